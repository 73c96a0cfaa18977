"""The keys of a `capacity-redundancy` study, and the shape of its solution."""

from typing import Annotated

from pydantic import Field

from problems.core.columns import COST_HEADERS, EQUIPMENT_HEADERS
from problems.core.schema import (
    Amount,
    Count,
    Duration,
    Flag,
    Keys,
    Name,
    PositiveCount,
    Probability,
    Row,
    StudySchema,
    Target,
)
from problems.kinds.capacity_redundancy.result_types import CapacityRedundancyMetrics, CapacityRedundancySolution

MOST_UNITS = 100
MOST_TYPES = 50
MOST_SUBSYSTEMS = 200


class CapacityComponent(Row):
    """A type of unit. It gives its whole capacity or nothing."""

    subsystem: Name = Field(description="The subsystem that this type of unit serves.")
    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="The type's name within its subsystem.")
    availability: Probability = Field(description="The share of time for which one unit works.")
    cost: Annotated[Amount, COST_HEADERS] = Field(description="The cost of one unit.")
    capacity: Amount = Field(description="What one working unit supplies, in the unit of the demand.")


class Demand(Row):
    """One step of the load duration curve."""

    level: Amount = Field(description="The capacity that is needed.")
    duration: Duration = Field(description="For how long it is needed.")


class CapacityStudy(StudySchema):
    components: list[CapacityComponent] = Field(
        min_length=1, max_length=MOST_SUBSYSTEMS * MOST_TYPES, description="The types of unit on offer."
    )
    demand: list[Demand] = Field(min_length=1, max_length=100, description="The levels of demand and their durations.")
    target_availability: Target = Field(description="The least share of time for which the demand must be met.")
    max_units: Annotated[PositiveCount, Field(le=MOST_UNITS)] = Field(
        title="Most units", description="The most units in a subsystem."
    )
    mixing: Flag = Field(
        False, title="Mix types of unit", description="Whether a subsystem may hold several types of unit at once."
    )

    @classmethod
    def result_types(cls) -> tuple[type[CapacityRedundancySolution], type[CapacityRedundancyMetrics]]:
        return CapacityRedundancySolution, CapacityRedundancyMetrics


class CapacityDesign(Keys):
    units: dict[str, dict[str, Count]] = Field(description="How many units, by subsystem and then by type.")
