"""The folder of files that `--out` writes."""

import re
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from optimizer.reading.text import refusal
from optimizer.reports.attachments import attachments
from optimizer.reports.csv_files import csv_bytes
from optimizer.results.document import Document
from optimizer.results.title_block import amended
from problems.core.errors import Fault, InputError
from problems.core.files import write_together

REPORT, WORKBOOK = "report.html", "report.xlsx"


def prepare_folder(folder: Path) -> None:
    """Fail before a long run, not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"this cannot be used as a folder for results ({error.strerror})"
        raise refusal(folder, cause, "Choose a folder that you may write to.") from None


def write_report(
    document: Document, folder: str | PathLike[str], *, title_block: Mapping[str, Any] | None = None
) -> Path:
    """Write report.html and report.xlsx of a result, fit, sweep or comparison. Returns the path of the first.

    Args:
        document: A result, fit, sweep or comparison.
        folder: Where the two files go. It is made if need be.
        title_block: Entries such as {"revision": "B"}, to add to the study's own or to replace them.

    Raises:
        InputError: If the title block has an unknown key, or the files cannot be written.
    """
    write_together({Path(folder, name): content for name, content in _reports(document, title_block).items()})
    return Path(folder, REPORT)


def export(document: Document, folder: str | PathLike[str], *, keep: Iterable[str | PathLike[str]] = ()) -> list[Path]:
    """Write all that `--out` does, or nothing, and return the paths. The files in `keep` are never replaced.

    Args:
        document: A result, fit, sweep or comparison.
        folder: Where the files go. It is made if need be.
        keep: Paths to protect, such as the study's own files.
    """
    return write_folder(document, Path(folder), map(Path, keep), lambda message: warnings.warn(message, stacklevel=4))


def write_folder(document: Document, folder: Path, inputs: Iterable[Path], warn: Callable[[str], None]) -> list[Path]:
    """Write a document's JSON, tables, reports and pictures together, and remove what an earlier one left behind.

    No file in `inputs` is replaced. A table replaces only the unchanged table of an earlier document, since a file of
    that name may hold a user's work. A file whose name is not free gets the prefix `result-`.
    """
    protected = {path.resolve() for path in inputs}

    def place(name: str, replaceable: Callable[[Path], bool] = lambda path: True) -> Path:
        path = folder / name
        usable = path.resolve() not in protected and (not path.exists() or replaceable(path))
        return path if usable else place(f"result-{name}", replaceable)

    main = place(f"{document.noun}.json")
    tables = _tables(document)
    earlier: dict[str, bytes] = {}
    stale: set[Path] = set()
    with suppress(InputError):
        previous = type(document).load(main)
        earlier = _tables(previous)
        stale = {place(name) for name in _image_names(previous)}

    def is_unedited_table(path: Path) -> bool:
        name = re.sub("^(result-)+", "", path.name)
        try:
            return path.read_bytes() in (earlier.get(name), tables.get(name))
        except OSError:
            return False

    files = {place(name, is_unedited_table): content for name, content in tables.items()}
    for name in tables:
        if folder / name not in files and (folder / name).resolve() not in protected:
            new_name = place(name, is_unedited_table).name
            warn(f"{folder / name} is yours or was edited, so it is kept. The new table is {new_name}.")
    namesakes = (path for name in earlier for path in folder.glob(f"*{name}"))
    stale |= {path for path in namesakes if path.resolve() not in protected and is_unedited_table(path)}
    try:
        files |= {place(name): content for name, content in (_reports(document) | _images(document)).items()}
    except KeyboardInterrupt:
        stale |= {place(REPORT), place(WORKBOOK)}
        warn(f"The report was interrupted. To make it: ramsopt report {main}")
    files[main] = (document.to_json() + "\n").encode()
    try:
        write_together(files)
    except InputError as error:
        raise _rescued(document, place(f"unsaved-{main.name}", lambda path: False), error) from None
    # An earlier document's file would pass for part of this one.
    for path in stale - files.keys():
        with suppress(OSError):
            path.unlink()
    return list(files)


def _rescued(document: Document, spare: Path, error: InputError) -> InputError:
    """A workbook left open in Excel should not cost a long run its answer."""
    try:
        document.save(spare)
    except InputError:
        return error
    cause = f"the earlier files are as they were, and the new {document.noun} is saved here"
    return InputError(*error.faults, Fault((), cause, "Give it to ramsopt report.", str(spare)))


def _reports(document: Document, title_block: Mapping[str, Any] | None = None) -> dict[str, bytes]:
    from optimizer.reports.outlines import outline_of
    from optimizer.reports.page import report_html
    from optimizer.reports.workbook import report_workbook

    outline = outline_of(document)
    if title_block:
        outline = replace(outline, title_block=amended(outline.title_block, title_block))
    return {REPORT: report_html(document, outline).encode(), WORKBOOK: report_workbook(document, outline)}


def _tables(document: Document) -> dict[str, bytes]:
    from optimizer.comparison.exports import paper_files
    from optimizer.comparison.fronts import exports as front_exports
    from optimizer.comparison.fronts.result import FrontComparison
    from optimizer.comparison.result import Comparison

    files = {re.sub(r"[^\w-]", "_", name) + ".csv": csv_bytes(rows) for name, rows in document.tables().items() if rows}
    # The report warns of attachments that cannot be made.
    with suppress(InputError):
        files |= attachments(document)
    if isinstance(document, FrontComparison):
        files |= front_exports.paper_files(document)
    return files | (paper_files(document) if isinstance(document, Comparison) else {})


def _image_names(document: Document) -> list[str]:
    """A comparison's pictures go into papers, so they are files too."""
    from optimizer.comparison.fronts.result import FrontComparison
    from optimizer.comparison.result import Comparison
    from optimizer.pictures import front_comparisons
    from optimizer.pictures.comparisons import picture_names

    if isinstance(document, FrontComparison):
        return [f"{name}.png" for name in front_comparisons.picture_names(document)]
    return [f"{name}.png" for name in picture_names(document)] if isinstance(document, Comparison) else []


def _images(document: Document) -> dict[str, bytes]:
    from optimizer.pictures.gallery import figures
    from problems.drawing.canvas import figure_bytes

    drawn = figures(document) if _image_names(document) else {}
    return {f"{name}.png": figure_bytes(figure) for name, figure in drawn.items()}
