"""What a figure is, so that it can be shown in the units and with the digits that people use."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from problems.core.digits import DIGITS, Rounding, figure, percent_text, probability_text, scientific
from problems.core.schema import HOURS_IN
from problems.core.text import cell
from problems.core.units import Units, count_in, duration_text, duration_unit, with_currency

#: A `rate` is events or anything else in a unit of time. A `time rate` is time in a unit of time, such as downtime.
#: A `share` is shown as a percentage. So is a `chance`, which is estimated, and so is never shown as 0% or 100%.
Measure = Literal[
    "text", "plain", "count", "money", "money rate", "duration", "rate", "time rate", "probability", "share", "chance"
]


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
            text = with_currency(text, units.currency)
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
            return _read(count_in(unit, value, stored, self.rounding, self.digits)) * stored.length_of(unit)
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


def money_rate_text(value: float | None, units: Units) -> str:
    """Money per `time_unit` as it is budgeted: "12,300 EUR a year"."""
    return Quantity("", "money rate").phrase(value, units)


def _read(text: str) -> float:
    number = float(text.replace(",", "").removesuffix("%"))
    return number / 100 if text.endswith("%") else number
