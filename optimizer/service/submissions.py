"""From a submission to something that can be run.

It may read its own uploads and nothing else. It names no plug-in file, and gives no solver a path or a program.
"""

import math
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from optimizer.catalogue import example_paths
from optimizer.parallel.scratch import scratch_prefix
from optimizer.reading.cells import holds
from optimizer.reading.documents import native, parse_json
from optimizer.reading.lone_tables import TEXT_ENDINGS
from optimizer.reading.overrides import key_parts, parse_series
from optimizer.reading.places import Places
from optimizer.reading.studies import TREE_ENDING, Draft
from optimizer.reading.text import refusal
from optimizer.reading.workbooks import PAGE_ENDINGS, WORKBOOK_ENDINGS, table_file
from optimizer.service.carried import take_over, to_carry
from optimizer.service.schemas import ComparedSolver, CompareKeys, FitKeys, FrontKeys, JobType, Submission, SweepKeys
from optimizer.solving import evaluate, solve
from optimizer.study import Study, read_draft, study_of
from problems.core.contract import Problem
from problems.core.errors import Fault, InputError, refuse, unknown
from problems.core.ranges.building import at_stated_values
from problems.core.registry import Registry
from problems.core.schema import validate
from solvers.contract import Settings
from solvers.fronts.registry import FRONT_SOLVERS
from solvers.refusals import solver_refusal
from solvers.registry import SOLVERS
from solvers.run import Progress

_FILE_NAME = re.compile(
    r'(?!(?:con|prn|aux|nul|com\d|lpt\d)\.)[^\0-\x1f\x7f/\\:*?"<>|.][^\0-\x1f\x7f/\\:*?"<>|]*', re.I
)
UPLOAD_ENDINGS = (".toml", ".json", *WORKBOOK_ENDINGS, ".csv", ".tsv", ".txt", TREE_ENDING, *PAGE_ENDINGS)


@dataclass(frozen=True)
class Parcel:
    """A submission as it arrived: its JSON, and its uploads by name."""

    body: bytes
    files: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """A submission that has been checked. `request` is the same job with its study inline."""

    type: JobType
    name: str
    kind: str | None
    request: dict[str, Any]
    warnings: list[str] = field(default_factory=list)


Runner = Callable[[Callable[[dict[str, Any]], None], Callable[[], bool]], Any]


def is_upload_name(name: str) -> bool:
    """Whether it is a plain name, which cannot lead out of the uploads' folder on any system."""
    return bool(_FILE_NAME.fullmatch(name) and name.lower().endswith(UPLOAD_ENDINGS) and len(name.encode()) <= 200)


@contextmanager
def unpacked(parcel: Parcel) -> Iterator[None]:
    """Work in a folder that holds the uploads alone, so that messages give their own names."""
    if not parcel.files:
        yield
        return
    fix = f"Give a plain file name that ends in {', '.join(UPLOAD_ENDINGS)}."
    refuse(
        Fault(("files",), f"{name[:80]!r} cannot be the name of an upload", fix)
        for name in parcel.files
        if not is_upload_name(name)
    )
    with tempfile.TemporaryDirectory(prefix=scratch_prefix()) as folder, chdir(folder):
        for name, content in parcel.files.items():
            Path(name).write_bytes(content)
        yield


def body_keys(parcel: Parcel) -> Any:
    try:
        keys = parse_json(parcel.body.decode("utf-8-sig") or "{}")
    except (ValueError, RecursionError) as error:
        raise refusal("body", f"this is not valid JSON ({str(error).removesuffix('.')[:200]})", "Mend it.") from None
    return native(keys)


