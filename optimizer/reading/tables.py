"""A table read against the Row class that declares its columns."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, TypeVar

from pydantic import BaseModel

from optimizer.reading.cells import Clock, Style, converter, holds
from optimizer.reading.conventions import CellError, Conventions
from optimizer.reading.dates import settled_orders
from optimizer.reading.grids import Grid, Unreadable
from optimizer.reading.guided import guided_headings
from optimizer.reading.headers import MEAN_LIFE, Column, Vocabulary, has_mean_life, implied_distribution, match_header
from optimizer.reading.numbers import settled_marks
from optimizer.reading.range_columns import RangeColumns, move_mean_life_range
from optimizer.reading.renaming import UNREAD, Renaming
from optimizer.reading.row_units import ROW_UNIT, convert_row
from optimizer.reading.words import plain_word, squeezed
from optimizer.results.fields import ColumnReading
from optimizer.results.ground_fields import Source
from problems.core.errors import Fault, InputError, KeyPath, refuse
from problems.core.ranges.columns import ENDINGS
from problems.core.schema import Dimension, Row, validate
from problems.core.table_guide import Heading, TableGuide
from problems.core.topics import Topic
from problems.models.lives.stated import IMPLIED_NOTES, MEAN_LIFE_NOTE, complete_life

RowType = TypeVar("RowType", bound=Row)
#: Is shown a table and how its columns are read, even if the table is then refused.
Watcher = Callable[[Grid, list[ColumnReading]], None]

TOTALS = {"total", "totals", "sum", "grandtotal", "subtotal", "جمع", "جمعکل", "مجموع"}
# In a column of numbers or dates, these say that there is no value.
_BLANKS = frozenset({"", "-", "–", "—", "n/a", "N/A", "N/a", "n.a.", "N.A.", "NA", "na", "NULL", "null"})
# "NA" can be a name. This cannot, and as an equipment tag it would tie unrelated layers together.
_NOT_APPLICABLE = frozenset({"", "n/a", "N/A", "N/a"})
_ENDS_IN_UNIT = re.compile(r"[^\d\s.,]$")


@dataclass
class Table:
    """Rows as plain data, where each came from, how the columns were read, and what was wrong or ignored."""

    source: str
    numbers: list[int]
    headers: dict[str, str]
    rows: list[dict[str, Any]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[ColumnReading] = field(default_factory=list)
    time_unit: str | None = None
    file: str | None = None
    #: The keys of its ranges and its history, each with the key whose range it is.
    ranges: dict[str, str | None] = field(default_factory=dict)
    #: What was read for it.
    sources: list[Source] = field(default_factory=list)

    def place(self, path: KeyPath) -> str:
        """(2, "pfd") as "layers.csv, row 4, column pfd"."""
        parts = [self.source]
        if path and isinstance(path[0], int) and path[0] < len(self.numbers):
            parts.append(f"row {self.numbers[path[0]]}")
            path = path[1:]
        if path and isinstance(path[0], str):
            header = self.headers.get(path[0]) or self.headers.get(plain_word(path[0]), path[0])
            parts.append(f"column {header}")
        return ", ".join(parts)


def validated_rows(table: Table, row_type: type[RowType]) -> list[RowType]:
    """Raises every fault at once, with its place."""
    rows: list[RowType] = []
    faults: list[Fault] = []
    for index, row in enumerate(table.rows):
        try:
            rows.append(validate(row_type, row, "column"))
        except InputError as error:
            faults += error.under(index).faults
    refuse(replace(fault, place=table.place(fault.path)) for fault in merged(table.faults, faults))
    return rows


def merged(first: list[Fault], later: Iterable[Fault]) -> list[Fault]:
    """Both lists, less the later faults that only follow from one of the first."""
    known = {fault.path for fault in first}

    def follows_from_first(fault: Fault) -> bool:
        return any(fault.path[:end] in known for end in range(1, len(fault.path) + 1))

    return first + [fault for fault in later if not follows_from_first(fault)]


def interpret(
    grid: Grid,
    row_type: type[BaseModel],
    conventions: Conventions | None = None,
    time_unit: str | None = None,
    mentioned: Iterable[str] = (),
    name: str = "",
    guide: TableGuide | None = None,
    takes_ranges: bool = False,
    renaming: Renaming | None = None,
    watch: Watcher | None = None,
) -> Table:
    """Convert each cell to its column's type and the study's unit. A cell that cannot be is a fault, and stays.

    An undeclared column that the row accepts takes its spelling from `mentioned`, the words that the study uses.
    """
    conventions = conventions or Conventions()
    renaming = renaming or Renaming()
    ignored = [*conventions.ignore_columns, UNREAD]
    mentioned = list(mentioned)
    vocabulary = Vocabulary(row_type, mentioned)
    ranges = RangeColumns(row_type, vocabulary, mentioned, guide)
    clock = Clock(time_unit)
    headings: dict[int, Heading] = {}
    if guide:
        grid, headings = guided_headings(grid, vocabulary, guide, ignored, ranges if takes_ranges else None, renaming)
        vocabulary.supplied = set(vocabulary.fields) if guide.alone else set()
    else:
        grid = renaming.applied(grid)
        headings = ranges.set_aside(grid.header, ignored) if takes_ranges else {}
    columns, skipped, faults = match_header(grid.header, grid.source, vocabulary, ignored, time_unit, headings)
    if columns:
        faults += ranges.add_to(columns, grid.source, time_unit)
        headings = {at: heading for at, heading in headings.items() if heading.key or at not in columns}
    headers = {column.key: renaming.original[at] for at, column in columns.items()}
    table = Table(grid.source, list(grid.numbers), headers, warnings=list(grid.warnings), file=grid.file)
    table.ranges = ranges.bases
    table.warnings += [
        f"{grid.source}, column {grid.header[at]}: read as a column of its own. For a range, give both low and high."
        for at in ranges.lone_ends
        if at in columns
    ]
    cells = _rectangle(grid, table)
    styles = _styles(grid, cells, columns, conventions, clock)
    table.rows = [{} for _ in grid.rows]
    ragged = {fault.path[0] for fault in table.faults}
    for at, column in columns.items():
        key, convert = column.key, ranges.guarded(column, columns, converter(column.annotation, styles[at]))
        blanks = _blanks(column, vocabulary)
        for index, (row, cell) in enumerate(zip(table.rows, cells[at], strict=True)):
            if (type(cell) is str and cell in blanks) or index in ragged:
                continue
            try:
                if type(cell) is Unreadable:
                    raise CellError(cell.cause, cell.fix)
                row[key] = convert(cell)
            except CellError as error:
                if at in headings and headings[at].advisory:
                    continue
                row[key] = str(cell)
                table.faults.append(Fault((index, key), *error.args))
    table.faults += ranges.unclear_units(columns, cells, table.rows)
    table.faults.sort(key=lambda fault: fault.path[0])
    _drop_totals(table, grid, [key for key, info in vocabulary.fields.items() if info.is_required() and key in headers])
    if faults and watch:
        watch(grid, _refused_readings(name, grid, renaming.original, columns, skipped, faults))
    if faults:
        raise InputError(*faults, *(replace(fault, path=(), place=table.place(fault.path)) for fault in table.faults))
    mean_has_range = MEAN_LIFE in ranges.bases.values() and MEAN_LIFE not in vocabulary.fields
    had_scale = ["scale" in row for row in table.rows] if mean_has_range else []
    notes = _complete_lives(table, grid, columns, MEAN_LIFE not in vocabulary.fields)
    if vocabulary.states_lives and ROW_UNIT in headers:
        _convert_rows(table, columns, cells, time_unit or "hour")
    if mean_has_range:
        _move_mean_life_ranges(table, had_scale)
    readings = []
    for at, header in enumerate(renaming.original):
        heading = headings.get(at)
        if at in columns:
            note = _note(columns[at], styles[at], notes | ({columns[at].key: heading.note} if heading else {}))
            if heading and heading.warn:
                table.warnings.append(f"{grid.source}, column {header}: {heading.note}.")
            readings.append(ColumnReading(table=name, column=header, read_as=columns[at].key, note=note))
            table.columns.append(readings[-1])
        elif header or any(cell != "" for cell in cells[at]):
            readings.append(ColumnReading(table=name, column=header, read_as=None, note=skipped[at]))
            table.columns.append(readings[-1])
            if heading.warn if heading else "ignore_columns" not in skipped[at]:
                place = f"{grid.source}, column {header or at + 1}"
                table.warnings.append(Topic.MISREAD.warning(f"{place}: ignored, since {skipped[at]}.", [place]))
        else:
            readings.append(ColumnReading(table=name, column="", read_as=None, note=""))
    if watch:
        watch(grid, readings)
    table.time_unit = clock.unit
    return table


def _refused_readings(
    name: str, grid: Grid, original: list[str], columns: dict[int, Column], skipped: dict[int, str], faults: list[Fault]
) -> list[ColumnReading]:
    """A reading for each position of a header that is at fault. A faulty column's note is what is wrong with it."""
    causes = {fault.place: fault.cause for fault in faults}
    readings = []
    for at, header in enumerate(grid.header):
        cause = causes.get(f"{grid.source}, column {header}")
        key = columns[at].key if at in columns and not cause else None
        readings.append(ColumnReading(table=name, column=original[at], read_as=key, note=cause or skipped.get(at, "")))
    return readings


