"""The tables of a result that every kind shares: its design, its figures beside today's, and its limits."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

from optimizer.results.fields import Baseline, LimitCheck, ResultFields, rows_of
from optimizer.results.tables import Table, Worded
from problems.core.assessment import View
from problems.core.display import Display
from problems.core.editions import release_of
from problems.core.quantities import Quantity
from problems.core.ranges.deciding import CONFIDENCE_LIMIT
from problems.core.registry import display_of
from problems.core.text import cell
from problems.core.units import Units

# Of more limits than the first, only the broken ones and the few tightest of each sort are printed.
_MOST_LIMITS, _MOST_OF_A_SORT = 12, 3
_MOST_RANKED = 25
# Release 0.1 named the stored units in some titles, and they are no longer those that are shown.
_STORED_UNITS = re.compile(r" \((?:times|intervals) in [^)]*\)")
_SENSES = {"<=": "at most", ">=": "at least"}
_CONFIDENCE = Quantity("Chance that every limit holds", "share")
_PLAIN_LIMIT = Quantity("", digits=6)


def _headings(**labels: str) -> dict[str, Quantity]:
    return {key: Quantity(label, "text") for key, label in labels.items()}


def design_tables(result: ResultFields) -> list[Table]:
    """The design, then its figures beside today's."""
    if result.closest is not None:
        # Each title says whose table it is, since this design is no answer.
        as_design = {key: getattr(result.closest, key) for key in ("solution", "metrics", "summary")}
        tables = design_tables(result.model_copy(update=as_design | {"closest": None}))
        return [replace(table, title=f"Closest design: {table.title}".removesuffix(": ")) for table in tables]
    if result.solution is None:
        return []
    display = display_of(result.study)
    tables = [_view(result, view, display) for view in result.summary.tables]
    if not tables:
        decisions = [{"design": key, "value": value} for key, value in result.solution.items()]
        tables = [Table("", decisions, ["value"], _headings(design="Decision", value="Value"))]
    return [*tables, _figures_table(result, display)]


def _figures_table(result: ResultFields, display: Display) -> Table:
    """Today's figure stands beside each one that differs."""
    today, units = _different_baseline(result), Units.of(result.study)
    rows = []
    for name in result.summary.figures:
        quantity, value = display.quantities.get(name), result.metrics.get(name)
        row = {"figure": quantity.heading(units) if quantity else name.replace("_", " ")}
        row["value"] = _figure(value, quantity, units)
        if today is not None:
            todays_value = today.metrics.get(name)
            row["today"] = "same" if todays_value == value else _figure(todays_value, quantity, units)
        rows.append(row)
    if all(row.get("today") == "same" for row in rows):
        rows = [{"figure": row["figure"], "value": row["value"]} for row in rows]
    return Table("", rows, quantities=_headings(figure="Figure", value="This design", today="Today"))


def _figure(value: Any, quantity: Quantity | None, units: Units) -> Any:
    text = quantity.text(value, units) if quantity else cell(value)
    return Worded(value, text) if type(value) in (int, float) else text


def _different_baseline(result: ResultFields) -> Baseline | None:
    """Today's design, unless it is the result's design too."""
    if result.baseline is None or result.baseline.solution == result.solution:
        return None
    return result.baseline


def _view(result: ResultFields, view: View, display: Display) -> Table:
    design = _different_baseline(result) if view.today else result
    if design is None:
        return Table(view.title, [])
    rows = rows_of(design.metrics.get(view.metric)) or []
    if display.reword:
        rows = display.reword(result, view.metric, rows)
    if view.columns:
        rows = [{column: row[column] for column in view.columns if column in row} for row in rows]
    title = _STORED_UNITS.sub("", view.title) if display.quantities and _is_of_first_release(result) else view.title
    table = Table(title, rows, view.verbatim, display.columns(view.metric), Units.of(result.study))
    return _leading(table, display.ranked[title]) if title in display.ranked else table


