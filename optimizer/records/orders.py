"""The rows of a work-order export, or of a log of failures, as dated renewals of components on machines."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from optimizer.reading.cells import Clock
from optimizer.reading.units import is_usage, parse_unit
from optimizer.records import doubts
from optimizer.records.codes import ANY_OTHER, read_codes
from optimizer.records.columns import Column, Names
from optimizer.records.identities import (
    hours_per_unit,
    looks_like_tags,
    refuse_mixed_units,
    take_component,
    take_machine,
    unit_column,
)
from optimizer.records.log import Log
from optimizer.records.modes import NO_MODE, read_modes
from optimizer.records.names import (
    FAILURE,
    FLAGS,
    IGNORE,
    LIKELY_TYPES,
    ORDER_STATES,
    ORDER_TYPES,
    PREVENTIVE,
    SURVIVOR,
    USUAL_HEADERS,
    word_of,
)
from optimizer.records.states import leave_out_undone
from optimizer.records.values import (
    DAY,
    holds_dates,
    is_date,
    is_number,
    read_dates,
    read_numbers,
    roughly,
    unit_of_time,
)
from problems.core.arrays import Bools, Floats, Ints
from problems.core.errors import InputError
from problems.core.schema import Dimension

_CHOICES = (FAILURE, PREVENTIVE, SURVIVOR, IGNORE)
#: Columns that mark the failures, and say nothing more of the other orders.
_FAILURE_MARKS = ("breakdown", "msaus", "failed", "failure", "isfailure")
_HOUR_METERS = ("hourmeter", "smu", "smr")
_MOST_ROWS_TESTED = 20_000
_RISING_SHARE, _FEWEST_STEPS = 0.9, 6


@dataclass
class OrderRows:
    """An entry for each row of the log, of which `log.kept` are in use. A name of -1 and a NaN are not given."""

    log: Log
    components: Ints
    machines: Ints
    dates: Floats
    meters: Floats
    failed: Bools
    #: The row only says that the component was still running.
    survived: Bools
    repair_hours: Floats
    modes: Ints
    meter_unit: str | None = None


def find_date(log: Log) -> Column | None:
    """An export may carry a date that the plant never fills in, so a fuller one comes first."""
    mapped = log.mapped("date")
    if mapped:
        return mapped
    named = log.candidates(USUAL_HEADERS["date"])
    usable = [column for column in named if holds_dates(column)]
    full = [column for column in usable if len(usable) == 1 or column.missing.mean() <= _tolerated_gaps(column)]
    return next(iter(full or usable or named), None)


def _tolerated_gaps(column: Column) -> float:
    """Only a failure has a date of malfunction, so beside planned orders that column would lose them all."""
    return 0.0 if any(part in word_of(column.header) for part in ("malf", "fail", "ausvn")) else 0.5


def find_type(log: Log) -> Column | None:
    """The best name whose codes are understood; else any column that plainly says it; else the best name."""
    mapped = log.mapped("type")
    if mapped:
        return mapped
    status = log.mapped("status")
    if status and not set(status.words) & ORDER_STATES.keys():
        return status
    given = {word_of(code) for meaning, text in log.options.code if meaning in _CHOICES for code in text.split(",")}
    named = [column for column in log.candidates(USUAL_HEADERS["type"]) if not column.missing.all()]
    codes = [column for column in named if not _is_failure_mark(column)]
    marks = [column for column in named if _is_failure_mark(column) and set(column.words) - {""} <= FLAGS.keys()]
    others = [column for column in log.unread() if column.has_few_values and column not in named]
    choices = (
        (column for column in codes + marks if given & set(column.words)),
        (column for column in codes if set(column.words) & (ORDER_TYPES.keys() | LIKELY_TYPES.keys())),
        (column for column in others if _says_both_types(column)),
        codes,
        marks,
    )
    return next(chain.from_iterable(choices), None)


def _is_failure_mark(column: Column) -> bool:
    return any(name in column.readings for name in _FAILURE_MARKS) and not set(column.words) & ORDER_TYPES.keys()


def _says_both_types(column: Column) -> bool:
    return {FAILURE, PREVENTIVE} <= {ORDER_TYPES.get(word) for word in column.words}


def take_order_columns(log: Log) -> None:
    log.take("date", find_date(log))
    take_component(log)
    if log.role != "failures":
        log.take("type", find_type(log))
    if not take_machine(log):
        # Maximo's LOCATION is the machine's place where there is no asset, but the word may also mean a site.
        places = log.candidates(("location",))
        log.take("unit", next((column for column in places if looks_like_tags(column, log.kept)), None))
    log.take("meter", log.mapped("meter") or next(iter(log.candidates(("meter",))), None))
    log.take("repair_hours", log.find("repair_hours", lambda column: not column.missing.all()))
    log.take("failure_mode", log.mapped("failure_mode") or next(iter(log.candidates(("failuremode",))), None))
    if "date" not in log.read and "meter" not in log.read:
        log.take("meter", log.find("meter"))
    doubts.refuse_misspelt(log, ("component", "repair_hours", "date", "type", "unit"))
    has_type = "type" in log.read or log.options.failures is not None or _type_of_all(log) is not None
    if not has_type or not {"date", "meter"} & log.read.keys():
        raise missing_columns(log, needs_type=not has_type)


def _type_of_all(log: Log) -> str | None:
    return next((meaning for meaning, text in log.options.code if text == ANY_OTHER and meaning in _CHOICES), None)


def missing_columns(log: Log, needs_type: bool) -> InputError:
    """One message for all that is missing. A column is proposed only where no other could be meant."""
    pairs, lacking = [], []
    if not {"date", "meter"} & log.read.keys():
        dated = [column.header for column in log.unread() if column.mostly(is_date)]
        pairs.append(("date", dated[0] if len(dated) == 1 else "HEADER"))
        lacking.append("the date of each order")
    if needs_type:
        pairs.append(("type", "HEADER"))
        lacking.append("the type of each order (failure or preventive)")
    optional = [(key, "HEADER") for key in ("unit", "component") if key not in log.read]
    fix = f"Add: {log.advice.pairs('column', pairs)}"
    if any(header == "HEADER" for _, header in pairs):
        fix += log.advice.on_typing(" (with one of the headers for HEADER)")
    if optional:
        fix += f". Name the machine and the component too, if the file has them: {log.advice.pairs('column', optional)}"
    if needs_type:
        fix += f". If the failures are in a log of their own, add {log.advice.value('failures', 'FILE')} instead"
        fix += f". Only if every row is a failure: {log.advice.pairs('code', [(FAILURE, ANY_OTHER)])}"
    cause = f"no column was found for {' and '.join(lacking)}. The columns are: {log.headers_listed()}"
    return log.error(None, cause, fix)


def read_orders(log: Log, components: Names, machines: Names, modes: Names) -> OrderRows:
    """Read a log whose columns are taken and whose filters are applied."""
    leave_out_undone(log)
    nothing = np.full(log.size, np.nan)
    dates = read_dates(log, log.read["date"]) if "date" in log.read else nothing
    if "date" in log.read:
        log.leave_out(np.isnan(dates), "no date", log.read["date"])
    failed, survived = _read_types(log)
    rows = OrderRows(
        log=log,
        components=_names(log, "component", components),
        machines=_names(log, "unit", machines),
        dates=dates,
        meters=nothing,
        failed=failed,
        survived=survived,
        repair_hours=nothing,
        modes=np.full(log.size, NO_MODE),
    )
    _leave_out_unnamed(rows)
    log.require_rows()
    _read_meter(rows)
    log.require_rows()
    _read_repair_hours(rows)
    clock = rows.dates if "date" in log.read else rows.meters
    doubts.refuse_mixed_orders(log, clock, rows.components + 1, rows.machines, failed)
    _refuse_two_dates(rows)
    # A vaguer name, such as a failure code, is read only now that it is known not to tell components apart.
    rows.modes = read_modes(log, failed, modes)
    return rows


def _read_types(log: Log) -> tuple[Bools, Bools]:
    """Which rows are failures, and which only say that the component was running."""
    column = log.read.get("type")
    if column is None:
        all_failed = log.role == "failures" or _type_of_all(log) == FAILURE
        return np.full(log.size, all_failed), np.zeros(log.size, dtype=bool)
    usual = dict(ORDER_TYPES)
    if _is_failure_mark(column):
        usual |= {word: FAILURE if meaning == FAILURE else PREVENTIVE for word, meaning in FLAGS.items()}
    if log.options.failures is not None or _is_failure_mark(column):
        usual[""] = PREVENTIVE
    types = read_codes(log, column, usual, _CHOICES, LIKELY_TYPES)
    return types.are(FAILURE), types.are(SURVIVOR)


def _names(log: Log, key: str, names: Names) -> Ints:
    if key not in log.read:
        return np.full(log.size, -1)
    log.check_readable(log.read[key])
    return names.numbers(log.read[key])


def _leave_out_unnamed(rows: OrderRows) -> None:
    """An order that cannot be placed in a history may hide a renewal, so it earns a warning too."""
    log = rows.log
    on_named_machines = np.isin(rows.components, rows.components[log.kept & (rows.machines >= 0)])
    unnamed = {"component": (rows.components < 0), "unit": (rows.machines < 0) & on_named_machines}
    for key, noun in (("component", "component"), ("unit", "machine")):
        if key not in log.read:
            continue
        dropped = np.flatnonzero(unnamed[key] & log.kept).tolist()
        if dropped:
            log.leave_out(unnamed[key], f"no {noun} named", log.read[key])
            log.warnings.append(
                f"{log.place(None, log.read[key])}: orders that name no {noun} are left out ({len(dropped):,}, as in "
                f"row {log.row_numbers(dropped[:3])}). If they renewed any of the others, those lives are shorter "
                "than fitted."
            )


def _rises_with_time(rows: OrderRows, column: Column) -> bool:
    """Whether a column climbs from each order of a machine to the next, as a meter does and a duration does not."""
    if not column.mostly(is_number):
        return False
    sample = np.flatnonzero(rows.log.kept)[:_MOST_ROWS_TESTED]
    values = np.full(rows.log.size, np.nan)
    values[sample] = [roughly(cell) for cell in column.cells(sample)]
    known = sample[~np.isnan(values[sample])]
    owners = rows.machines if "unit" in rows.log.read else rows.components
    known = known[np.lexsort((values[known], rows.dates[known], owners[known]))]
    is_step = (np.diff(owners[known]) == 0) & (np.diff(rows.dates[known]) >= DAY)
    steps = np.diff(values[known])[is_step]
    enough = len(steps) >= _FEWEST_STEPS and 2 * len(known) > len(sample)
    return bool(enough and (steps >= 0).mean() >= _RISING_SHARE and (steps > 0).mean() >= 0.7)


def _read_meter(rows: OrderRows) -> None:
    log = rows.log
    if "meter" not in log.read:
        log.take("meter", log.find("meter", lambda column: _rises_with_time(rows, column)))
    column = log.read.get("meter")
    if column is None:
        return
    rows.meters, rows.meter_unit = read_meter(log, column)
    if "date" not in log.read:
        log.leave_out(np.isnan(rows.meters), "no meter reading", column)


def read_meter(log: Log, column: Column) -> tuple[Floats, str | None]:
    """The readings as they stand, and what the header says that they count."""
    units = unit_column(log, column)
    if units and not any(map(parse_unit, units.words)):
        refuse_mixed_units(log, column)
    words = [column.label, *reversed(column.header.replace("_", " ").casefold().split())]
    unit = next((word for word in words if is_usage(word) or (len(word) > 1 and parse_unit(word))), None)
    if column.label and not is_usage(column.label):
        unit = str(unit_of_time(log, column, column.label))
    if unit is None and word_of(column.header) in _HOUR_METERS:
        unit = "hours"
    if unit is None and word_of(column.header).startswith(("odometer", "mileage")):
        unit = "odometer units"
    return read_numbers(log, column, Clock(None)), unit


def _read_repair_hours(rows: OrderRows) -> None:
    log, column = rows.log, rows.log.read.get("repair_hours")
    if column is None:
        return
    if column is not log.mapped("repair_hours") and "date" in log.read and _rises_with_time(rows, column):
        cause = "this would be read as the hours of each repair, but it rises from order to order like a meter"
        fix = f"To measure lives by it, add {log.advice.column('meter', column.header)}. "
        fix += f"To measure them by the calendar, add {log.advice.ignore(column.header)}."
        raise log.error(column, cause, fix)
    unit = unit_of_time(log, column, column.label)
    rows.repair_hours = read_numbers(log, column, Clock("hour"), Dimension(1, "hour"), unit)
    factors = hours_per_unit(log, column) if unit is None else None
    if factors is not None:
        rows.repair_hours = rows.repair_hours * factors


def _refuse_two_dates(rows: OrderRows) -> None:
    """With a start, an end and a mark of failure, each row may be a whole life, and an unmarked one a survivor."""
    log, mark = rows.log, rows.log.read.get("type")
    if mark is None or not _is_failure_mark(mark) or "date" not in log.read or log.mapped("date"):
        return
    for column in log.unread():
        if not column.mostly(is_date):
            continue
        gaps = (rows.dates - read_dates(log, column))[log.kept]
        if np.median(np.abs(np.nan_to_num(gaps))) > 60 * DAY:
            first, last = (column, log.read["date"]) if np.nanmedian(gaps) > 0 else (log.read["date"], column)
            as_lives = log.advice.pairs("column", [("installed", first.header), ("removed", last.header)])
            fix = f"If so, add {as_lives}. If it is an order, add {log.advice.column('date', log.read['date'].header)}."
            raise log.error(column, "each row has two dates that lie far apart, so it may be a whole life", fix)
