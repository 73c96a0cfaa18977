"""The fields of a result: plain data, strict JSON."""

from collections.abc import Mapping
from datetime import date
from math import isfinite
from typing import Any, Literal

import numpy as np
from pydantic import Field

from optimizer.results.document import Rows
from optimizer.results.ground_fields import Grounds
from optimizer.results.warning_topics import Warnings, WithWarningTopics
from optimizer.uncertainty.fields import Uncertainty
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


class Closest(Baseline):
    """The design that falls least short in an infeasible study. It breaks a limit, so it is no solution."""

    proven: bool = Field(description="No design falls less short, and none that is as close has a better objective.")
    shortfall: list[str] = Field(min_length=1, description="What is missing, and what would close it.")
    summary: Summary = Summary()


class ResultFields(Keys, WithWarningTopics):
    """What a `Result` holds."""

    format: Literal[1] = Field(default=1, description="The version of the stored format.")
    kind: str = Field(description="The kind of study.")
    name: str = Field(description="The study's name.")
    status: Status = Field(
        description="What is known of the design: optimal and infeasible are proven, feasible and no_solution are not."
    )
    stop_reason: StopReason = Field(description="Why the run ended.")
    proof: str | None = Field(default=None, description="In words, why the status holds, where it is proven.")
    conflicts: list[Conflict] = Field(
        default_factory=list,
        description="For an infeasible study, the limits that cannot be met, and what would meet them.",
    )
    sense: Literal["min", "max"] = Field(description="Whether the objective is minimised or maximised.")
    objective: float | None = Field(default=None, description="The objective of the design, if there is one.")
    complement: float | None = Field(
        default=None,
        description="One minus the objective where that is a probability, computed without rounding it away.",
    )
    bound: float | None = Field(
        default=None,
        description="A limit on the objective of every feasible design: proven, unless there is an `estimate`.",
    )
    estimate: str | None = Field(
        default=None, description="Where the bound rests on draws from ranges, how it was found."
    )
    gap: float | None = Field(default=None, description="The relative distance from the design to the bound.")
    solution: Solution | None = Field(default=None, description="The design, in the keys of its kind.")
    metrics: dict[str, Any] = Field(
        default_factory=dict, description="The figures and tables of the design, in the keys of its kind."
    )
    constraints: list[LimitCheck] = Field(
        default_factory=list, description="Each limit, with the design's value against it."
    )
    baseline: Baseline | None = Field(default=None, description="Today's design, if the study gives one.")
    closest: Closest | None = Field(
        default=None, description="For an infeasible study, the design that falls least short, if its kind finds one."
    )
    uncertainty: Uncertainty | None = Field(default=None, description="What the study's ranges mean for the design.")
    summary: Summary = Field(default=Summary(), description="How the answer is worded and tabulated.")
    solver: Settings = Field(description="The solver and the settings that it ran with.")
    evaluations: int = Field(default=0, description="How many designs were scored.")
    seconds: float = Field(default=0.0, description="The run's time on the clock.")
    history: list[Improvement] = Field(default_factory=list, description="Each improvement of the best design.")
    warnings: Warnings = Field(
        default_factory=list, description="What a reader should know before relying on the answer."
    )
    columns: list[ColumnReading] = Field(
        default_factory=list, description="How each column of the study's tables was understood."
    )
    grounds: Grounds | None = Field(default=None, description="What it rests on. Null if it was stored by 0.1.0.")
    provenance: dict[str, str] = Field(
        default_factory=dict, description="The versions of Python and the packages used."
    )
    study: dict[str, Any] = Field(description="The study as solved, with its tables inline.")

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


_ALREADY_PLAIN = frozenset({str, int, bool, type(None)})


def plain(value: Any) -> Any:
    """A value as strict JSON data: NumPy types become Python's, and NaN and infinity become None."""
    if type(value) is float:
        return value if isfinite(value) else None
    if type(value) in _ALREADY_PLAIN:
        return value
    # Most items are names, counts and finite figures, and a call for each would treble the time.
    if isinstance(value, (list, tuple)):
        return [item if type(item) in _ALREADY_PLAIN else plain(item) for item in value]
    if isinstance(value, (dict, Mapping)):
        return {
            str(key): item if (type(item) is float and isfinite(item)) or type(item) in _ALREADY_PLAIN else plain(item)
            for key, item in value.items()
        }
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"a result holds plain data only, not {type(value).__name__}")
