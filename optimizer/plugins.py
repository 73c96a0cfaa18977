"""Adding a kind or a solver from a program. A package does the same through entry points."""

from typing import TypeVar

from problems.contract import Problem
from problems.registry import KINDS
from solvers.contract import Solver
from solvers.registry import SOLVERS

ProblemClass = TypeVar("ProblemClass", bound=type[Problem])
SolverClass = TypeVar("SolverClass", bound=type[Solver])


def register_problem(problem: ProblemClass) -> ProblemClass:
    """Let studies name this class by its `kind`. Works as a decorator."""
    KINDS.register(problem.kind, problem)
    return problem


def register_solver(solver: SolverClass) -> SolverClass:
    """Let `solve` and studies name this class by its `name`. Works as a decorator."""
    SOLVERS.register(solver.name, solver)
    return solver
