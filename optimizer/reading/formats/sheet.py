"""A sheet's rows, whatever the format of its file, with merged cells filled in and hidden rows noted."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from optimizer.reading.grids import Grid, Knows, Unreadable, check_size, headed
from optimizer.reading.limits import MAX_CELLS, MAX_COLUMNS, TABLE_LIMITS, Limits
from optimizer.reading.numbers import Percentage
from optimizer.reading.text import refusal
from optimizer.reading.words import visible
from optimizer.results.ground_fields import Source
from problems.core.errors import some_of

UNSAVED_FORMULA = Unreadable(
    "the formula has no saved value", "Open the workbook in a spreadsheet program and save it, or paste the value."
)


class Merge(NamedTuple):
    """A merged range. Rows are numbered from 1 and columns from 0, and both ends are inside."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, with their numbers."""

    source: str
    file: str
    rows: list[list[Any]]
    numbers: list[int]
    warnings: tuple[str, ...] = ()
    merges: tuple[Merge, ...] = ()
    limits: Limits = TABLE_LIMITS
    origin: Source | None = None

    def grid(self, knows: Knows) -> Grid:
        table = headed(self.source, self.rows, self.numbers, knows, self.limits)
        warnings = (*self.warnings, *self._merged_across(table))
        return replace(table, warnings=warnings, file=self.file, merges=self.merges, origin=self.origin)

    def _merged_across(self, table: Grid) -> list[str]:
        """A value merged over two columns may be meant for both, or for neither."""
        first_entry = table.numbers[0] if table.numbers else 0
        rows = {
            merge.first_row
            for merge in self.merges
            if merge.first_row >= first_entry and any(table.header[merge.first_column + 1 : merge.last_column + 1])
        }
        if not rows:
            return []
        listed = some_of([str(number) for number in sorted(rows)])
        return [f"{self.source}: a cell merged across columns is read in the first of them only (row {listed})."]


class SheetBuilder:
    """Collects what a format's reader finds, and stops it at the size limits."""

    def __init__(self, source: str, file: str, limits: Limits) -> None:
        self.source, self._file, self._limits = source, file, limits
        self.merges: list[Merge] = []
        self.hidden: set[int] = set()
        #: The ranges of hidden columns, counted from 1, and the cells whose text is struck out, such as D4.
        self.hidden_columns: list[tuple[int, int]] = []
        self.struck_out: list[str] = []
        self._rows: list[list[Any]] = []
        self._numbers: list[int] = []
        self._cells = 0
        # Equal texts share their memory.
        self._visible = lru_cache(30_000)(visible)

    def add(self, number: int, values: list[Any]) -> None:
        """Add the row of this number. Rows come in order."""
        row = [self._visible(value) if type(value) is str else _plain(value) for value in values]
        while row and row[-1] == "":
            row.pop()
        if not row:
            return
        self._rows.append(row)
        self._numbers.append(number)
        self._spend(len(row))
        if len(row) > MAX_COLUMNS or len(self._rows) > self._limits.rows:
            check_size(self.source, len(self._rows) - 1, len(row), self._limits)

    def _spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise refusal(self.source, f"the sheet has more than {MAX_CELLS:,} cells", "Remove what is not needed.")

    def sheet(self, warnings: Sequence[str] = ()) -> Sheet:
        filled = tuple(merge for merge in self.merges if self._fill_down(merge))
        remarks = list(warnings)
        hidden = [str(number) for number in self._numbers if number in self.hidden]
        if hidden:
            advice = "Delete those that should not count."
            remarks.append(f"{self.source}: hidden rows are read like any other ({some_of(hidden)}). {advice}")
        columns = self._hidden_columns_in_use()
        if columns:
            advice = "Delete those that should not count."
            remarks.append(f"{self.source}: hidden columns are read like any other ({some_of(columns)}). {advice}")
        if self.struck_out:
            cause = f"cells that are struck out are read like any other ({some_of(self.struck_out)})"
            remarks.append(f"{self.source}: {cause}. Empty those that should not count.")
        return Sheet(self.source, self._file, self._rows, self._numbers, tuple(remarks), filled, self._limits)

    def _hidden_columns_in_use(self) -> list[str]:
        if not self.hidden_columns:
            return []
        used = {number for row in self._rows for number, cell in enumerate(row, 1) if cell != ""}
        hidden = [number for number in used if any(first <= number <= last for first, last in self.hidden_columns)]
        return [column_letters(number) for number in sorted(hidden)]

    def _fill_down(self, merge: Merge) -> bool:
        """Give a merged cell's value to each row that it covers. Returns whether it has one.

        A row that holds nothing itself stays blank: it is only the lower part of a tall row.
        """
        below = bisect_right(self._numbers, merge.first_row)
        if not below or self._numbers[below - 1] != merge.first_row:
            return False
        top, column = self._rows[below - 1], merge.first_column
        if column >= len(top) or top[column] == "":
            return False
        for row in self._rows[below : bisect_right(self._numbers, merge.last_row)]:
            missing = max(column + 1 - len(row), 0)
            self._spend(missing + 1)
            row.extend([""] * missing)
            row[column] = top[column]
        return True


class Book(Protocol):
    """What each format's reader offers."""

    titles: list[str]

    def read(self, title: str, builder: SheetBuilder) -> None:
        """Give the builder this sheet's rows, merged ranges and hidden rows."""


def column_letters(number: int) -> str:
    """1 is A, and 27 is AA."""
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before > 0 else "") + chr(ord("A") + last)


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"the cell holds the error {text[:20]}", "Mend its formula.")


def changes_meaning(number_format: str) -> bool:
    """Whether a number shown in this format is a percentage, or a name with leading zeros."""
    return type(as_shown(1, number_format)) is not int


def as_shown(value: Any, number_format: str) -> Any:
    if type(value) not in (int, float):
        return value
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return Percentage(value)
    if re.fullmatch("00+", number_format) and float(value).is_integer():
        return str(int(value)).zfill(len(number_format))
    return value


def _plain(value: Any) -> Any:
    """A whole number as an int, and a time such as 7:30 as so many hours."""
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.9e} hours"
    return value
