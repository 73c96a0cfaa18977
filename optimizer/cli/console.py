"""What every command shares: exit statuses, errors, warnings and the printed answer."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from problems.core.errors import Fault, InputError, UnsupportedError, out_of_memory

if TYPE_CHECKING:
    from optimizer.results.document import Document
    from optimizer.results.result import Result
    from optimizer.study import Study

OK, FAILED, BAD_INPUT, NO_DESIGN, INTERRUPTED = 0, 1, 2, 3, 130

# How the Python API names a place, and the flag that stands for it.
_FLAGS = {
    "argument options.": "--option ",
    "argument time_limit": "--time-limit",
    "argument time_unit": "--time-unit",
    "argument observed_from": "--observed-from",
    "argument date_order": "--date-order",
    "argument success_gap": "--success-gap",
    "argument reference_time_limit": "--reference-time-limit",
    "argument ": "--",
    "sweep over ": "--over ",
    "override ": "--set ",
}


def guarded(command: Callable[..., int]) -> Callable[..., None]:
    """Exit with the status that a command returns, and report bad input and Ctrl-C without a traceback."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            status = command(**arguments)
        except InputError as error:
            tell("error", str(InputError(*map(_for_terminal, error.faults))).split("\n"))
            status = BAD_INPUT
        except MemoryError:
            tell("error", [str(out_of_memory())])
            status = BAD_INPUT
        except UnsupportedError as error:
            tell("error", [f"this study cannot be assessed: {error}."])
            status = BAD_INPUT
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            status = INTERRUPTED
        raise typer.Exit(status)

    return run


def _for_terminal(fault: Fault) -> Fault:
    """The fault on one line, with a flag in place of a Python argument, and any command that would help."""
    from problems.core.text import printable

    for words, flag in _FLAGS.items():
        if fault.place.startswith(words):
            fault = replace(fault, place=flag + fault.place.removeprefix(words))
    fix = f"{fault.fix} {fault.command}".strip()
    return Fault(fault.path, printable(fault.cause), printable(fix), printable(fault.place), code=fault.code)


def tell(label: str, messages: Iterable[str]) -> None:
    from problems.core.text import printable

    for message in messages:
        print(f"{label}: {printable(message)}", file=sys.stderr)


def open_study(source: str, assignments: list[str] | None, out: Path | None) -> "Study":
    """Read the study with its `--set` flags, then make sure that `--out` can be written."""
    from optimizer.reading.overrides import parse_assignments
    from optimizer.reports.folder import prepare_folder
    from optimizer.study import read_draft, study_of

    study = study_of(read_draft(source).with_values(parse_assignments(assignments, "--set"), "--set"))
    if out:
        prepare_folder(out)
    return study


def input_files(study: "Study") -> set[Path]:
    from optimizer.study import draft_of

    places = draft_of(study).places
    files = [places.file, *(table.file for table in places.tables.values())]
    return {Path(file).resolve() for file in files if file}


def present(document: "Document", as_json: bool, out: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Print a document and save it. If either fails, the other is still done."""
    from optimizer.cli.answer import print_answer
    from optimizer.reports.folder import write_folder

    try:
        if as_json:
            print(document.to_json(), flush=True)
            tell("warning", getattr(document, "warnings", ()))
        else:
            print_answer(document)
    finally:
        if out:
            written = write_folder(document, out, inputs, lambda message: tell("warning", [message]))
            pages = [str(path) for path in written if path.suffix == ".html"]
            tell("saved", [f"{len(written)} files in {out}", *pages])


def deliver(result: "Result", study: "Study", as_json: bool, out: Path | None) -> int:
    present(result, as_json, out, input_files(study))
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return OK if result.feasible else NO_DESIGN
