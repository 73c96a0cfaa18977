"""The solution and metrics of a `reliability-redundancy` result, as they are stored."""

from typing_extensions import TypedDict

from problems.models.structure.result_types import Importance, StructureMetrics


class ReliabilityRedundancySolution(TypedDict):
    """By subsystem: the number of units, and the reliability of one of them."""

    counts: dict[str, int]
    reliability: dict[str, float]


class ResourceUse(TypedDict):
    """What some units take. The cost is None if it overflows, as it can for units far better than those on offer."""

    volume: float
    cost: float | None
    weight: float


class SubsystemMetrics(ResourceUse, Importance):
    """One subsystem of a design. The mean life is in the study's time unit."""

    subsystem: str
    units: int
    unit_reliability: float
    unit_mean_life: float
    reliability: float
    unreliability: float


class ReliabilityRedundancyMetrics(StructureMetrics):
    """The system's chance of lasting the mission, its units and resources in all, and a row for each subsystem."""

    reliability: float
    unreliability: float
    units: int
    resources: ResourceUse
    subsystems: list[SubsystemMetrics]
