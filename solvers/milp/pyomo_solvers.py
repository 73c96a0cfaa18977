"""One call of a solver other than HiGHS, through Pyomo."""

import logging
import math
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from problems.core.errors import Fault, InputError, unknown
from problems.core.topics import Topic
from solvers.milp.answer import Answer, Question, is_bounded, rounded
from solvers.milp.highs import taking_turns
from solvers.milp.translation import to_pyomo
from solvers.run import Run, Stopped

# The option with which a program of Pyomo's older interface stops by itself, and so keeps its best design.
_OWN_TIME_LIMITS = {"cbc": "sec", "glpk": "tmlim"}
_GRACE_SECONDS = 1


def solve_with_pyomo(backend: str, question: Question, run: Run) -> Answer:
    path = ("solver", "options", "backend")
    # Pyomo would run any other name as a program.
    if backend not in (known := [*SolverFactory, *pyo.SolverFactory]):
        raise InputError(unknown(path, "Pyomo solver", backend, known))
    # Pyomo redirects the process's output while it solves, and hangs if two threads do so at once.
    with taking_turns(run), _silenced():
        is_newer = backend in SolverFactory
        solver = (SolverFactory if is_newer else pyo.SolverFactory)(backend)
        if not (solver.available() if is_newer else solver.available(exception_flag=False)):
            raise InputError(Fault(path, f"the solver {backend!r} is not installed", "Install it, or use 'highs'."))
        block = to_pyomo(question.model, question.costs, run.check)
        if is_newer:
            return _by_newer_interface(solver, block, question, run)
        run.warn(
            Topic.UNFINISHED.warning(
                f"Pyomo's older interface to {backend} sets no gap, so its design is reported without a proof."
            )
        )
        return _by_older_interface(backend, solver, block, question, run)


@contextmanager
def _silenced() -> Iterator[None]:
    """Pyomo logs to standard output, where a result's JSON goes."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def _by_newer_interface(solver: Any, block: Any, question: Question, run: Run) -> Answer:
    gaps = {"rel_gap": max(question.gap, 1e-9), "abs_gap": 0.0} if "rel_gap" in solver.config else {}
    results = solver.solve(
        block,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=max(run.seconds_left, 1e-3) if math.isfinite(run.seconds_left) else None,
        **gaps,
    )
    values = None
    if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
        found = results.solution_loader.get_vars()
        values = rounded(question.model, [found.get(variable, 0.0) for variable in block.x.values()])
    ending, bound = results.termination_condition, results.objective_bound
    infeasible = ending == TerminationCondition.provenInfeasible or (
        ending == TerminationCondition.infeasibleOrUnbounded and is_bounded(question.model)
    )
    is_sound = gaps and bound is not None and math.isfinite(bound) and ending != TerminationCondition.error
    return Answer(values, bound if is_sound else None, infeasible, ending.name)


def _by_older_interface(backend: str, solver: Any, block: Any, question: Question, run: Run) -> Answer:
    limits: dict[str, Any] = {}
    if math.isfinite(run.seconds_left):
        seconds = max(math.ceil(run.seconds_left), 1)
        own = {_OWN_TIME_LIMITS[backend]: seconds} if backend in _OWN_TIME_LIMITS else {}
        limits = {"options": own, "timelimit": seconds + (_GRACE_SECONDS if own else 0)}
    try:
        results = solver.solve(block, load_solutions=False, **limits)
    except subprocess.TimeoutExpired:
        raise Stopped("time_limit") from None
    except (ApplicationError, ValueError, IndexError) as error:
        # A program that is stopped leaves its files half written.
        run.check()
        return Answer(None, None, False, str(error)[:100])
    ending, endings = results.solver.termination_condition, pyo.TerminationCondition
    # Stopped before its first design, CBC writes the fractional values that it was looking at.
    if ending in (endings.infeasible, endings.intermediateNonInteger) or not len(results.solution):
        return Answer(None, None, ending == endings.infeasible, str(ending))
    results.solver.status = pyo.SolverStatus.ok
    block.solutions.load_from(results)
    values = rounded(question.model, [variable.value or 0.0 for variable in block.x.values()])
    return Answer(values, None, False, str(ending))