def prepare(parcel: Parcel, time_limit: float, rehearse: bool) -> tuple[Plan, Runner]:
    """With `rehearse`, also do as much of the job as it takes to find what is wrong with it."""
    job = validate(Submission, body_keys(parcel))
    asked = [key for key in ("evaluate", "sweep", "front", "fit", "compare", "saved") if getattr(job, key)]
    if len(asked) > 1:
        raise InputError(Fault((asked[1],), f"a job cannot also {asked[0]}", "Submit two jobs."))
    unused = job.model_fields_set & {"study", "solver"}
    if (job.fit or job.compare or job.saved) and unused:
        raise InputError(Fault((min(unused),), f"it has no use with {asked[0]}", "Remove it."))
    request = job.model_dump(mode="json", exclude_unset=True)
    if job.saved:
        return _saved(job.saved, parcel)
    if job.fit:
        return _fit(job.fit, parcel, request, rehearse)
    if job.compare:
        return _compare(job.compare, parcel, request, rehearse)

    study = _study(job.study, parcel, ("study",))
    # Once its tables are inline, a study no longer shows its files, or what was ignored in reading them.
    take_over(study, job.warnings, job.reading)
    request |= to_carry(study) if rehearse else {}
    if job.front:
        inline = request | {"study": study.to_dict()} if rehearse else {}
        runner = _front(job.front, job.solver, study, time_limit, rehearse)
        return Plan("front", study.name, study.kind, inline, study.warnings), runner
    given = job.solver.model_dump(exclude_unset=True)
    inherited = study.settings.options if given.get("name") in (None, study.settings.name) else {}
    settings = study.settings.model_copy(update=given | {"options": inherited | job.solver.options})
    _check_options(settings.name, settings.options, ("solver",))
    solver = SOLVERS.get(settings.name)
    arguments = settings.model_dump(exclude={"name"})
    arguments["time_limit"] = min(settings.time_limit or solver.default_time_limit or time_limit, time_limit)
    plan = Plan(
        "solve", study.name, study.kind, request | {"study": study.to_dict()} if rehearse else {}, study.warnings
    )

    if job.evaluate:
        solution = None if job.evaluate is True else job.evaluate
        if not isinstance(solution, dict | None):
            raise InputError(Fault(("evaluate",), "this is not a solution", "Give one, or true for the baseline."))
        if rehearse:
            _under("evaluate", partial(evaluate, _without_ranges(study), solution))
        return replace(plan, type="evaluate"), lambda report, cancelled: evaluate(study, solution)
    if job.sweep:
        from optimizer.sweeps.running import sweep

        keys, series = _swept_keys(job.sweep)

        def swept(report: Callable[[dict[str, Any]], None], cancelled: Callable[[], bool]) -> Any:
            def progress(index: int, state: Progress) -> None:
                report(vars(state) | {"done": index, "total": math.prod(map(len, series))})

            return sweep(
                study, keys, series, solver, **arguments, progress=progress, cancelled=cancelled, confined=True
            )

        if rehearse:
            _under("sweep", partial(swept, lambda _: None, lambda: True))
        return replace(plan, type="sweep"), swept
    if rehearse:
        _under("solver", partial(solver, **settings.options), "options")
        reason = solver(**settings.options).refuses(study.problem())
        if reason:
            raise solver_refusal(study.problem(), solver.name, reason)
    return plan, lambda report, cancelled: solve(
        study, solver, **arguments, progress=lambda state: report(vars(state)), cancelled=cancelled
    )


def parcel_study(parcel: Parcel) -> Study:
    """The study of a submission, whatever its task. Call it while the parcel is `unpacked`."""
    return _study(validate(Submission, body_keys(parcel)).study, parcel, ("study",))


def _front(keys: FrontKeys, solver: Settings, study: Study, time_limit: float, rehearse: bool) -> Runner:
    from optimizer.fronts.finding import PROVING_SOLVERS
    from optimizer.fronts.running import front

    if solver.name not in PROVING_SOLVERS:
        _check_options(solver.name, solver.options, ("solver",), FRONT_SOLVERS)
    arguments = solver.model_dump(exclude_unset=True, exclude={"name"})
    usual_limit = SOLVERS.get("auto").default_time_limit if solver.name in PROVING_SOLVERS else None
    asked_limit = solver.time_limit or study.settings.time_limit or usual_limit
    arguments |= {"time_limit": min(asked_limit or time_limit, time_limit), "points": keys.points}

    def found(report: Callable[[dict[str, Any]], None], cancelled: Callable[[], bool]) -> Any:
        def progress(state: Progress) -> None:
            report(vars(state))

        return front(study, keys.objectives, solver.name, **arguments, progress=progress, cancelled=cancelled)

    if rehearse:
        try:
            found(lambda _: None, lambda: True)
        except InputError as error:
            faults = [replace(fault, place="") for fault in error.faults]
            raise InputError(*faults).under(*(() if faults[0].path[:1] == ("solver",) else ("front",))) from None
    return found


