"""The outline of the report of a comparison of solvers."""

from optimizer.comparison import text as comparison_words
from optimizer.comparison.fronts import text as compared_front_words
from optimizer.comparison.fronts.result import FrontComparison
from optimizer.comparison.result import Comparison
from optimizer.reports.outline import Outline
from optimizer.results.document import Rows
from optimizer.results.tables import Table


def comparison_outline(comparison: Comparison) -> Outline:
    analysis = comparison.analysis()
    lines = comparison_words.overall(analysis)
    if analysis.tests:
        differing = sum(bool(test["better"]) for test in analysis.tests)
        lines.insert(0, f"{differing:,} of {len(analysis.tests):,} pairwise tests show a significant difference.")
    return Outline(
        title=comparison.name or "Comparison of solvers",
        subtitle=comparison_words.extent(analysis),
        lead=_ranking_lead(analysis.ranks()),
        lines=lines,
        warnings=comparison_words.notes(analysis, comparison.interrupted),
        sections={"Results": comparison_words.comparison_tables(analysis)},
        assumptions=comparison_words.key(analysis),
        inputs=[Table("References", comparison.tables()["references"])],
        provenance=comparison.provenance,
    )


def front_comparison_outline(comparison: FrontComparison) -> Outline:
    analysis = comparison.analysis()
    return Outline(
        title=comparison.name or "Comparison of fronts",
        subtitle=comparison_words.extent(analysis),
        lead=_ranking_lead(analysis.ranks()),
        lines=["Settings are ranked by their median hypervolume.", *comparison_words.overall(analysis)],
        warnings=compared_front_words.notes(analysis, comparison.interrupted),
        sections={"Results": compared_front_words.comparison_tables(analysis)},
        assumptions=compared_front_words.key(analysis),
        inputs=[Table("References", analysis.reference_rows()), Table("Scales", analysis.scales())],
        provenance=comparison.provenance,
    )


def _ranking_lead(ranks: Rows) -> str:
    ranked = [row for row in ranks if row["mean_rank"] is not None]
    best_rank = min((row["mean_rank"] for row in ranked), default=None)
    leaders = [row["solver"] for row in ranked if row["mean_rank"] == best_rank]
    if not leaders:
        return "There is no ranking."
    verb = "tie for" if len(leaders) > 1 else "ranks"
    return f"{', '.join(leaders)} {verb} first."
