"""The keys of a `pm-imperfect` study, and the shape of its solution."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from problems.core.columns import COST_HEADERS, NAME_HEADERS, Headers
from problems.core.schema import (
    Amount,
    Flag,
    Keys,
    Name,
    Number,
    Positive,
    PositiveCount,
    PositiveDuration,
    Probability,
    Row,
    StudySchema,
    Target,
)
from problems.kinds.pm_imperfect.result_types import PmImperfectMetrics, PmImperfectSolution

MAX_PERIODS = 10_000
# With mixed actions or changing conditions, each number of periods is worked out on its own.
MAX_VARIED_PERIODS = 1_000
MAX_ACTIONS = 100
MAX_CHANGES = 1_000


class Intensity(Keys):
    shape: Annotated[Positive, Field(ge=1e-3, le=50)] = Field(
        description="Expected failures grow as virtual age to this power."
    )
    rate: Positive | None = Field(None, description="Expected failures up to a virtual age of one time unit.")
    scale: PositiveDuration | None = Field(None, description="In place of rate: the age at one expected failure.")

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if (self.rate is None) == (self.scale is None):
            raise ValueError("the intensity needs either rate or scale. Give exactly one of the two.")
        return self


class Action(Row):
    name: Annotated[Name, NAME_HEADERS] = Field(description="The action's name.")
    effectiveness: Probability = Field(description="1 leaves the unit as good as new, 0 as bad as old.")
    cost: Annotated[Amount, COST_HEADERS] = Field(description="The cost of doing it once.")


class Condition(Row):
    name: Annotated[Name, NAME_HEADERS] = Field(description="An operating or environmental condition.")
    coefficient: Number = Field(description="Its coefficient in exp(Σ coefficient · value).")
    value: Number = Field(description="Its level from the start.")
    reference: Number = Field(0, description="The level at which the intensity holds, which is taken off each value.")


class ConditionChange(Row):
    condition: Annotated[Name, Headers("name")] = Field(description="The name of one of the conditions.")
    time: Annotated[PositiveDuration, Headers("from", "start")] = Field(description="When it changes, from new.")
    value: Number = Field(description="Its level from then until its next change.")


class PmImperfectStudy(StudySchema):
    horizon: PositiveDuration = Field(description="The time planned for, from new.")
    max_periods: Annotated[PositiveCount, Field(le=MAX_PERIODS)] = Field(
        1000, title="Most periods", description="The most periods to cut the horizon into."
    )
    intensity: Intensity = Field(
        title="Failure intensity", description="The power law of failures: shape, and rate or scale."
    )
    actions: list[Action] = Field(min_length=1, max_length=MAX_ACTIONS, description="The actions to choose from.")
    mix_actions: Flag = Field(
        False, title="Mix the actions", description="Whether each overhaul may take a different action."
    )
    failure_cost: Amount = Field(description="The cost of one failure.")
    age_model: Literal["pas", "par"] = Field(
        "pas", description="An action takes off a share of the whole age (pas) or of the last period's (par)."
    )
    target_reliability: Target | None = Field(None, description="The least reliability allowed in any period.")
    criterion: Literal["interval", "virtual-age"] = Field(
        "interval", description="The target is on getting through a period, or on a new unit reaching the virtual age."
    )
    acceleration: Positive | None = Field(None, description="The factor for conditions; 1 if left out.")
    conditions: list[Condition] = Field(
        default_factory=list, max_length=1000, description="In place of acceleration: exp(Σ coefficient · value)."
    )
    condition_changes: list[ConditionChange] = Field(
        default_factory=list, max_length=MAX_CHANGES, description="The later levels of conditions that change."
    )
    condition_model: Literal["accelerated-life", "proportional-hazards"] = Field(
        "accelerated-life", description="The factor multiplies the pace of ageing, or the expected failures."
    )

    @classmethod
    def result_types(cls) -> tuple[type[PmImperfectSolution], type[PmImperfectMetrics]]:
        return PmImperfectSolution, PmImperfectMetrics

    def default_meanings(self) -> dict[str, str | None]:
        idle = ["criterion"] if self.target_reliability is None else []
        idle += [] if self.conditions or self.acceleration else ["condition_model"]
        idle += [] if len(self.actions) > 1 else ["mix_actions"]
        return dict.fromkeys(idle)


class Overhauls(Keys):
    """A design as a user may give it."""

    periods: Annotated[PositiveCount, Field(le=MAX_PERIODS)] = Field(description="The number of equal periods.")
    interval: PositiveDuration | None = Field(None, description="The horizon divided by the periods.")
    action: Name | None = Field(None, description="The action done between each two periods.")
    actions: list[Name] | None = Field(None, description="With mix_actions, in its place: the action at each overhaul.")