def _without_ranges(study: Study) -> Study | Problem:
    """What is wrong with a design shows at the stated values, and a check has no time for draws."""
    problem = at_stated_values(study.problem())
    return type(problem)(problem.study) if problem.uncertain_inputs else study


def _under(key: str, work: Callable[[], Any], *more: str) -> Any:
    try:
        return work()
    except InputError as error:
        raise error.under(key, *more) from None


def _study(given: Any, parcel: Parcel, path: tuple[str | int, ...]) -> Study:
    if given is None:
        documents = [name for name in parcel.files if name.lower().endswith((".toml", ".json"))]
        if len(parcel.files) > 1:
            # A saved result may come along as the study's pm_result.
            documents = [name for name in documents if not _is_result(name, parcel.files[name])]
        documents = documents or [name for name in parcel.files if name.lower().endswith(WORKBOOK_ENDINGS)]
        documents = documents or [name for name in parcel.files if name.lower().endswith(TREE_ENDING)]
        documents = documents or [name for name in parcel.files if name.lower().endswith(TEXT_ENDINGS)]
        if len(documents) != 1:
            cause = "several uploads could be the study" if documents else "a value is missing"
            raise InputError(
                Fault(path, cause, "Give a study, or upload one TOML, JSON, xlsx or XML file, or name it here.")
            )
        given = documents[0]
    if not isinstance(given, dict | str):
        raise InputError(Fault(path, "this is not a study", "Give its keys, or the name of an example or an upload."))
    if isinstance(given, str) and given not in parcel.files and given not in example_paths():
        raise InputError(unknown(path, "example or upload", given[:100], [*parcel.files, *example_paths()]))
    try:
        if isinstance(given, str) and given not in parcel.files:
            file = example_paths()[given]
            draft = read_draft(file)
            files_beside = frozenset(path.name for path in file.parent.iterdir())
            return study_of(replace(draft, only_files=files_beside))
        draft = Draft(given, Path(), Places()) if isinstance(given, dict) else read_draft(Path(given))
        study = study_of(replace(draft, only_files=frozenset(parcel.files)))
        _check_options(study.settings.name, study.settings.options, ("solver",))
    except InputError as error:
        raise error.under(*path) from None
    return study


def _is_result(name: str, content: bytes) -> bool:
    return name.lower().endswith(".json") and b'"stop_reason":' in content


def _check_options(
    name: str, options: Mapping[str, Any], path: tuple[str | int, ...], solvers: Registry[Any] = SOLVERS
) -> None:
    """Any option that takes free text could be a path or a program, in a plug-in too, so none may be set."""
    if name not in solvers.names():
        raise InputError(unknown((*path, "name"), "solver", name[:100], solvers.names()))
    cause, fix = "this option could name a file or a program, so the service does not take it", "Remove the option."
    refuse(
        Fault((*path, "options", key), cause, fix)
        for key, info in solvers.get(name).Options.model_fields.items()
        if options.get(key, info.default) != info.default and holds(info.annotation, str, Path, Any)
    )


def _saved(name: str, parcel: Parcel) -> tuple[Plan, Runner]:
    """A job whose result is an uploaded document, so that it has a report and a workbook as any other has."""
    from optimizer.reports.documents import load_document
    from optimizer.reports.doubts import with_doubts

    if name not in parcel.files:
        raise InputError(unknown(("saved",), "upload", name[:100], parcel.files))
    document = load_document(name)
    types: dict[str, JobType] = {"result": "solve", "sweep": "sweep", "front": "front", "fit": "fit"}
    job_type = types.get(document.noun, "compare")
    data = document.to_dict()
    study = data.get("study") or {}
    request: dict[str, Any] = {job_type: {}} if job_type in ("fit", "compare") else {"study": study}
    title = f"{study.get('name') or data.get('name') or name} (as saved)"
    return Plan(job_type, title, study.get("kind"), request), lambda report, cancelled: with_doubts(document)[0]


