"""The contract of a solver."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from pydantic import Field

from problems.core.contract import Problem
from problems.core.schema import Keys, Positive, validate
from solvers.run import Run
from solvers.search import Search

DEFAULT_EVALUATIONS = 50_000


class SolverOptions(Keys):
    """A solver's typed options. Each has a default and a description."""


class Settings(Keys):
    """Which solver runs, and how. A study's `[solver]` table has these keys."""

    name: str = Field("auto", description="The solver.")
    seed: int = Field(0, strict=True, ge=0, lt=2**63, description="The same seed repeats a run.")
    evaluations: int = Field(
        DEFAULT_EVALUATIONS, strict=True, ge=1, description="The most designs that a heuristic may evaluate."
    )
    time_limit: Positive | None = Field(None, description="Seconds after which the best design so far is returned.")
    options: dict[str, Any] = Field(default_factory=dict, description="The solver's own options.")


class Solver(ABC):
    """A way to solve problems. It reports designs and proofs to the run, which alone decides the status."""

    #: What a user types to ask for it.
    name: ClassVar[str]
    #: The model that declares and checks its options.
    Options: ClassVar[type[SolverOptions]] = SolverOptions
    #: Distributions, besides NumPy and SciPy, whose versions a result should record.
    packages: ClassVar[tuple[str, ...]] = ()
    #: The time limit when the user sets none.
    default_time_limit: ClassVar[float | None] = None

    def __init__(self, /, **options: Any) -> None:
        self.options = validate(self.Options, options, noun="option")

    def refuses(self, problem: Problem) -> str | None:
        """Why this solver cannot take the study, or None if it can."""
        return None

    @abstractmethod
    def solve(self, run: Run) -> None:
        """Work on `run.problem` until done, or until `run.check()` raises."""


class Heuristic(Solver):
    """A solver that sees only a search space and the scores of the points that it asks about."""

    def refuses(self, problem: Problem) -> str | None:
        return problem.refuses("search")

    def solve(self, run: Run) -> None:
        with Search(run) as search:
            if (search.space.low == search.space.high).all():
                search.evaluate(search.space.low[None, :])
            else:
                self.search(search)

    @abstractmethod
    def search(self, search: Search) -> None:
        """Call `search.evaluate` in a loop. It keeps the best design, and raises when the run must end."""
