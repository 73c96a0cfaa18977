"""The forms of a LOPA: the worksheet, the working of each scenario, and a sheet for each instrumented function."""

from collections.abc import Iterator

from problems.core.forms import Form
from problems.core.showing import ShownResult
from problems.kinds.layer_selection.design_record import DesignRecord
from problems.kinds.layer_selection.function_form import function_form
from problems.kinds.layer_selection.worksheet_forms import scenarios_form, worksheet_form


def forms(result: ShownResult) -> Iterator[Form]:
    if result.solution is None and result.closest is None:
        return
    record = DesignRecord(result)
    yield worksheet_form(record)
    yield scenarios_form(record)
    for layer in record.functions:
        yield function_form(record, layer)
