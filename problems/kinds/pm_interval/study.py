"""The keys of a `pm-interval` study."""

from typing import Literal

from pydantic import Field

from problems.core.schema import PositiveDuration, Probability
from problems.kinds.pm_interval.result_types import PmIntervalMetrics, PmIntervalSolution
from problems.models.maintenance.components import Component, MaintenanceStudy
from problems.models.maintenance.discounting import continuous_rate

MAX_COMPONENTS = 200_000


class PmIntervalStudy(MaintenanceStudy):
    components: list[Component] = Field(min_length=1, max_length=MAX_COMPONENTS, description="The components.")
    objective: Literal["frequency", "cost", "downtime"] = Field(
        "frequency", description="What to minimise per unit of time: renewals, cost or downtime."
    )
    policy: Literal["age", "minimal-repair", "block"] = Field(
        "age", description="What a failure does: restarts the interval, is patched, or is replaced off schedule."
    )
    mission_time: PositiveDuration | None = Field(None, description="A time at which to report system reliability.")
    discount_rate: Probability | None = Field(
        None, description="The yearly rate, such as 0.08, at which later costs count for less. For the age policy."
    )
    intervals: list[PositiveDuration] = Field(
        default_factory=list,
        max_length=100,
        title="Standard intervals",
        description="The plant's standard intervals, if only those may be used.",
    )

    @property
    def discount(self) -> float:
        """The continuous rate, per `time_unit`."""
        return continuous_rate(self.discount_rate or 0.0, self.time_unit)

    @classmethod
    def result_types(cls) -> tuple[type[PmIntervalSolution], type[PmIntervalMetrics]]:
        return PmIntervalSolution, PmIntervalMetrics
