"""The folder of files that `--out` writes."""

import csv
import io
import json
import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from optimizer.reading.text import refusal
from problems.errors import InputError
from solvers.files import write_atomically
from solvers.result import Result


def prepare_folder(folder: Path) -> None:
    """Fail before a long run, not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"this cannot be used as a folder for results ({error.strerror})"
        raise refusal(folder, cause, "Choose a folder that you may write to.") from None


def write_result(result: Result, folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Write result.json and a CSV file for each table. A name that one of `inputs` has gets the prefix `result-`."""
    taken = {path.resolve() for path in inputs}
    document = free_path(folder, "result.json", taken)
    earlier: dict[Path, bytes] = {}
    with suppress(InputError):
        earlier = _csv_files(Result.load(document), folder, taken)
    result.save(document)
    files = _csv_files(result, folder, taken)
    for path, content in files.items():
        write_atomically(path, content)
    # An earlier result's table would pass for part of this one. It goes, unless the user has changed it.
    for path in earlier.keys() - files.keys():
        with suppress(OSError):
            if path.read_bytes() == earlier[path]:
                path.unlink()


def free_path(folder: Path, name: str, taken: set[Path]) -> Path:
    return free_path(folder, f"result-{name}", taken) if (folder / name).resolve() in taken else folder / name


def csv_bytes(rows: list[dict[str, Any]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs to recognise it."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def _csv_files(result: Result, folder: Path, taken: set[Path]) -> dict[Path, bytes]:
    return {
        free_path(folder, re.sub(r"[^\w-]", "_", name) + ".csv", taken): csv_bytes(rows)
        for name, rows in result.tables().items()
        if rows
    }


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list | bool):
        return json.dumps(value, ensure_ascii=False)
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
