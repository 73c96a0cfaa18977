"""An example or a worksheet as the start of a user's own study: as a folder, or as one workbook."""

import warnings
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from optimizer.catalogue import STUDY_FILE, example_paths, examples
from optimizer.reading.studies import RECORD_TABLES, table_keys
from problems.core.errors import Fault, InputError, refuse, unknown
from problems.core.files import write_atomically
from problems.core.registry import KINDS

if TYPE_CHECKING:
    from optimizer.study import StudyLike

_ORDER_COLUMNS = {
    "date": "The day on which the part was renewed.",
    "unit": "The machine, such as its tag.",
    "component": "The part that was renewed. Each gets a life of its own.",
    "type": "failure if it had failed, or preventive if it was renewed in time.",
}
_SOME_ORDERS = (
    ("2022-01-10", "P-101", "failure"),
    ("2022-03-02", "P-102", "preventive"),
    ("2022-09-21", "P-101", "failure"),
    ("2023-01-17", "P-102", "failure"),
    ("2023-04-05", "P-101", "preventive"),
    ("2023-08-30", "P-102", "failure"),
    ("2024-04-12", "P-101", "failure"),
    ("2024-06-03", "P-102", "failure"),
)


def copy_example(name: str, folder: str | PathLike[str] | None = None) -> Path:
    """Copy an example into a folder (default: ./NAME), or as one workbook to a path that ends in .xlsx.

    Returns its study file. No file is ever overwritten.

    Args:
        name: One of the names of `examples()`.
        folder: Where the copy goes.
    """
    if name not in (paths := example_paths()):
        raise InputError(unknown((), "example", name, paths))
    target = Path(name if folder is None else folder)
    if target.suffix.lower() == ".xlsx":
        study, files = target, {target: example_workbook(name)}
    else:
        own = sorted(file for file in paths[name].parent.iterdir() if file.is_file())
        study, files = target / STUDY_FILE, {target / file.name: file.read_bytes() for file in own}
    refuse(
        Fault((), "this file exists already, so nothing was copied", "Choose another place.", str(path))
        for path, content in files.items()
        if (path.exists() or path.is_symlink()) and not (path.is_file() and path.read_bytes() == content)
    )
    for path, content in files.items():
        if not path.exists():
            write_atomically(path, content)
    return study


def expand_worksheet(worksheet: "StudyLike", target: str | PathLike[str]) -> Path:
    """Write a one-sheet worksheet as a full study, which gives the same answers and can take candidates and costs.

    Returns the study's file. Whatever was doubtful in the worksheet is a `UserWarning`.

    Args:
        worksheet: The worksheet's file, or the `Study` that `load_study` made of it.
        target: A path that ends in .xlsx, .toml or .json, or else a folder, which gets a study.toml.

    Raises:
        InputError: If the worksheet cannot be read, or the file exists. None is ever overwritten.
    """
    from optimizer.study import as_study

    study, file = as_study(worksheet), Path(target)
    if file.suffix.lower() in (".csv", ".ods", ".xls"):
        raise InputError(Fault((), "a study is not written in this format", "Name FILE.xlsx, or a folder.", str(file)))
    if file.suffix.lower() not in (".xlsx", ".toml", ".json"):
        file /= STUDY_FILE
    if file.exists() or file.is_symlink():
        raise InputError(Fault((), "this file exists already, so nothing was written", "Choose another.", str(file)))
    study.save(file)
    for message in study.warnings:
        warnings.warn(message, stacklevel=2)
    return file


def example_workbook(name: str) -> bytes:
    """An example as a template, with its remarks on which numbers are published and which assumed."""
    return _workbook_of(example_paths()[name])


def template_workbook(kind: str) -> bytes:
    """A workbook to start a study of this kind from: a few rows to overwrite, with every key and column explained.

    A plug-in that has no template gives its first example, or else its headings alone.
    """
    from optimizer.study_workbook import study_workbook

    path = KINDS.get(kind).template()
    if path:
        return _workbook_of(path, "The rows and values are invented. Overwrite them with your own.")
    example = next((example for example in examples() if example.kind == kind), None)
    if example:
        return _workbook_of(example.path)
    tables = table_keys(KINDS.get(kind).schema)
    return study_workbook({"kind": kind} | {table: [{}] for table in tables})


def records_template() -> bytes:
    """A workbook to enter work orders in, with a few invented ones."""
    from openpyxl.comments import Comment

    from optimizer.sheets import add_sheet, new_workbook, workbook_bytes

    book = new_workbook()
    rows = [[date.fromisoformat(day), unit, "Seal", what] for day, unit, what in _SOME_ORDERS]
    sheet = add_sheet(book, "records", list(_ORDER_COLUMNS), rows)
    # A sheet of help would have to be told from the records at each upload, so the guidance is on the headings.
    for cell, meaning in zip(sheet[1], _ORDER_COLUMNS.values(), strict=True):
        note = f"{meaning} The rows are invented: overwrite them with your own."
        cell.comment = Comment(note, "ramsopt", height=110, width=320)
    return workbook_bytes(book)


def _workbook_of(path: Path, *more_remarks: str) -> bytes:
    from optimizer.reading.workbooks import file_grid
    from optimizer.study import read_draft
    from optimizer.study_workbook import study_workbook

    keys = read_draft(path).with_tables()[0].keys
    for key in keys.keys() & RECORD_TABLES:
        grid = file_grid(path.parent / keys[key], knows=lambda header: False)
        keys[key] = [dict(zip(grid.header, row, strict=True)) for row in grid.rows]
    remarks = [line.lstrip("# ") for line in path.read_text("utf-8").splitlines() if line.startswith("#")]
    return study_workbook(keys, [*remarks, *more_remarks])
