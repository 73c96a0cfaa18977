"""Solving a study, and assessing a given design."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from optimizer.origins import grounds_of
from optimizer.plugins import names_front_solver, solver_named
from optimizer.reading.design_times import with_times_read
from optimizer.reading.documents import native, read_document
from optimizer.reading.places import Places
from optimizer.reading.text import refusal
from optimizer.results.building import assess_design, run_solver
from optimizer.results.document import MAX_DOCUMENT_BYTES
from optimizer.results.result import Result
from optimizer.study import StudyLike, as_study, draft_of, reading_warnings
from optimizer.uncertainty.adding import with_spread, with_spread_and_rivals
from optimizer.uncertainty.workers import draws_placed, shared_out
from problems.core.contract import Problem
from problems.core.errors import Fault, InputError, KeyPath
from problems.core.ranges.deciding import UnderRanges
from problems.core.schema import validate
from solvers.contract import Settings, Solver
from solvers.run import Progress

if TYPE_CHECKING:
    from optimizer.results.typed import TypedResult, TypedStudy

Design = TypeVar("Design")
Metrics = TypeVar("Metrics")


@overload
def solve(
    study: "TypedStudy[Design, Metrics]",
    solver: str | type[Solver] | None = None,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> "TypedResult[Design, Metrics]": ...


@overload
def solve(
    study: StudyLike | Problem,
    solver: str | type[Solver] | None = None,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result: ...
def solve(
    study: "StudyLike | Problem | TypedStudy[Any, Any]",
    solver: str | type[Solver] | None = None,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Find the best design. What is left as None comes from the study's `solver` table, or else from the defaults.

    Ctrl-C, or `cancelled` returning true, ends the run with the best design so far.

    Args:
        study: A `Study`, its keys, a kind's study class, a study file or folder, or an example's name.
        solver: A solver's name, its class, or a Python file that defines it.
        seed: Makes a heuristic's run repeat.
        evaluations: The most designs that a heuristic may score.
        time_limit: The most seconds that the run may take.
        options: The chosen solver's own options.
        progress: Called with the state of the run as it goes.
        cancelled: Asked now and then whether to stop.
        workers: The processes for slow draws of a study with ranges. By default one a core, and 0 for this process.
        scheduler: The address of a Dask scheduler, to use in place of `workers`.
    """
    problem, defaults, places, reading = _unpack(study)
    if isinstance(solver, str) and (".py" in solver or names_front_solver(solver)):
        with _blaming_arguments({("solver", "name")}):
            solver = solver_named(solver)
    name = solver if solver is None or isinstance(solver, str) else solver.name
    arguments = {"name": name, "seed": seed, "evaluations": evaluations, "time_limit": time_limit}
    given = native({key: value for key, value in arguments.items() if value is not None})
    inherited = defaults.options if name in (None, defaults.name) else {}
    passed = {("solver", key) for key in given} | {("solver", "options", key) for key in options or {}}
    with places.locating(), _blaming_arguments(passed), _placing_draws(problem, workers, scheduler):
        try:
            keys = defaults.model_dump() | given | {"options": inherited | native(options or {})}
            settings = validate(Settings, keys)
        except InputError as error:
            raise error.under("solver") from None
        result = run_solver(
            problem,
            settings,
            solver_class=None if isinstance(solver, str) else solver,
            progress=progress,
            cancelled=cancelled or (lambda: False),
            locate=places.locate,
        )
        result = with_spread_and_rivals(problem, result, cancelled or (lambda: False))
    return _with_reading(result, reading, problem, places)


def evaluate(
    study: StudyLike | Problem,
    solution: Mapping[str, Any] | Result | str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Assess one design: a solution, a result's, one in a TOML or JSON file, or by default the study's baseline.

    Args:
        study: A `Study`, its keys, a kind's study class, a study file or folder, or an example's name.
        solution: The design to assess.
        workers: The processes for slow draws of a study with ranges. By default one a core, and 0 for this process.
        scheduler: The address of a Dask scheduler, to use in place of `workers`.
    """
    problem, _, places, reading = _unpack(study)
    design: Any = solution
    source = "solution"
    prefix: KeyPath = ()
    if solution is None:
        if (design := problem.baseline()) is None:
            fix = "Add a baseline to the study, or give the design to assess."
            cause = "the study has no baseline, so there is no design to assess"
            raise refusal(places.source, cause, fix, command="That is a [baseline] table, or --solution FILE.")
    elif isinstance(solution, Result):
        design = solution.solution
    elif isinstance(solution, str | PathLike):
        source, design = str(solution), read_document(Path(solution), MAX_DOCUMENT_BYTES)
        if {"status", "solution"} <= design.keys():
            design, prefix = design["solution"], ("solution",)
    if not isinstance(design, Mapping):
        raise refusal(source, "there is no design here", "Give a solution, or a result that holds one.")
    with Places(source).locating(), _placing_draws(problem, workers, scheduler):
        try:
            design = with_times_read(native(design), problem)
            result = with_spread(problem, assess_design(problem, design, places.locate))
        except InputError as error:
            raise error.under(*prefix) from None
    return _with_reading(result, reading, problem, places)


@contextmanager
def _placing_draws(problem: Problem, workers: int | None, scheduler: str | None) -> Iterator[None]:
    with draws_placed(workers, scheduler):
        if isinstance(problem, UnderRanges):
            # It checks its designs on the reporting draws itself, before any analysis does.
            problem.share_out = shared_out
        yield


def _unpack(study: Any) -> tuple[Problem, Settings, Places, dict[str, Any]]:
    if isinstance(study, Problem):
        return study, Settings(), Places(), {}
    study = as_study(study)
    return (
        study.problem(),
        study.settings,
        draft_of(study).places,
        {"warnings": reading_warnings(study), "columns": study.columns},
    )


def _with_reading(result: Result, reading: dict[str, Any], problem: Problem, places: Places) -> Result:
    """The result with what reading its study's tables had to say, and what it rests on."""
    warnings = [*reading.get("warnings", ()), *result.warnings]
    grounds = grounds_of(problem, result.study, places)
    return result.model_copy(update=reading | {"warnings": warnings, "grounds": grounds})


@contextmanager
def _blaming_arguments(passed: set[Any]) -> Iterator[None]:
    """A bad setting that came as an argument is not the study's fault."""

    def placed(fault: Fault) -> Fault:
        path = ("solver", "name") if fault.path == ("solver",) else fault.path[:3]
        if fault.place or path not in passed:
            return fault
        word = "solver" if path[1] == "name" else ".".join(map(str, path[1:]))
        return replace(fault, place=f"argument {word}")

    try:
        yield
    except InputError as error:
        raise InputError(*map(placed, error.faults)) from None
