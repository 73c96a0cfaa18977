"""What each figure of a result is, so that it can be shown in the units and with the digits that people use.

A result stores plain numbers in the study's `time_unit`. A kind says once what they are, in a `display.py` beside its
`problem.py` (or in the class method `Problem.display`):

    def display(study: Mapping[str, Any]) -> Display:
        return Display(
            objective=Quantity("Cost", "money rate"),                       # Cost (EUR a year): 12,300
            quantities={                                                    # figures, and columns of any table
                "component": Quantity("Component", "text"),
                "interval": Quantity("Interval", "duration", "down"),       # 14.9 weeks
                "availability": Quantity("Availability", "probability"),    # 0.999877
                "downtime_hours_per_year": Quantity("Downtime", "time rate", unit="hour", per="year"),
            },
            tables={"ranking": {"share": Quantity("Share of failures", "share")}},  # where one table differs
            limits={"budget": Quantity("Budget", "money"), "units in *": Quantity("Units in *", "count")},
        )

`display_of(study)` and `quantities_of(kind, table)` in `registry.py` find them, for a plug-in too. `digits.py` has the
plain numbers, and `rounded` for rounding a design to its safe side.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from problems.core.digits import DIGITS, Rounding, figure, is_typed, percent_text, probability_text, scientific
from problems.core.errors import Fault, InputError
from problems.core.schema import HOURS_IN
from problems.core.showing import Rows, ShownResult
from problems.core.text import cell, printable

#: A `rate` is events or anything else in a unit of time. A `time rate` is time in a unit of time, such as downtime.
#: A `share` is shown as a percentage. So is a `chance`, which is estimated, and so is never shown as 0% or 100%.
Measure = Literal[
    "text", "plain", "count", "money", "money rate", "duration", "rate", "time rate", "probability", "share", "chance"
]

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
    return counted(_count_of(unit, value, units, rounding, digits), unit, units)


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


def _count_of(unit: str, value: float, units: Units, rounding: Rounding, digits: int) -> str:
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
    return _with_currency(figure(value, digits, rounding), units.currency)


def money_rate_text(value: float | None, units: Units) -> str:
    """Money per `time_unit` as it is budgeted: "12,300 EUR a year"."""
    return Quantity("", "money rate").phrase(value, units)


def _read(text: str) -> float:
    number = float(text.replace(",", "").removesuffix("%"))
    return number / 100 if text.endswith("%") else number


def _with_currency(amount: str, currency: str) -> str:
    if amount == "-" or not currency:
        return amount
    if currency[-1] in "$€£¥₹":
        return f"-{currency}{amount[1:]}" if amount.startswith("-") else f"{currency}{amount}"
    return f"{amount} {currency}"


@dataclass(frozen=True)
class Quantity:
    """What a figure or a column is.

    Attributes:
        label: Its name in words, without a unit.
        measure: What the number is. Rates of any kind are shown per year.
        rounding: "down" or "up" for a design's safe side, "typed" for an input, "exact" for every digit.
        unit: The unit of a duration, or of the time in a time rate, where that is not the study's.
        per: The unit of time that a stored rate is per, where that is not the study's.
        converted: False keeps a duration or a rate in the unit that it is stored in, which the heading then names.
        digits: The significant digits to show.
        missing: What a null reads as, such as "run to failure".
        notation: "scientific" gives a power of ten to any figure under 1. "column" does so in a table where one figure
            of the column needs it.
    """

    label: str
    measure: Measure = "plain"
    rounding: Rounding = "nearest"
    unit: str | None = None
    per: str | None = None
    converted: bool = True
    digits: int = DIGITS
    missing: str = "-"
    notation: Literal["shortest", "scientific", "column"] = "shortest"

    @property
    def is_rate(self) -> bool:
        return self.measure in ("rate", "money rate", "time rate")

    def heading(self, units: Units) -> str:
        """The heading over cells made by `text`, such as "Cost (EUR a year)". A duration's cell has its own unit."""
        if not self.converted:
            return self.stored_heading(units)
        if self.measure == "duration":
            return self.label
        return self._headed("h" if self.measure == "time rate" else "", self._period(units), units)

    def stored_heading(self, units: Units) -> str:
        """The heading over the numbers as they are stored, such as "Cost (EUR per day)", for a spreadsheet."""
        running = "running " if units.running else ""
        time = f"{self.unit or units.time_unit}s"
        if self.measure == "duration":
            return f"{self.label} ({'' if self.unit else running}{time})"
        period = f"per {self.per or running + units.time_unit}"
        return self._headed(time if self.measure == "time rate" else "", period, units)

    def _headed(self, unit: str, period: str, units: Units) -> str:
        if self.measure in ("money", "money rate"):
            unit = units.currency
        if not self.is_rate:
            return f"{self.label} ({unit})" if unit else self.label
        return f"{self.label} ({unit} {period})" if unit else f"{self.label} {period}"

    def _period(self, units: Units) -> str:
        if not self.converted:
            return f"per {self.per or units.time_unit}"
        return "a year" if self.per else units.period

    def scale(self, units: Units) -> float:
        """What a stored number is multiplied by to be in the unit of `heading`, as for the axis of a picture."""
        if not (self.is_rate and self.converted):
            return 1.0
        periods = HOURS_IN["year"] / HOURS_IN[self.per] if self.per else units.period_length
        return periods * HOURS_IN[self.unit or units.time_unit] if self.measure == "time rate" else periods

    def text(self, value: Any, units: Units) -> str:
        """A stored value as a cell under `heading`."""
        if value is None:
            return self.missing
        if isinstance(value, list | tuple):
            return ", ".join(self.text(item, units) for item in value)
        if isinstance(value, bool) or not isinstance(value, int | float) or self.measure == "text":
            return cell(value, verbatim=True)
        if self.measure == "duration" and self.converted:
            return duration_text(value, Units(self.unit) if self.unit else units, self.rounding, self.digits)
        if self.measure == "count" and abs(value) < 1e15 and value == round(value):
            return f"{round(value):,}"
        if self.measure == "chance":
            return "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{value:.0%}"
        if self.notation == "scientific":
            return scientific(value * self.scale(units), self.digits, self.rounding)
        write = {"probability": probability_text, "share": percent_text}.get(self.measure, figure)
        return write(value * self.scale(units), self.digits, self.rounding)

    def phrase(self, value: Any, units: Units) -> str:
        """A stored value with its whole unit, for a sentence: "12,300 EUR a year"."""
        text = self.text(value, units)
        if isinstance(value, bool) or not isinstance(value, int | float):
            return text
        if self.measure in ("money", "money rate"):
            text = _with_currency(text, units.currency)
        elif self.measure == "time rate" and self.converted:
            text += " h"
        elif self.measure in ("time rate", "duration") and not self.converted:
            text += f" {self.unit or units.time_unit}s"
        return f"{text} {self._period(units)}" if self.is_rate else text

    def as_read(self, value: float, units: Units) -> float:
        """The stored value that `text` stands for: what a person who typed it back would give."""
        if self.measure == "chance":
            return value
        if self.measure == "duration" and self.converted:
            stored = Units(self.unit) if self.unit else units
            unit = duration_unit(value, stored, self.rounding)
            return _read(_count_of(unit, value, stored, self.rounding, self.digits)) * stored.length_of(unit)
        return _read(self.text(value, units)) / self.scale(units)

    def against(self, value: float, limit: float, units: Units) -> tuple[str, str]:
        """The phrases of a value and its limit, with enough digits to show which is the greater."""
        shown = replace(self, rounding="typed").phrase(limit, units)
        if value == limit:
            return shown, shown
        for digits in range(self.digits, 17):
            of_limit = replace(self, rounding="typed", digits=digits)
            of_value = replace(self, digits=digits, rounding="nearest" if self.rounding == "exact" else self.rounding)
            difference = of_value.as_read(value, units) - of_limit.as_read(limit, units)
            if difference and (difference > 0) == (value > limit):
                return of_value.phrase(value, units), of_limit.phrase(limit, units)
        return f"just {'over' if value > limit else 'under'} {shown}", shown

    def number_format(self, values: Iterable[Any] = ()) -> str:
        """A spreadsheet's format for a column of these stored values, which shows the smallest to about `digits`."""
        sizes = [abs(value) for value in values if type(value) in (int, float) and value and math.isfinite(value)]
        if self.measure == "text":
            return "General"
        if self.measure in ("share", "chance"):
            return "0.0%"
        if all(size == round(size) for size in sizes):
            return "#,##0"
        smallest = min(sizes)
        if self.measure == "probability" and max(sizes) > 0.5:
            smallest = min((min(size, 1 - size) for size in sizes if size < 1), default=1.0)
        elif smallest < 1e-4:
            return "0.00E+00"
        decimals = min(15, self.digits - 1 - math.floor(math.log10(smallest)))
        return "#,##0." + "0" * decimals if decimals > 0 else "#,##0"


