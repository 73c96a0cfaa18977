"""A file that holds one table and no study, where a kind can make a study of that table alone."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from optimizer.reading.grids import Grid, Knows
from optimizer.reading.guided import guided_knows
from optimizer.reading.headers import Vocabulary, split_unit
from optimizer.reading.places import Places
from optimizer.reading.studies import Draft, table_keys
from optimizer.reading.text import refusal
from optimizer.reading.workbooks import Workbook, file_grid
from problems.core.contract import Problem
from problems.core.errors import InputError, some_of, suggest
from problems.core.registry import KINDS
from problems.core.table_guide import TableGuide
from problems.core.topics import Topic

TEXT_ENDINGS = (".csv", ".tsv")


def text_draft(path: Path) -> Draft | None:
    """The study that a CSV file is, or None."""
    for kind, guide in _guided_kinds():
        grid = recognised_grid(partial(file_grid, path), kind, guide)
        if grid:
            keys = {"kind": kind.kind, "name": title_of(grid, path), guide.table: path.name}
            return Draft(keys, path.parent, Places(str(path), file=str(path)), lone_table=True)
    return None


def sheet_draft(book: Workbook, wanted: str | None = None) -> Draft | None:
    """The study that a workbook's sheet is, or None. It is the sheet `wanted`, or else the only one that could be."""
    path = book.path
    title = book.find(wanted) if wanted else None
    if wanted and not title:
        raise refusal(path, f"there is no sheet {wanted!r}", suggest(wanted, book.titles))
    sheets = {name: book.sheet(name) for name in ([title] if title else book.titles)}
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.rows}
    for kind, guide in _guided_kinds():
        # With other tables of the kind, it is a whole study that has lost its study sheet.
        if not title and any(book.find(key) for key in table_keys(kind.schema) if key != guide.table):
            continue
        grids = {name: grid for name, sheet in sheets.items() if (grid := recognised_grid(sheet.grid, kind, guide))}
        if len(grids) > 1:
            cause = f"several sheets could be the {guide.table} ({some_of(list(grids))})"
            raise refusal(path, cause, f"Name one, as in {path.name}#{next(iter(grids))}.")
        for name, grid in grids.items():
            others = [
                Topic.UNREAD.warning(f"{path}, sheet {other}: ignored, since only {name} is read.")
                for other in sheets
                if other != name
            ]
            keys = {"kind": kind.kind, "name": title_of(grid, path), guide.table: sheets[name]}
            return Draft(keys, path.parent, Places(str(path), file=str(path), warnings=others), lone_table=True)
    return None


def _guided_kinds() -> Iterator[tuple[type[Problem], TableGuide]]:
    for name in KINDS.names():
        try:
            kind = KINDS.get(name)
        except InputError:
            continue  # A broken plug-in must not hide the message about this file.
        guide = kind.table_guide()
        if guide:
            yield kind, guide({}, alone=True)


def recognised_grid(read: Callable[[Knows], Grid], kind: type[Problem], guide: TableGuide) -> Grid | None:
    grid = read(guided_knows(Vocabulary(table_keys(kind.schema)[guide.table]), guide))
    above = grid.above[-1][1] if grid.above else []
    names = [split_unit(cell)[0] for cell in (*above, *grid.header) if isinstance(cell, str)]
    return grid if guide.recognises(names) else None


def title_of(grid: Grid, path: Path) -> str:
    first_row = grid.above[0][1] if grid.above else []
    filled = [cell for cell in first_row if cell != ""]
    return str(filled[0]) if len(filled) == 1 and any(first_row[:2]) else path.stem
