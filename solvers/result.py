"""The one result format: plain data, strict JSON."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from problems.assessment import Conflict, Solution, Summary
from problems.schema import Keys, validate
from problems.tolerance import Comparison
from solvers.contract import Settings
from solvers.document import Document, Rows
from solvers.run import Improvement, StopReason

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


class LimitCheck(Keys):
    """A constraint as stored: a value that is not finite is null."""

    name: str
    value: float | None
    sense: Comparison
    limit: float
    satisfied: bool
    slack: float | None


class ColumnReading(Keys):
    """How one column of a table was understood. `read_as` is null if it was ignored."""

    table: str
    column: str
    read_as: str | None
    note: str = ""


class Baseline(Keys):
    """Today's design."""

    objective: float | None
    complement: float | None = None
    solution: Solution
    metrics: dict[str, Any]
    constraints: list[LimitCheck] = Field(default_factory=list)


class Result(Keys, Document):
    """The answer to a study, whatever its kind and solver. docs/formats.md describes each field."""

    noun: ClassVar[str] = "result"
    marker: ClassVar[str] = "stop_reason"

    format: Literal[1] = 1
    kind: str
    name: str
    status: Status
    stop_reason: StopReason
    proof: str | None = None
    conflicts: list[Conflict] = Field(default_factory=list)
    sense: Literal["min", "max"]
    objective: float | None = None
    complement: float | None = None
    bound: float | None = None
    gap: float | None = None
    solution: Solution | None = None
    metrics: dict[str, Any] = Field(default_factory=dict)
    constraints: list[LimitCheck] = Field(default_factory=list)
    baseline: Baseline | None = None
    summary: Summary = Summary()
    solver: Settings
    evaluations: int = 0
    seconds: float = 0.0
    history: list[Improvement] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    columns: list[ColumnReading] = Field(default_factory=list)
    provenance: dict[str, str] = Field(default_factory=dict)
    study: dict[str, Any]

    @property
    def feasible(self) -> bool:
        """The result holds a design that meets every limit."""
        return self.status in ("optimal", "feasible")

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_text(self) -> str:
        """The answer as an engineer would read it."""
        from solvers.result_text import result_text

        return result_text(self)

    def tables(self) -> dict[str, Rows]:
        """Every table of the result, as rows: its metrics' tables, scalar `metrics`, `constraints` and so on."""
        tables = {name: rows for name, value in self.metrics.items() if (rows := rows_of(value)) is not None}
        tables["metrics"] = [
            {"name": name, "value": value} for name, value in self.metrics.items() if not isinstance(value, dict | list)
        ]
        return tables | self.model_dump(mode="json", include={"constraints", "conflicts", "history", "columns"})

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        return validate(cls, data)

    def _repr_html_(self) -> str:
        from solvers.result_text import result_html

        return result_html(self)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Result {self.kind} {self.name!r}: {self.status}, objective {self.objective}>"


def rows_of(metric: object) -> Rows | None:
    """The rows of a metric that is a table, or None."""
    if isinstance(metric, list) and all(isinstance(row, dict) for row in metric):
        return metric
    if isinstance(metric, dict) and metric and all(isinstance(row, dict) for row in metric.values()):
        return [{"name": name, **row} for name, row in metric.items()]
    return None


def plain(value: Any) -> Any:
    """A value as strict JSON data: NumPy types become Python's, and NaN and infinity become None."""
    if type(value) is float:
        return value if math.isfinite(value) else None
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"a result holds plain data only, not {type(value).__name__}")
