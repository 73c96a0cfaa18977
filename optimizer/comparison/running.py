"""Running an experiment: studies × solver settings × seeds, and a reference for each study."""

import platform
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimizer.comparison.experiment import (
    MAX_RUNS,
    Experiment,
    Setting,
    SolverLike,
    entries_of,
    find_experiment,
    seeds_of,
    settings_of,
    solver_keys,
)
from optimizer.comparison.jobs import Job, perform, reference_of
from optimizer.comparison.records import RunRecord
from optimizer.comparison.store import Store, class_digest, digest, study_digest
from optimizer.comparison.suites import Entry
from optimizer.parallel import check_placement, run_tasks
from optimizer.parallel.tasks import Failure, Task, versions
from optimizer.reading.documents import native
from optimizer.reading.text import refusal
from optimizer.study import Study, StudyLike
from problems.core.errors import InputError
from problems.core.schema import validate
from solvers.contract import DEFAULT_EVALUATIONS
from solvers.driver import catching_interrupt
from solvers.registry import SOLVERS

if TYPE_CHECKING:
    from optimizer.comparison.result import Comparison

_PROGRESS_EVERY = 0.2


@dataclass(frozen=True)
class Tally:
    """Where a comparison stands. `done` includes the runs that failed and those `resumed` from an earlier start."""

    done: int
    total: int
    failed: int
    resumed: int


