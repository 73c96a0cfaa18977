"""A table whose columns its kind explains, through a `TableGuide`. Its header may take two rows."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optimizer.reading.cells import Clock, Style, converter
from optimizer.reading.conventions import CellError
from optimizer.reading.grids import TOP_ROWS, Grid, Knows, Unreadable
from optimizer.reading.headers import Vocabulary, is_listed, split_unit
from optimizer.reading.range_columns import RangeColumns
from optimizer.reading.renaming import Renaming
from optimizer.reading.text import refusal
from optimizer.reading.units import is_unit_label
from optimizer.reading.words import squeezed
from problems.core.errors import some_of
from problems.core.schema import Dimension
from problems.core.table_guide import FoundColumn, Heading, TableGuide

_NUMBER = converter(float, Style(Clock("year"), mark="."))
_COMMA_NUMBER = converter(float, Style(Clock("year"), mark=","))
_RATE = converter(float, Style(Clock("year"), mark=".", dimension=Dimension(-1)))


def guided_knows(vocabulary: Vocabulary, guide: TableGuide) -> Knows:
    return lambda header: vocabulary.knows(header) or guide.knows(split_unit(header)[0])


def guided_headings(
    grid: Grid,
    vocabulary: Vocabulary,
    guide: TableGuide,
    ignore_columns: Collection[str],
    ranges: RangeColumns | None,
    renaming: Renaming,
) -> tuple[Grid, dict[int, Heading]]:
    """The table under a header of one row, and what the guide makes of its columns, by position."""
    labels = [next((str(cell) for cell in row if cell != ""), "") for row in grid.rows[:TOP_ROWS]]
    misfit = guide.layout_fault(labels)
    if misfit:
        raise refusal(grid.source, *misfit)
    names, groups = grid.header, [""] * len(grid.header)
    if not guide.every_row_is_an_entry:
        grid, names, groups = _under_one_header(grid)
        grid = _without_remarks(grid)
    grid = renaming.applied(grid)
    names = [grid.header[at] if renaming.is_renamed(at) else name for at, name in enumerate(names)]
    groups = ["" if renaming.is_renamed(at) else group for at, group in enumerate(groups)]
    grid = _with_plain_cells(grid, guide, names, groups)
    ignored = set(map(squeezed, ignore_columns))
    set_aside = ranges.set_aside(names, ignore_columns, groups) if ranges else {}
    columns = {}
    for at, header in enumerate(names):
        if header and at not in set_aside and not is_listed(grid.header[at], ignored):
            match = vocabulary.match(header)
            cells = [_plain(row[at]) if at < len(row) else "" for row in grid.rows]
            read = {cell: _value(cell) for cell in dict.fromkeys(cells) if cell != ""}
            by_row = [read.get(cell, "") for cell in cells]
            key = match[1].key if match and match[1].key in vocabulary.fields else None
            columns[at] = FoundColumn(header, *split_unit(header), groups[at], key, list(read.values()), by_row)
    headings = guide.headings(list(columns.values())) if columns else []
    return grid, set_aside | {at: heading for at, heading in zip(columns, headings, strict=True) if heading}


def _without_remarks(grid: Grid) -> Grid:
    """Without the titles of sections, notes and signatures. A row that may be an unfinished entry stays."""
    kept, skipped = [], []
    for at, row in enumerate(grid.rows):
        filled = [_plain(cell) for cell in row if cell != ""]
        is_remark = len(filled) == 1 or (0 < len(filled) <= 4 and str(filled[0]).endswith(":"))
        if is_remark and all(isinstance(_value(cell), str) and cell != "#" for cell in filled):
            skipped.append(str(grid.numbers[at]))
        else:
            kept.append(at)
    if not (skipped and kept):
        return grid
    warning = f"{grid.source}: rows that hold no figure are skipped as headings or notes (row {some_of(skipped)})."
    rows, numbers = [grid.rows[at] for at in kept], [grid.numbers[at] for at in kept]
    return replace(grid, rows=rows, numbers=numbers, warnings=(*grid.warnings, warning))


def _with_plain_cells(grid: Grid, guide: TableGuide, names: Sequence[str], groups: Sequence[str]) -> Grid:
    headers = [f"{group} {name}".strip() for group, name in zip(groups, names, strict=True)]
    rows = [list(row) for row in grid.rows]
    for row in rows:
        for at, cell in enumerate(row[: len(headers)]):
            if isinstance(cell, str) and cell:
                row[at] = guide.plain_cell(headers[at], cell)
    return replace(grid, rows=rows)


def with_further_numbers(rows: Any, declared: Collection[str]) -> Any:
    """Inline rows, with a number such as "1/100" under an undeclared key read as it is in a file."""
    if not isinstance(rows, list):
        return rows
    number = converter(Any, Style(Clock(None)))
    read = [dict(row) if isinstance(row, dict) else row for row in rows]
    for row in (row for row in read if isinstance(row, dict)):
        for key, cell in row.items():
            if key not in declared and isinstance(cell, str):
                with suppress(CellError):
                    row[key] = number(cell)
    return read


def _plain(cell: Any) -> float | str:
    if isinstance(cell, Unreadable):
        return "#"
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else str(cell)


def _value(cell: float | str) -> float | str:
    """Near enough to tell what a column is. The table's decimal mark and units are applied later."""
    for convert in (_NUMBER, _RATE, _COMMA_NUMBER):
        with suppress(CellError):
            return float(convert(cell))
    return cell


