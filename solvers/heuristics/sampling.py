"""Random search: the baseline that the other heuristics must beat."""

from pydantic import Field

from solvers.contract import Heuristic, SolverOptions
from solvers.heuristics.memory import Memory
from solvers.search import Search


class RandomSearch(Heuristic):
    """Uniform samples, none of them twice."""

    name = "random"

    class Options(SolverOptions):
        batch: int = Field(256, strict=True, ge=1, le=10_000, description="Designs drawn at a time.")

    options: Options

    def search(self, search: Search) -> None:
        memory = Memory(search)
        while True:
            search.evaluate(memory.sample(self.options.batch))
