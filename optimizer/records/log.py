"""One file of records: which column is read as what, and which rows are left out and why."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from optimizer.reading.grids import Unreadable
from optimizer.reading.tables import TOTALS
from optimizer.reading.text import refusal
from optimizer.reading.units import name_and_unit
from optimizer.reading.words import squeezed
from optimizer.records.columns import Column
from optimizer.records.names import BARE_TIME_HEADERS, USUAL_HEADERS, word_of
from optimizer.records.options import Advice
from optimizer.records.sources import read_table
from optimizer.results.fields import ColumnReading
from optimizer.results.ground_fields import Source
from problems.core.arrays import Bools
from problems.core.errors import Fault, InputError, some_of
from problems.core.topics import Topic

_KNOWN_HEADERS = frozenset(BARE_TIME_HEADERS).union(*USUAL_HEADERS.values())
_SHOWN_HEADERS = 40
_UNASKED = (
    "cancelled",
    "still open",
    "no date",
    "no meter reading",
    "no date of installation",
    "a last row of totals or remarks",
    "after the end of observation",
)


@dataclass(frozen=True)
class Coding:
    """What each of a column's `values` was taken to mean, or None, and the rows that were then in use."""

    allowed: tuple[str, ...]
    meanings: list[str | None]
    rows: Bools


class Log:
    """`role` is records, failures or assets. `kept` marks the rows that are still in use."""

    def __init__(self, records: Any, role: str, advice: Advice) -> None:
        self.role, self.advice, self.options = role, advice, advice.options
        mapped = {word_of(header) for _, header in self.options.column}
        table = read_table(records, role, partial(self.knows, known=_KNOWN_HEADERS | mapped), self.options.encoding)
        self.source, self.file, self.delimiter = table.top.source, table.top.file, table.top.delimiter
        self._top = replace(table.top, rows=[])
        self.columns, self._numbers, self.size = table.columns, table.numbers, len(table.numbers)
        if not self.size or not self.columns:
            raise refusal(self.source, "there are 0 records", "Give a row for each, under the header.")
        self.read: dict[str, Column] = {}
        #: Columns that were used without being one of the keys, such as filters, and what they were used for.
        self.used: dict[Column, str] = {}
        #: The rows that the filters on each column drop.
        self.filtered: dict[Column, Bools] = {}
        self._mapped: dict[str, Column | None] = {}
        self.notes: dict[Column, list[str]] = {}
        self.codings: dict[Column, Coding] = {}
        self.warnings = list(table.top.warnings)
        self.kept: Bools = np.ones(self.size, dtype=bool)
        self.left_out: dict[str, int] = {}
        self._first_left_out: list[Fault] = []
        self._check_rows(table.misfits)

    @staticmethod
    def knows(header: str, known: frozenset[str] = _KNOWN_HEADERS) -> bool:
        """Whether this text could head a column of records."""
        return any(word_of(name) in known for name, _ in name_and_unit(header, usage=True))

    def _check_rows(self, misfits: dict[int, int]) -> None:
        """A text row of another length than the header is a fault, since its cells may have moved."""
        last = self.size - 1
        last_row = [column.stored[column.places[last]] for column in self.columns]
        filled = [cell for cell in last_row if cell != ""]
        is_total = bool(filled) and squeezed(str(filled[0])).removesuffix(":") in TOTALS
        is_footer = len(filled) == 1 and last in misfits and len(self.columns) > 3
        if last and (is_total or is_footer):
            self.leave_out(np.arange(self.size) == last, "a last row of totals or remarks")
        if misfits:
            cause = f"the row has {misfits[min(misfits)]} cells and the header {self.columns[-1].position + 1}"
            fix = "Give every row a cell for each column, and put quotes around a cell that holds the separator."
            self.refuse(np.isin(np.arange(self.size), list(misfits)), None, cause, fix)

    def named(self, header: str) -> Column | None:
        """The column of this header, given with or without its unit."""
        exact = [column for column in self.columns if column.header == header]
        alike = [column for column in self.columns if word_of(column.header) == word_of(header)]
        without_unit = [column for column in self.columns if word_of(header) in column.readings]
        return next(iter(exact or alike or without_unit), None)

    def mapped(self, key: str) -> Column | None:
        """The column that the user gave for this key. Several make one name, such as a site and an asset number."""
        if key not in self._mapped:
            found = (self.named(header) for given, header in self.options.column if given == key)
            columns = list(dict.fromkeys(filter(None, found)))
            if len(columns) > 1 and key not in ("unit", "component"):
                cause = f"{' and '.join(column.header for column in columns)} are both given as {key}"
                raise self.error(None, cause, "Give one column of each file.")
            self.used |= dict.fromkeys(columns if len(columns) > 1 else (), key)
            self._mapped[key] = reduce(Column.joined_with, columns) if columns else None
        return self._mapped[key]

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
        if Unreadable in set(map(type, column.stored)):
            for cell in filter(lambda value: isinstance(value, Unreadable), column.values):
                self.refuse(column.rows_with(value == cell for value in column.values), column, cell.cause, cell.fix)

    def note(self, column: Column, text: str) -> None:
        self.notes.setdefault(column, []).append(text)

    def leave_out(self, rows: Bools, reason: str, column: Column | None = None) -> int:
        """Returns how many of the rows were still in use."""
        dropped = rows & self.kept
        number = int(dropped.sum())
        if number:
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
            parts.append(f"row {self._numbers[row]}")
        if column is not None:
            parts.append(f"column {column.header}")
        return ", ".join(parts)

    def row_numbers(self, rows: Iterable[int]) -> str:
        return some_of(list(map(str, self._numbers[list(rows)].tolist())), 5)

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
            parts.append(column.header + self.advice.on_typing(f" [{content}]"))
        # The columns that are not shown are only counted.
        not_shown = [""] * (len(self.columns) - len(parts))
        return some_of(parts + not_shown, _SHOWN_HEADERS)

    def readings(self) -> list[ColumnReading]:
        """How each column was understood."""
        uses = self.used | {column: key for key, column in self.read.items()}
        readings = []
        for column in self.columns:
            reason = "ignore_columns lists it" if self.is_ignored(column) else "records have no such column"
            note = "; ".join(self.notes.get(column, [])) if column in uses else reason
            readings.append(ColumnReading(table=self.role, column=column.header, read_as=uses.get(column), note=note))
        return readings

    def as_source(self) -> Source:
        """What a document says of this file."""
        return self._top.as_source(self.role, self.size, self.left_out)

    def all_warnings(self) -> list[str]:
        """With the rows and the columns that were passed over without the user's asking."""
        warnings = list(self.warnings)
        passed_over = [f"{reason}: {rows:,}" for reason, rows in self.left_out.items() if reason in _UNASKED]
        if passed_over:
            warnings.append(f"{self.source}: rows are left out ({'; '.join(passed_over)}).")
        ignored = [column.header for column in self.unread() if column not in self.used]
        if ignored:
            warnings.append(Topic.UNREAD.warning(f"{self.source}: these columns are ignored: {some_of(ignored, 20)}."))
        return warnings
