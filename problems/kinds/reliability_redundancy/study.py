"""The keys of a `reliability-redundancy` study, and the shape of its solution."""

from typing import Annotated

from pydantic import Field

from problems.core.columns import EQUIPMENT_HEADERS
from problems.core.schema import Amount, Keys, Name, Positive, PositiveCount, PositiveDuration, Row
from problems.kinds.reliability_redundancy.result_types import (
    ReliabilityRedundancyMetrics,
    ReliabilityRedundancySolution,
)
from problems.models.structure.keys import StructuredStudy

MOST_SUBSYSTEMS, MOST_UNITS = 200, 100

UnitCount = Annotated[PositiveCount, Field(le=MOST_UNITS)]
# The cost of a unit is 0 at a reliability of 0, and infinite at 1.
UnitReliability = Annotated[float, Field(strict=True, gt=0, lt=1)]


class Subsystem(Row):
    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="The subsystem's name.")
    cost_factor: Amount = Field(description="A unit costs this times its mean life to the power `cost_exponent`.")
    cost_exponent: Annotated[Positive, Field(ge=0.01, le=10)] = Field(
        description="How fast a unit's cost grows with its mean life."
    )
    volume: Amount | None = Field(None, description="n units take this times n squared.")
    weight: Amount | None = Field(None, description="n units weigh this times n exp(n/4).")
    min_units: UnitCount | None = Field(None, title="Fewest units", description="Its fewest units, if not the study's.")
    max_units: UnitCount | None = Field(None, title="Most units", description="Its most units, if not the study's.")
    min_reliability: UnitReliability | None = Field(
        None, title="Lowest unit reliability", description="Its poorest unit, if not the study's."
    )
    max_reliability: UnitReliability | None = Field(
        None, title="Highest unit reliability", description="Its best unit, if not the study's."
    )


class Limits(Keys):
    volume: Amount | None = Field(None, description="The most volume.")
    cost: Amount | None = Field(None, description="The most cost.")
    weight: Amount | None = Field(None, description="The most weight.")


class RrapStudy(StructuredStudy):
    subsystems: list[Subsystem] = Field(min_length=1, max_length=MOST_SUBSYSTEMS, description="One row a subsystem.")
    mission_time: PositiveDuration = Field(description="How long the units must work.")
    min_units: UnitCount = Field(1, title="Fewest units", description="The fewest units in a subsystem.")
    max_units: UnitCount = Field(10, title="Most units", description="The most units in a subsystem.")
    min_reliability: UnitReliability = Field(
        0.5, title="Lowest unit reliability", description="The reliability of the poorest unit to be had."
    )
    max_reliability: UnitReliability = Field(
        0.999999, title="Highest unit reliability", description="The reliability of the best unit to be had."
    )
    limits: Limits = Field(Limits(), description="Limits on volume, cost and weight.")

    @classmethod
    def result_types(cls) -> tuple[type[ReliabilityRedundancySolution], type[ReliabilityRedundancyMetrics]]:
        return ReliabilityRedundancySolution, ReliabilityRedundancyMetrics


class RrapSolution(Keys):
    counts: dict[str, UnitCount] = Field(description="Units in each subsystem.")
    reliability: dict[str, UnitReliability] = Field(description="The reliability of one unit of each subsystem.")
