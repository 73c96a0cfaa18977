"""The solution and metrics of a `capacity-redundancy` result, as stored."""

from typing_extensions import TypedDict


class CapacityRedundancySolution(TypedDict):
    """How many units to install, by subsystem and then by type."""

    units: dict[str, dict[str, int]]


class SubsystemRow(TypedDict):
    """One subsystem's units, and how often it alone meets the demand."""

    subsystem: str
    design: str
    units: int
    capacity: float
    cost: float
    availability: float
    unavailability: float


class LevelRow(TypedDict):
    """The system at one level of demand. No subsystem is the weakest if the level is always met."""

    level: float
    duration: float
    share: float
    availability: float
    unavailability: float
    unsupplied_demand: float
    weakest_subsystem: str | None


class SubsystemLevelRow(TypedDict):
    """The chance that one subsystem supplies less than one level of demand."""

    subsystem: str
    level: float
    unavailability: float


class CapacityRedundancyMetrics(TypedDict):
    """A design's cost, and how well it meets the load duration curve."""

    cost: float
    availability: float
    unavailability: float
    loss_of_load_duration: float
    expected_unsupplied_demand: float
    expected_unsupplied_energy: float
    subsystems: list[SubsystemRow]
    levels: list[LevelRow]
    subsystem_levels: list[SubsystemLevelRow]
