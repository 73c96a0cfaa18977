"""The study and the solution of `pm-plan`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time
from typing import Annotated

from pydantic import BeforeValidator, Field

from problems.core.columns import Headers
from problems.core.errors import Fault, repeated
from problems.core.schema import Amount, Hours, Keys, PositiveCount, PositiveDuration, Rate
from problems.kinds.pm_plan.result_types import PmPlanMetrics, PmPlanSolution
from problems.models.maintenance.components import Component, MaintenanceStudy

MOST_SHUTDOWNS = 5_000
# Limits both components × base periods × multiples, and components × shutdowns.
MOST_CELLS = 5_000_000


def _day(value: object) -> date:
    """Pydantic alone would read a number, such as a spreadsheet's day count, as seconds since 1970."""
    found = value
    if isinstance(value, str) and re.match(r"\s*\d{4}-\d\d-\d\d", value):
        with suppress(ValueError):
            found = datetime.fromisoformat(value.strip())
    if isinstance(found, datetime) and found.time() == time():
        return found.date()
    if type(found) is not date:
        raise ValueError(f"{str(value)[:60]!r} is not a date. Write year-month-day alone, such as 2027-04-03.")
    return found


Day = Annotated[date, BeforeValidator(_day)]
Period = Annotated[PositiveDuration, Field(ge=1e-12)]


class PlannedComponent(Component):
    last_renewed: Day | None = Field(None, description="The date of the last renewal; default: new at start_date.")
    man_hours: Annotated[Hours | None, Headers("labour_hours", "labor_hours")] = Field(
        None, le=1e6, title="Man-hours", description="The labour of one renewal."
    )


class PlanStudy(MaintenanceStudy):
    components: list[PlannedComponent] = Field(min_length=1, max_length=10_000, description="One row a component.")
    base_periods: list[Period] = Field(
        min_length=1, max_length=200, description="The times between shutdowns to choose from."
    )
    setup_cost: Amount = Field(description="The cost of one shutdown, whatever is done in it.")
    max_multiple: Annotated[PositiveCount, Field(le=MOST_SHUTDOWNS)] = Field(
        60, description="The longest interval, in base periods."
    )
    max_failure_rate: Rate | None = Field(None, description="The most failures per time unit, over all components.")
    start_date: Day | None = Field(None, description="The date of shutdown 0, at which the calendar starts.")
    horizon: PositiveDuration | None = Field(
        None, description="How long the calendar runs; default: the longest interval, and at least 12 base periods."
    )

    @classmethod
    def result_types(cls) -> tuple[type[PmPlanSolution], type[PmPlanMetrics]]:
        return PmPlanSolution, PmPlanMetrics

    def faults(self) -> Iterator[Fault]:
        """What is wrong between keys."""
        count = len(self.components)
        yield from repeated((row.name for row in self.components), "components")
        cells = count * len(set(self.base_periods)) * self.max_multiple
        if cells > MOST_CELLS:
            cause = f"components × base periods × max_multiple is {cells:,}, above the limit of {MOST_CELLS:,}"
            yield Fault(("max_multiple",), cause, "Lower it, or list fewer base periods.")
        longest = self.most_shutdowns * min(self.base_periods)
        if self.horizon and self.horizon > longest:
            cause = f"the calendar could pass its limit of {self.most_shutdowns:,} shutdowns"
            yield Fault(("horizon",), cause, f"Give at most {longest:.12g}, or drop the shortest base period.")
        dated = [(row, part.last_renewed) for row, part in enumerate(self.components) if part.last_renewed]
        if self.start_date is None:
            if dated:
                cause = "a value is missing, and is needed to turn last_renewed into an age"
                yield Fault(("start_date",), cause, "Give the date of the first shutdown, such as 2027-04-03.")
            return
        for row, day in dated:
            if day > self.start_date:
                cause = f"{day} is after the start_date, {self.start_date}"
                yield Fault(("components", row, "last_renewed"), cause, "Correct it, or start the calendar later.")

    @property
    def most_shutdowns(self) -> int:
        return min(MOST_SHUTDOWNS, MOST_CELLS // len(self.components))


class Plan(Keys):
    """A design as a user may give it."""

    base_period: Period = Field(description="The time between shutdowns.")
    multiples: dict[str, PositiveCount] = Field(description="Each component's interval, in base periods.")
