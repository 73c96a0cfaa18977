"""The fields of a fit: plain data, strict JSON."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from optimizer.records.account import Account
from optimizer.records.in_service import InService
from optimizer.results.document import Rows
from optimizer.results.fields import ColumnReading
from optimizer.results.ground_fields import Grounds
from optimizer.results.warning_topics import Warnings, WithWarningTopics
from problems.core.schema import TimeUnit
from problems.models.fitting.candidate import Candidate
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.wear import Wear


@dataclass(frozen=True)
class _Evidence:
    """What a fit was made from. It is not saved, so it takes no part in equality."""

    lives: Lifetimes | None = field(default=None, compare=False)
    by_mode: dict[str, Lifetimes] = field(default_factory=dict, compare=False)


class LifeSummary(BaseModel):
    """A fitted life in a few figures. One that has no bound is None."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)

    failures: int
    mean: float | None
    b10: float | None = Field(description="The age by which a tenth have failed.")
    b10_lower: float | None
    b10_upper: float | None
    wear: Wear
    verdict: str


class _Findings(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)

    records: int = Field(description="How many records were fitted.")
    failures: int = Field(description="How many of the records are failures.")
    best: Candidate | None = Field(
        default=None, description="The highest ranked of the models tried. It may still fit poorly."
    )
    candidates: list[Candidate] = Field(
        default_factory=list, description="Every model that was fitted, the highest ranked first."
    )
    not_fitted: dict[str, str] = Field(default_factory=dict, description="For each model that has no fit, the cause.")
    life: LifeSummary | None = Field(None, description="Mean life, B10 and wear: of `best`, or of all failure modes.")
    modes: dict[str, Candidate] = Field(default_factory=dict, description="Each failure mode's highest-ranked model.")
    mode_lives: dict[str, LifeSummary] = Field(default_factory=dict, description="Each mode's life, were it alone.")
    fit_p_value: float | None = Field(None, description="How often chance would give so large a misfit.")
    trend: dict[str, Any] | None = Field(
        default=None, description="The tests of whether failures come more or less often with time."
    )
    estimator: str | None = Field(default=None, description="The name of the estimate that gave the `points`.")
    points: Rows = Field(
        default_factory=list,
        description="For plots: `time`, `unreliability` and `plotting_position`, the middle of the step.",
    )


class ComponentFit(_Findings):
    """One component of several. Without a `best`, `reason` says why."""

    name: str = Field(description="The component's name.")
    status: Literal["fitted", "too-little-data", "trend", "no-fit"] = Field(
        description="Whether it has a fit. Only a fit saved by 0.1.0 can have `trend`."
    )
    reason: str = Field(default="", description="Why it has no fit, and what would be enough.")
    machines: int | None = Field(None, description="On how many machines it has orders.")
    failed_lives: int | None = Field(None, description="The lives that were fitted and end in failure.")
    censored_lives: int | None = Field(None, description="The lives that were fitted and do not.")
    repair_time: float | None = Field(
        default=None, description="The mean downtime of its failures, in the unit of the lives."
    )
    pm_time: float | None = Field(default=None, description="The same for its preventive orders.")
    repair_candidates: list[Candidate] = Field(
        default_factory=list, description="Distributions of its repair times, ranked."
    )

    _evidence: _Evidence = PrivateAttr(default_factory=_Evidence)

    @property
    def lifetimes(self) -> Lifetimes | None:
        """The lives that were fitted, however few. None in a fit that was loaded from a file."""
        return self._evidence.lives

    @property
    def mode_lifetimes(self) -> dict[str, Lifetimes]:
        """By failure mode, the lives with the other modes' failures as survivors. Empty without modes."""
        return self._evidence.by_mode

    def _made_from(self, lives: Lifetimes, by_mode: dict[str, Lifetimes]) -> Self:
        self._evidence = _Evidence(lives, by_mode)
        return self


@dataclass(frozen=True)
class _Present:
    """Like the evidence, it is not saved and takes no part in a comparison."""

    parts: InService | None = field(default=None, compare=False)


class FitFields(_Findings, WithWarningTopics):
    """What a `Fit` holds."""

    format: Literal[1] = Field(default=1, description="The version of the stored format.")
    layout: Literal["lives", "repairable", "components", "work-orders"] = Field(
        description="What the records were found to be."
    )
    source: str = Field(description="The name of the records, as messages give it.")
    file: str | None = Field(default=None, description="The file that the records were read from, if any.")
    columns: list[ColumnReading] = Field(default_factory=list, description="How each column was understood.")
    account: Account | None = Field(None, description="The rows read, used and left out, and what they cover.")
    grounds: Grounds | None = Field(default=None, description="What it rests on. Null if it was stored by 0.1.0.")
    time_unit: TimeUnit | None = Field(default=None, description="The unit of the lives, where that is one of time.")
    life_unit: str | None = Field(None, description="What lives are measured in where that is not time, such as km.")
    gap_candidates: list[Candidate] = Field(
        default_factory=list,
        description="For repair histories with no trend, distributions of the times between failures.",
    )
    mean_cumulative_function: Rows = Field(
        default_factory=list, description="For repair histories, the mean number of failures by each age."
    )
    component_fits: list[ComponentFit] = Field(
        default_factory=list, description="The fit of each component, where there are several."
    )
    components: Rows = Field(default_factory=list, description="The fitted lives, as a study's table of that name.")
    life_parts: Rows = Field(
        default_factory=list, description="The parts of combined lives, as a study's table of that name."
    )
    coefficients: Rows = Field(default_factory=list, description="The effects of conditions, with their limits.")
    conditions: Rows = Field(default_factory=list, description="The same, as a pm-imperfect study takes them.")
    reference: str | None = Field(None, description="The conditions at which the parameters hold.")
    pareto: Rows = Field(default_factory=list, description="The components, ranked by failures and by downtime.")
    notes: list[str] = Field(default_factory=list, description="What the fit assumes.")
    warnings: Warnings = Field(default_factory=list, description="What a reader should know before relying on the fit.")

    _present: _Present = PrivateAttr(default_factory=_Present)

    def _with_parts(self, parts: InService) -> Self:
        self._present = _Present(parts)
        return self
