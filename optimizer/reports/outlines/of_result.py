"""The outline of a result's report."""

from dataclasses import replace

from optimizer.reports.forms import sheets_of
from optimizer.reports.outline import SCOPE, Outline
from optimizer.reports.outlines.readable_inputs import readable_inputs
from optimizer.results import text as result_words
from optimizer.results.design_tables import design_tables, limits_table
from optimizer.results.grounds import rests_on
from optimizer.results.result import Result
from optimizer.results.status import method_lines
from optimizer.results.tables import Table
from optimizer.uncertainty import text as range_words
from problems.core.question import question_of
from problems.core.registry import KINDS

_MOST_LIMITS = 50


def result_outline(result: Result) -> Outline:
    screen, headline = result_words.first_screen(result), range_words.headline(result)
    sources, source_tables = rests_on(result)
    design = "The closest design, which is not enough" if result.closest else "Design"
    return Outline(
        title=result.name or result.kind,
        subtitle=_subtitle(result),
        lead=screen.lead,
        lines=[line for line in screen.lines if line != headline],
        verdict=screen.verdict,
        tone=screen.tone,
        title_block=screen.title_block,
        headline=headline,
        uncertainty=range_words.uncertainty_lines(result),
        uncertainty_tables=range_words.uncertainty_tables(result),
        warnings=result.warnings,
        sections={
            "What stands in the way": result_words.conflict_tables(result),
            design: design_tables(result),
            "Limits": [_limits(result)],
        },
        sheets=sheets_of(result),
        assumptions=[*result_words.notes(result), SCOPE],
        rests_on=sources,
        rests_on_tables=source_tables,
        method=method_lines(result),
        inputs=readable_inputs(result),
        provenance=result.provenance,
    )


def _subtitle(result: Result) -> str:
    if result.solver.name == "evaluate":
        return f"The assessment of a given design ({result.kind})"
    # A result may be of a plug-in that is not installed here.
    if result.kind not in KINDS.names():
        return result.kind
    return f"{question_of(KINDS.get(result.kind)).text} ({result.kind})"


def _limits(result: Result) -> Table:
    """A limit for each of 500 components would bury the pictures, so a long table keeps the broken and the tightest."""
    limits = limits_table(result, in_full=True)
    rows = limits.rows
    if len(rows) <= _MOST_LIMITS:
        return replace(limits, title="")
    ranked = sorted(rows, key=lambda row: (row["met"], abs((row["slack"] or 0) / (row["limit"] or 1))))
    broken = sum(not row["met"] for row in rows)
    shown = max(_MOST_LIMITS, broken)
    title = f"{len(rows) - broken:,} of {len(rows):,} are met. The tightest are shown, and the workbook has all."
    return replace(limits, title=title, rows=ranked[:shown])
