"""What `fit` returns."""

from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from optimizer.records.account import Account
from problems.fitting.candidate import Candidate
from problems.schema import TimeUnit, validate
from solvers.document import Document, Rows
from solvers.result import ColumnReading


class _Findings(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)

    records: int
    failures: int
    best: Candidate | None = None
    candidates: list[Candidate] = Field(default_factory=list)
    not_fitted: dict[str, str] = Field(default_factory=dict)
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


class Fit(_Findings, Document):
    """The models fitted to a set of records. Likelihoods compare within one list of candidates, never across lists."""

    noun: ClassVar[str] = "fit"
    marker: ClassVar[str] = "layout"

    format: Literal[1] = 1
    layout: Literal["lives", "repairable", "components", "work-orders"]
    source: str
    file: str | None = None
    columns: list[ColumnReading] = Field(default_factory=list)
    account: Account | None = Field(None, description="The rows read, used and left out, and what they cover.")
    time_unit: TimeUnit | None = None
    life_unit: str | None = Field(None, description="What lives are measured in where that is not time, such as km.")
    gap_candidates: list[Candidate] = Field(default_factory=list)
    mean_cumulative_function: Rows = Field(default_factory=list)
    component_fits: list[ComponentFit] = Field(default_factory=list)
    components: Rows = Field(default_factory=list)
    pareto: Rows = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)

    def tables(self) -> dict[str, Rows]:
        """The tables that have rows. `components` is one that a study reads as it is."""
        parts, unit = self.component_fits, self.time_unit or self.life_unit
        tables = {
            "candidates": _flat(self.candidates)
            + [row for p in parts for row in _flat(p.candidates, component=p.name)],
            "gap_candidates": _flat(self.gap_candidates),
            "repair_candidates": [row for p in parts for row in _flat(p.repair_candidates, component=p.name)],
            "points": self.points + [{"component": p.name, **point} for p in parts for point in p.points],
            "mean_cumulative_function": self.mean_cumulative_function,
            "components": [row | {"time_unit": unit} for row in self.components] if unit else self.components,
            "account": self.account.rows() if self.account else [],
            "left_out": [{"component": p.name, "status": p.status, "reason": p.reason} for p in parts if not p.best],
            "pareto": self.pareto,
        }
        return {name: [dict(row) for row in rows] for name, rows in tables.items() if rows}

    def to_dict(self) -> dict[str, Any]:
        return {"format": self.format, "layout": self.layout} | self.model_dump(mode="json")

    def to_text(self) -> str:
        from optimizer.fitting.text import fit_text

        return fit_text(self)

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        return validate(cls, data)

    def _repr_html_(self) -> str:
        from optimizer.fitting.text import fit_tables

        return "".join(table.to_html() for table in fit_tables(self))

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Fit {self.source!r}: {self.records} records>"


def _flat(candidates: list[Candidate], **labels: str) -> Rows:
    return [
        {
            **labels,
            "model": candidate.model,
            "log_likelihood": candidate.log_likelihood,
            "aicc": candidate.aicc,
            **candidate.parameters,
            **{
                f"{name}_{side}": limit
                for name, limits in candidate.confidence_intervals.items()
                for side, limit in zip(("lower", "upper"), limits, strict=True)
            },
            **candidate.goodness_of_fit,
        }
        for candidate in candidates
    ]
