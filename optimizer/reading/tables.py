"""A table read against the Row class that declares its columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from optimizer.reading.cells import NUMBER, CellError, converter, holds_numbers, plain_word
from optimizer.reading.grids import Grid, file_grid
from problems.errors import Fault, InputError, KeyPath, refuse
from problems.schema import Row, validate

RowType = TypeVar("RowType", bound=Row)

# How alike two headers must be for one to count as a slip: "pdf" for "pfd" is caught apart, by its letters.
_LIKENESS = 0.8
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TOTALS = {"total", "totals", "sum", "grand_total", "subtotal"}


@dataclass
class Table:
    """Rows as plain data, where each came from, and what was wrong or ignored on the way."""

    source: str
    numbers: list[int]
    headers: dict[str, str]
    rows: list[dict[str, Any]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def place(self, path: KeyPath) -> str:
        """(2, "pfd") as "layers.csv, row 4, column pfd"."""
        parts = [self.source]
        if path and isinstance(path[0], int) and path[0] < len(self.numbers):
            parts.append(f"row {self.numbers[path[0]]}")
            path = path[1:]
        if path and isinstance(path[0], str):
            parts.append(f"column {self.headers.get(path[0], path[0])}")
        return ", ".join(parts)


def read_table(path: Path, row_type: type[RowType], ignore_columns: Iterable[str] = ()) -> tuple[list[RowType], Table]:
    """The validated rows of a file, and the Table that holds their places and warnings. Raises every fault at once."""
    table = interpret(file_grid(path), row_type, ignore_columns)
    return validated_rows(table, row_type), table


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
    return first + [f for f in later if not any(f.path[:end] in known for end in range(1, len(f.path) + 1))]


def interpret(
    grid: Grid, row_type: type[BaseModel], ignore_columns: Iterable[str] = (), mentioned: Iterable[str] = ()
) -> Table:
    """Convert each cell to its column's type. A cell that cannot be converted is a fault, and stays as it was.

    An undeclared column that the row accepts takes its spelling from `mentioned`, the words that the study uses.
    """
    types = {info.alias or name: info.annotation for name, info in row_type.model_fields.items()}
    keys, faults, warnings = _match_header(grid, row_type, ignore_columns, mentioned)
    table = Table(grid.source, grid.numbers, {key: grid.header[at] for at, key in keys.items()}, warnings=warnings)
    comma, doubtful = _decimal_mark(grid, [at for at, key in keys.items() if holds_numbers(types.get(key, Any))])
    for index, at in doubtful:
        cell = grid.rows[index][at]
        fix = f"Write {cell.replace('.', '')} or {cell}0."
        table.faults.append(Fault((index, keys[at]), f"the point in {cell!r} may separate thousands", fix))
    columns = [(at, key, converter(types.get(key, Any), comma)) for at, key in keys.items()]
    width = max((at + 1 for at, name in enumerate(grid.header) if name), default=0)
    for index, cells in enumerate(grid.rows):
        row: dict[str, Any] = {}
        table.rows.append(row)
        if len(cells) < width or any(cells[width:]):
            fix = "Give every row a cell for each column, and put quotes around a cell that holds the separator."
            table.faults.append(Fault((index,), f"the row has {len(cells)} cells and the header {width}", fix))
            continue
        for at, key, convert in columns:
            if (cell := cells[at]) != "":
                try:
                    row[key] = convert(cell)
                except CellError as error:
                    row[key] = cell
                    table.faults.append(Fault((index, key), *error.args))
    if len(grid.rows) > 1 and plain_word(str(grid.rows[-1][0])).removesuffix(":") in _TOTALS:
        fix = "Remove it, or rename it if it is a real entry."
        table.faults.append(Fault((len(grid.rows) - 1,), "the last row looks like a row of totals", fix))
    if faults:
        cell_faults = (replace(fault, path=(), place=table.place(fault.path)) for fault in table.faults)
        raise InputError(*faults, *(cell_faults if keys else ()))
    return table


def _match_header(
    grid: Grid, row_type: type[BaseModel], ignore_columns: Iterable[str], mentioned: Iterable[str]
) -> tuple[dict[int, str], list[Fault], list[str]]:
    """The key of each column that is read, by position."""
    fields = {info.alias or name: info for name, info in row_type.model_fields.items()}
    known = {plain_word(key): key for key in fields}
    open_ended = row_type.model_config.get("extra") == "allow"
    spellings = {plain_word(word): word for word in mentioned} if open_ended else {}
    ignored = set(map(plain_word, ignore_columns))
    words = [plain_word(name) for name in grid.header]
    if known and not known.keys() & words:
        fix = f"Make the first row the header, with columns from: {', '.join(fields)}."
        return (
            {},
            [Fault((), f"the first row ({', '.join(grid.header)[:80]}) names no known column", fix, grid.source)],
            [],
        )
    keys: dict[int, str] = {}
    faults, warnings, meant = [], [], set()
    for at, (name, word) in enumerate(zip(grid.header, words, strict=True)):
        place = f"{grid.source}, column {name or at + 1}"
        if word in ignored:
            continue
        if not word:
            if any(at < len(cells) and cells[at] != "" for cells in grid.rows):
                warnings.append(f"{place}: ignored, since it has no header.")
        elif word not in known and word not in spellings and (near := _slip_for(word, known)):
            meant.add(near)
            fix = f"Did you mean {near!r}? If not, list {name!r} in ignore_columns."
            faults.append(Fault((), f"unknown column {name!r}", fix, place))
        elif word not in known and not open_ended:
            warnings.append(f"{place}: ignored, since this table has no such column.")
        elif (key := known.get(word) or spellings.get(word, word)) in keys.values():
            faults.append(Fault((), "the column appears twice", "Remove or rename one of the two.", place))
        else:
            keys[at] = key
    for key, info in fields.items():
        if info.is_required() and key not in keys.values() and key not in meant:
            fix = f"Add it. {info.description or ''}".strip()
            faults.append(Fault((), f"the column {key!r} is missing", fix, grid.source))
    return keys, faults, warnings


def _slip_for(word: str, known: dict[str, str]) -> str | None:
    """The known column that a header resembles: misspelt, with swapped letters, or with a unit added."""
    bare = re.split(r"_?[(\[]", word)[0]
    swapped = [name for name in known if sorted(name) == sorted(bare)]
    near = swapped or get_close_matches(bare[:200], known, n=1, cutoff=_LIKENESS)
    return known[near[0]] if near else None


def _decimal_mark(grid: Grid, columns: list[int]) -> tuple[bool, list[tuple[int, int]]]:
    """Whether the file has decimal commas, and the cells (row, column) whose point may separate thousands.

    A mark counts as decimal only if some number can be read no other way.
    """
    if grid.delimiter == ",":
        return False, []
    cells = {(row, at): cells[at] for row, cells in enumerate(grid.rows) for at in columns if at < len(cells)}
    points = {at: cell for at, cell in cells.items() if "." in cell and NUMBER.fullmatch(cell)}
    if points:
        # Spreadsheets save with semicolons where the comma is the decimal mark.
        doubtful = grid.delimiter == ";" and all(map(_THOUSANDS.fullmatch, points.values()))
        return False, list(points) if doubtful else []
    commas = (cell for cell in cells.values() if "," in cell and NUMBER.fullmatch(cell.replace(",", ".")))
    return not all(map(_THOUSANDS.fullmatch, commas)), []