def compare(
    studies: StudyLike | Iterable[StudyLike] = (),
    solvers: SolverLike | Iterable[SolverLike] | None = None,
    *,
    suites: str | Iterable[str] = (),
    seeds: int | Sequence[int] | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    success_gap: float | None = None,
    reference_time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    progress: Callable[[Tally], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    confined: bool = False,
) -> "Comparison":
    """Run each solver setting on each study with each seed. Arguments override an experiment file's keys.

    Each finished run is saved under `out`, and a later call resumes from there. Ctrl-C, or `cancelled` returning true,
    returns the finished runs. `confined` runs in this process, and refuses whatever names a file or an address.
    """
    check_placement(workers, scheduler, confined)
    if confined and out is not None:
        raise refusal("argument out", "files cannot be written here", "Leave it out.")
    sources = [studies] if isinstance(studies, Study | Mapping | str | PathLike) else list(studies)
    files = {index: found for index, source in enumerate(sources) if (found := find_experiment(source, confined))}
    if len(files) > 1:
        raise refusal("", "there are several experiments", "Run one at a time.")
    path, experiment = next(iter(files.values()), (None, Experiment()))
    experiment = _overridden(
        experiment,
        evaluations=evaluations,
        time_limit=time_limit,
        success_gap=success_gap,
        reference_time_limit=reference_time_limit,
    )
    seed_list = seeds_of(experiment.seeds if seeds is None else seeds, "argument seeds")
    if solvers is None and experiment.solvers:
        place, listed = f"{path}, key solvers", experiment.solvers
    else:
        place, listed = "argument solvers", solver_keys("ga,pso" if solvers is None else solvers)
    settings = settings_of(listed, options or {}, place, confined)
    entries = entries_of(
        [*experiment.studies, *(source for index, source in enumerate(sources) if index not in files)],
        [*experiment.suites, *([suites] if isinstance(suites, str) else suites)],
        experiment.overrides | dict(overrides or {}),
        confined,
    )
    if (total := len(entries) * len(settings) * len(seed_list)) > MAX_RUNS:
        raise refusal("", f"{total:,} runs are more than {MAX_RUNS:,}", "Take fewer studies, settings or seeds.")
    _refuse_idle(settings, entries, place)
    if out is not None:
        from optimizer.reports.folder import prepare_folder

        prepare_folder(Path(out, "runs"))
    jobs = _jobs(experiment, entries, settings, seed_list)
    store = Store(None if out is None else Path(out, "runs"))
    records = _execute(jobs, store, 0 if confined else workers, scheduler, progress, cancelled)
    comparison = _comparison(experiment, entries, jobs, records)
    if out is not None:
        comparison.save(Path(out, "comparison.json"))
    return comparison


def _overridden(experiment: Experiment, **arguments: Any) -> Experiment:
    given = {key: native(value) for key, value in arguments.items() if value is not None}
    try:
        checked = validate(Experiment, given)
    except InputError as error:
        fault = error.faults[0]
        raise refusal(f"argument {fault.path[0]}", fault.cause, fault.fix) from None
    return experiment.model_copy(update={key: getattr(checked, key) for key in given})


def _refuse_idle(settings: list[Setting], entries: list[Entry], place: str) -> None:
    """A setting that can take none of the studies is a mistake. One that can take some fails on the others."""
    for setting in settings:
        solver = setting.solver(**setting.options)
        if all(reason := solver.refuses(entry.study.problem()) for entry in entries):
            raise refusal(place, f"{setting.label} can take none of the studies: {reason}", "Leave it out.")


def _jobs(experiment: Experiment, entries: list[Entry], settings: list[Setting], seeds: list[int]) -> list[Job]:
    """References come first, then one seed at a time, so that an interrupted comparison is still balanced."""
    auto = Setting("auto", SOLVERS.get("auto"), {})
    code = {solver: class_digest(solver) for solver in {auto.solver, *(setting.solver for setting in settings)}}
    kinds = {entry.label: type(entry.study.problem()) for entry in entries}
    content = {entry.label: study_digest(entry.study, kinds[entry.label]) for entry in entries}

    def job(entry: Entry, setting: Setting, seed: int, budget: int, limit: float | None, reference: bool) -> Job:
        solver, options = setting.solver, sorted(setting.options.items())
        key = digest(content[entry.label], solver.name, code[solver], options, seed, budget, limit)
        return Job(key, entry.label, entry.study, kinds[entry.label], setting, seed, budget, limit, reference)

    limit = experiment.reference_time_limit
    return [job(entry, auto, 0, DEFAULT_EVALUATIONS, limit, True) for entry in entries if not entry.known] + [
        job(entry, setting, seed, experiment.evaluations, experiment.time_limit, False)
        for seed in seeds
        for entry in entries
        for setting in settings
    ]


def _execute(
    jobs: list[Job],
    store: Store,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[Tally], None] | None,
    cancelled: Callable[[], bool] | None,
) -> dict[int, RunRecord]:
    records = {
        index: saved.model_copy(update={"study": job.label, "solver": job.setting.label})
        for index, job in enumerate(jobs)
        if (saved := store.get(job.key))
    }
    left = [index for index in range(len(jobs)) if index not in records]
    total = sum(not job.is_reference for job in jobs)
    done = resumed = sum(not jobs[index].is_reference for index in records)
    failed, reported, stopped = 0, 0.0, False

    def report() -> None:
        nonlocal reported
        reported = time.monotonic()
        if progress:
            progress(Tally(done, total, failed, resumed))

    with suppress(KeyboardInterrupt), catching_interrupt() as interrupt:

        def must_stop() -> bool:
            nonlocal stopped
            if time.monotonic() - reported > _PROGRESS_EVERY:
                report()
            stopped = stopped or interrupt.is_set() or bool(cancelled and cancelled())
            return stopped

        report()
        tasks = [Task(partial(perform, jobs[index]), (jobs[index].kind, jobs[index].setting.solver)) for index in left]
        with closing(run_tasks(tasks, workers, scheduler, must_stop)) as finished:
            for position, outcome in finished:
                job = jobs[left[position]]
                record = job.record(error=outcome.message) if isinstance(outcome, Failure) else outcome
                if record.stop_reason == "interrupted":
                    break
                store.put(job.key, record)
                records[left[position]] = record
                if not job.is_reference:
                    done, failed = done + 1, failed + (record.error is not None)
                    report()
    return records


def _comparison(
    experiment: Experiment, entries: list[Entry], jobs: list[Job], records: dict[int, RunRecord]
) -> "Comparison":
    from optimizer.comparison.result import Comparison

    solved: dict[str, RunRecord] = {}
    runs: dict[str, list[RunRecord]] = {entry.label: [] for entry in entries}
    order = {
        label: rank for rank, label in enumerate(dict.fromkeys(j.setting.label for j in jobs if not j.is_reference))
    }
    for index, record in sorted(records.items()):
        if jobs[index].is_reference:
            solved[record.study] = record
        else:
            runs[record.study].append(record)
    return Comparison(
        name=experiment.name or "Comparison of solvers",
        references=[reference_of(entry, solved.get(entry.label), runs[entry.label]) for entry in entries],
        runs=[run for group in runs.values() for run in sorted(group, key=lambda run: order[run.solver])],
        success_gap=experiment.success_gap,
        interrupted=len(records) < len(jobs),
        provenance={"python": platform.python_version(), **versions()},
    )
