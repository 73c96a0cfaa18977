"""The keys of a `layer-order` study."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from problems.core.columns import NAME_HEADERS, Headers
from problems.core.schema import (
    Amount,
    Dimension,
    Duration,
    Hours,
    Name,
    Positive,
    PositiveDuration,
    Probability,
    Rate,
    Row,
    StudySchema,
)
from problems.kinds.layer_order.result_types import LayerOrderMetrics, LayerOrderSolution

MAX_LAYERS = 1000


class Layer(Row):
    name: Annotated[Name, NAME_HEADERS] = Field(description="The layer's name.")
    pfd: Annotated[
        Probability | None,
        Headers(
            "pfdavg",
            "pfd_avg",
            "average_pfd",
            "probability_of_failure_on_demand",
            reciprocals=("rrf", "risk_reduction_factor"),
        ),
    ] = Field(None, title="PFD", description="The chance that the layer fails on demand.")
    failure_rate: Annotated[Rate | None, Headers("lambda", "λ", reciprocals=("mtbf", "mttf"))] = Field(
        None, description="In place of pfd: gives 1 − exp(−rate · mission_time)."
    )
    response_time: Duration = Field(description="How long the layer takes to act, or to be seen to fail.")
    man_hours: Annotated[Hours, Headers("labour_hours", "labor_hours")] = Field(
        0.0, title="Man-hours", description="The work needed after this layer has stopped an event."
    )

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if (self.pfd is None) == (self.failure_rate is None):
            raise ValueError("a layer needs either pfd or failure_rate. Give exactly one of the two.")
        return self


class LayerOrderStudy(StudySchema):
    layers: list[Layer] = Field(min_length=1, max_length=MAX_LAYERS, description="The protection layers.")
    mission_time: PositiveDuration | None = Field(None, description="The time over which failure rates act.")
    event_frequency: Annotated[Positive, Dimension(-1, "year")] = Field(1.0, description="Initiating events a year.")
    delay_cost: Amount = Field(0.0, title="Cost of delay", description="The cost of a delay of one time unit.")
    delay_exponent: Annotated[Positive, Field(le=4)] = Field(
        1.0, description="The delay cost grows as time to this power."
    )
    labour_rate: Amount = Field(0.0, description="The cost of one man-hour.")
    consequence_cost: Amount = Field(0.0, description="The cost of an event that no layer stops.")
    precedence: list[Annotated[list[Name], Field(min_length=2, max_length=2)]] = Field(
        default_factory=list, max_length=100_000, title="Required order", description="Pairs of layers [before, after]."
    )

    @classmethod
    def result_types(cls) -> tuple[type[LayerOrderSolution], type[LayerOrderMetrics]]:
        return LayerOrderSolution, LayerOrderMetrics
