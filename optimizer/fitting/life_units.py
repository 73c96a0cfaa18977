"""The ages of a fit in the units that people use."""

from dataclasses import dataclass
from typing import Self

from optimizer.fitting.fields import FitFields, LifeSummary
from optimizer.results.tables import Worded
from problems.core.digits import figure
from problems.core.quantities import Quantity
from problems.core.schema import HOURS_IN
from problems.core.units import Units, duration_text, duration_unit

# A confidence limit is itself uncertain, and deserves no more digits.
_DIGITS_OF_LIMITS = 2


@dataclass(frozen=True)
class LifeUnits:
    """Lives between dates read as weeks or years. Any other may be running time, and keeps its unit."""

    time_unit: str | None
    life_unit: str | None
    by_calendar: bool

    @classmethod
    def of(cls, fit: FitFields) -> Self:
        has_dates = bool(fit.account and fit.account.first_date)
        states_ages = any(column.read_as in ("meter", "time") for column in fit.columns)
        return cls(fit.time_unit, fit.life_unit, has_dates and not states_ages)

    @property
    def name(self) -> str | None:
        """The unit of the stored ages, if the records give it."""
        return f"{self.time_unit}s" if self.time_unit else self.life_unit

    def text(self, age: float, digits: int = 3) -> str:
        if self.by_calendar and self.time_unit and age:
            return duration_text(self._days(age), Units("day"), digits=digits)
        count = figure(age, digits)
        unit = "h" if self.time_unit == "hour" else self.time_unit if self.time_unit and count == "1" else self.name
        return f"{count} {unit}" if unit else count

    def cell(self, age: float | None) -> Worded | None:
        """The stored number for a spreadsheet, with its words for a page."""
        return None if age is None else Worded(age, self.text(age))

    def quantity(self, label: str) -> Quantity:
        return Quantity(label, "duration", unit=self.time_unit) if self.time_unit else Quantity(label)

    def b10_limits(self, life: LifeSummary) -> str | None:
        if life.b10_lower is None:
            return None
        low = self.text(life.b10_lower, _DIGITS_OF_LIMITS)
        if life.b10_upper is None:
            return f"at least {low}"
        # Limits that are close need more digits to be told apart, and to hold the estimate between them.
        is_narrow = life.b10_upper < 1.5 * life.b10_lower
        digits = _DIGITS_OF_LIMITS + is_narrow
        return f"{self.text(life.b10_lower, digits)} to {self.text(life.b10_upper, digits)}"

    def axis(self, typical: float) -> tuple[float, str]:
        """What to multiply ages by for a picture, and the unit that they are then in."""
        if not (self.by_calendar and self.time_unit):
            return 1.0, self.name or "unit of the records"
        unit = duration_unit(self._days(typical), Units("day"))
        return HOURS_IN[self.time_unit] / HOURS_IN[unit], f"{unit}s"

    def _days(self, age: float) -> float:
        return age * HOURS_IN[self.time_unit or "day"] / HOURS_IN["day"]
