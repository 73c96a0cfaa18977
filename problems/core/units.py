"""Times and money as people say them: "every 15 weeks", "8.6 h" and "12,300 EUR"."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from problems.core.digits import DIGITS, Rounding, figure, is_typed
from problems.core.errors import Fault, InputError
from problems.core.schema import HOURS_IN
from problems.core.text import printable

_SHORT = {"second": "s", "minute": "min", "hour": "h"}
# A duration is given in the first of these of which it has at least so many.
_CALENDAR = (("year", 2), ("month", 12), ("week", 8), ("day", 3))
# A whole number of one of these is given as that, up to so many.
_MOST_WHOLE = {"year": 99, "month": 23, "week": 78}
_USUAL_MONTHS = (1, 3, 6, 9, 18)
_CLOCK = (("hour", 1), ("minute", 1), ("second", 0))


@dataclass(frozen=True)
class Units:
    """A study's units. With `running`, its times are running time, so they are never turned into calendar time."""

    time_unit: str = "hour"
    currency: str = ""
    running: bool = False

    @classmethod
    def of(cls, study: Mapping[str, Any]) -> Self:
        """The units of a study as stored. For a typed study, pass `vars(study)`."""
        currency = printable(str(study.get("currency") or ""))
        time_unit = str(study.get("time_unit", "hour"))
        if time_unit not in HOURS_IN:
            cause = f"the saved study's time unit, {time_unit[:40]!r}, is not one that is known"
            raise InputError(Fault(("study", "time_unit"), cause, "Solve the study again."))
        return cls(time_unit, currency, bool(study.get("running_time")))

    def length_of(self, unit: str) -> float:
        """Another unit of time, in the study's."""
        return HOURS_IN[unit] / HOURS_IN[self.time_unit]

    @property
    def period(self) -> str:
        """The time over which rates are shown: "a year", unless the calendar is unknown."""
        if not self.running:
            return "a year"
        return "per 1,000 running hours" if self.time_unit == "hour" else f"per running {self.time_unit}"

    @property
    def period_length(self) -> float:
        """That time in the study's unit: a stored rate times this is the rate shown."""
        if not self.running:
            return self.length_of("year")
        return 1000.0 if self.time_unit == "hour" else 1.0


def duration_text(value: float | None, units: Units, rounding: Rounding = "nearest", digits: int = DIGITS) -> str:
    """A time in the study's unit as people say it: "8.6 h", "14.9 weeks" or "2 years"."""
    if value is None or not math.isfinite(value):
        return figure(value)
    unit = duration_unit(value, units, rounding)
    return counted(count_in(unit, value, units, rounding, digits), unit, units)


def every_text(value: float, units: Units, rounding: Rounding = "nearest", digits: int = DIGITS) -> str:
    """An interval as an instruction: "every 15 weeks" or "every year"."""
    return every(duration_text(value, units, rounding, digits))


def every(time: str) -> str:
    """The same, of a time that is already written."""
    is_one = time.startswith("1 ") and time[2:] not in _SHORT.values()
    return f"every {time[2:] if is_one else time}"


def counted(count: str, unit: str, units: Units) -> str:
    """A number, already written, of a unit of time."""
    noun = unit if count == "1" else f"{unit}s"
    return f"{count} running {noun}" if units.running else f"{count} {_SHORT.get(unit, noun)}"


def count_in(unit: str, value: float, units: Units, rounding: Rounding, digits: int) -> str:
    """A time in the study's unit, as a number of another unit."""
    if unit == units.time_unit:
        return figure(value, digits, rounding)
    # A conversion leaves noise in the last digits, which "exact" would keep.
    return figure(value / units.length_of(unit), digits, "typed" if rounding == "exact" else rounding)


def duration_unit(value: float, units: Units, rounding: Rounding = "nearest") -> str:
    """The unit in which a time reads best.

    Hours may be running hours though the study does not say so. They become calendar time only where they are whole
    years or a usual number of months. An exact time changes its unit only if it is whole in the other.
    """
    stated = units.time_unit
    hours = abs(value) * HOURS_IN[stated]
    if units.running or not hours:
        return stated
    is_clock_time = stated in _SHORT
    # A whole number of weeks, months or years is a whole number of hours, which a computed time hardly ever is.
    may_be_whole: Iterable[str] = ("year", "month") if is_clock_time else _MOST_WHOLE
    for unit in may_be_whole if _is_whole(hours) else ():
        count = hours / HOURS_IN[unit]
        if count > _MOST_WHOLE[unit] or not _is_whole(count):
            continue
        if is_clock_time and unit == "month" and round(count) not in _USUAL_MONTHS:
            continue
        if HOURS_IN[unit] >= HOURS_IN[stated] or abs(value) < 1 or not is_typed(value):
            return unit
    if rounding in ("exact", "typed"):
        if is_typed(value):
            return stated
        # It may have been typed in another unit, and converted on reading.
        as_typed = [unit for unit in ("day", "hour", "minute") if _is_whole(hours / HOURS_IN[unit]) and hours < 1e6]
        if as_typed or rounding == "exact":
            return as_typed[0] if as_typed else stated
    if is_clock_time and 1 <= abs(value) < (math.inf if stated == "hour" else 120):
        return stated
    if stated in ("week", "month", "year") and abs(value) >= 1 and (stated == "year" or hours < 2 * HOURS_IN["year"]):
        return stated
    for unit, least in _CLOCK if is_clock_time else _CALENDAR + _CLOCK:
        if hours >= least * HOURS_IN[unit]:
            return unit
    return stated


def _is_whole(count: float) -> bool:
    return math.isclose(count, round(count), rel_tol=1e-12)


def money_text(value: float | None, units: Units, rounding: Rounding = "nearest", digits: int = DIGITS) -> str:
    """An amount with the study's currency, if it names one: "12,300", "€12,300" or "12,300 EUR"."""
    return with_currency(figure(value, digits, rounding), units.currency)


def with_currency(amount: str, currency: str) -> str:
    if amount == "-" or not currency:
        return amount
    if currency[-1] in "$€£¥₹":
        return f"-{currency}{amount[1:]}" if amount.startswith("-") else f"{currency}{amount}"
    return f"{amount} {currency}"
