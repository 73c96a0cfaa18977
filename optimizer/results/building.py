"""From what a run found, or from one given design, to a Result."""

import platform
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from optimizer.reading.memory import collector_paused
from optimizer.results.cautions import Locate, caution_lines
from optimizer.results.fields import Closest, Status, plain
from optimizer.results.result import Result
from problems.core.assessment import Assessment, Conflict, NearMiss, Solution, Summary
from problems.core.contract import Problem
from problems.core.ranges.building import given_keys, range_cautions
from problems.core.tolerance import OPTIMALITY_GAP
from problems.core.topics import Topic
from solvers.contract import Settings, Solver
from solvers.driver import Outcome, catching_interrupt, drive
from solvers.run import Progress, relative_gap, stated_bound


def run_solver(
    problem: Problem,
    settings: Settings,
    *,
    solver_class: type[Solver] | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] = lambda: False,
    locate: Locate | None = None,
) -> Result:
    """Solve a problem. Ctrl-C, or `cancelled` returning true, ends the run with the best design so far."""
    # A first Ctrl-C while the result is being written down must not lose it.
    with catching_interrupt() as interrupt:
        return _result(drive(problem, settings, solver_class, progress, cancelled, interrupt), locate)


def assess_design(problem: Problem, solution: Solution, locate: Locate | None = None) -> Result:
    """The Result of one given design. Its status speaks of that design alone."""
    assessment = problem.assess(solution)
    broken = [constraint for constraint in assessment.constraints if not constraint.satisfied]
    with collector_paused():
        design = _design_fields(solution, assessment)
    return Result(
        **study_fields(problem, ()),
        **design,
        status="infeasible" if broken else "feasible",
        stop_reason="completed",
        conflicts=[Conflict(c.name, c.limit, plain(c.value), alone=len(broken) == 1) for c in broken],
        baseline=design if problem.baseline() == solution else _baseline(problem)[0],
        summary=assessment.summary,
        solver=Settings(name="evaluate"),
        evaluations=1,
        warnings=[
            *assessment.warnings,
            *caution_lines([*problem.cautions(), *range_cautions(problem), *assessment.cautions], locate),
        ],
    )


def assess_closest(problem: Problem, design: NearMiss) -> tuple[Closest, Assessment]:
    """The closest design of an infeasible study as a result stores it, and its assessment."""
    assessment = problem.assess(design.solution)
    closest = Closest(
        **_design_fields(design.solution, assessment),
        proven=design.proven,
        shortfall=problem.shortfall(design.solution, assessment),
        summary=assessment.summary,
    )
    return closest, assessment


def _result(outcome: Outcome, locate: Locate | None) -> Result:
    run, conflicts = outcome.run, outcome.conflicts
    problem, best = run.problem, run.best
    baseline, today = _baseline(problem, best.solution, best.assessment) if best else _baseline(problem)
    closest, nearest = assess_closest(problem, outcome.closest) if outcome.closest else (None, None)
    if closest is not None and nearest is not None and nearest.feasible:
        run.offer(closest.solution)  # withdraws the proof that it contradicts
        best, conflicts = run.best, []
    if today is not None and today.feasible and baseline is not None:
        todays_loss = problem.loss_of(today)
        beats_bound = run.bound is not None and relative_gap(todays_loss, run.bound) < -OPTIMALITY_GAP
        if run.infeasible or beats_bound:
            run.offer(baseline["solution"])  # withdraws the proof that it contradicts
            best, conflicts = run.best, []
        elif best is None or relative_gap(best.loss, todays_loss) > OPTIMALITY_GAP:
            run.warn(
                Topic.BETTER_CHOICE.warning(
                    "Today's design meets every limit and is better than any that this run found. Keep it."
                )
            )

    status: Status
    fields: dict[str, Any] = {}
    if best is not None:
        status = "optimal" if run.settled else "feasible"
        fields = _design_fields(best.solution, best.assessment) | {"summary": best.assessment.summary}
    else:
        status = "infeasible" if run.infeasible else "no_solution"
        if today is not None:
            fields = {"summary": Summary(objective=today.summary.objective)}
        if run.rejected is not None and not run.infeasible:
            run.warn(Topic.UNFINISHED.warning(_near_miss_warning(run.rejected.assessment)))

    warnings = [*(best.assessment.warnings if best else ()), *run.warnings]
    cautions = [*problem.cautions(), *range_cautions(problem), *(best.assessment.cautions if best else ())]
    if status == "infeasible" and nearest is not None:
        fields["closest"] = closest
        warnings += nearest.warnings
        cautions += nearest.cautions

    bound = None if run.infeasible else run.bound
    if bound is not None and best is not None:
        # Rounding can leave the bound just past the design that attains it.
        bound = min(bound, best.loss)
    return Result(
        **study_fields(problem, outcome.packages),
        **fields,
        status=status,
        stop_reason=outcome.stop_reason,
        proof=run.proof,
        conflicts=conflicts,
        bound=None if bound is None else stated_bound(problem, bound),
        gap=run.gap,
        baseline=baseline,
        solver=outcome.settings,
        evaluations=run.evaluations,
        seconds=run.seconds,
        history=run.history if best else [],
        warnings=[*warnings, *caution_lines(cautions, locate)],
    )


def _near_miss_warning(nearest: Assessment) -> str:
    broken = [constraint.name for constraint in nearest.constraints if not constraint.satisfied]
    listed = ", ".join(broken[:10])
    if len(broken) > 10:
        listed += ", ..."
    return f"The nearest design found breaks: {listed}. More time, or the auto solver, may find a design or the cause."


def _baseline(
    problem: Problem, solution: Solution | None = None, assessment: Assessment | None = None
) -> tuple[Any, Assessment | None]:
    """Today's design as a result stores it, and its assessment. The given design's is reused if they are the same."""
    today = problem.baseline()
    if today is None:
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


def study_fields(problem: Problem, packages: Iterable[str]) -> dict[str, Any]:
    """What a document says of its study, and of the versions that made it."""
    study = problem.study
    versions = {name: _version(name) for name in ("ramsopt", "numpy", "scipy", *sorted(set(packages)))}
    return {
        "kind": study.kind,
        "name": study.name,
        "sense": problem.sense,
        "provenance": {"python": platform.python_version(), **versions},
        "study": {"format": study.format, **given_keys(problem)},
    }


@cache
def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"
