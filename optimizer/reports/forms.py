"""The forms that a result's kind fills in, as sheets of its report."""

from dataclasses import replace

from optimizer.reports.outline import Sheet
from optimizer.results.result import Result
from optimizer.results.tables import Table
from problems.core.editions import rules_of, since
from problems.core.forms import Form, FormTable
from problems.core.quantities import Quantity
from problems.core.ranges.building import plain_keys
from problems.core.registry import KINDS

_WITH_RANGES = "At the stated values. The study has ranges: the report says how sure the design is."
_NOT_OVER_RANGES = "At the stated values. Judged as the study asks, over its ranges, the design is NOT ENOUGH."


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
    if result.uncertainty:
        is_judged_over_ranges = result.uncertainty.decide_on != "values" or result.uncertainty.confidence
        basis = _NOT_OVER_RANGES if is_judged_over_ranges and not result.feasible else _WITH_RANGES
        return [replace(sheet, facts={**sheet.facts, "Figures": basis}) for sheet in sheets]
    return sheets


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
    return Table(table.title, [dict(zip(quantities, row, strict=True)) for row in table.rows], quantities=quantities)
