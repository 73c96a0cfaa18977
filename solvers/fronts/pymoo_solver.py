"""pymoo's NSGA-II as a peer. This module loads without pymoo."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, cast

from pydantic import Field

from solvers.contract import SolverOptions
from solvers.fronts.contract import FrontHeuristic
from solvers.fronts.search import FrontSearch

if TYPE_CHECKING:
    from solvers.search import Search


class PymooNsga2(FrontHeuristic):
    """pymoo's NSGA-II, with the operators that pymoo recommends for the type of variable."""

    name = "pymoo-nsga2"
    packages = ("pymoo",)

    class Options(SolverOptions):
        population: int = Field(100, strict=True, ge=4, le=5000, description="Designs in a generation.")

    options: Options

    def unavailable(self) -> str | None:
        return None if find_spec("pymoo") else "it needs the package pymoo from PyPI, which is not installed"

    def search(self, search: FrontSearch) -> None:
        from solvers.adapters.pymoo_runs import run_nsga2

        # The adapter passes the losses on as they come, whether one to a design or several.
        run_nsga2(cast("Search", search), self.options.population, search.objectives)
