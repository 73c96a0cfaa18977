"""`optimizer.fit`"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Literal, cast

from optimizer.fitting.ages import fit_ages
from optimizer.fitting.records import LifeRecord, Moment, Records, WorkOrder, read_records
from optimizer.fitting.result import Fit
from optimizer.fitting.work_orders import fit_work_orders
from optimizer.reading.conventions import Conventions
from optimizer.reading.tables import Table
from problems.errors import Fault, InputError, refuse
from problems.fitting.distributions import LIFE_MODELS
from problems.schema import TimeUnit, validate

Model = Literal[
    "exponential", "exponential-2p", "weibull", "weibull-3p", "normal", "lognormal", "gamma", "power-law", "pas", "par"
]


class _Arguments(Conventions):
    model: Model | None = None
    time_unit: TimeUnit | None = None
    start: Moment | None = None
    end: Moment | None = None


def fit(
    records: Records,
    model: str | None = None,
    *,
    time_unit: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    ignore_columns: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Fit:
    """Fit one model, or fit and rank all that apply. The records are a CSV or xlsx file, a DataFrame or rows.

    Work orders are fitted in `time_unit` (hours by default), as new at `start` and watched until `end`. For other
    records `time_unit` is the unit of bare numbers, and of the result.
    Raises `InputError` if they allow no fit.
    """
    given = {"model": model, "time_unit": time_unit, "start": start, "end": end, "ignore_columns": ignore_columns}
    given |= {"encoding": encoding, "decimal": decimal, "date_order": date_order}
    arguments, rows, table = check_records(records, given)
    try:
        if orders := [row for row in rows if isinstance(row, WorkOrder)]:
            if model and model not in LIFE_MODELS:
                fix = f"Use one of {', '.join(LIFE_MODELS)}."
                raise InputError(Fault(("model",), "work orders are fitted with life distributions", fix))
            found = fit_work_orders(orders, table, model, arguments.time_unit or "hour", arguments.start, arguments.end)
        else:
            dated = [key for key in ("start", "end") if given[key]]
            refuse(Fault((key,), "only work orders have dates", "Leave it out.") for key in dated)
            lives = [row for row in rows if isinstance(row, LifeRecord)]
            found = fit_ages(lives, table, model, cast("TimeUnit | None", table.time_unit))
        return found.model_copy(update={"columns": table.columns, "file": table.file})
    except InputError as error:
        places = (
            f"argument {f.path[0]}" if f.path and f.path[0] in given else table.place(f.path) for f in error.faults
        )
        raise InputError(*(replace(f, place=place) for f, place in zip(error.faults, places, strict=True))) from None


def check_records(
    records: Records, given: Mapping[str, Any]
) -> tuple[_Arguments, list[LifeRecord] | list[WorkOrder], Table]:
    """Check `fit`'s arguments and read the records, without fitting them."""
    try:
        arguments = validate(_Arguments, given)
    except InputError as error:
        raise InputError(*(replace(fault, place=f"argument {fault.path[0]}") for fault in error.faults)) from None
    rows, table = read_records(records, arguments, arguments.time_unit)
    return arguments, rows, table
