"""The one result format: plain data, strict JSON."""

import json
import math
from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field

from problems.assessment import Conflict, Solution, Summary
from problems.errors import Fault, InputError, path_text
from problems.schema import Keys, validate
from problems.tolerance import Comparison
from solvers.contract import Settings
from solvers.files import write_atomically
from solvers.run import Improvement, StopReason

if TYPE_CHECKING:
    import pandas as pd

RESULT_FORMAT = 1
MAX_RESULT_BYTES = 1_000_000_000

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


class Result(Keys):
    """The answer to a study, whatever its kind and solver. docs/formats.md describes each field."""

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

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_text(self) -> str:
        """The answer as an engineer would read it."""
        from solvers.result_text import result_text

        return result_text(self)

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Every table of the result, as rows: its metrics' tables, scalar `metrics`, `constraints` and so on."""
        tables = {name: rows for name, value in self.metrics.items() if (rows := rows_of(value)) is not None}
        tables["metrics"] = [
            {"name": name, "value": value} for name, value in self.metrics.items() if not isinstance(value, dict | list)
        ]
        return tables | self.model_dump(mode="json", include={"constraints", "conflicts", "history", "columns"})

    def to_frames(self) -> dict[str, "pd.DataFrame"]:
        """`tables()` as DataFrames."""
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in self.tables().items()}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result as JSON. An existing file is replaced whole or not at all."""
        write_atomically(Path(path), (self.to_json() + "\n").encode())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a saved result."""
        file, fix = Path(path), "Give a result.json that ramsopt saved."
        try:
            if file.stat().st_size > MAX_RESULT_BYTES:
                raise ValueError(f"it is larger than {MAX_RESULT_BYTES:,} bytes")
            data = json.loads(file.read_bytes())
        except OSError as error:
            raise InputError(Fault((), f"cannot be read ({error.strerror})", fix, str(file))) from None
        except (ValueError, RecursionError) as error:
            raise InputError(Fault((), f"is not a JSON result ({error})", fix, str(file))) from None
        if not isinstance(data, dict) or "status" not in data:
            raise InputError(Fault((), "is not a result", fix, str(file)))
        if isinstance(version := data.get("format"), int) and version > RESULT_FORMAT:
            cause = f"the result is in format {version}, and this version reads up to {RESULT_FORMAT}"
            raise InputError(Fault(("format",), cause, "Upgrade ramsopt.", str(file)))
        try:
            return validate(cls, data)
        except InputError as error:
            faults = (Fault(f.path, f.cause, f.fix, f"{file}, key {path_text(f.path)}") for f in error.faults)
            raise InputError(*faults) from None

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Result {self.kind} {self.name!r}: {self.status}, objective {self.objective}>"


def rows_of(metric: object) -> list[dict[str, Any]] | None:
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
