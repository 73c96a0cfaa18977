"""Two runs side by side: what each report opens with, and their tables matched row by row.

Every text is that of the reports. A cell differs if it reads differently.
"""

import json
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

from optimizer.parallel.child import Line
from optimizer.parallel.tasks import attempt
from optimizer.reports.outline import Outline
from optimizer.results.tables import Table, column_names

MOST_ROWS = 500
_MOST_NAME_COLUMNS = 3
_ABSENT = Table("", [])

Cells = dict[str, str]


def side_by_side(first: str, second: str, _: Line) -> Any:
    """The comparison of two stored documents, or a `Failure`."""

    def compared(cancelled: object) -> dict[str, Any]:
        from optimizer.reports.documents import document_of
        from optimizer.reports.outlines import outline_of

        return compare_outlines(*(outline_of(document_of(json.loads(text))) for text in (first, second)))

    return attempt(compared, lambda: False)


def compare_outlines(first: Outline, second: Outline) -> dict[str, Any]:
    tables = [_matched(*pair) for pair in _pairs(_tables(first), _tables(second))]
    return {"runs": [_opening(first), _opening(second)], "tables": tables}


def _opening(outline: Outline) -> dict[str, Any]:
    opening = {key: getattr(outline, key) for key in ("title", "lead", "headline", "lines", "verdict", "tone")}
    return opening | {"warnings": len(outline.warnings)}


def _tables(outline: Outline) -> list[tuple[str, Table]]:
    titled = [(table.title or heading, table) for heading, tables in outline.sections.items() for table in tables]
    return [(title, table) for title, table in titled if table.rows]


def _pairs(first: list[tuple[str, Table]], second: list[tuple[str, Table]]) -> Iterator[tuple[str, Table, Table]]:
    """A table's partner has its title and its first column. One with no partner stands alone."""
    unpaired = list(second)
    for title, table in first:
        identity = (title, column_names(table.rows)[0])
        partner = next((pair for pair in unpaired if (pair[0], column_names(pair[1].rows)[0]) == identity), None)
        if partner:
            unpaired.remove(partner)
        yield title, table, partner[1] if partner else _ABSENT
    for title, table in unpaired:
        yield title, _ABSENT, table


def _matched(title: str, first: Table, second: Table) -> dict[str, Any]:
    """Each row has its `names`, then for each further column its text in both runs: None where a run lacks it."""
    keys = column_names([*first.rows, *second.rows])
    first_rows, second_rows = _texts(first), _texts(second)
    names = _name_columns(keys, first_rows, second_rows)
    others = keys[len(names) :]
    rows = []
    for one, other in _row_pairs(names, first_rows, second_rows):
        cells = [[one.get(key), other.get(key)] for key in others]
        is_different = not one or not other or any(left != right for left, right in cells)
        rows.append({"names": [(one or other).get(key, "") for key in names], "cells": cells, "differs": is_different})
    differing = sum(1 for row in rows if row["differs"])
    if len(rows) > MOST_ROWS:
        rows.sort(key=lambda row: not row["differs"])
    headings = [_heading(key, first, second) for key in keys]
    return {
        "title": title,
        "names": headings[: len(names)],
        "columns": headings[len(names) :],
        "rows": rows[:MOST_ROWS],
        "total": len(rows),
        "differing": differing,
    }


def _texts(table: Table) -> list[Cells]:
    return [{key: table.text(key, value) for key, value in row.items()} for row in table.rows]


def _heading(key: str, first: Table, second: Table) -> str:
    """Both headings, where the runs have different units."""
    headings = [table.heading(key) for table in (first, second) if key in column_names(table.rows)]
    return headings[0] if len(set(headings)) == 1 else f"A: {headings[0]}. B: {headings[1]}"


def _name_columns(keys: list[str], *tables: list[Cells]) -> list[str]:
    """The fewest leading columns that tell the rows apart. With none, rows are matched by their place."""
    for count in range(1, min(_MOST_NAME_COLUMNS, len(keys) - 1) + 1):
        if all(len({_name(row, keys[:count]) for row in rows}) == len(rows) for rows in tables):
            return keys[:count]
    return []


def _name(row: Cells, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(row.get(key, "") for key in names)


def _row_pairs(names: list[str], first: list[Cells], second: list[Cells]) -> Iterator[tuple[Cells, Cells]]:
    if not names:
        yield from zip_longest(first, second, fillvalue={})
        return
    unpaired = {_name(row, names): row for row in second}
    for row in first:
        yield row, unpaired.pop(_name(row, names), {})
    for row in unpaired.values():
        yield {}, row
