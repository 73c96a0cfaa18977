"""Dates in their usual spellings, and Excel's own."""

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
    if not (clock := _CLOCK.search(text)) or int(clock[1]) > (12 if clock[4] else 23) or int(clock[2]) > 59:
        return text, timedelta()
    hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    return text[: clock.start()], timedelta(hours=hours, minutes=int(clock[2]), seconds=int(clock[3] or 0))


def settled_orders(cells: Iterable[object]) -> set[str]:
    """The orders, dmy or mdy, of those cells that can be read only one way."""
    orders = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and cell[4:5] != "-"}:
        if (parts := _NUMERIC.fullmatch(_bare(cell)[0])) and len(parts[1]) <= 2:
            first, second = int(parts[1]), int(parts[3])
            orders |= {"dmy"} if first > 12 >= second else {"mdy"} if second > 12 >= first else set()
    return orders


def read_moment(cell: object, order: str | None) -> datetime:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    text = western(str(cell))
    with suppress(ValueError, OverflowError):
        if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text):
            if _EXCEL_RANGE[0] <= (days := float(text.replace(",", "."))) < _EXCEL_RANGE[1]:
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
    if named := _DAY_FIRST.fullmatch(text) or _MONTH_FIRST.fullmatch(text):
        year, month, day = named["year"], _MONTHS.get(named["month"], 0), int(named["day"])
    elif not (parts := _NUMERIC.fullmatch(text)):
        raise ValueError(text)
    elif len(parts[1]) == 4:
        year, month, day = parts[1], int(parts[3]), int(parts[4])
    else:
        year, day, month = parts[4], int(parts[1]), int(parts[3])
        # Where dots separate them, the day always comes first.
        order = order or ("dmy" if parts[2] == "." or day == month or day > 12 else "mdy" if month > 12 else None)
        if order is None:
            fix = 'Set date_order = "dmy" or date_order = "mdy".'
            raise CellError(f"{cell[:60]!r} may have the day or the month first", fix)
        day, month = (day, month) if order == "dmy" else (month, day)
    if len(year) not in (2, 4):
        raise ValueError(text)
    # Two digits mean 1969 to 2068, as in POSIX.
    return datetime(int(year) + (len(year) == 2) * (1900 if int(year) >= 69 else 2000), month, day) + clock
