"""The keys of a `maintenance-strategy` study."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from problems.core.columns import Headers
from problems.core.schema import (
    Amount,
    Hours,
    Name,
    PositiveCount,
    PositiveDuration,
    PositiveRate,
    Probability,
    Rate,
    Row,
    StudySchema,
)
from problems.kinds.maintenance_strategy.result_types import StrategyMetrics, StrategySolution
from problems.models.lives.life_parts import LifePart
from problems.models.maintenance.components import Rating
from problems.models.posterior.experts import ExpertLife, Shape, check_range
from problems.models.posterior.table import LifePosterior

MAX_MODES, MAX_INTERVALS = 20_000, 50

Text = Annotated[str, Field(max_length=5000)]
_DEFAULT = "The value of the column of this name, for modes that give none."


def _spellings(noun: str) -> list[str]:
    """As the usual FMEA forms head a column: "Failure cause", "Potential effect(s) of failure"."""
    forms = ("{}", "failure_{}", "potential_{}", "potential_failure_{}", "{}_of_failure", "potential_{}_of_failure")
    return [form.format(noun + ending) for form in forms for ending in ("", "s", "(s)")][1:]


def _labour_headers(work: str) -> Headers:
    endings = ("labor", "man_hours", "hours", "labour_(man_hours)", "labor_(man_hours)")
    return Headers(*(f"{work}_{ending}" for ending in endings))


class _Described(Row):
    """As the last base, it puts the FMEA's own words in a table's first columns."""

    asset: Annotated[
        Name | None,
        Headers("equipment", "machine", "asset_id", "equipment_id", "asset_name", "equipment_name", "tag", "item"),
    ] = Field(None, description="The machine. It tells apart modes that share a name.")
    component: Annotated[Name | None, Headers("part", "maintainable_item")] = Field(
        None, description="The part of the machine that fails."
    )
    function: Text | None = Field(None, description="What it is there to do.")
    name: Annotated[
        Name, Headers("failure_mode", "failure_modes", "potential_failure_mode", "failure_mode_description", "mode")
    ] = Field(description="The failure mode.")
    cause: Annotated[
        Text | None,
        Headers(*_spellings("cause"), "potential_cause(s)/mechanism(s)_of_failure", "failure_mechanism"),
    ] = Field(None, description="Why it happens.")
    effect: Annotated[
        Text | None,
        Headers(*_spellings("effect"), "end_effect", "consequence", "local_effect"),
    ] = Field(None, description="What follows from it.")
    severity: Annotated[Rating | None, Headers("s", "sev", "sev.", "severity_(s)")] = Field(
        None, description="FMEA rating of how bad a failure is, from 1 to 10."
    )
    occurrence: Annotated[Rating | None, Headers("o", "occ", "occ.", "occurence")] = Field(
        None, description="FMEA rating of how often it happens, from 1 to 10."
    )
    detection: Annotated[Rating | None, Headers("d", "det", "det.", "detection_(d)", "detectability")] = Field(
        None, description="FMEA rating of how hard it is to find, from 1 to 10."
    )
    rpn: Annotated[Annotated[PositiveCount, Field(le=1000)] | None, Headers("risk_priority_number", "r.p.n.")] = Field(
        None, title="RPN", description="The product of the three ratings, which is worked out if it is absent."
    )
    quantity: Annotated[PositiveCount, Headers("qty", "number_of_units")] = Field(
        1, description="How many like units have this mode."
    )


class FailureMode(ExpertLife, _Described):
    """One line of an FMEA. Costs and man-hours are for one unit, once."""

    failure_rate: Annotated[PositiveRate | None, Headers("lambda", "λ")] = Field(
        None, description="A constant failure rate, in place of a distribution."
    )
    failure_cost: Annotated[Amount | None, Headers("cost_of_failure", "corrective_cost", "cm_cost", "cf")] = Field(
        None, description="The whole cost of one failure; for a hidden mode, of a demand that finds it failed."
    )
    pm_cost: Annotated[Amount | None, Headers("preventive_cost", "renewal_cost", "cp")] = Field(
        None, title="PM cost", description="The cost of a planned renewal, also after an inspection or a failed test."
    )
    pm_labour: Annotated[Hours | None, _labour_headers("pm")] = Field(
        None, title="PM labour", description="The man-hours of a planned renewal."
    )
    pf_interval: Annotated[
        PositiveDuration | None, Headers("p–f_interval", "pf", "p_to_f_interval", "warning_time")
    ] = Field(None, title="P-F interval", description="The time from a defect that can be found to the failure.")
    detection_probability: Annotated[Probability | None, Headers("probability_of_detection", "pod")] = Field(
        None, description="The chance that one inspection finds a defect that is there."
    )
    inspection_cost: Amount | None = Field(None, description="The cost of one inspection.")
    inspection_labour: Annotated[Hours | None, _labour_headers("inspection")] = Field(
        None, description="The man-hours of one inspection."
    )
    demand_rate: Annotated[PositiveRate | None, Headers("demand_frequency", "demands")] = Field(
        None, description="How often the unit is called on. It makes the mode a hidden one."
    )
    tolerable_rate: Annotated[PositiveRate | None, Headers("tolerable_frequency")] = Field(
        None, description="The most often that a demand may find one unit failed."
    )
    test_cost: Amount | None = Field(None, description="The cost of one failure-finding test.")
    test_labour: Annotated[Hours | None, _labour_headers("test")] = Field(
        None, description="The man-hours of one test."
    )
    current_task: Annotated[Name | None, Headers("existing_task", "current_strategy", "today_task")] = Field(
        None, title="Today's task", description="Today's task: run to failure, renew, inspect or test."
    )
    current_interval: Annotated[
        PositiveDuration | None, Headers("existing_interval", "pm_interval", "today_interval")
    ] = Field(None, title="Today's interval", description="Today's interval, which need not be a standard one.")

    @model_validator(mode="after")
    def _parameters_fit(self) -> Self:
        stated = [key for key in ExpertLife.model_fields if getattr(self, key)]
        if self.failure_rate is None:
            if not stated:
                raise ValueError("it has no life. Give an MTBF, a failure_rate, a distribution, or records.")
            ExpertLife._parameters_fit(self)  # type: ignore[operator]
        elif stated and (stated, self.distribution) != (["distribution"], "exponential"):
            raise ValueError("it has both a failure_rate and another life, such as an MTBF. Give one of the two.")
        return self


class StrategyStudy(StudySchema):
    lives_table: ClassVar[str] = "modes"

    modes: list[FailureMode] = Field(
        min_length=1, max_length=MAX_MODES, title="Failure modes", description="The failure modes."
    )
    intervals: list[PositiveDuration] = Field(
        min_length=1,
        max_length=MAX_INTERVALS,
        title="Standard intervals",
        description="The plant's standard intervals.",
    )
    max_labour: Rate | None = Field(
        None, title="Labour available", description="The man-hours of planned work available per unit of time."
    )

    failure_cost: Amount | None = Field(None, description=_DEFAULT)
    pm_cost: Amount | None = Field(None, title="PM cost", description=_DEFAULT)
    pm_labour: Hours | None = Field(None, title="PM labour", description=_DEFAULT)
    detection_probability: Probability | None = Field(None, description=_DEFAULT)
    inspection_cost: Amount | None = Field(None, description=_DEFAULT)
    inspection_labour: Hours | None = Field(None, description=_DEFAULT)
    test_cost: Amount | None = Field(None, description=_DEFAULT)
    test_labour: Hours | None = Field(None, description=_DEFAULT)

    life_parts: list[LifePart] = Field(
        default_factory=list, title="Parts of lives", description="The parts of combined lives."
    )
    decide_on: Literal["expected", "values"] = Field(
        "expected", description="Where a life is uncertain: minimise the expected cost, or trust the point fit."
    )
    confidence: Annotated[float, Field(strict=True, ge=0.5, le=0.995)] | None = Field(
        None, description="Where a life is uncertain: the chance with which its true rate must be tolerable."
    )
    shape_low: Shape | None = Field(
        None, title="Shape, low", description="A range for the shape of each mode in the records that has none."
    )
    shape_high: Shape | None = Field(None, title="Shape, high", description="The other end of that range.")
    posteriors: list[LifePosterior] = Field(
        default_factory=list,
        title="Uncertainty of fitted lives",
        description="What the records leave open about each life. Records fill this in.",
    )

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        check_range("shape", self.shape_low, self.shape_high)
        return self

    @classmethod
    def row_names(cls, rows: Sequence[Mapping[str, Any]]) -> list[str]:
        """A mode goes by its name. If others share that, its asset and component are added, and then its cause."""
        names = [_joined(row, ("name",)) for row in rows]
        for columns in (("asset", "component", "name"), ("asset", "component", "name", "cause")):
            counts = Counter(names)
            names = [
                name if counts[name] == 1 else _joined(row, columns) for name, row in zip(names, rows, strict=True)
            ]
        return names

    @classmethod
    def result_types(cls) -> tuple[type[StrategySolution], type[StrategyMetrics]]:
        return StrategySolution, StrategyMetrics


def _joined(row: Mapping[str, Any], columns: Sequence[str]) -> str:
    return " / ".join(str(row[column]).strip() for column in columns if row.get(column))
