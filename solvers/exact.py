"""The `exact` back end."""

from problems.core.contract import Problem
from solvers.contract import Solver
from solvers.run import Run


class Exact(Solver):
    """The problem's own dynamic programme, branch and bound or closed form."""

    name = "exact"

    def refuses(self, problem: Problem) -> str | None:
        return problem.refuses("exact")

    def solve(self, run: Run) -> None:
        run.problem.exact(run)
