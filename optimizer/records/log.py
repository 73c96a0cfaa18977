"""One file of records: which column is read as what, and which rows are left out and why."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from optimizer.reading.documents import is_frame, native
from optimizer.reading.formats.sheet import Sheet
from optimizer.reading.grids import Grid, Knows, Unreadable, check_size, frame_grid
from optimizer.reading.limits import RECORD_LIMITS
from optimizer.reading.tables import TOTALS
from optimizer.reading.text import refusal
from optimizer.reading.units import name_and_unit
from optimizer.reading.words import squeezed
from optimizer.reading.workbooks import file_grid
from optimizer.records.columns import Column
from optimizer.records.names import BARE_TIME_HEADERS, USUAL_HEADERS, word_of
from optimizer.records.options import Advice
from problems.arrays import Bools
from problems.errors import Fault, InputError, some_of
from solvers.result import ColumnReading

if TYPE_CHECKING:
    import pandas as pd

Records: TypeAlias = "str | PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]]"

_KNOWN_HEADERS = frozenset(BARE_TIME_HEADERS).union(*USUAL_HEADERS.values())
_SHOWN_HEADERS = 40


class Log:
    """`role` is records, failures or assets. `kept` marks the rows that are still in use."""

    def __init__(self, records: Any, role: str, advice: Advice) -> None:
        self.role, self.advice, self.options = role, advice, advice.options
        mapped = {word_of(header) for _, header in self.options.column}
        known = _KNOWN_HEADERS | mapped

        def knows(header: str) -> bool:
            return any(word_of(name) in known for name, _ in name_and_unit(header, usage=True))

        self.grid = grid = _grid(records, role, knows, self.options.encoding)
        if not grid.rows:
            raise refusal(grid.source, "there are 0 records", "Give a row for each, under the header.")
        self.source, self.size = grid.source, len(grid.rows)
        self.columns = [Column(header, at, grid.rows) for at, header in enumerate(grid.header) if header]
        self.read: dict[str, Column] = {}
        #: Columns that were used without being one of the keys, such as filters, and what they were used for.
        self.used: dict[Column, str] = {}
        #: The rows that the filters on each column drop.
        self.filtered: dict[Column, Bools] = {}
        self.notes: dict[Column, list[str]] = {}
        self.warnings = list(grid.warnings)
        self.kept: Bools = np.ones(self.size, dtype=bool)
        self.left_out: dict[str, int] = {}
        self._first_left_out: list[Fault] = []
        self._check_rows()

    def _check_rows(self) -> None:
        """A text row of another length than the header is a fault, since its cells may have moved."""
        last = [cell for cell in self.grid.rows[-1] if cell != ""]
        width = self.columns[-1].position + 1 if self.columns else 0
        is_footer = len(last) == 1 and len(self.grid.rows[-1]) < width and bool(self.grid.delimiter) and width > 3
        if self.size > 1 and last and (squeezed(str(last[0])).removesuffix(":") in TOTALS or is_footer):
            self.leave_out(np.arange(self.size) == self.size - 1, "a last row of totals or remarks")
        if self.grid.delimiter:
            ragged = np.array([len(row) != width and (len(row) < width or any(row[width:])) for row in self.grid.rows])
            cells = len(self.grid.rows[int(ragged.argmax())])
            fix = "Give every row a cell for each column, and put quotes around a cell that holds the separator."
            self.refuse(ragged, None, f"the row has {cells} cells and the header {width}", fix)

    def named(self, header: str) -> Column | None:
        """The column of this header, given with or without its unit."""
        exact = [column for column in self.columns if column.header == header]
        alike = [column for column in self.columns if word_of(column.header) == word_of(header)]
        without_unit = [column for column in self.columns if word_of(header) in column.readings]
        return next(iter(exact or alike or without_unit), None)

    def mapped(self, key: str) -> Column | None:
        """The column that the user gave for this key."""
        found = (self.named(header) for given, header in self.options.column if given == key)
        return next(filter(None, found), None)

    def is_ignored(self, column: Column) -> bool:
        return any(word_of(header) in column.readings for header in self.options.ignore_columns)

    def unread(self) -> list[Column]:
        """The columns that nothing has claimed, and that the user has not settled. A filter claims none."""
        claimed = {*self.read.values(), *(self.named(header) for _, header in self.options.column)}
        claimed |= {column for column, use in self.used.items() if use != "filter"}
        return [column for column in self.columns if column not in claimed and not self.is_ignored(column)]

    def candidates(self, names: Iterable[str]) -> list[Column]:
        """The unread columns that have one of these names, best first."""
        unread = self.unread()
        return list(dict.fromkeys(column for name in names for column in unread if name in column.readings))

    def find(self, key: str, suits: Callable[[Column], bool] = lambda column: True) -> Column | None:
        """The column that the user gave for this key, or else the best of its usual names that suits it."""
        return self.mapped(key) or next(filter(suits, self.candidates(USUAL_HEADERS[key])), None)

    def take(self, key: str, column: Column | None) -> Column | None:
        """Read this column as the key."""
        if column is None:
            return None
        for twin in self.unread():
            same_name = twin is not column and word_of(twin.header) == word_of(column.header)
            if same_name and column is not self.mapped(key) and not np.array_equal(twin.codes, column.codes):
                raise self.error(column, "the column appears twice", "Remove or rename one of the two.")
        self.read[key] = column
        whole = word_of(column.header)
        labels = [label for name, label in column.readings.items() if name != whole]
        column.label = labels[0] if labels else ""
        return column

    def check_readable(self, column: Column) -> None:
        for cell in column.values:
            if isinstance(cell, Unreadable):
                self.refuse(column.rows_with(value == cell for value in column.values), column, cell.cause, cell.fix)

    def note(self, column: Column, text: str) -> None:
        self.notes.setdefault(column, []).append(text)

    def leave_out(self, rows: Bools, reason: str, column: Column | None = None) -> int:
        """Returns how many of the rows were still in use."""
        dropped = rows & self.kept
        if number := int(dropped.sum()):
            self.left_out[reason] = self.left_out.get(reason, 0) + number
            self._first_left_out.append(Fault((), reason, place=self.place(int(dropped.argmax()), column)))
            self.kept = self.kept & ~rows
        return number

    def require_rows(self) -> None:
        if not self.kept.any():
            reasons = "; ".join(f"{reason} ({number:,})" for reason, number in self.left_out.items())
            fix = "Check the filters, the codes and the columns that are read."
            raise refusal(self._first_left_out[-1].place, f"every row is left out: {reasons}", fix)

    def place(self, row: int | None, column: Column | None) -> str:
        parts = [self.source]
        if row is not None:
            parts.append(f"row {self.grid.numbers[row]}")
        if column is not None:
            parts.append(f"column {column.header}")
        return ", ".join(parts)

    def row_numbers(self, rows: Iterable[int]) -> str:
        return some_of([str(self.grid.numbers[row]) for row in rows], 5)

    def refuse(self, rows: Bools, column: Column | None, cause: str, fix: str) -> None:
        """Raise one fault for all these rows, if any is in use."""
        faulty = np.flatnonzero(rows & self.kept).tolist()
        others = faulty[1:]
        if others:
            cause += f" (likewise in row{'s' * (len(others) > 1)} {self.row_numbers(others)})"
        if faulty:
            raise refusal(self.place(faulty[0], column), cause, fix)

    def error(self, column: Column | None, cause: str, fix: str) -> InputError:
        return refusal(self.place(None, column), cause, fix)

    def headers_listed(self) -> str:
        """Each header, with its values if they are few, and else their number and an example."""
        parts = []
        for column in self.columns[:_SHOWN_HEADERS]:
            tally = column.tally(self.kept)
            example = next(iter(tally), "")[:30]
            content = column.listed(self.kept) if len(tally) <= 5 else f"{len(tally):,} values, such as {example}"
            parts.append(f"{column.header} [{content}]")
        return some_of(parts + [""] * (len(self.columns) - len(parts)), _SHOWN_HEADERS)

    def readings(self) -> list[ColumnReading]:
        """How each column was understood."""
        uses = self.used | {column: key for key, column in self.read.items()}
        readings = []
        for column in self.columns:
            reason = "ignore_columns lists it" if self.is_ignored(column) else "records have no such column"
            note = "; ".join(self.notes.get(column, [])) if column in uses else reason
            readings.append(ColumnReading(table=self.role, column=column.header, read_as=uses.get(column), note=note))
        return readings

    def all_warnings(self) -> list[str]:
        ignored = [column.header for column in self.unread() if column not in self.used]
        if not ignored:
            return self.warnings
        return [*self.warnings, f"{self.source}: these columns are ignored: {some_of(ignored, 20)}."]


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
