"""Runs a solver on a problem, within its limits, and explains a study that it proves infeasible."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Conflict, NearMiss
from problems.core.clock import checked_by
from problems.core.contract import Problem
from problems.core.errors import Fault, InputError, UnsupportedError, out_of_memory
from problems.core.linear import LinearModel
from problems.core.topics import Topic
from solvers.contract import Settings, Solver
from solvers.fronts.contract import FrontHeuristic
from solvers.refusals import solver_refusal
from solvers.registry import SOLVERS
from solvers.run import Progress, Run, Stopped, StopReason

# Explaining an infeasible study is worth a moment, even when the proof used up the time limit.
_SECONDS_FOR_CONFLICTS, _MOST_SECONDS_FOR_CONFLICTS = 2.0, 120.0


@dataclass(frozen=True)
class Outcome:
    """A finished run. `settings` has every option that the solver used, and `packages` those whose versions matter."""

    run: Run
    settings: Settings
    stop_reason: StopReason
    conflicts: list[Conflict]
    packages: list[str]
    closest: NearMiss | None = None


def drive(
    problem: Problem,
    settings: Settings,
    solver_class: type[Solver] | None,
    progress: Callable[[Progress], None] | None,
    cancelled: Callable[[], bool],
    interrupt: threading.Event,
    explain: bool = True,
) -> Outcome:
    """Run a solver until it is done, its time is up, `interrupt` is set or `cancelled` returns true.

    With `explain`, a study that proves infeasible gets its conflicts and its closest design.
    """
    solver_class = solver_class or SOLVERS.get(settings.name)
    if issubclass(solver_class, FrontHeuristic):
        cause = f"{solver_class.name} needs two or three objectives"
        raise InputError(Fault(("solver",), cause, "Give it to front or compare, with objectives."))
    try:
        solver = solver_class(**settings.options)
    except InputError as error:
        raise error.under("solver", "options") from None
    settings = settings.model_copy(
        update={
            "name": solver.name,
            "time_limit": settings.time_limit or solver.default_time_limit,
            "options": solver.options.model_dump(mode="json"),
        }
    )
    stop_reason: StopReason = "completed"
    conflicts: list[Conflict] = []
    run = Run(
        problem,
        seed=settings.seed,
        budget=settings.evaluations,
        time_limit=settings.time_limit,
        progress=progress,
        interrupted=lambda: interrupt.is_set() or cancelled(),
        linear_solver=_side_question,
    )
    try:
        with checked_by(run.check):
            # Finding out can itself take long, so it is on the run's clock.
            if reason := solver.refuses(problem):
                raise UnsupportedError(reason)
            solver.solve(run)
    except Stopped as stop:
        stop_reason = stop.reason
    except KeyboardInterrupt:
        interrupt.set()
    except UnsupportedError as error:
        raise solver_refusal(problem, solver.name, str(error), run.seconds) from None
    except MemoryError:
        if run.best is None:
            raise out_of_memory(f"{solver.name} ran out of memory on this study") from None
        run.warn(Topic.UNFINISHED.warning("The run ran out of memory, and ends with the best design that it had."))
        stop_reason = "stalled"
    closest = None
    if run.infeasible and explain:
        closest = _closest(run)
        conflicts = _conflicts(run)
    if interrupt.is_set():
        stop_reason = "interrupted"
    return Outcome(run, settings, stop_reason, conflicts, [*solver.packages, *run.packages], closest)


@contextmanager
def catching_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a flag, so that the solver stops at a safe point. A second one raises as usual."""
    flag = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is not signal.default_int_handler:
        yield flag
        return

    def on_interrupt(*_: object) -> None:
        flag.set()
        signal.signal(signal.SIGINT, previous)

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield flag
    finally:
        signal.signal(signal.SIGINT, previous)


def _side_question(model: LinearModel, run: Run) -> Floats | None:
    from solvers.milp.answer import Question
    from solvers.milp.highs import solve_with_highs

    question = Question(model, np.array(model.costs), gap=1e-7, tolerance=1e-7)
    answer = solve_with_highs(question, run, True, lambda values: None)
    if answer.infeasible:
        answer = solve_with_highs(question, run, False, lambda values: None)
    if answer.values is None:
        run.check()
    return answer.values


@contextmanager
def _time_to_explain(run: Run) -> Iterator[None]:
    seconds = min(max(run.seconds_left, _SECONDS_FOR_CONFLICTS), _MOST_SECONDS_FOR_CONFLICTS)
    with run.allowing(seconds), checked_by(run.check):
        yield


def _closest(run: Run) -> NearMiss | None:
    """A search that is cut short leaves its last design, which then does not claim to be proven."""
    last = None
    with suppress(Stopped, KeyboardInterrupt, UnsupportedError, MemoryError), _time_to_explain(run):
        for design in run.problem.closest(run):
            last = design
    return last


def _conflicts(run: Run) -> list[Conflict]:
    found: list[Conflict] = []
    try:
        with _time_to_explain(run):
            for conflict in run.problem.conflicts(run):
                found.append(conflict)
    except (Stopped, KeyboardInterrupt):
        run.warn(
            Topic.UNFINISHED.warning(
                "The search for conflicting limits was cut short. Allow more time to see them all."
            )
        )
    except (UnsupportedError, MemoryError):
        run.warn(Topic.UNFINISHED.warning("The study is too large for its conflicting limits to be found."))
    return found