def _blanks(column: Column, vocabulary: Vocabulary) -> frozenset[str]:
    """The texts that say that a cell of this column has no value."""
    if not holds(column.annotation, str, Any):
        return _BLANKS
    is_optional = column.key in vocabulary.fields and not vocabulary.fields[column.key].is_required()
    return _NOT_APPLICABLE if is_optional else frozenset({""})


def _rectangle(grid: Grid, table: Table) -> list[Sequence[Any]]:
    """The cells by column. A text row of another length than the header is a fault: its cells may have moved."""
    width = len(grid.header)
    named = max((at + 1 for at, name in enumerate(grid.header) if name), default=0)
    rows = list(grid.rows)
    beyond: set[int] = set()
    for index, cells in enumerate(rows):
        if len(cells) == width == named:
            continue
        if grid.delimiter and (len(cells) < named or any(cell != "" for cell in cells[named:])):
            fix = "Give every row a cell for each column, and put quotes around a cell that holds the separator."
            table.faults.append(Fault((index,), f"the row has {len(cells)} cells and the header {named}", fix))
        elif len(cells) > width and not grid.delimiter:
            beyond.add(len(cells))
        padding = [""] * (width - len(cells))
        rows[index] = [*cells[:width], *padding]
    table.warnings += [f"{grid.source}, column {number}: ignored, since it has no header." for number in sorted(beyond)]
    return list(zip(*rows, strict=True)) if rows else [()] * width


