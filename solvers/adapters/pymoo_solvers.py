"""pymoo's GA and PSO as solvers. This module loads without pymoo."""

from importlib.util import find_spec

from pydantic import Field

from problems.core.contract import Problem
from solvers.contract import Heuristic, SolverOptions
from solvers.search import Search


class _Pymoo(Heuristic):
    packages = ("pymoo",)

    def refuses(self, problem: Problem) -> str | None:
        if find_spec("pymoo") is None:
            return "it needs the package pymoo from PyPI, which is not installed"
        return super().refuses(problem)


class PymooGa(_Pymoo):
    """pymoo's GA, with the operators that pymoo recommends for the type of variable."""

    name = "pymoo-ga"

    class Options(SolverOptions):
        population: int = Field(100, strict=True, ge=4, le=5000, description="Designs in a generation.")

    options: Options

    def search(self, search: Search) -> None:
        from solvers.adapters.pymoo_runs import run_ga

        run_ga(search, self.options.population)


class PymooPso(_Pymoo):
    """pymoo's adaptive PSO."""

    name = "pymoo-pso"

    class Options(SolverOptions):
        swarm_size: int = Field(25, strict=True, ge=2, le=5000, description="The number of particles.")

    options: Options

    def search(self, search: Search) -> None:
        from solvers.adapters.pymoo_runs import run_pso

        run_pso(search, self.options.swarm_size)
