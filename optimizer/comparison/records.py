"""What an experiment records. All plain data."""

from typing import Any, Literal

from pydantic import Field

from optimizer.results.fields import Status
from problems.core.schema import Keys
from solvers.run import StopReason


class Reference(Keys):
    """The value against which a study's runs are measured. `loss` is what solvers minimise."""

    study: str
    kind: str
    sense: Literal["min", "max"]
    is_probability: bool
    objective: float | None
    loss: float | None
    standing: Literal["proven", "best known"]
    source: str


class RunRecord(Keys):
    """One run. `solver` is the setting's label, and `trace` the evaluations and loss of each feasible improvement.

    A run that failed has an `error` and no status.
    """

    study: str
    solver: str
    seed: int
    budget: int
    options: dict[str, Any] = Field(default_factory=dict)
    status: Status | None = None
    stop_reason: StopReason | None = None
    objective: float | None = None
    loss: float | None = None
    solution: dict[str, Any] | None = None
    evaluations: int = 0
    seconds: float = 0.0
    trace: list[tuple[int, float]] = Field(default_factory=list)
    error: str | None = None
