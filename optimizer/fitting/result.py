"""What `fit` returns."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from optimizer.reading.documents import read_document
from optimizer.reading.places import Places
from optimizer.reading.text import refusal
from problems.fitting.candidate import Candidate
from problems.schema import TimeUnit, validate
from solvers.files import write_atomically
from solvers.result import MAX_RESULT_BYTES, ColumnReading

if TYPE_CHECKING:
    import pandas as pd

FIT_FILE = "fit.json"

Rows = list[dict[str, Any]]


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
    repair_time: float | None = None
    pm_time: float | None = None
    repair_candidates: list[Candidate] = Field(default_factory=list)


class Fit(_Findings):
    """The models fitted to a set of records. Likelihoods compare within one list of candidates, never across lists."""

    format: Literal[1] = 1
    layout: Literal["lives", "repairable", "components", "work-orders"]
    source: str
    file: str | None = None
    columns: list[ColumnReading] = Field(default_factory=list)
    time_unit: TimeUnit | None = None
    gap_candidates: list[Candidate] = Field(default_factory=list)
    mean_cumulative_function: Rows = Field(default_factory=list)
    component_fits: list[ComponentFit] = Field(default_factory=list)
    components: Rows = Field(default_factory=list)
    pareto: Rows = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)

    def tables(self) -> dict[str, Rows]:
        """The tables that have rows. `components` is one that a study reads as it is."""
        parts = self.component_fits
        tables = {
            "candidates": _flat(self.candidates)
            + [row for p in parts for row in _flat(p.candidates, component=p.name)],
            "gap_candidates": _flat(self.gap_candidates),
            "repair_candidates": [row for p in parts for row in _flat(p.repair_candidates, component=p.name)],
            "points": self.points + [{"component": p.name, **point} for p in parts for point in p.points],
            "mean_cumulative_function": self.mean_cumulative_function,
            "components": self.components,
            "left_out": [{"component": p.name, "status": p.status, "reason": p.reason} for p in parts if not p.best],
            "pareto": self.pareto,
        }
        return {name: [dict(row) for row in rows] for name, rows in tables.items() if rows}

    def to_frames(self) -> dict[str, "pd.DataFrame"]:
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in self.tables().items()}

    def to_dict(self) -> dict[str, Any]:
        return {"format": self.format, "layout": self.layout} | self.model_dump(mode="json")

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_text(self) -> str:
        from optimizer.fitting.text import fit_text

        return fit_text(self)

    def save(self, path: str | PathLike[str]) -> None:
        write_atomically(Path(path), (self.to_json() + "\n").encode())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a saved fit: its JSON file, or the folder that holds its fit.json."""
        file = Path(path, FIT_FILE) if Path(path).is_dir() else Path(path)
        document = read_document(file, MAX_RESULT_BYTES)
        if "layout" not in document:
            raise refusal(file, "this is not a saved fit", f"Give the {FIT_FILE} that fit wrote.")
        with Places(str(file)).locating():
            return validate(cls, document)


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
