"""The forms of a LOPA: the worksheet, the working of each scenario, and a sheet for each instrumented function."""

from collections.abc import Iterator
from dataclasses import replace

from problems.core.forms import Form
from problems.core.showing import ShownResult
from problems.kinds.layer_selection.design_record import DesignRecord
from problems.kinds.layer_selection.function_form import function_form
from problems.kinds.layer_selection.worksheet_forms import scenarios_form, worksheet_form


def forms(result: ShownResult) -> Iterator[Form]:
    if result.solution is None and result.closest is None:
        return
    record = DesignRecord(result)
    filled = [worksheet_form(record), scenarios_form(record)]
    filled += [function_form(record, layer) for layer in record.functions]
    for form in filled:
        # A page may be filed by itself, so each one says that the design is no answer.
        yield replace(form, title=f"{form.title} (closest design, NOT ENOUGH)") if record.is_closest else form
