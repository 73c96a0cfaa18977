"""The numbers and dates of a column of records. Dates are held as seconds since 1970, and NaN is no value."""

import math
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any

import numpy as np

from optimizer.reading.cells import Clock, Style, converter
from optimizer.reading.conventions import CellError
from optimizer.reading.dates import read_moment, settled_orders
from optimizer.reading.numbers import read_number, settled_marks
from optimizer.reading.units import Unit, parse_unit
from optimizer.records.columns import Column, is_missing
from optimizer.records.log import Log
from problems.arrays import Floats
from problems.schema import LARGEST, Dimension

DAY = 86_400.0

_EPOCH = datetime(1970, 1, 1)
_NUMERIC_KEYS = ("time", "lower", "upper", "entry", "count", "repair_hours", "meter")
_INFINITE = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)
_DATE_AS_NUMBER = re.compile(r"[1-7][0-9]{4}(?:[.,][0-9]+)?|(?:19|20)[0-9]{6}")
_TIME_OF_DAY = re.compile(r"[ ,T]+(?=[0-9]{1,2}:[0-9]{2})")
# What systems write in a date that has not been filled in.
_NO_DATE = re.compile(r"[0./ :-]+|0\.0+e\+00 hours|.*\b(?:9999|1899|1900|1753|0001)\b.*")


def seconds_of(moment: datetime) -> float:
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return (moment - _EPOCH).total_seconds()


def day_text(seconds: float) -> str:
    return (_EPOCH + timedelta(seconds=seconds)).date().isoformat()


def is_date(cell: Any) -> bool:
    """Whether a cell is written as a date. A bare number could be anything, so it does not count."""
    if isinstance(cell, date):
        return True
    if not isinstance(cell, str) or is_number(cell):
        return False
    try:
        read_moment(cell, min(settled_orders([cell]), default="dmy"))
    except CellError:
        return False
    return True


def holds_dates(column: Column) -> bool:
    """Whether a column is one of dates, or of the numbers that Excel and SAP keep for them."""
    return column.mostly(lambda cell: is_date(cell) or bool(_DATE_AS_NUMBER.fullmatch(str(cell))))


def is_number(cell: Any) -> bool:
    try:
        return type(cell) is not bool and (isinstance(cell, int | float) or not read_number(str(cell), ".", True)[1])
    except CellError:
        return False


def is_time_of_day(cell: Any) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,2}:[0-9]{2}.*|[0-9.]+e[-+]0[0-9] hours", str(cell)))


def read_dates(log: Log, column: Column) -> Floats:
    """Each row's date. Whether the day or the month comes first is settled by this column, else by the others."""
    log.check_readable(column)
    parts = {cell: _TIME_OF_DAY.split(cell, 1) for cell in column.values if isinstance(cell, str)}
    orders = settled_orders({part[0] for part in parts.values()})
    if not orders:
        dated = [other for other in log.columns if other is not column and other.mostly(is_date)]
        orders = set[str]().union(*(settled_orders(other.values[:2000]) for other in dated))
    if len(orders) > 1 and not log.options.date_order:
        cause = "some dates have the day first and others the month"
        raise log.error(column, cause, "Export them again in one format, best as year-month-day.")
    order = log.options.date_order or min(orders, default=None)
    if order and any(settled_orders([part[0]]) or "/" in part[0] for part in list(parts.values())[:200]):
        log.note(column, "day first" if order == "dmy" else "month first")

    # Days and times of day each repeat far more often than their pairs do.
    @cache
    def day(cell: Any) -> float:
        if is_missing(cell) or _NO_DATE.fullmatch(str(cell)):
            return math.nan
        return seconds_of(read_moment(cell, order))

    @cache
    def time_of_day(text: str) -> float:
        return DAY if text.startswith("24:00") else seconds_of(read_moment(f"1970-01-01 {text}", order))

    def moment(cell: Any) -> float:
        if isinstance(cell, datetime) and 1900 < cell.year < 9999:
            return seconds_of(cell)
        first, *clock = parts.get(cell) or [cell]
        try:
            return day(first) + (time_of_day(clock[0]) if clock else 0.0)
        except CellError:
            return seconds_of(read_moment(cell, order))

    return _converted(log, column, moment)


def read_numbers(
    log: Log,
    column: Column,
    clock: Clock,
    dimension: Dimension | None = None,
    unit: Unit | None = None,
    open_ended: bool = False,
) -> Floats:
    """Each row's number, which is not negative. With `open_ended`, `inf` is no value."""
    log.check_readable(column)
    marks = settled_marks(column.values)
    if not marks:
        others = (log.read[key] for key in _NUMERIC_KEYS if key in log.read)
        marks = set[str]().union(*(settled_marks(other.values) for other in others))
    mark = log.options.decimal or (min(marks) if len(marks) == 1 else None)
    # Spreadsheets save with semicolons where the comma is the decimal mark.
    style = Style(clock, mark, not marks and log.grid.delimiter != ";", dimension=dimension, unit=unit)
    convert = converter(float, style)

    def number(cell: Any) -> float:
        if is_missing(cell) or (open_ended and _INFINITE.fullmatch(str(cell))):
            return math.nan
        value = convert(cell)
        if type(value) not in (int, float):
            raise CellError(f"{str(cell)[:60]!r} is not a number", "Give a number.")
        if not 0 <= value <= LARGEST:
            raise CellError(f"{str(cell)[:60]} is out of range", f"Give a value from 0 to {LARGEST:g}.")
        return float(value)

    numbers = _converted(log, column, number)
    for change in sorted(style.converted):
        log.note(column, f"converted {change}")
    if mark == ",":
        log.note(column, "decimal commas")
    return numbers


def unit_of_time(log: Log, column: Column, label: str) -> Unit | None:
    """The unit of time that a header states, if it states one."""
    if not label or label.casefold() in ("mttr", "ttf", "age"):
        return None
    unit = parse_unit(label)
    if unit is None or unit.power != 1:
        raise log.error(column, f"{label!r} is not a unit of this column", "Use one like (hours).")
    return unit


def _converted(log: Log, column: Column, convert: Callable[[Any], float]) -> Floats:
    """Only the rows in use must be readable. All that fail in one way are one fault."""
    numbers = np.full(len(column.values), np.nan)
    errors: dict[int, CellError] = {}
    for code in np.flatnonzero(np.bincount(column.codes[log.kept], minlength=1)).tolist():
        try:
            numbers[code] = convert(column.values[code])
        except CellError as error:
            errors[code] = error
    if errors:
        first_row = int((np.isin(column.codes, list(errors)) & log.kept).argmax())
        cause, fix = errors[int(column.codes[first_row])].args
        alike = [code for code, error in errors.items() if error.args[1] == fix]
        log.refuse(np.isin(column.codes, alike), column, cause, _in_dialect(log, fix))
    return np.asarray(numbers[column.codes])


def _in_dialect(log: Log, fix: str) -> str:
    """A fix that names keys of a study, as the user would give them here."""
    return re.sub(r'(decimal|date_order) = "([^"]*)"', lambda key: log.advice.value(key[1], key[2]), fix)
