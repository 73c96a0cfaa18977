"""The fields of a result: plain data, strict JSON."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any, Literal

import numpy as np
from pydantic import Field

from optimizer.results.document import Rows
from problems.core.assessment import Conflict, Solution, Summary
from problems.core.schema import Keys
from problems.core.tolerance import Comparison
from solvers.contract import Settings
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


class ResultFields(Keys):
    """What a `Result` holds."""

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
