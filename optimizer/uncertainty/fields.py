"""The `uncertainty` of a result: plain data, strict JSON. A figure that is not finite is null."""

from typing import Literal

from pydantic import Field

from problems.core.assessment import Solution
from problems.core.schema import Keys
from problems.core.tolerance import Comparison


class Spread(Keys):
    """A figure over the draws. `low` and `high` are its 5% and 95% points, and `error` is that of the mean."""

    mean: float | None
    sd: float | None
    low: float | None
    median: float | None
    high: float | None
    error: float | None


class LimitChance(Keys):
    """How often one limit holds, and the 5%, 50% and 95% points of the design's figure against it."""

    name: str
    chance: float
    low: float | None
    median: float | None
    high: float | None
    sense: Comparison
    limit: float | None


class InputShare(Keys):
    """One input's share of the variance of a figure, and that figure when it alone is at its 5% or its 95% point."""

    input: str
    share: float
    low: float
    value: float
    high: float
    at_low: float | None
    at_high: float | None


class Regret(Keys):
    """A design beside the best one for each draw. Shares are of `draws`, and losses are in the objective's unit."""

    draws: int
    stays_best: float = Field(description="The share in which it meets every limit and no design does better.")
    within_one_percent: float = Field(description="The same, counting a loss of up to 1% as none.")
    beaten: float = Field(description="The share in which it meets every limit and another design does better.")
    loss_when_beaten: float | None = Field(description="Its mean loss in those.")
    value_of_data: float | None = Field(description="The most that knowing the true values could gain, on average.")
    proven: bool = Field(description="Each draw's best design is proven so. If not, the losses may be larger.")


class Cut(Keys):
    """The least and the most that a figure can be while every input is at least this plausible."""

    level: float
    low: float | None
    high: float | None


class LimitCuts(Keys):
    name: str
    sense: Comparison
    limit: float | None
    cuts: list[Cut]
    holds_from: float | None = Field(description="The lowest level at which the whole cut meets the limit, if any.")


class DesignUncertainty(Keys):
    """One design. Fuzzy ranges fill only `cuts` and `limit_cuts`, and other ranges all but those."""

    stated: float | None = Field(description="The objective at the stated values.")
    objective: Spread | None = Field(default=None, description="The spread of the objective over the draws.")
    complement: Spread | None = Field(
        None, description="The spread of one minus the objective, where that is a probability."
    )
    quantiles: list[float | None] = Field(default_factory=list, description="The objective at 0.5%, 1.5%, ... 99.5%.")
    all_limits_hold: float | None = Field(default=None, description="The chance that all limits hold together.")
    all_limits_hold_error: float | None = Field(default=None, description="The sampling error of that chance.")
    limits: list[LimitChance] = Field(default_factory=list, description="For each limit, the `chance` that it holds.")
    regret: Regret | None = Field(
        default=None, description="From `solve`: how the design compares with the best one of each draw."
    )
    cuts: list[Cut] = Field(
        default_factory=list, description="With fuzzy ranges, the objective's least and most at each level."
    )
    limit_cuts: list[LimitCuts] = Field(default_factory=list, description="The same for each limit.")


class SaferDesign(Keys):
    """The best design seen whose limits hold nine times in ten, or else the one whose limits hold most often."""

    objective: float | None
    all_limits_hold: float
    decision: str
    solution: Solution


class Uncertainty(DesignUncertainty):
    """What the study's ranges mean for the result's design."""

    ranges: Literal["probability", "fuzzy"] = Field(description="The study's key of this name.")
    decide_on: Literal["values", "expected"] = Field(description="The study's key of this name.")
    confidence: float | None = Field(description="The study's key of this name.")
    draws: int | None = Field(description="How many sets of values were drawn.")
    draw_seed: int | None = Field(description="The seed of the draws.")
    ranked_by: str | None = Field(None, description="What `inputs` are about: the objective, or else a limit.")
    inputs: list[InputShare] = Field(default_factory=list, description="Up to 50 inputs, by their share of its spread.")
    limit_at_risk: str | None = Field(
        None, description="The limit that fails most often, if `inputs` are not about it."
    )
    limit_inputs: list[InputShare] = Field(default_factory=list, description="By their share of that limit's spread.")
    today: DesignUncertainty | None = Field(None, description="Today's design, if it is another.")
    gain: Spread | None = Field(None, description="By how much the objective is better than today's, draw by draw.")
    gain_cuts: list[Cut] = Field(
        default_factory=list, description="With fuzzy ranges, that gain's least and most at each level."
    )
    beats_today: float | None = Field(None, description="The share of draws in which that gain is above 0.")
    safer: SaferDesign | None = Field(
        default=None,
        description="From `solve`, if the limits hold less than nine times in ten: a design that holds more often.",
    )