def _leading(table: Table, column: str) -> Table:
    """The rows that are greatest in this column, if there are too many to read."""
    if len(table.rows) <= _MOST_RANKED:
        return table
    ranked = sorted(table.rows, key=lambda row: row.get(column) or 0.0, reverse=True)
    hidden = len(ranked) - _MOST_RANKED
    note = f"... and {hidden:,} more, none greater in {table.heading(column)}, in the saved result."
    return replace(table, rows=ranked[:_MOST_RANKED], note=note)


def _is_of_first_release(result: ResultFields) -> bool:
    return release_of(result.provenance.get("ramsopt", "")) == (0, 1)


def limits_table(result: ResultFields, in_full: bool = False) -> Table:
    """Each limit beside the design's value. Broken limits come first, so that a long table cannot hide them.

    Unless it is wanted `in_full`, a long table keeps only the tightest of those that are met.
    """
    display, units = display_of(result.study), Units.of(result.study)
    checks = sorted((result.closest or result).constraints, key=lambda check: check.satisfied)
    shown = checks if in_full or len(checks) <= _MOST_LIMITS else _broken_and_tightest(checks, display)
    hidden = len(checks) - len(shown)
    return Table(
        "Limits",
        [_limit_row(check, display, units) for check in shown],
        quantities=_headings(name="Limit", value="This design", limit="Must be", slack="Margin", met="Met"),
        note=f"... and {hidden:,} more like these, all met and none tighter, in the saved result." if hidden else "",
    )


def _broken_and_tightest(checks: list[LimitCheck], display: Display) -> list[LimitCheck]:
    def tightness(check: LimitCheck) -> tuple[bool, float]:
        return check.satisfied, abs((check.slack or 0) / (check.limit or 1))

    kept = []
    met_of_sort: Counter[str | None] = Counter()
    for check in sorted(checks, key=tightness):
        sort = display.limit_pattern(check.name)
        if check.satisfied:
            met_of_sort[sort] += 1
        if met_of_sort[sort] <= (_MOST_OF_A_SORT if sort else _MOST_LIMITS):
            kept.append(check)
    return kept


def _limit_row(check: LimitCheck, display: Display, units: Units) -> dict[str, Any]:
    quantity = display.limit(check.name) or (_CONFIDENCE if check.name == CONFIDENCE_LIMIT else _PLAIN_LIMIT)
    value_text, limit_text = _beside_limit(check, quantity, units)
    margin = replace(quantity, rounding="nearest", digits=2 if quantity.measure == "probability" else 3)
    return {
        "name": quantity.label or check.name,
        "value": None if check.value is None else Worded(check.value, value_text),
        "limit": Worded(check.limit, f"{_SENSES[check.sense]} {limit_text}"),
        "slack": None if check.slack is None else Worded(check.slack, _margin_text(check, margin, units)),
        "met": check.satisfied,
    }


def _beside_limit(check: LimitCheck, quantity: Quantity, units: Units) -> tuple[str, str]:
    """The value and the limit, which never read as a breach if the limit is met, nor as met if it is broken."""
    if check.value is None or _is_on_limit(check):
        return quantity.against(check.limit, check.limit, units)
    value_text, limit_text = quantity.against(check.value, check.limit, units)
    if check.value == check.limit and not check.satisfied:
        # A probability is judged by its complement, which has digits that the probability cannot hold.
        value_text = f"just {'over' if check.sense == '<=' else 'under'} {limit_text}"
    return value_text, limit_text


def _is_on_limit(check: LimitCheck) -> bool:
    """Whether the limit is met with no more to spare, or to forgive, than the noise of a solver."""
    if not check.satisfied or check.value is None:
        return False
    spare = check.limit - check.value if check.sense == "<=" else check.value - check.limit
    scale = min(abs(check.limit), abs(1 - check.limit) or 1)
    return spare <= 1e-6 * scale


def _margin_text(check: LimitCheck, quantity: Quantity, units: Units) -> str:
    return "0" if _is_on_limit(check) else quantity.phrase(check.slack, units)
