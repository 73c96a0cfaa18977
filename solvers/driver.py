"""Runs a solver on a problem, and turns what it found into a Result."""

import platform
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from problems.arrays import Floats
from problems.assessment import Assessment, Conflict, Solution, Summary
from problems.clock import checked_by
from problems.contract import Problem
from problems.errors import InputError, UnsupportedError, out_of_memory
from problems.linear import LinearModel
from problems.tolerance import OPTIMALITY_GAP
from solvers.contract import Settings, Solver
from solvers.refusals import solver_refusal
from solvers.registry import SOLVERS
from solvers.result import Result, Status, plain
from solvers.run import Progress, Run, Stopped, StopReason, relative_gap, stated_bound

# Explaining an infeasible study is worth a moment, even when the proof used up the time limit.
_SECONDS_FOR_CONFLICTS, _MOST_SECONDS_FOR_CONFLICTS = 2.0, 120.0


def run_solver(
    problem: Problem,
    settings: Settings,
    *,
    solver_class: type[Solver] | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Result:
    """Solve a problem. Ctrl-C, or `cancelled` returning true, ends the run with the best design so far."""
    solver_class = solver_class or SOLVERS.get(settings.name)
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
    with catching_interrupt() as interrupt:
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
            run.warn("The run ran out of memory, and ends with the best design that it had.")
            stop_reason = "stalled"
        if run.infeasible:
            conflicts = _conflicts(run)
        if interrupt.is_set():
            stop_reason = "interrupted"
        return _result(run, settings, stop_reason, conflicts, [*solver.packages, *run.packages])


def assess_design(problem: Problem, solution: Solution) -> Result:
    """The Result of one given design. Its status speaks of that design alone."""
    assessment = problem.assess(solution)
    broken = [constraint for constraint in assessment.constraints if not constraint.satisfied]
    return Result(
        **_study_fields(problem, ()),
        **_design_fields(solution, assessment),
        status="infeasible" if broken else "feasible",
        stop_reason="completed",
        conflicts=[Conflict(c.name, c.limit, plain(c.value), alone=len(broken) == 1) for c in broken],
        baseline=_baseline(problem, solution, assessment)[0],
        summary=assessment.summary,
        solver=Settings(name="evaluate"),
        evaluations=1,
        warnings=assessment.warnings,
    )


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


def _conflicts(run: Run) -> list[Conflict]:
    found: list[Conflict] = []
    try:
        with (
            run.allowing(min(max(run.seconds_left, _SECONDS_FOR_CONFLICTS), _MOST_SECONDS_FOR_CONFLICTS)),
            checked_by(run.check),
        ):
            for conflict in run.problem.conflicts(run):
                found.append(conflict)
    except (Stopped, KeyboardInterrupt):
        run.warn("The search for conflicting limits was cut short. Allow more time to see them all.")
    except (UnsupportedError, MemoryError):
        run.warn("The study is too large for its conflicting limits to be found.")
    return found


def _result(
    run: Run, settings: Settings, stop_reason: StopReason, conflicts: list[Conflict], packages: Iterable[str]
) -> Result:
    problem, best = run.problem, run.best
    baseline, today = _baseline(problem, best.solution, best.assessment) if best else _baseline(problem)
    status: Status
    fields: dict[str, Any] = {}
    if today is not None and today.feasible and baseline is not None:
        loss = problem.loss_of(today)
        if run.infeasible or (run.bound is not None and relative_gap(loss, run.bound) < -OPTIMALITY_GAP):
            run.offer(baseline["solution"])  # withdraws the proof that it contradicts
            best, conflicts = run.best, []
        elif best is None or relative_gap(best.loss, loss) > OPTIMALITY_GAP:
            run.warn("Today's design meets every limit and is better than any that this run found. Keep it.")
    if best is not None:
        status = "optimal" if run.settled else "feasible"
        fields = _design_fields(best.solution, best.assessment) | {"summary": best.assessment.summary}
    else:
        status = "infeasible" if run.infeasible else "no_solution"
        if today is not None:
            fields = {"summary": Summary(objective=today.summary.objective)}
        if run.rejected is not None and not run.infeasible:
            broken = [c.name for c in run.rejected.assessment.constraints if not c.satisfied]
            listed = ", ".join(broken[:10]) + (", ..." if len(broken) > 10 else "")
            run.warn(f"The nearest design found breaks: {listed}. The auto solver may find a design, or the cause.")
    bound = None if run.bound is None or run.infeasible else min(run.bound, best.loss if best else run.bound)
    return Result(
        **_study_fields(problem, packages),
        **fields,
        status=status,
        stop_reason=stop_reason,
        proof=run.proof,
        conflicts=conflicts,
        bound=None if bound is None else stated_bound(problem, bound),
        gap=run.gap,
        baseline=baseline,
        solver=settings,
        evaluations=run.evaluations,
        seconds=run.seconds,
        history=run.history if best else [],
        warnings=[*(best.assessment.warnings if best else ()), *run.warnings],
    )


def _baseline(
    problem: Problem, solution: Solution | None = None, assessment: Assessment | None = None
) -> tuple[Any, Assessment | None]:
    """Today's design as a result stores it, and its assessment. The given design's is reused if they are the same."""
    if (today := problem.baseline()) is None:
        return None, None
    if assessment is None or today != solution:
        assessment = problem.assess(today)
    return _design_fields(today, assessment), assessment


def _design_fields(solution: Solution, assessment: Assessment) -> dict[str, Any]:
    fields: dict[str, Any] = plain(
        {
            "objective": assessment.objective,
            "complement": assessment.complement,
            "solution": solution,
            "metrics": assessment.metrics,
            "constraints": [vars(constraint) for constraint in assessment.constraints],
        }
    )
    return fields


def _study_fields(problem: Problem, packages: Iterable[str]) -> dict[str, Any]:
    study = problem.study
    versions = {name: _version(name) for name in ("ramsopt", "numpy", "scipy", *sorted(set(packages)))}
    return {
        "kind": study.kind,
        "name": study.name,
        "sense": problem.sense,
        "provenance": {"python": platform.python_version(), **versions},
        "study": {"format": study.format, **study.model_dump(mode="json", by_alias=True, exclude_unset=True)},
    }


@cache
def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"