def _styles(
    grid: Grid, cells: list[Sequence[Any]], columns: dict[int, Column], conventions: Conventions, clock: Clock
) -> dict[int, Style]:
    """What a cell leaves open is settled by the key, else by the rest of its column, else by the other columns."""

    def items(at: int) -> Iterable[Any]:
        if holds(columns[at].annotation, int, float) and "list" in str(columns[at].annotation):
            return (item for cell in cells[at] if ";" in str(cell) for item in str(cell).split(";"))
        return cells[at]

    marks: dict[int, set[str]] = {}
    orders: dict[int, set[str]] = {}
    for at, column in columns.items():
        if holds(column.annotation, int, float, Any):
            marks[at] = settled_marks(items(at))
        if holds(column.annotation, date, datetime):
            orders[at] = settled_orders(cells[at])
    # An undeclared column may hold any text, so it settles nothing for the others.
    declared = {at: found for at, found in marks.items() if columns[at].annotation is not Any}

    def settled(found: dict[int, set[str]], others: dict[int, set[str]], at: int) -> set[str]:
        return found.get(at) or set[str]().union(*others.values())

    styles = {}
    for at, column in columns.items():
        mark, order = settled(marks, declared, at), settled(orders, orders, at)
        styles[at] = Style(
            clock,
            mark=conventions.decimal or (min(mark) if len(mark) == 1 else None),
            # Spreadsheets save with semicolons where the comma is the decimal mark.
            trust_point=not mark and grid.delimiter != ";",
            order=conventions.date_order or (min(order) if len(order) == 1 else None),
            dimension=column.dimension,
            unit=column.unit,
            percent=column.percent,
            reciprocal=column.reciprocal,
        )
    return styles