#: Given a result, the name of a metric and its rows, the rows to show. Today's rows come with today's design.
Reword = Callable[[ShownResult, str, Rows], Rows]


@dataclass(frozen=True)
class Reference:
    """An alternative that every study of a kind has: the metric with its objective, and its name in a sentence."""

    metric: str
    name: str


@dataclass(frozen=True)
class Display:
    """How a kind's results are shown.

    Attributes:
        objective: The objective.
        quantities: Each scalar figure and each column, by its key in the metrics.
        tables: For the metric that holds a table, the columns that differ from `quantities`.
        limits: Each limit by its name. One `*` stands for any text, and is put for the `*` of the label.
        reword: Changes a table's rows for display, as where the safe rounding of a cell depends on its row.
        reference: What a design's gain is stated against where the study has no design of today.
        objectives: Each objective that a front may trade, by its name.
        gains: Sentences for the first screen on what a design gains over today's, besides its objective.
        rival: A reference that depends on the result, such as the runner-up: its name in a sentence, and its objective.
        doubts: Sentences for the first screen on what the evidence leaves open.
        ranked: By the title of a table that may be long, the column whose greatest values pick the rows to show.
    """

    objective: Quantity | None = None
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Quantity]] = field(default_factory=dict)
    limits: Mapping[str, Quantity] = field(default_factory=dict)
    reword: Reword | None = None
    reference: Reference | None = None
    objectives: Mapping[str, Quantity] = field(default_factory=dict)
    gains: Callable[[ShownResult], list[str]] | None = None
    rival: Callable[[ShownResult], tuple[str, float] | None] | None = None
    doubts: Callable[[ShownResult], Iterable[str]] | None = None
    ranked: Mapping[str, str] = field(default_factory=dict)

    def columns(self, table: str | None = None) -> dict[str, Quantity]:
        """The quantities of a table's columns, or with no table those of the scalar figures."""
        return {**self.quantities, **self.tables.get(table or "", {})}

    def limit(self, name: str) -> Quantity | None:
        """The quantity of the limit with this name, labelled for it."""
        pattern = self.limit_pattern(name)
        if pattern is None or pattern == name:
            return self.limits.get(name)
        start, _, end = pattern.partition("*")
        quantity = self.limits[pattern]
        return replace(quantity, label=quantity.label.replace("*", name[len(start) : len(name) - len(end)]))

    def limit_pattern(self, name: str) -> str | None:
        """The key of `limits` that a limit's name fits."""
        if name in self.limits:
            return name
        for pattern in self.limits:
            start, star, end = pattern.partition("*")
            if star and name.startswith(start) and name[len(start) :].endswith(end):
                return pattern
        return None