def _under_one_header(grid: Grid) -> tuple[Grid, list[str], list[str]]:
    """The grid, each column's own header, and the header of the group that it is in."""
    if len(grid.rows) > 1 and _is_lower_header(grid.header, grid.rows[0]):
        upper, lower, upper_number = grid.header, grid.rows[0], grid.header_number
        kept = [at for at, row in enumerate(grid.rows) if row != lower]
        grid = replace(grid, rows=[grid.rows[at] for at in kept], numbers=[grid.numbers[at] for at in kept])
    elif grid.above and _is_upper_header(grid.above[-1][1], grid.header):
        (upper_number, upper), lower = grid.above[-1], grid.header
        kept = [at for at, row in enumerate(grid.rows) if row != upper]
        grid = replace(grid, rows=[grid.rows[at] for at in kept], numbers=[grid.numbers[at] for at in kept])
    else:
        return grid, grid.header, [""] * len(grid.header)

    width = max(len(upper), len(lower))
    tops, bottoms = ([*map(str, row), *[""] * (width - len(row))] for row in (upper, lower))
    spans = [merge for merge in grid.merges if merge[0] <= upper_number <= merge[1]]
    names, groups = [], []
    group = ""
    for at, (top, bottom) in enumerate(zip(tops, bottoms, strict=True)):
        # Where nothing is merged, as in a text file, a group reaches as far as the next one.
        is_spanned = any(first < at <= last for _, _, first, last in spans) if spans else True
        group = top or (group if is_spanned else "")
        label = bottom.strip("[]() ")
        if bottom in ("", "-", top) or (top and len(label) > 1 and is_unit_label(label)) or label == "%":
            names.append(top if bottom in ("", "-", top) else f"{top} ({label})")
            group = ""
        else:
            names.append(bottom)
        groups.append(group)
    counts = Counter(names)
    shown = [
        f"{group} {name}" if group and counts[name] > 1 else name for name, group in zip(names, groups, strict=True)
    ]
    return replace(grid, header=shown), names, groups


def _is_lower_header(header: Sequence[str], row: Sequence[Any]) -> bool:
    """It holds no number, and fills the gaps of the row above or leaves that row's first header alone."""
    if not all(
        isinstance(cell, str) and not re.match(r"[<~]? ?[\d.,]+(?![\d.,]| ?/ ?[a-z])|once", cell) for cell in row
    ):
        return False
    first = next((at for at, name in enumerate(header) if name), 0)
    fills_gaps = any(cell and not any(header[at : at + 1]) for at, cell in enumerate(row))
    has_marks = any(cell.casefold() in ("x", "yes") for cell in row)
    return not has_marks and (fills_gaps or (first < len(row) and row[first] in ("", header[first])))


def _is_upper_header(row: Sequence[Any], header: Sequence[str]) -> bool:
    """A title has one cell, at the left, and a line such as `Project: | 7` has a colon or a number."""
    filled = [cell for cell in row if cell != ""]
    is_text = all(isinstance(cell, str) and ":" not in cell for cell in filled)
    first = next((at for at, name in enumerate(header) if name), 0)
    return is_text and (len(filled) > 1 or not any(row[: first + 1]))
