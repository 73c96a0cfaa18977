"""One call of a Pyomo solver."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from problems.arrays import Floats
from problems.errors import Fault, InputError, unknown
from problems.linear import LinearModel
from solvers.milp.translation import to_pyomo
from solvers.run import Run

# Pyomo redirects the process's output while it solves, and hangs if two threads do so at once.
_ONE_AT_A_TIME = threading.Lock()
# Pyomo logs to standard output, and takes an interrupted solve for an unknown status.
logging.getLogger(Highs.__module__).addFilter(lambda record: "kInterrupt" not in record.getMessage())


@dataclass(frozen=True)
class Answer:
    values: Floats | None
    bound: float | None
    infeasible: bool
    ending: str


def solve_scaled(model: LinearModel, costs: Floats, backend: str, gap: float, tolerance: float, run: Run) -> Answer:
    """Solve a model with the given costs, within the run's time."""
    with _turn(run):
        block = to_pyomo(model, costs, run.check)
        if backend == "highs":
            return _solve(_highs(block, model, tolerance, run), block, model, gap, run)
        return _other(backend, block, model, gap, run)


@contextmanager
def _turn(run: Run) -> Iterator[None]:
    while not _ONE_AT_A_TIME.acquire(timeout=0.05):
        run.check()
    try:
        yield
    finally:
        _ONE_AT_A_TIME.release()


def _rounded(model: LinearModel, values: Any) -> Floats:
    return np.asarray(np.where(model.whole, np.rint(values), values))


def _highs(block: Any, model: LinearModel, tolerance: float, run: Run) -> Any:
    # A new solver each time, since a used one keeps its options.
    solver = Highs()
    for update in solver.config.auto_updates:
        solver.config.auto_updates[update] = False
    solver.config.solver_options.update({"mip_feasibility_tolerance": tolerance, "random_seed": run.seed % 2**31})
    solver.set_instance(block)
    run.check()

    # Pyomo offers no callbacks, so they go on its highspy object. They are also where Python gets to see Ctrl-C.
    highs = solver._solver_model
    columns = [solver._pyomo_var_to_solver_var_map[id(variable)] for variable in block.x.values()]

    def stop_if_asked(event: Any) -> None:
        if run.must_stop():
            event.interrupt()

    def offer(event: Any) -> None:
        run.offer(model.decode(_rounded(model, np.asarray(event.data_out.mip_solution)[columns])))

    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(stop_if_asked)
    highs.cbMipImprovingSolution.subscribe(offer)
    return solver


def _solve(solver: Any, block: Any, model: LinearModel, gap: float, run: Run) -> Answer:
    gaps = {"rel_gap": max(gap, 1e-9), "abs_gap": 0.0} if "rel_gap" in solver.config else {}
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
        values = _rounded(model, [found.get(variable, 0.0) for variable in block.x.values()])
    ending = results.termination_condition
    # Variables are at least 0, so with these costs and ranges the model cannot be unbounded.
    bounded = all(cost >= 0 or math.isfinite(high) for cost, high in zip(model.costs, model.highs, strict=True))
    infeasible = ending == TerminationCondition.provenInfeasible or (
        bounded and ending == TerminationCondition.infeasibleOrUnbounded
    )
    bound = results.objective_bound
    sound = gaps and bound is not None and math.isfinite(bound) and ending != TerminationCondition.error
    return Answer(values, bound if sound else None, infeasible, ending.name)


def _other(backend: str, block: Any, model: LinearModel, gap: float, run: Run) -> Answer:
    import pyomo.environ as pyo
    from pyomo.contrib.solver.common.factory import SolverFactory

    path = ("solver", "options", "backend")
    # Pyomo would run any other name as a program.
    if backend not in (known := [*SolverFactory, *pyo.SolverFactory]):
        raise InputError(unknown(path, "Pyomo solver", backend, known))
    solver = (SolverFactory if backend in SolverFactory else pyo.SolverFactory)(backend)
    if not (solver.available() if backend in SolverFactory else solver.available(exception_flag=False)):
        raise InputError(Fault(path, f"the solver {backend!r} is not installed", "Install it, or use 'highs'."))
    if backend in SolverFactory:
        return _solve(solver, block, model, gap, run)
    run.warn(f"Pyomo's older interface to {backend} sets no gap, so its design is reported without a proof.")
    limit = {"timelimit": max(math.ceil(run.seconds_left), 1)} if math.isfinite(run.seconds_left) else {}
    results = solver.solve(block, load_solutions=False, **limit)
    ending = results.solver.termination_condition
    if ending == pyo.TerminationCondition.infeasible or not len(results.solution):
        return Answer(None, None, ending == pyo.TerminationCondition.infeasible, str(ending))
    block.solutions.load_from(results)
    return Answer(_rounded(model, [variable.value or 0.0 for variable in block.x.values()]), None, False, str(ending))
