"""From a study and the names of its objectives to a `Front`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from optimizer.fronts.checking import assess, checked, placed, values_of, with_today
from optimizer.fronts.fields import FrontPoint
from optimizer.fronts.finding import PROVING_SOLVERS, Clock, FrontSolver, find
from optimizer.fronts.geometry import knee_of
from optimizer.fronts.point_warnings import point_warnings
from optimizer.fronts.result import Front
from optimizer.origins import grounds_of
from optimizer.plugins import front_solver_named
from optimizer.reading.documents import native
from optimizer.reading.memory import collector_paused
from optimizer.results.building import study_fields
from optimizer.results.fields import plain
from optimizer.study import Study, StudyLike, as_study, draft_of
from problems.core.errors import Fault, InputError, UnsupportedError, path_text
from problems.core.plain_tradeoff import tradeoff_of
from problems.core.ranges.building import at_stated_values
from problems.core.schema import validate
from problems.core.topics import Topic
from solvers.contract import Settings
from solvers.driver import catching_interrupt
from solvers.fronts.contract import FrontHeuristic
from solvers.registry import SOLVERS
from solvers.run import Progress

DEFAULT_POINTS, MOST_POINTS = 50, 10_000
_RANGES = (
    "The study has ranges, and this front uses only its stated values: no figure is a mean, and no limit is held with "
    "a confidence. Assess a point to see its spread."
)


def front(
    study: StudyLike,
    objectives: str | Sequence[str],
    solver: FrontSolver | None = None,
    *,
    points: int | None = None,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Front:
    """Find the designs that meet the study's limits, and that no other beats on all of two or three objectives.

    Ctrl-C, or `cancelled` returning true, ends the run with the points found so far.

    Args:
        study: A Study, a mapping of its keys, a file or the name of an example.
        objectives: Two or three names, as a list or as text with commas.
        solver: "auto" (the default) proves the front if it can, and else searches. "exact" never searches. Any other
            is the name, the class or the file of a search for several objectives, such as "nsga2".
        points: How many points to prove where a kind cannot give its whole front. By default 50.
        seed: Makes a search repeat.
        evaluations: The most designs that a search may score.
        time_limit: The most seconds that the run may take.
        options: The search's own options.
        progress: Called now and then with the seconds that have passed.
        cancelled: Asked often whether to stop.

    Returns:
        The front. Its `complete` and `proven` say what is proven of it.

    Raises:
        InputError: If the study or an argument is wrong, or the solver cannot take the study.

    Example:
        >>> found = front("fyffe", ["reliability", "weight"])
        >>> found.complete, round(found.points[0].objectives["reliability"], 4)
        (True, 0.9868)
    """
    study = as_study(study)
    problem = at_stated_values(study.problem())
    solver = solver or "auto"
    if points is None:
        points = DEFAULT_POINTS
    if type(native(points)) is not int or not 2 <= points <= MOST_POINTS:
        cause, fix = f"{points!r} cannot be the number of points", f"Give from 2 to {MOST_POINTS:,}."
        raise InputError(Fault(("points",), cause, fix, "argument points", code="out_of_range"))
    with draft_of(study).places.locating(), catching_interrupt() as interrupt:
        with _blaming_arguments():
            if isinstance(solver, str) and solver not in PROVING_SOLVERS:
                solver = front_solver_named(solver)
            settings = _settings(study, solver, options, seed=seed, evaluations=evaluations, time_limit=time_limit)
            clock = Clock(settings.time_limit, lambda: interrupt.is_set() or bool(cancelled and cancelled()), progress)
            tradeoff = tradeoff_of(problem, objectives)
            found = find(tradeoff, solver, settings, int(points), clock)
        assessing = partial(assess, problem, tradeoff)
        baseline = problem.baseline()
        today = None if baseline is None else assessing(baseline)
        found, assessed = checked(with_today(found, today), assessing, clock.seconds_left, clock.interrupted)

        with collector_paused():
            listed = [
                FrontPoint(
                    point=row + 1,
                    objectives=values_of(tradeoff.objectives, losses),
                    losses=losses,
                    solution=plain(solution),
                    decision=check.assessment.summary.decision if check else None,
                )
                for row, (losses, solution, check) in enumerate(
                    zip(found.losses.tolist(), found.solutions, assessed, strict=True)
                )
            ]
        about_study = study_fields(problem, () if isinstance(solver, str) else solver.packages)
        del about_study["sense"]
        warnings = [
            *study.warnings,
            *Topic.UNFINISHED.warnings(found.warnings),
            *point_warnings(assessed, about_study["study"], draft_of(study).places.locate),
        ]
        if problem.uncertain_inputs and problem.uncertain_inputs.inputs:
            warnings.append(Topic.ASSUMPTION.warning(_RANGES))
        standing = placed(today, tradeoff.objectives, found.losses)
        if today is not None and standing is None:
            warnings.append(Topic.NOTE.warning("Today's design is not marked, since one of its figures is not finite."))
        knee = knee_of(found.losses)
        return Front(
            **about_study,
            objectives=list(tradeoff.objectives),
            size=len(listed),
            complete=found.complete,
            proven=found.proven,
            method=found.method,
            ended_by="interrupted" if clock.was_interrupted else found.ended_by,
            knee=None if knee is None else knee + 1,
            today=standing,
            assessed=sum(check is not None for check in assessed),
            solver=settings if isinstance(solver, str) else settings.model_copy(update={"options": found.options}),
            evaluations=found.evaluations,
            seconds=clock.seconds,
            warnings=list(dict.fromkeys(warnings)),
            points=listed,
            columns=study.columns,
            grounds=grounds_of(problem, about_study["study"], draft_of(study).places),
        )


def _settings(study: Study, solver: FrontSolver, options: Mapping[str, Any] | None, **budget: Any) -> Settings:
    """The study's `solver` table gives the seed and the budgets. Its solver and options are for one objective."""
    if not (isinstance(solver, str) or issubclass(solver, FrontHeuristic)):
        raise InputError(Fault(("solver",), "this solver is for one objective", "Subclass ramsopt.FrontHeuristic."))
    name = solver if isinstance(solver, str) else solver.name
    if options and name in PROVING_SOLVERS:
        raise InputError(Fault(("solver",), f"{name} takes no options for a front", "Name a search, such as nsga2."))
    given = native({key: value for key, value in budget.items() if value is not None})
    keys = study.settings.model_dump() | given | {"name": name, "options": native(options or {})}
    if keys["time_limit"] is None and name in PROVING_SOLVERS:
        keys["time_limit"] = SOLVERS.get("auto").default_time_limit
    try:
        return validate(Settings, keys)
    except InputError as error:
        raise error.under("solver") from None


@contextmanager
def _blaming_arguments() -> Iterator[None]:
    """The objectives and the solver come as arguments, so a fault in them is not the study's."""

    def blamed(fault: Fault) -> Fault:
        if fault.place or fault.path[:1] not in (("objectives",), ("solver",)):
            return fault
        word = fault.path[0] if fault.path[1:] in ((), ("name",)) else path_text(fault.path[1:])
        return replace(fault, place=f"argument {word}")

    try:
        yield
    except InputError as error:
        raise InputError(*map(blamed, error.faults)) from None
    except UnsupportedError as error:
        cause = f"this study has no front that can be found: {error}"
        raise InputError(Fault(("objectives",), cause, "Sweep one of its limits.", "argument objectives")) from None
