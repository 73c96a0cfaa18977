"""Dates in their usual spellings, and as Excel's counts of days."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from optimizer.reading.conventions import CellError
from optimizer.reading.words import western

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(r"[ ,t]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)? ?([ap]m)?$")
_NUMERIC = re.compile(r"([0-9]{1,4})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_DAY_FIRST = re.compile(
    r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]+)\.?[-/, ]*(?P<year>[0-9]{2}|[0-9]{4})"
)
_MONTH_FIRST = re.compile(
    r"(?P<month>[a-z]+)\.?[-/ ](?P<day>[0-9]{1,2})(?:st|nd|rd|th)?[-/, ]+(?P<year>[0-9]{2}|[0-9]{4})"
)
# Excel counts days from here. Only numbers that fall from 1950 to 2099 are taken as its dates.
_EXCEL_EPOCH, _EXCEL_RANGE = datetime(1899, 12, 30), (18_264, 73_051)


def _bare(cell: str) -> tuple[str, timedelta]:
    """The date without weekday or time of day, and that time."""
    text = _WEEKDAY.sub("", " ".join(western(cell[:100]).casefold().split()))
    clock = _CLOCK.search(text)
    if not clock:
        return text, timedelta()
    hours, minutes, am_or_pm = int(clock[1]), int(clock[2]), clock[4]
    if hours > (12 if am_or_pm else 23) or minutes > 59:
        return text, timedelta()
    if am_or_pm:
        hours = hours % 12 + (12 if am_or_pm == "pm" else 0)
    return text[: clock.start()], timedelta(hours=hours, minutes=minutes, seconds=int(clock[3] or 0))


def settled_orders(cells: Iterable[object]) -> set[str]:
    """The orders, dmy or mdy, of those cells that can be read only one way."""
    orders = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and cell[4:5] != "-"}:
        parts = _NUMERIC.fullmatch(_bare(cell)[0])
        if not parts or len(parts[1]) > 2:
            continue
        first, second = int(parts[1]), int(parts[3])
        if first > 12 >= second:
            orders.add("dmy")
        elif second > 12 >= first:
            orders.add("mdy")
    return orders


def read_moment(cell: object, order: str | None) -> datetime:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    text = western(str(cell))
    with suppress(ValueError, OverflowError):
        if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text):
            days = float(text.replace(",", "."))
            if _EXCEL_RANGE[0] <= days < _EXCEL_RANGE[1]:
                return _EXCEL_EPOCH + timedelta(seconds=round(days * 86_400))
        else:
            moment = _iso(text) or _spelt(text, order)
            if moment.year < 1800:
                raise CellError(f"{text[:60]!r} is not in the Gregorian calendar", "Convert the dates to it.")
            return moment
    raise CellError(f"{str(cell)[:60]!r} is not a date", "Write year-month-day, such as 2025-04-03.")


def _iso(text: str) -> datetime | None:
    # DB2, and so Maximo, writes 2019-01-02-08.30.00.
    text = re.sub(r"^(\d{4}-\d\d-\d\d)-(\d\d)\.(\d\d)\.", r"\1 \2:\3:", text) if text[10:11] == "-" else text
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    return None


def _spelt(cell: str, order: str | None) -> datetime:
    text, clock = _bare(cell)
    named = _DAY_FIRST.fullmatch(text) or _MONTH_FIRST.fullmatch(text)
    if named:
        year, month, day = named["year"], _MONTHS.get(named["month"], 0), int(named["day"])
    else:
        year, month, day = _numeric_date(text, order, cell)
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = 0
    # Two digits mean 1969 to 2068, as in POSIX.
    if len(year) == 2:
        century = 1900 if int(year) >= 69 else 2000
    return datetime(century + int(year), month, day) + clock


def _numeric_date(text: str, order: str | None, cell: str) -> tuple[str, int, int]:
    """The year as it is written, the month and the day. `cell` is what a refusal quotes."""
    parts = _NUMERIC.fullmatch(text)
    if not parts:
        raise ValueError(text)
    if len(parts[1]) == 4:
        return parts[1], int(parts[3]), int(parts[4])
    first, separator, second, year = int(parts[1]), parts[2], int(parts[3]), parts[4]
    if not order:
        # Where dots separate them, the day always comes first.
        if separator == "." or first == second or first > 12:
            order = "dmy"
        elif second > 12:
            order = "mdy"
        else:
            fix = 'Set date_order = "dmy" or date_order = "mdy".'
            raise CellError(f"{cell[:60]!r} may have the day or the month first", fix)
    return (year, second, first) if order == "dmy" else (year, first, second)
