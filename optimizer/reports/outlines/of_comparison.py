"""The outline of the report of a comparison of solvers."""

from dataclasses import replace

from optimizer.comparison import text as comparison_words
from optimizer.comparison.analysis import Analysis
from optimizer.comparison.fronts import text as compared_front_words
from optimizer.comparison.fronts.analysis import FrontAnalysis
from optimizer.comparison.fronts.result import FrontComparison
from optimizer.comparison.opening import comparison_screen
from optimizer.comparison.result import Comparison
from optimizer.reports.outline import Outline, opening_outline
from optimizer.results.first_screen import FirstScreen
from optimizer.results.tables import Table


def comparison_outline(comparison: Comparison) -> Outline:
    analysis = comparison.analysis()
    screen = comparison_screen(comparison.name or "Comparison of solvers", analysis, comparison_words.overall(analysis))
    return replace(
        _opening(screen, analysis, comparison_words.notes(analysis, comparison.interrupted)),
        sections={"Results": comparison_words.comparison_tables(analysis)},
        method=comparison_words.key(analysis),
        inputs=[Table("References", comparison.tables()["references"])],
        provenance=comparison.provenance,
    )


def front_comparison_outline(comparison: FrontComparison) -> Outline:
    analysis = comparison.analysis()
    lines = [compared_front_words.RANKED_BY, *comparison_words.overall(analysis)]
    screen = comparison_screen(comparison.name or "Comparison of fronts", analysis, lines)
    return replace(
        _opening(screen, analysis, compared_front_words.notes(analysis, comparison.interrupted)),
        sections={"Results": compared_front_words.comparison_tables(analysis)},
        method=compared_front_words.key(analysis),
        inputs=[Table("References", analysis.reference_rows()), Table("Scales", analysis.scales())],
        provenance=comparison.provenance,
    )


def _opening(screen: FirstScreen, analysis: Analysis | FrontAnalysis, warnings: list[str]) -> Outline:
    return replace(
        opening_outline(screen, comparison_words.extent(analysis)),
        warnings=warnings,
        signed=False,
    )
