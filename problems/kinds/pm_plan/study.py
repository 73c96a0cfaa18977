"""The study and the solution of `pm-plan`."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time
from itertools import islice
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from problems.core.columns import Headers
from problems.core.errors import Fault, repeated, unknown
from problems.core.schema import (
    HOURS_IN,
    Amount,
    Duration,
    Flag,
    Hours,
    Keys,
    Name,
    PositiveCount,
    PositiveDuration,
    Rate,
    Row,
)
from problems.kinds.pm_plan.result_types import PmPlanMetrics, PmPlanSolution
from problems.models.maintenance.components import Component, MaintenanceStudy

MOST_SHUTDOWNS = 5_000
# Limits both components × base periods × multiples, and components × shutdowns.
MOST_CELLS = 5_000_000
MOST_PARTS = 50_000
_MOST_FAULTS = 20

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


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
    quantity: Annotated[Annotated[PositiveCount, Field(le=10**6)] | None, Headers("qty", "number_installed")] = Field(
        None, description="How many the fleet has in all; default: its rows in machine_parts, or else 1."
    )


class MachinePart(Row):
    """One component on one machine, and how old it is."""

    machine: Annotated[Name | None, Headers("asset", "equipment", "tag")] = Field(None, description="Where it is.")
    component: Name = Field(description="Its row in the table of components.")
    last_renewed: Day | None = Field(None, description="The date of its last renewal.")
    age: Duration | None = Field(None, description="In place of last_renewed: its age, as by a meter.")
    age_date: Day | None = Field(None, description="The date on which it had that age; default: start_date.")
    retired: Annotated[Day | None, Headers("retirement_date", "retired_on", "decommissioned")] = Field(
        None, description="The date on which its machine leaves service. It has no job from that day on."
    )

    @model_validator(mode="after")
    def _one_age(self) -> Self:
        if self.last_renewed and self.age is not None:
            raise ValueError("last_renewed and age are both given. Leave one of them empty.")
        if self.age_date and self.age is None:
            raise ValueError("age_date is given without an age. Give the age, or give last_renewed alone.")
        return self


class AvoidedPeriod(Row):
    """Days on which there may be no shutdown."""

    first_day: Annotated[Day, Headers("from", "start")] = Field(description="The first day to avoid.")
    last_day: Annotated[Day, Headers("to", "end")] = Field(description="The last day to avoid.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day. Swap them.")
        return self


class PlanStudy(MaintenanceStudy):
    # Each work order is read as a renewal, so a failure must be one in the plan too.
    work_order_defaults: ClassVar[dict[str, str]] = {"policy": "block"}

    components: list[PlannedComponent] = Field(min_length=1, max_length=10_000, description="One row a component.")
    base_periods: list[Period] = Field(
        min_length=1,
        max_length=200,
        title="Times between shutdowns",
        description="The times between shutdowns to choose from.",
    )
    setup_cost: Amount = Field(
        title="Cost of a shutdown", description="The cost of one shutdown, whatever is done in it."
    )
    max_multiple: Annotated[PositiveCount, Field(le=MOST_SHUTDOWNS)] = Field(
        60, title="Longest multiple", description="The longest interval, in base periods."
    )
    max_failure_rate: Rate | None = Field(
        None, title="Highest failure rate", description="The most failures per time unit, over all components."
    )
    start_date: Day | None = Field(None, description="The date of shutdown 0, at which the calendar starts.")
    horizon: PositiveDuration | None = Field(
        None, description="How long the calendar runs; default: the longest interval, and at least 12 base periods."
    )
    policy: Literal["minimal-repair", "block"] = Field(
        "minimal-repair",
        description="A failed part is repaired to as bad as old, or with block, renewed. Work orders make it block.",
    )
    fleet: Flag = Field(
        True,
        title="Plan the whole fleet",
        description="With false, plan one machine: quantity and machine_parts are not used.",
    )
    machine_parts: list[MachinePart] = Field(
        default_factory=list, max_length=MOST_PARTS, description="Each machine's parts. Work orders fill this in."
    )
    avoid_weekends: Flag = Field(False, description="Keep shutdowns off the days of the weekend.")
    weekend: list[Weekday] = Field(["saturday", "sunday"], max_length=6, description="The days of the weekend.")
    avoid_dates: list[Day] = Field(
        default_factory=list, max_length=10_000, title="Dates to avoid", description="Days with no shutdown."
    )
    avoid_periods: list[AvoidedPeriod] = Field(
        default_factory=list, max_length=1_000, title="Periods to avoid", description="Runs of days with no shutdown."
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
        yield from islice(self._part_faults(), _MOST_FAULTS)
        yield from islice(self._retirement_faults(), _MOST_FAULTS)
        if self.avoids_days and min(self.base_periods) * self.days_in_unit < 1:
            cause = "shutdowns less than a day apart cannot be moved to other days"
            yield Fault(("base_periods",), cause, "List periods of a day or more, or avoid no days.")
        if self.start_date is None:
            if self.avoids_days:
                cause = "a value is missing, and is needed to avoid weekends or dates"
                yield Fault(("start_date",), cause, "Give the date of the first shutdown, such as 2027-04-03.")
            elif dated or any(part.last_renewed or part.age_date for part in self.parts_in_use):
                cause = "a value is missing, and is needed to turn last_renewed into an age"
                yield Fault(("start_date",), cause, "Give the date of the first shutdown, such as 2027-04-03.")
            return
        for row, day in dated:
            if day > self.start_date:
                cause = f"{day} is after the start_date, {self.start_date}"
                yield Fault(("components", row, "last_renewed"), cause, "Correct it, or start the calendar later.")

    def _part_faults(self) -> Iterator[Fault]:
        names = dict.fromkeys(row.name for row in self.components)
        seen = set()
        # A component from the records may be taken out of a saved study, and leave its parts behind.
        recorded = {posterior.component for posterior in self.posteriors}
        for row, part in enumerate(self.parts_in_use):
            if part.component not in names and part.component not in recorded:
                yield unknown(("machine_parts", row, "component"), "component", part.component, names)
            elif (part.machine, part.component) in seen:
                cause = f"{part.component!r} is listed twice for this machine"
                yield Fault(("machine_parts", row), cause, "Remove one, or name the positions: P-101 DE, P-101 NDE.")
            seen.add((part.machine, part.component))
        listed = Counter(part.component for part in self.parts_in_use)
        for row, component in enumerate(self.components):
            if component.quantity and component.quantity < listed[component.name]:
                cause = f"{listed[component.name]:,} machines have this component, and quantity counts the whole fleet"
                yield Fault(("components", row, "quantity"), cause, "Leave it empty, or raise it.")

    def _retirement_faults(self) -> Iterator[Fault]:
        dates: dict[str | None, date] = {}
        for row, part in enumerate(self.parts_in_use):
            if part.retired is None:
                continue
            if self.start_date is None:
                cause = "a value is missing, and is needed to tell which jobs come before a machine is retired"
                yield Fault(("start_date",), cause, "Give the date of the first shutdown, such as 2027-04-03.")
                return
            place = ("machine_parts", row, "retired")
            if part.retired <= self.start_date:
                cause = f"{part.retired} is not after the start_date, {self.start_date}"
                yield Fault(place, cause, "Remove this machine's rows, or correct the date.")
            elif dates.setdefault(part.machine, part.retired) != part.retired:
                yield Fault(place, f"another row retires this machine on {dates[part.machine]}", "Give it one date.")

    @property
    def retirements(self) -> dict[str | None, date]:
        """By machine. A date in one of a machine's rows holds for all its parts."""
        return {part.machine: part.retired for part in self.parts_in_use if part.retired}

    @property
    def parts_in_use(self) -> list[MachinePart]:
        return self.machine_parts if self.fleet else []

    @property
    def avoids_days(self) -> bool:
        return bool(self.avoid_weekends or self.avoid_dates or self.avoid_periods)

    @property
    def days_in_unit(self) -> float:
        return HOURS_IN[self.time_unit] / 24

    @property
    def most_shutdowns(self) -> int:
        return min(MOST_SHUTDOWNS, MOST_CELLS // max(len(self.components), len(self.parts_in_use)))

    def default_meanings(self) -> dict[str, str | None]:
        idle = ["avoid_weekends"] if self.start_date is None else []
        idle += [] if self.machine_parts or any(row.quantity for row in self.components) else ["fleet"]
        return super().default_meanings() | dict.fromkeys(idle)


class Plan(Keys):
    """A design as a user may give it."""

    base_period: Period = Field(description="The time between shutdowns.")
    multiples: dict[str, PositiveCount | None] = Field(
        description="Each component's interval, in base periods, or null to run it to failure."
    )