def _drop_totals(table: Table, grid: Grid, required: list[str]) -> None:
    """A last row is one of totals if it is labelled so or lacks a required value, and its numbers are the sums."""
    if len(table.rows) < 2:
        return
    *rows, last = table.rows
    first = next(str(cell) for cell in grid.rows[-1] if cell != "")
    labelled = squeezed(first).removesuffix(":") in TOTALS
    incomplete = any(key not in last for key in required)
    if not (labelled or incomplete):
        return
    figures = {key: value for key, value in last.items() if type(value) in (int, float)}
    adds_up, are_sums = [], []
    for key, figure in figures.items():
        terms = [row[key] for row in rows if type(row.get(key)) in (int, float) and row[key]]
        adds_up.append(math.isclose(figure, sum(terms), rel_tol=5e-3))
        # A figure that only repeats the one above it shows nothing.
        are_sums.append(adds_up[-1] and len(terms) > 1)
    broken = incomplete or any(fault.path[0] == len(rows) for fault in table.faults)
    only_numbers = len(figures) == len(last) and len(rows) > 1
    unread = {fault.path[1] for fault in table.faults if fault.path[0] == len(rows) and len(fault.path) > 1}
    texts = [value for key, value in last.items() if isinstance(value, str) and key not in unread]
    is_described = any(len(text) > 3 and text != first for text in texts)
    has_gaps = broken or len(last) < min(map(len, rows))
    # Totals may stand beside averages. But in a row that is as full as an entry, one sum among many is chance.
    holds_sums = any(are_sums) and (has_gaps or 2 * sum(adds_up) >= len(adds_up))
    holds_nothing_else = not is_described and (all(adds_up) or (broken and len(figures) == 1))
    if (labelled and (holds_sums or holds_nothing_else)) or (only_numbers and adds_up and all(adds_up)):
        table.warnings.append(
            Topic.UNREAD.warning(f"{table.place((len(rows),))}: ignored, since it is a row of totals.")
        )
        table.rows, table.faults = rows, [fault for fault in table.faults if fault.path[0] != len(rows)]
    elif labelled and (broken or any(are_sums) or not is_described):
        fix = "Remove it, or rename it if it is a real entry."
        table.faults.append(Fault((len(rows),), "the last row is labelled as totals, but holds no sums", fix))


def _complete_lives(table: Table, grid: Grid, columns: dict[int, Column], mean_is_a_life: bool) -> dict[str, str]:
    """Fill in what the usual names of life parameters imply. Returns notes by key."""
    implied = mean_is_a_life and implied_distribution(grid.header, columns)
    has_mean = mean_is_a_life and has_mean_life(columns)
    if implied or has_mean:
        for row in table.rows:
            complete_life(row, row.pop(MEAN_LIFE, None) if has_mean else None, implied)
    notes = {MEAN_LIFE: MEAN_LIFE_NOTE} if has_mean else {}
    return notes | IMPLIED_NOTES if implied else notes


def _move_mean_life_ranges(table: Table, had_scale: list[bool]) -> None:
    for index, row in enumerate(table.rows):
        try:
            move_mean_life_range(row, gives_scale="scale" in row and not had_scale[index])
        except CellError as error:
            cause, fix, key = error.args
            table.faults.append(Fault((index, key), cause, fix))
    for ending in ENDINGS:
        if f"{MEAN_LIFE}_{ending}" in table.headers:
            table.headers.setdefault(f"scale_{ending}", table.headers[f"{MEAN_LIFE}_{ending}"])


def _convert_rows(table: Table, columns: dict[int, Column], cells: list[Sequence[Any]], time_unit: str) -> None:
    """Apply each row's `time_unit` to the durations that have no unit in their header or their cell."""
    durations = {
        at: column.key for at, column in columns.items() if column.dimension == Dimension(1) and not column.unit
    }
    for at, column in columns.items():
        is_bare_rate = column.dimension == Dimension(-1) and not column.unit
        if is_bare_rate and any(cell != "" and not _ENDS_IN_UNIT.search(str(cell)) for cell in cells[at]):
            table.warnings.append(
                Topic.DOUBTFUL_INPUT.warning(
                    f"{table.source}, column {table.headers[column.key]}: read in the study's unit, {time_unit}, "
                    "since a row's time_unit converts durations only. If it is in another, put that in its header."
                )
            )
    scale_columns = [cells[at] for at, column in columns.items() if column.key == "scale"]
    for index, row in enumerate(table.rows):
        bare = [key for at, key in durations.items() if not _ENDS_IN_UNIT.search(str(cells[at][index]))]
        if MEAN_LIFE in bare and all(scales[index] == "" for scales in scale_columns):
            # The scale was worked out from the mean life, so it is in the same unit.
            bare = list({*bare, "scale"})
        try:
            table.rows[index] = convert_row(row, time_unit, bare)
        except CellError as error:
            table.faults.append(Fault((index, ROW_UNIT), *error.args))


def _note(column: Column, style: Style, notes: dict[str, str]) -> str:
    parts = [notes.get(column.key)]
    if column.reciprocal:
        parts.append("its reciprocal")
    if column.percent:
        parts.append("percentages")
    parts += [f"converted {change}" for change in sorted(style.converted)]
    if column.label and not (column.unit or column.percent):
        parts.append(f"{column.label!r} is taken as a label")
    if holds(column.annotation, int, float) and style.mark == ",":
        parts.append("decimal commas")
    if holds(column.annotation, date, datetime) and style.order:
        parts.append("day first" if style.order == "dmy" else "month first")
    return "; ".join(filter(None, parts))
