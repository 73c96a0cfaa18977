"""The bundled examples. Each is a folder with a study.toml."""

import tomllib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from problems.errors import Fault, InputError, refuse, unknown
from solvers.files import write_atomically

STUDY_FILE = "study.toml"
_FOLDER = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Example:
    name: str
    kind: str
    title: str
    path: Path


def example_paths() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(_FOLDER.glob(f"*/{STUDY_FILE}"))}


def examples() -> list[Example]:
    """The bundled examples, by name."""
    found = []
    for name, path in sorted(example_paths().items()):
        keys = tomllib.loads(path.read_text(encoding="utf-8"))
        found.append(Example(name, keys["kind"], keys.get("name", ""), path))
    return found


def copy_example(name: str, folder: str | PathLike[str] | None = None) -> Path:
    """Copy an example into a folder (default: ./NAME), or as one workbook to a path that ends in .xlsx.

    Returns its study file. No file is ever overwritten.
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
