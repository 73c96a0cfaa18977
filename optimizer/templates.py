"""An example as the start of a user's own study: as a folder, or as one workbook."""

from os import PathLike
from pathlib import Path

from optimizer.catalogue import STUDY_FILE, example_paths
from problems.core.errors import Fault, InputError, refuse, unknown
from problems.core.files import write_atomically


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


def example_workbook(name: str) -> bytes:
    """An example as a template, with its remarks on which numbers are published and which assumed."""
    from optimizer.reading.studies import RECORD_TABLES
    from optimizer.reading.workbooks import file_grid
    from optimizer.study import read_draft
    from optimizer.study_workbook import study_workbook

    path = example_paths()[name]
    keys = read_draft(path).with_tables()[0].keys
    for key in keys.keys() & RECORD_TABLES:
        grid = file_grid(path.parent / keys[key], knows=lambda header: False)
        keys[key] = [dict(zip(grid.header, row, strict=True)) for row in grid.rows]
    remarks = [line.lstrip("# ") for line in path.read_text("utf-8").splitlines() if line.startswith("#")]
    return study_workbook(keys, remarks)
