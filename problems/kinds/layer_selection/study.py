"""The keys of a `layer-selection` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator, model_validator

from problems.core.columns import COST_HEADERS, NAME_HEADERS, Headers
from problems.core.schema import (
    Amount,
    Count,
    Dimension,
    Duration,
    Flag,
    Hours,
    Keys,
    Name,
    Positive,
    PositiveDuration,
    PositiveRate,
    Probability,
    Rate,
    Row,
    StudySchema,
)
from problems.kinds.layer_selection.result_types import LayerSelectionMetrics, LayerSelectionSolution
from problems.kinds.layer_selection.scenario_rows import Chance, Consequence, Scenario, Severity
from problems.kinds.layer_selection.votings import StatedVoting, checked_voting

__all__ = ["Consequence", "Element", "LayerSelectionStudy", "Option", "Rules", "Scenario", "Severity"]


Sil = Annotated[int, Field(strict=True, ge=1, le=4), Headers("systematic_capability", "sc", "sil_capability")]
MOST_TESTS = 10_000
MOST_STROKES = 20_000


class Option(Row):
    layer: Annotated[Name, Headers("ipl", "protection_layer")] = Field(description="The protection layer.")
    name: Annotated[Name, NAME_HEADERS] = Field(description="This option's name within its layer.")
    type: Annotated[Name | None, Headers("event", "kind", "order_type", "work_type", "failure_or_preventive")] = Field(
        None, description="control loop, operator response, instrumented function, mechanical, passive or other."
    )
    pfd: Annotated[
        Chance | None,
        Headers(
            "pfdavg",
            "pfd_avg",
            "average_pfd",
            "probability_of_failure_on_demand",
            reciprocals=("rrf", "risk_reduction_factor"),
        ),
    ] = Field(None, title="PFD", description="Its PFD. Leave it empty for a function built from elements.")
    cost: Annotated[Amount, COST_HEADERS] = Field(description="Its cost a year, besides that of any elements.")
    installed: Annotated[Flag, Headers("existing")] = Field(
        False, description="It is there today, and may be kept or upgraded but not dropped."
    )
    equipment: list[Name] = Field(default_factory=list, max_length=20, description="Tags of what it depends on.")
    fault_tolerance: Annotated[Annotated[Count, Field(le=7)] | None, Headers("hft", "hardware_fault_tolerance")] = (
        Field(None, description="For a function with no elements: the faults that its weakest part tolerates.")
    )
    max_sil: Sil | None = Field(None, title="Highest SIL", description="A function's systematic capability.")
    demand_mode: Literal["low", "high"] | None = Field(
        None, description="Judge a function by its PFD (low) or its PFH (high). By default its demand rate decides."
    )
    pfh: Annotated[Positive, Field(ge=1e-20, le=1), Dimension(-1, "hour")] | None = Field(
        None, title="PFH", description="For a high-demand function with no elements: dangerous failures an hour."
    )
    spurious_trip_cost: Amount | None = Field(None, description="Overrides the study's, for this function.")
    response_time: Duration | None = Field(None, description="Only for handing the layer over to layer-order.")
    man_hours: Annotated[Hours | None, Headers("labour_hours", "labor_hours")] = Field(
        None, title="Man-hours", description="Only for handing the layer over to layer-order."
    )


class Element(Row):
    """The sensors, the logic or the final elements of an instrumented function."""

    layer: Annotated[Name, Headers("ipl", "protection_layer")] = Field(description="The layer of the function.")
    option: Name = Field(description="The option that is the function.")
    name: Annotated[Name, NAME_HEADERS] = Field(description="Such as sensors, logic or final elements.")
    lambda_du: Annotated[PositiveRate, Headers("λdu")] = Field(
        title="λDU", description="One channel's rate of dangerous undetected failures."
    )
    lambda_dd: Annotated[Rate, Headers("λdd")] = Field(
        0.0, title="λDD", description="One channel's rate of dangerous detected failures."
    )
    lambda_s: Annotated[Rate, Headers("λs")] = Field(
        0.0, title="λS", description="One channel's rate of safe failures, which cause spurious trips."
    )
    common_cause: Annotated[Probability | None, Headers("beta", "β", "beta_factor")] = Field(
        None, title="Common cause β", description="The beta factor. Needed for any voting but 1oo1."
    )
    common_cause_detected: Annotated[Probability | None, Headers("beta_d", "βd")] = Field(
        None, title="Common cause βD", description="For detected failures; default common_cause."
    )
    repair_time: Annotated[Duration, Headers("mttr", "mean_time_to_repair")] = Field(
        0.0, description="The mean time to restore a channel (MTTR)."
    )
    test_coverage: Annotated[Probability, Headers("ptc", "proof_test_coverage", "cpt")] = Field(
        1.0, description="The share of undetected failures that a proof test finds."
    )
    overhaul_interval: Annotated[PositiveDuration | None, Headers("mission_time")] = Field(
        None, description="How long the rest stay hidden."
    )
    votings: list[StatedVoting] = Field(min_length=1, max_length=36, description="The candidates; today's comes first.")
    test_intervals: list[PositiveDuration] = Field(
        min_length=1, max_length=24, description="The candidate proof-test intervals; today's comes first."
    )
    channel_cost: Amount = Field(0.0, description="The cost a year of one channel.")
    test_cost: Amount = Field(0.0, description="The cost of one proof test of one channel.")
    partial_stroke_coverage: Annotated[Probability | None, Headers("pst_coverage", "pvst_coverage")] = Field(
        None, description="The share of undetected failures that a partial stroke finds."
    )
    partial_stroke_intervals: Annotated[
        list[Duration], Headers("partial_stroke_interval", "pst_intervals", "pst_interval", "pvst_interval")
    ] = Field(default_factory=list, max_length=12, description="The candidates; today's comes first, or 0 for none.")
    partial_stroke_cost: Annotated[Amount, Headers("pst_cost", "pvst_cost")] = Field(
        0.0, description="The cost of one partial stroke of one channel."
    )
    equipment: list[Name] = Field(default_factory=list, max_length=20, description="Tags of what it is made of.")
    device_type: Literal["A", "B"] | None = Field(None, description="A or B, to judge its architecture by route 1H.")
    safe_failure_fraction: Annotated[Probability | None, Headers("sff")] = Field(
        None, description="For route 1H. By default it follows from the three rates."
    )
    max_sil: Sil | None = Field(None, title="Highest SIL", description="Its systematic capability.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.common_cause is None and set(self.votings) - {"1oo1"}:
            raise ValueError("redundant channels need a beta factor. Give common_cause.")
        if self.lambda_dd and not self.repair_time:
            raise ValueError("detected failures last until they are repaired. Give repair_time.")
        if self.test_coverage < 1 and not (
            max(self.test_intervals) <= (self.overhaul_interval or 0) <= MOST_TESTS * min(self.test_intervals)
        ):
            raise ValueError("an imperfect test needs an overhaul. Give an overhaul_interval of 1 to 10,000 tests.")
        if self.safe_failure_fraction is not None and self.device_type is None:
            raise ValueError("a safe failure fraction counts only by route 1H. Give device_type, A or B, or remove it.")
        self._check_strokes()
        return self

    def _check_strokes(self) -> None:
        intervals = [interval for interval in self.partial_stroke_intervals if interval]
        coverage = self.partial_stroke_coverage
        if intervals and coverage is None:
            raise ValueError("a partial stroke needs its coverage. Give partial_stroke_coverage.")
        if coverage and not self.partial_stroke_intervals:
            raise ValueError("a partial stroke needs its interval. Give partial_stroke_intervals.")
        if coverage and coverage > self.test_coverage:
            raise ValueError(
                "a partial stroke cannot find more than a proof test. Lower partial_stroke_coverage to test_coverage."
            )
        if intervals and self.cycle(max(self.test_intervals)) > MOST_STROKES * min(intervals):
            raise ValueError(
                f"there are over {MOST_STROKES:,} partial strokes before the channel is as new. "
                "Check the unit of partial_stroke_intervals."
            )

    def cycle(self, test_interval: float) -> float:
        """The time after which a channel is as new."""
        return test_interval if self.test_coverage == 1 else self.overhaul_interval or test_interval


class Rules(Keys):
    control_loop_pfd: Probability = Field(
        0.1, title="Best PFD of a control loop", description="The best PFD that a control loop is credited with."
    )
    operator_response_pfd: Probability = Field(
        0.1, title="Best PFD of an operator response", description="The best PFD of an operator response."
    )
    independent_of_initiator: Flag = Field(True, description="No credit for sharing equipment with the initiator.")
    independent_of_each_other: Flag = Field(True, description="One credit between layers that share equipment.")
    max_control_loops: Count = Field(
        2, title="Most control loops", description="Credits in a scenario; one fewer if a control loop starts it."
    )
    max_operator_responses: Count = Field(
        1, title="Most operator responses", description="Credits for operator responses in a scenario."
    )
    architecture: Literal["iec-61511", "none"] = Field(
        "iec-61511", description="Whether hardware fault tolerance caps a function's credit."
    )
    best_function_pfd: Probability = Field(
        1e-5, title="Best PFD of a function", description="The best PFD of any function: the end of SIL 4."
    )
    beta_multipliers: Literal["none", "iec-61508"] | dict[StatedVoting, Annotated[Positive, Field(le=100)]] = Field(
        "none",
        title="β multipliers",
        description="What β is multiplied by for each voting: none, iec-61508, or a table of your own.",
    )

    @field_validator("beta_multipliers", mode="wrap")
    @classmethod
    def _word_or_table(cls, given: object, validate: ValidatorFunctionWrapHandler) -> object:
        """One fault for the key, in place of one for each form that it may take."""
        for voting in given if isinstance(given, dict) else ():
            checked_voting(voting)
        try:
            return validate(given)
        except ValidationError:
            fix = "Give none, iec-61508, or for each voting a number above 0 and up to 100."
            raise ValueError(f"{given!r:.60} is not allowed. {fix}") from None


class LayerSelectionStudy(StudySchema):
    options: list[Option] = Field(min_length=1, max_length=20_000, description="The options of each layer.")
    scenarios: list[Scenario] = Field(min_length=1, max_length=20_000, description="The scenarios.")
    elements: list[Element] = Field(default_factory=list, description="The parts of instrumented functions.")
    consequences: list[Consequence] = Field(default_factory=list, description="Totals that scenarios share.")
    severities: list[Severity] = Field(default_factory=list, description="The limit of each severity category.")
    layer_cells: Literal["marks", "pfd"] | None = Field(
        None,
        title="Meaning of layer cells",
        description="Whether a 1 in a layer's column is a mark, or a PFD that earns no credit.",
    )
    mandatory: list[Name] = Field(
        default_factory=list, title="Mandatory layers", description="Layers that must be chosen."
    )
    exclusive: list[Annotated[list[Name], Field(min_length=2)]] = Field(
        default_factory=list,
        title="Exclusive layers",
        description="Sets of layers, of each of which at most one is chosen.",
    )
    spurious_trip_cost: Amount = Field(0.0, description="The cost of one spurious trip.")
    rules: Rules = Field(Rules(), title="Rules of credit", description="The rules of credit.")

    @classmethod
    def result_types(cls) -> tuple[type[LayerSelectionSolution], type[LayerSelectionMetrics]]:
        return LayerSelectionSolution, LayerSelectionMetrics
