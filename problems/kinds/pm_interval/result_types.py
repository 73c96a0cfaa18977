"""What a `pm-interval` result holds. Times and rates are in the study's time unit.

A figure is None where it is not finite, or needs a cost or a time that the study does not give.
"""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from problems.models.maintenance.components import LeftOutRow, RiskClass
from problems.models.maintenance.grounds import Grounds


class PmIntervalSolution(TypedDict):
    """Each component's interval, by name. None means running to failure, which a baseline may spell out."""

    intervals: dict[str, float | Literal["run to failure"] | None]


class IntervalRow(Grounds):
    """One component at its interval. `life_99` is the age at which its reliability falls to 0.99, and so on."""

    component: str
    action: str
    reason: str
    interval: float | None
    target_reliability: float | None
    reliability: float | None
    renewal_rate: float | None
    failure_rate: float | None
    failure_share: float | None
    cost_rate: float | None
    run_to_failure_cost_rate: float | None
    saving: float | None
    downtime_rate: float | None
    run_to_failure_downtime_rate: float | None
    mttf: float | None
    mttr: float | None
    availability: float | None
    inherent_availability: float | None
    life_99: float | None
    life_95: float | None
    life_90: float | None
    life_75: float | None
    life_50: float | None
    rpn: int | None
    risk_class: RiskClass | None
    #: The interval as reports give it. It meets every limit that `interval` does. Release 0.1 did not store it.
    rounded_interval: NotRequired[float | None]
    #: With standard `intervals`: the best interval if any could be used.
    free_interval: NotRequired[float | None]


class RankingRow(TypedDict):
    """A component's share of all failures."""

    component: str
    failure_share: float | None


class PmIntervalMetrics(TypedDict):
    """The figures of the components in series, and of each. Those of a mission need a `mission_time`."""

    system_reliability: float | None
    mission_reliability: NotRequired[float]
    run_to_failure_mission_reliability: NotRequired[float]
    renewal_rate: float | None
    failure_rate: float | None
    cost_rate: float | None
    run_to_failure_cost_rate: float | None
    #: With a `discount_rate`: what all future costs are worth now, if every component is new.
    present_value: NotRequired[float | None]
    downtime_rate: float | None
    #: Where downtime is minimised.
    run_to_failure_downtime_rate: NotRequired[float | None]
    availability: float | None
    inherent_availability: float | None
    #: The components that run to failure, if any do.
    system_reliability_leaves_out: list[str] | None
    components: list[IntervalRow]
    #: The component that fails most comes first.
    ranking: list[RankingRow]
    left_out: NotRequired[list[LeftOutRow]]
