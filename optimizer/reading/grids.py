"""The cells of a CSV file or a DataFrame, before any meaning is given to them."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optimizer.reading.documents import native
from optimizer.reading.limits import MAX_COLUMNS, MAX_ROWS
from optimizer.reading.text import read_text, refusal


@dataclass(frozen=True)
class Grid:
    """A header and rows. An empty cell is "", and `numbers` are the rows' numbers as their owner sees them."""

    source: str
    header: list[str]
    rows: list[list[Any]]
    numbers: list[int]
    #: What separates the cells of a file. It hints at the decimal mark.
    delimiter: str = ","


def file_grid(path: Path) -> Grid:
    text = read_text(path)
    if declared := re.match(r"sep=(.)\n", text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        start = re.search(r"[^\s,;\"]", text)
        line = text[text.rfind("\n", 0, start.start()) + 1 :].partition("\n")[0] if start else ""
        delimiter = max(",;\t|", key=re.sub(r'"[^"]*"', "", line).count)
        _check_size(path, 0, line.count(delimiter) + 1)
    _check_size(path, text.count("\n") - 1, 0)
    rows, numbers, number = [], [], 0
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for number, fields in enumerate(reader, 1):
            if any(cells := [field.strip() if field.isprintable() else _visible(field) for field in fields]):
                rows.append(cells)
                numbers.append(number)
    except csv.Error as error:
        fix = 'Close every quote, and write a quote inside a cell as "".'
        raise refusal(f"{path}, row {number + 1}", f"the row cannot be split into cells ({error})", fix) from None
    if not rows:
        raise refusal(path, "the file is empty", "Give a header row, then one row for each entry.")
    _check_size(path, 0, len(rows[0]))
    return Grid(str(path), rows[0], rows[1:], numbers[1:], delimiter)


def frame_grid(frame: Any, source: str) -> Grid:
    """A named index counts as a column."""
    _check_size(source, *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows, numbers = [], []
    for number, values in enumerate(frame.astype(object).where(frame.notna(), "").to_numpy().tolist(), 1):
        cells = [cell.strip() if isinstance(cell, str) else native(cell) for cell in values]
        if any(cell != "" for cell in cells):
            rows.append(cells)
            numbers.append(number)
    return Grid(source, [str(name).strip() for name in frame.columns], rows, numbers)


def _visible(cell: str) -> str:
    """A no-break space, a wrapped line or a zero-width mark must not make two names of one."""
    return " ".join(re.sub("[\u200b\u200e\u200f\ufeff]", "", cell).split())


def _check_size(source: object, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise refusal(source, f"the table has more than {MAX_ROWS:,} rows", "Split it.")
    if columns > MAX_COLUMNS:
        raise refusal(source, f"the table has more than {MAX_COLUMNS:,} columns", "Remove those not needed.")
