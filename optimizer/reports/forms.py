"""The forms that a result's kind fills in, as sheets of its report."""

from dataclasses import replace

from optimizer.reports.outline import Sheet
from optimizer.results.gain import limit_name
from optimizer.results.result import Result
from optimizer.results.tables import Table, Worded
from optimizer.results.warnings import group_warnings
from problems.core.digits import scientific
from problems.core.editions import rules_of, since
from problems.core.errors import some_of
from problems.core.forms import Entry, Form, FormTable, Scientific
from problems.core.quantities import Quantity
from problems.core.ranges.building import plain_keys
from problems.core.registry import KINDS, display_of
from problems.core.units import Units

_WITH_RANGES = "At the stated values. The study has ranges: the report says how sure the design is."
_NOT_OVER_RANGES = "At the stated values. Judged as the study asks, over its ranges, the design is NOT ENOUGH."
_BROKEN_NAMED = 3


def sheets_of(result: Result) -> list[Sheet]:
    # A result may be of a plug-in that is not installed here.
    if result.kind not in KINDS.names():
        return []
    kind = KINDS.get(result.kind)
    try:
        with rules_of(result.provenance.get("ramsopt", "")):
            study = plain_keys(kind, result.study) if since(0, 2) else result.study
            sheets = [_sheet(form) for form in kind.forms(result.model_copy(update={"study": study}))]
    except Exception as error:  # An edited result, or a fault in a plug-in, must not cost the rest of the report.
        cause = f"The forms could not be filled in ({type(error).__name__}: {error})."
        return [Sheet("Forms", lines=[f"{cause} The result may have been edited, so solve its study again."])]
    # A page may be filed by itself, so each one carries what the report's first page says against the design.
    mark, reservations = _mark(result), _reservations(result)
    return [replace(sheet, title=sheet.title + mark, facts={**sheet.facts, **reservations}) for sheet in sheets]


def _mark(result: Result) -> str:
    if result.closest is not None:
        return " (closest design, NOT ENOUGH)"
    return "" if result.feasible else " (the design BREAKS LIMITS)"


def _reservations(result: Result) -> dict[str, str]:
    facts = {}
    display = display_of(result.study)
    broken = [check.name for check in (result.closest or result).constraints if not check.satisfied]
    if broken:
        facts["The design breaks"] = some_of([limit_name(name, display) for name in broken], _BROKEN_NAMED)
    if result.uncertainty:
        is_judged_over_ranges = result.uncertainty.decide_on != "values" or result.uncertainty.confidence
        facts["Figures"] = _NOT_OVER_RANGES if is_judged_over_ranges and not result.feasible else _WITH_RANGES
        if result.uncertainty.all_limits_hold is not None:
            chance = Quantity("", "chance").text(result.uncertainty.all_limits_hold, Units())
            facts["Chance that every limit holds"] = f"{chance}, over the ranges"
    grave = sum(len(group.lines) for group in group_warnings(result.warnings) if group.could_change_decision)
    if grave:
        facts["Warnings"] = f"{grave:,} in the report could change the result"
    return facts


def _sheet(form: Form) -> Sheet:
    return Sheet(
        title=form.title,
        group=form.group,
        facts=form.facts,
        tables=[_table(table) for table in form.tables if table.rows],
        lines=list(form.lines),
        landscape=form.landscape,
        signed=form.signed,
    )


def _table(table: FormTable) -> Table:
    # Columns go by their place, since a user's name for a layer may repeat another heading.
    quantities = {
        str(place): Quantity(heading, rounding="exact", missing="") for place, heading in enumerate(table.headings)
    }
    rows = [dict(zip(quantities, map(_cell, row), strict=True)) for row in table.rows]
    return Table(table.title, rows, quantities=quantities)


def _cell(entry: Entry) -> Entry:
    return Worded(entry, scientific(entry, rounding="exact")) if isinstance(entry, Scientific) else entry
