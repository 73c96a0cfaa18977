"""The outline of a result's report."""

from dataclasses import replace

from optimizer.reports.outline import SCOPE, Outline, tone_of
from optimizer.reports.outlines.inputs import input_tables
from optimizer.results import text as result_words
from optimizer.results.result import Result
from optimizer.results.tables import Table
from optimizer.uncertainty import text as range_words

_MOST_LIMITS = 50
# A design whose limits hold less often than this is not shown in green, however well it is proven.
_ASSURED = 0.9


def result_outline(result: Result) -> Outline:
    absent = "No design meets the limits." if result.status == "infeasible" else "No design was found."
    headline = range_words.headline(result)
    lead, *lines = [line for line in result_words.opening(result) if line != headline] or [absent]
    design = "The closest design, which is not enough" if result.closest else "Design"
    return Outline(
        title=result.name or result.kind,
        subtitle=f"{result.kind}. {result_words.effort(result)}",
        lead=lead,
        lines=[*lines, *result_words.conflict_lines(result)],
        verdict=result_words.verdict(result),
        tone=tone_of(has_design=result.feasible, proven=result.status == "optimal" and _is_assured(result)),
        headline=headline,
        uncertainty=range_words.uncertainty_lines(result),
        uncertainty_tables=range_words.uncertainty_tables(result),
        warnings=result.warnings,
        sections={design: result_words.design_tables(result), "Limits": [_limits(result)]},
        assumptions=[*result_words.notes(result), SCOPE],
        inputs=list(input_tables(result)),
        provenance=result.provenance,
    )


def _is_assured(result: Result) -> bool:
    found = result.uncertainty
    if found is None:
        return True
    if found.all_limits_hold is None:
        return all(limit.holds_from == 0 for limit in found.limit_cuts)
    return found.all_limits_hold >= (found.confidence or _ASSURED)


def _limits(result: Result) -> Table:
    """A limit for each of 500 components would bury the pictures, so a long table keeps the broken and the tightest."""
    limits = result_words.limits_table(result, in_full=True)
    rows = limits.rows
    if len(rows) <= _MOST_LIMITS:
        return replace(limits, title="")
    ranked = sorted(rows, key=lambda row: (row["met"], abs((row["slack"] or 0) / (row["limit"] or 1))))
    broken = sum(not row["met"] for row in rows)
    shown = max(_MOST_LIMITS, broken)
    title = f"{len(rows) - broken:,} of {len(rows):,} are met. The tightest are shown, and the workbook has all."
    return replace(limits, title=title, rows=ranked[:shown])
