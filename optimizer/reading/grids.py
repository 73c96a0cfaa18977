"""The cells of a CSV file, a sheet or a DataFrame, before any meaning is given to them."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from optimizer.reading.documents import native
from optimizer.reading.limits import MAX_COLUMNS, MAX_ROWS
from optimizer.reading.text import read_text, refusal
from optimizer.reading.words import visible

# The header is sought among this many rows that are not blank.
_TOP_ROWS = 30

Knows = Callable[[str], bool]


@dataclass(frozen=True)
class Unreadable:
    """A cell that is a fault if its column is read."""

    cause: str
    fix: str


@dataclass(frozen=True)
class Grid:
    """A header and rows. An empty cell is "", and `numbers` are the rows' numbers as their owner sees them."""

    source: str
    header: list[str]
    rows: list[list[Any]]
    numbers: list[int]
    #: What separates the cells of a text file. It hints at the decimal mark.
    delimiter: str = ""
    warnings: tuple[str, ...] = ()
    file: str | None = None


def header_row(rows: Sequence[Sequence[Any]], knows: Knows) -> tuple[int, int]:
    """How many known columns the likeliest header names, and which row it is. Rows above it are a title."""
    counts = [
        len({cell for cell in row[:MAX_COLUMNS] if isinstance(cell, str) and knows(cell)}) for row in rows[:_TOP_ROWS]
    ]
    return max(counts, default=0), counts.index(max(counts)) if counts else 0


def headed(source: str, rows: list[list[Any]], numbers: list[int], knows: Knows, **more: Any) -> Grid:
    if not rows:
        raise refusal(source, "it is empty", "Give a header row, then one row for each entry.")
    top = header_row(rows, knows)[1]
    check_size(source, len(rows) - top - 1, len(rows[top]))
    return Grid(source, [str(cell) for cell in rows[top]], rows[top + 1 :], numbers[top + 1 :], **more)


def csv_grid(path: Path, knows: Knows, encoding: str | None = None) -> Grid:
    warnings: list[str] = []
    text = read_text(path, encoding=encoding, warnings=warnings)
    check_size(path, text.count("\n") - _TOP_ROWS, 0)
    if declared := re.match(r'"?sep=([^"\r\n])"?\n', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(path, text, knows)
    rows, numbers, number = [], [], 0
    try:
        for number, fields in enumerate(_records(text, delimiter), 1):
            if any(cells := [cell.strip() if cell.isprintable() else visible(cell) for cell in fields]):
                rows.append(cells)
                numbers.append(number)
    except csv.Error as error:
        fix = 'Close every quote, and write a quote inside a cell as "".'
        raise refusal(f"{path}, row {number + 1}", f"the row cannot be split into cells ({error})", fix) from None
    return headed(str(path), rows, numbers, knows, delimiter=delimiter, warnings=tuple(warnings), file=str(path))


def _records(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)


def _delimiter(path: Path, text: str, knows: Knows) -> str:
    """The separator under which the most known columns appear. A single column gets a tab, and keeps its commas."""
    top, scores = text.lstrip("\n")[:1_000_000], {}
    for delimiter in "\t,;|":
        check_size(path, 0, top.partition("\n")[0].count(delimiter))
        rows: list[list[str]] = []
        with suppress(csv.Error):
            for fields in islice(filter(any, _records(top, delimiter)), _TOP_ROWS):
                rows.append([visible(cell) for cell in fields])
        known, row = header_row(rows, knows)
        scores[delimiter] = (known, len(rows[row]) if rows else 0)
    return max(scores, key=scores.__getitem__)


def frame_grid(frame: Any, source: str) -> Grid:
    """A named index counts as a column."""
    check_size(source, *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows, numbers = [], []
    for number, values in enumerate(frame.astype(object).where(frame.notna(), "").to_numpy().tolist(), 1):
        cells = [cell.strip() if isinstance(cell, str) else native(cell) for cell in values]
        if any(cell != "" for cell in cells):
            rows.append(cells)
            numbers.append(number)
    return Grid(source, [str(name).strip() for name in frame.columns], rows, numbers)


def check_size(source: object, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise refusal(source, f"the table has more than {MAX_ROWS:,} rows", "Split it.")
    if columns > MAX_COLUMNS:
        raise refusal(source, f"the table has more than {MAX_COLUMNS:,} columns", "Remove those not needed.")
