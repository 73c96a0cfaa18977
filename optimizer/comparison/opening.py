"""The first screen of a comparison: which setting leads, and how far the runs show that."""

from collections.abc import Sequence

from optimizer.comparison.analysis import Analysis
from optimizer.comparison.fronts.analysis import FrontAnalysis
from optimizer.results.first_screen import FirstScreen

_SCOPE = "A ranking is no proof: it holds for these studies and this budget."


def comparison_screen(title: str, analysis: Analysis | FrontAnalysis, lines: Sequence[str]) -> FirstScreen:
    ranked = [row for row in analysis.ranks() if row["mean_rank"] is not None]
    best_rank = min((row["mean_rank"] for row in ranked), default=None)
    leaders = [row["solver"] for row in ranked if row["mean_rank"] == best_rank]
    if not leaders:
        return FirstScreen(title, "There is no ranking.", lines)
    lead = f"{', '.join(leaders)} {'tie for' if len(leaders) > 1 else 'ranks'} first."
    if not analysis.tests:
        return FirstScreen(title, lead, lines, f"NOT TESTED: there are too few runs or settings to test. {_SCOPE}")
    differing = sum(bool(test["better"]) for test in analysis.tests)
    tests = f"{differing:,} of {len(analysis.tests):,} pairwise tests show a significant difference"
    if not differing:
        return FirstScreen(title, lead, lines, f"NOT SHOWN: {tests}, so this order may be chance.", "unproven")
    return FirstScreen(title, lead, lines, f"TESTED: {tests}, one that chance would seldom give. {_SCOPE}")
