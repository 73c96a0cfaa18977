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

    records: int
    failures: int
    best: Candidate | None = None
    candidates: list[Candidate] = Field(default_factory=list)
    not_fitted: dict[str, str] = Field(default_factory=dict)
    life: LifeSummary | None = Field(None, description="Of the best model, or of the failure modes together.")
    modes: dict[str, Candidate] = Field(default_factory=dict, description="Each failure mode's best model.")
    mode_lives: dict[str, LifeSummary] = Field(default_factory=dict, description="Each mode's life, were it alone.")
    fit_p_value: float | None = Field(None, description="How often chance would give so large a misfit.")
    trend: dict[str, Any] | None = None
    estimator: str | None = None
    points: Rows = Field(default_factory=list)


class ComponentFit(_Findings):
    """One component of several. Without a `best`, `reason` says why."""

    name: str
    status: Literal["fitted", "too-little-data", "trend", "no-fit"]
    reason: str = ""
    machines: int | None = Field(None, description="On how many machines it has orders.")
    failed_lives: int | None = Field(None, description="The lives that were fitted and end in failure.")
    censored_lives: int | None = Field(None, description="The lives that were fitted and do not.")
    repair_time: float | None = None
    pm_time: float | None = None
    repair_candidates: list[Candidate] = Field(default_factory=list)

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

    format: Literal[1] = 1
    layout: Literal["lives", "repairable", "components", "work-orders"]
    source: str
    file: str | None = None
    columns: list[ColumnReading] = Field(default_factory=list)
    account: Account | None = Field(None, description="The rows read, used and left out, and what they cover.")
    grounds: Grounds | None = Field(default=None, description="What it rests on. Null if it was stored by 0.1.0.")
    time_unit: TimeUnit | None = None
    life_unit: str | None = Field(None, description="What lives are measured in where that is not time, such as km.")
    gap_candidates: list[Candidate] = Field(default_factory=list)
    mean_cumulative_function: Rows = Field(default_factory=list)
    component_fits: list[ComponentFit] = Field(default_factory=list)
    components: Rows = Field(default_factory=list)
    life_parts: Rows = Field(default_factory=list)
    coefficients: Rows = Field(default_factory=list, description="The effects of conditions, with their limits.")
    conditions: Rows = Field(default_factory=list, description="The same, as a pm-imperfect study takes them.")
    reference: str | None = Field(None, description="The conditions at which the parameters hold.")
    pareto: Rows = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
    warnings: Warnings = Field(default_factory=list)

    _present: _Present = PrivateAttr(default_factory=_Present)

    def _with_parts(self, parts: InService) -> Self:
        self._present = _Present(parts)
        return self
