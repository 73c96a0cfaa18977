"""The cells of a table under its header, before any meaning is given to them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from optimizer.reading.documents import native
from optimizer.reading.limits import MAX_CELLS, MAX_COLUMNS, TABLE_LIMITS, Limits
from optimizer.reading.text import refusal
from optimizer.reading.units import is_unit_label, name_and_unit, parse_unit
from optimizer.results.ground_fields import Source

#: The header is sought among this many rows that are not blank.
TOP_ROWS = 30

Knows = Callable[[str], bool]

_FIGURE = re.compile(r"[-+$€£]? ?\d[\d.,:/ TAPM+-]*")
_FRACTION = re.compile(r"0[.,]\d+|\d([.,]\d+)?[eE]-\d+")
# What a row of units says of a column that has no unit.
_NO_UNIT = re.compile(r"[-–—]*|text|string|date|id|[ymdtjh:/. -]{6,}", re.IGNORECASE)


@dataclass(frozen=True)
class Unreadable:
    """A cell that is a fault if its column is read."""

    cause: str
    fix: str

    def __str__(self) -> str:
        return "(unreadable)"


@dataclass(frozen=True)
class Grid:
    """A header and rows. An empty cell is "", and `numbers` are the rows' numbers as their owner sees them.

    A row of a sheet ends at its last cell that holds something, so it may be shorter than the header.
    """

    source: str
    header: list[str]
    rows: list[list[Any]]
    numbers: list[int]
    #: What separates the cells of a text file. It hints at the decimal mark.
    delimiter: str = ""
    warnings: tuple[str, ...] = ()
    file: str | None = None
    #: The rows above the header, each with its number, and the header's own number.
    above: tuple[tuple[int, list[Any]], ...] = ()
    header_number: int = 0
    #: A sheet's merged ranges: first and last row number, and first and last column from 0.
    merges: tuple[tuple[int, int, int, int], ...] = ()
    #: The file that it is from, if any.
    origin: Source | None = None

    def as_source(self, role: str, rows: int, left_out: Mapping[str, int]) -> Source:
        """What a document says of it."""
        origin = self.origin or Source(name=self.source)
        return origin.model_copy(update={"role": role, "rows": rows, "left_out": dict(left_out)})


def header_row(rows: Sequence[Sequence[Any]], knows: Knows) -> tuple[int, int]:
    """How many known columns the likeliest header names, and which row it is. Rows above it are a title."""
    top = [row[:MAX_COLUMNS] for row in rows[:TOP_ROWS]]
    if not top:
        return 0, 0
    counts = [_known_names(row, knows) for row in top]
    # Below a likely header, a row with fractions is an entry, however many of its words could head a column.
    likely = next((at for at, count in enumerate(counts) if count > 2), len(top))
    counts = [0 if at > likely and any(map(_is_fraction, top[at])) else count for at, count in enumerate(counts)]
    if max(counts):
        return max(counts), counts.index(max(counts))
    # No name is known, so take the first row that is as full as the table. A title has fewer cells.
    filled = [sum(cell != "" for cell in row) for row in top]
    return 0, filled.index(max(filled))


def _known_names(row: Sequence[Any], knows: Knows) -> int:
    count = len({cell for cell in row if isinstance(cell, str) and knows(cell)})
    # One known word among numbers or dates is a value, as in a row that says "breakdown".
    return 0 if count == 1 and any(map(_is_figure, row)) else count


def _is_fraction(cell: Any) -> bool:
    return 0 < cell < 1 if isinstance(cell, float) else isinstance(cell, str) and bool(_FRACTION.fullmatch(cell))


def _is_figure(cell: Any) -> bool:
    return isinstance(cell, int | float | date) or (isinstance(cell, str) and bool(_FIGURE.fullmatch(cell[:60])))


def headed(
    source: str, rows: list[list[Any]], numbers: list[int], knows: Knows, limits: Limits = TABLE_LIMITS, **more: Any
) -> Grid:
    """The table in these rows, without its title, a row of units, or the header repeated on later pages."""
    if not rows:
        raise refusal(source, "it is empty", "Give a header row, then one row for each entry.")
    top = header_row(rows, knows)[1]
    check_size(source, len(rows) - top - 1, len(rows[top]), limits)
    header = [str(cell) for cell in rows[top]]
    headings = [rows[top]]
    if _is_row_of_units(header, rows[top + 1 : top + TOP_ROWS]):
        headings.append(rows[top + 1])
        header = _with_units(header, rows[top + 1], f"{source}, row {numbers[top + 1]}")
    # With a single column, a row that equals the header may well be an entry.
    repeats = headings if len(header) > 1 else []
    kept = [at for at in range(top + len(headings), len(rows)) if rows[at] not in repeats]
    more |= {"above": tuple(zip(numbers[:top], rows[:top], strict=True)), "header_number": numbers[top]}
    return Grid(source, header, [rows[at] for at in kept], [numbers[at] for at in kept], **more)


def _is_row_of_units(header: list[str], rows: list[list[Any]]) -> bool:
    """Whether the first row holds nothing but units, each above a column of numbers.

    A name such as "A" or "H" is also a unit of time, but the cells below a name are not numbers.
    """
    if len(rows) < 2 or not all(isinstance(cell, str) for cell in rows[0]):
        return False
    labels = _unit_labels(header, rows[0])
    for at, label in labels.items():
        below = [row[at] for row in rows[1:] if at < len(row) and row[at] != ""]
        if not is_unit_label(label) or (below and not any(map(_is_figure, below))):
            return False
    return bool(labels) or any(len(cell) > 3 for cell in rows[0]) or rows[0].count("-") > 1


def _unit_labels(header: list[str], cells: list[str]) -> dict[int, str]:
    """The cells that may be units, by position. A header merged over two rows is repeated here."""
    labels = {at: cell.strip("[]() ") for at, cell in enumerate(cells) if [cell] != header[at : at + 1]}
    return {at: label for at, label in labels.items() if not _NO_UNIT.fullmatch(label)}


def _with_units(header: list[str], cells: list[str], place: str) -> list[str]:
    named = list(header)
    for at, label in _unit_labels(header, cells).items():
        if at >= len(header) or not header[at]:
            continue
        stated = next((unit for _, unit in name_and_unit(header[at]) if is_unit_label(unit)), None)
        if stated is None:
            named[at] = f"{header[at]} ({label})"
        elif (parse_unit(stated) or stated) != (parse_unit(label) or label):
            cause = f"the unit is {label!r} here and {stated!r} in the header"
            raise refusal(f"{place}, column {header[at]}", cause, "Remove the one that is wrong.")
    return named


def frame_grid(frame: Any, source: str, limits: Limits = TABLE_LIMITS) -> Grid:
    """A named index counts as a column."""
    check_size(source, len(frame), len(frame.columns), limits)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows, numbers = [], []
    for number, values in enumerate(frame.astype(object).where(frame.notna(), "").to_numpy().tolist(), 1):
        cells = [cell.strip() if isinstance(cell, str) else native(cell) for cell in values]
        if any(cell != "" for cell in cells):
            rows.append(cells)
            numbers.append(number)
    return Grid(source, [str(name).strip() for name in frame.columns], rows, numbers)


def check_size(source: object, rows: int, columns: int, limits: Limits = TABLE_LIMITS) -> None:
    if rows > limits.rows:
        raise refusal(source, f"the table has more than {limits.rows:,} rows", "Split it.")
    if columns > MAX_COLUMNS:
        raise refusal(source, f"the table has more than {MAX_COLUMNS:,} columns", "Remove those not needed.")
    if rows * columns > MAX_CELLS:
        cause = f"the table has {rows:,} rows of {columns:,} columns, which is more than {MAX_CELLS:,} cells"
        raise refusal(source, cause, "Remove the columns that are not needed.")
