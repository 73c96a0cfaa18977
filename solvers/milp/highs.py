"""One call of HiGHS, through its own interface, whose callbacks let a run stop it and keep its best design."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from problems.core.arrays import Floats
from problems.core.clock import checked_by
from problems.core.errors import UnsupportedError
from solvers.milp.answer import Answer, Question, is_bounded, rounded
from solvers.milp.matrix import scaled_rows
from solvers.run import Run

# HiGHS has one pool of threads for the whole process.
_ONE_AT_A_TIME = threading.Lock()


def solve_with_highs(question: Question, run: Run, presolve: bool, found: Callable[[Floats], Any]) -> Answer:
    """Solve within the run's time. `found` is given each better solution as it appears."""
    with taking_turns(run):
        highs = _loaded(question, run)
        options = {"presolve": "on" if presolve else "off", "mip_feasibility_tolerance": question.tolerance}
        options |= {"mip_rel_gap": max(question.gap, 1e-9), "mip_abs_gap": 0.0, "random_seed": run.seed % 2**31}
        options |= {"time_limit": max(run.seconds_left, 1e-3)}
        for name, value in options.items():
            highs.setOptionValue(name, value)

        # The callbacks are also where Python gets to see Ctrl-C.
        def stop_if_asked(event: Any) -> None:
            if run.must_stop():
                event.interrupt()

        for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            callback.subscribe(stop_if_asked)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: found(rounded(question.model, event.data_out.mip_solution))
        )
        with checked_by(None):
            highs.run()
        return _answer(highs, question)


@contextmanager
def taking_turns(run: Run) -> Iterator[None]:
    while not _ONE_AT_A_TIME.acquire(timeout=0.05):
        run.check()
    try:
        yield
    finally:
        _ONE_AT_A_TIME.release()


def _loaded(question: Question, run: Run) -> Any:
    """A new solver that holds the model."""
    model, size = question.model, len(question.costs)
    rows = [row for _, row in scaled_rows(model, run.check)]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    columns = np.arange(size, dtype=np.int32)
    highs.addVars(size, np.zeros(size), np.array(model.highs, dtype=float))
    highs.changeColsCost(size, columns, question.costs)
    highs.changeColsIntegrality(size, columns, np.array(model.whole, dtype=np.uint8))
    if rows:
        from scipy import sparse

        starts = np.cumsum([0, *(len(row.columns) for row in rows)])
        cells = np.concatenate([row.coefficients for row in rows]), np.concatenate([row.columns for row in rows])
        matrix = sparse.csr_array((*cells, starts), shape=(len(rows), size))
        matrix.sum_duplicates()
        lows, tops = np.array([row.low for row in rows]), np.array([row.high for row in rows])
        indexes = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        if highs.addRows(len(rows), lows, tops, matrix.nnz, *indexes, matrix.data) == highspy.HighsStatus.kError:
            raise UnsupportedError("HiGHS does not accept the numbers of its linear model")
    run.check()
    return highs


def _answer(highs: Any, question: Question) -> Answer:
    status, info, kinds = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status == kinds.kMemoryLimit:
        raise MemoryError
    has_values = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = rounded(question.model, highs.getSolution().col_value) if has_values else None
    is_sound = status in (kinds.kOptimal, kinds.kTimeLimit, kinds.kInterrupt)
    if any(question.model.whole):
        bound = info.mip_dual_bound
    else:
        bound = info.objective_function_value if status == kinds.kOptimal else math.nan
    infeasible = status == kinds.kInfeasible or (status == kinds.kUnboundedOrInfeasible and is_bounded(question.model))
    return Answer(values, bound if is_sound and math.isfinite(bound) else None, infeasible, status.name[1:])
