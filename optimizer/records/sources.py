"""Records from a file, a sheet, a DataFrame or rows, held by column.

A text file is taken a block at a time, so that a million rows never exist as rows.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import chain, count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from optimizer.reading.documents import is_frame, native
from optimizer.reading.formats.delimited import open_text
from optimizer.reading.formats.sheet import Sheet
from optimizer.reading.grids import Grid, Knows, check_size, frame_grid
from optimizer.reading.limits import RECORD_LIMITS
from optimizer.reading.text import refusal
from optimizer.reading.words import visible
from optimizer.reading.workbooks import file_grid, is_text_file
from optimizer.records.columns import Column
from problems.core.arrays import Ints

if TYPE_CHECKING:
    import pandas as pd

Records: TypeAlias = "str | PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]]"

# Few enough rows to stay in the processor's cache while they are turned into columns.
_BLOCK = 128
_MANY_VALUES = 10_000


@dataclass(frozen=True)
class RecordTable:
    """`top` has the header and what is known of the file. Its rows are only the first of them."""

    top: Grid
    columns: list[Column]
    numbers: Ints
    #: By row, the number of cells of those that do not fit the header.
    misfits: dict[int, int]


def read_table(records: Any, role: str, knows: Knows, encoding: str | None) -> RecordTable:
    if isinstance(records, str | PathLike) and is_text_file(Path(records)):
        text = open_text(Path(records), knows, encoding, RECORD_LIMITS)
        top = text.grid(knows, RECORD_LIMITS, most_rows=_BLOCK)
        return _by_column(top, text.blocks(_BLOCK), text.rows_read)
    return _by_column(_grid(records, role, knows, encoding), iter(()), 0)


class _ColumnBuilder:
    """Holds each distinct cell once, until it is clear that they hardly repeat."""

    def __init__(self) -> None:
        self._index: dict[Any, int] = defaultdict(count().__next__)
        self._places: list[int] = []
        self._unshared: list[Any] = []

    def add(self, cells: Sequence[Any]) -> None:
        if self._unshared or len(self._index) > max(_MANY_VALUES, len(self._places) / 2):
            self._unshared += cells
        else:
            self._places += map(self._index.__getitem__, cells)

    def column(self, header: str, position: int, is_text: bool) -> Column:
        stored = [*self._index, *self._unshared]
        if is_text:
            stored = list(map(str.strip if "".join(stored).isprintable() else visible, stored))
        places = np.append(np.array(self._places, dtype=np.int64), np.arange(len(self._index), len(stored)))
        return Column(header, position, stored, places)


def _by_column(top: Grid, rest: Iterator[list[list[Any]]], rows_before_rest: int) -> RecordTable:
    """`rest` holds blocks of the text rows below those of `top`, with blank ones and repeated headers among them."""
    width = max((at + 1 for at, name in enumerate(top.header) if name), default=0)
    builders = [_ColumnBuilder() for _ in range(width)]
    misfits: dict[int, int] = {}
    size = 0
    top_blocks = (top.rows[at : at + _BLOCK] for at in range(0, len(top.rows), _BLOCK))
    for block in chain(top_blocks, rest):
        if set(map(len, block)) != {width}:
            for at, row in enumerate(block, size):
                if top.delimiter and (len(row) < width or any(map(str.strip, row[width:]))):
                    misfits[at] = len(row)
            block = [(row + [""] * width)[:width] for row in block]
        for builder, cells in zip(builders, zip(*block, strict=True), strict=True):
            builder.add(cells)
        size += len(block)
        check_size(top.source, size, width, RECORD_LIMITS)
    columns = [builder.column(top.header[at], at, bool(top.delimiter)) for at, builder in enumerate(builders)]
    is_entry = np.ones(size, dtype=bool)
    later = np.arange(len(top.rows), size)
    blank_row = [("",)] * width
    is_entry[_rows_holding(columns, later, blank_row)] = False
    if width > 1:
        repeated_header = [(name, name.rpartition(" (")[0]) for name in top.header]
        is_entry[_rows_holding(columns, later, repeated_header)] = False
    numbers = np.append(top.numbers, later - len(top.rows) + rows_before_rest + 1).astype(np.int64)
    position = np.cumsum(is_entry) - 1
    misfits = {int(position[at]): cells for at, cells in misfits.items() if is_entry[at]}
    return RecordTable(top, [column.only(is_entry) for column in columns if column.header], numbers[is_entry], misfits)


def _rows_holding(columns: list[Column], rows: Ints, texts: Sequence[tuple[str, ...]]) -> Ints:
    """Those of the rows that have, in every column, one of its texts."""
    for column in sorted(columns, key=lambda column: len(column.stored)):
        if len(rows):
            matches = np.array([cell in texts[column.position] for cell in column.stored])
            rows = rows[matches[column.places[rows]]]
    return rows


def _grid(records: Any, role: str, knows: Knows, encoding: str | None) -> Grid:
    if isinstance(records, str | PathLike):
        return file_grid(Path(records), knows, encoding, role, RECORD_LIMITS)
    if isinstance(records, Sheet):
        return records.grid(knows)
    if is_frame(records):
        grid = frame_grid(records, f"DataFrame {role}", RECORD_LIMITS)
        return Grid(grid.source, grid.header, [list(map(_cell, row)) for row in grid.rows], grid.numbers)
    rows = native(records)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise refusal(role, "these are not records", 'Give a path, a DataFrame or rows such as [{"time": 5}].')
    header = list(dict.fromkeys(key for row in rows for key in row))
    check_size(role, len(rows), len(header), RECORD_LIMITS)
    return Grid(role, header, [[_cell(row.get(key)) for key in header] for row in rows], list(range(1, len(rows) + 1)))


def _cell(value: Any) -> Any:
    """A Python value as a sheet would hold it."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value != value:
        return ""
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.15e} hours"
    return value if isinstance(value, int | float | date | time) else str(value)