def uploaded_records(keys: FitKeys, files: Mapping[str, bytes]) -> list[dict[str, Any]] | str:
    """The records of a fit, once it is sure that they and its other tables are rows or uploads."""
    others = [table_file(table)[0] for table in (keys.failures, keys.assets) if isinstance(table, str)]
    unnamed = [name for name in files if name not in others]
    records = unnamed[0] if keys.records is None and len(unnamed) == 1 else keys.records
    if records is None:
        fix = "Give rows, or upload one file. Name any further upload under failures or assets."
        raise InputError(Fault(("records",), "a value is missing", fix))
    uploads = Draft({}, Path(), Places(), only_files=frozenset(files))
    for key, table in {"records": records, "failures": keys.failures, "assets": keys.assets}.items():
        if isinstance(table, str):
            uploads.path_of(key, table)
    return records


def _fit(keys: FitKeys, parcel: Parcel, request: dict[str, Any], rehearse: bool) -> tuple[Plan, Runner]:
    from optimizer.fitting.api import check_records, fit_records

    records = _under("fit", partial(uploaded_records, keys, parcel.files))
    arguments = keys.model_dump(exclude={"records"})
    if rehearse:
        _under("fit", partial(check_records, records, arguments, "form"))
    plan = Plan("fit", records if isinstance(records, str) else "Records", None, request)
    return plan, lambda report, cancelled: fit_records(records, arguments, "form")


def _compare(keys: CompareKeys, parcel: Parcel, request: dict[str, Any], rehearse: bool) -> tuple[Plan, Runner]:
    from optimizer.comparison.running import compare

    # Other text names an example, a bundled experiment or a generated study, and a confined comparison checks that.
    studies = [
        given
        if isinstance(given, str) and given not in parcel.files
        else _study(given, parcel, ("compare", "studies", at))
        for at, given in enumerate(keys.studies)
    ]
    solvers = []
    for at, given in enumerate(keys.solvers or ()):
        try:
            solvers.append(validate(ComparedSolver, {"name": given} if isinstance(given, str) else given))
            _check_options(solvers[-1].name, solvers[-1].options, (), FRONT_SOLVERS if keys.objectives else SOLVERS)
        except InputError as error:
            raise error.under("compare", "solvers", at) from None

    def compared(report: Callable[[dict[str, Any]], None], cancelled: Callable[[], bool]) -> Any:
        return compare(
            studies,
            [solver.model_dump() for solver in solvers] or None,
            objectives=keys.objectives or None,
            **keys.model_dump(exclude={"studies", "solvers", "objectives"}),
            progress=lambda tally: report({"done": tally.done, "total": tally.total}),
            cancelled=cancelled,
            confined=True,
        )

    if rehearse:
        _under("compare", partial(compared, lambda _: None, lambda: True))
    names = [*keys.suites, *(study if isinstance(study, str) else study.name for study in studies)]
    return Plan("compare", ", ".join(names)[:200], None, request), compared


def _swept_keys(asked: SweepKeys) -> tuple[list[str], list[list[Any]]]:
    given = {"": (asked.key, asked.values)}
    if asked.second_key or asked.second_values:
        if not asked.second_key or not asked.second_values:
            raise InputError(Fault(("sweep", "second_key"), "a grid needs a second key and its values", "Give both."))
        given["second_"] = (asked.second_key, asked.second_values)
    keys, series = [], []
    for which, (key, values) in given.items():
        if key_parts(key, f"sweep.{which}key")[0] == "solver":
            raise InputError(
                Fault(("sweep", f"{which}key"), "a solver's settings cannot be swept", "Use a comparison.")
            )
        keys.append(key)
        series.append(parse_series(values, f"sweep.{which}values") if isinstance(values, str) else values)
    return keys, series
