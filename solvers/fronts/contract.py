"""The contract of a heuristic for several objectives."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from problems.core.schema import validate
from solvers.contract import SolverOptions
from solvers.fronts.search import FrontSearch


class FrontHeuristic(ABC):
    """A search for a Pareto front that sees only a search space and the scores of the points that it asks about.

    It is not a `Solver`: it has no single best design to give, so `solve` does not take it.
    """

    #: What a user types to ask for it.
    name: ClassVar[str]
    #: The model that declares and checks its options.
    Options: ClassVar[type[SolverOptions]] = SolverOptions
    #: Distributions, besides NumPy and SciPy, whose versions decide its runs.
    packages: ClassVar[tuple[str, ...]] = ()

    def __init__(self, /, **options: Any) -> None:
        self.options = validate(self.Options, options, noun="option")

    def unavailable(self) -> str | None:
        """Why this heuristic cannot run here, or None if it can."""
        return None

    @abstractmethod
    def search(self, search: FrontSearch) -> None:
        """Call `search.evaluate` in a loop. It keeps the front, and raises when the run must end."""
