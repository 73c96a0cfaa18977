"""A design as tables that a person fills in, so that nobody has to write a solution as JSON.

Each cell holds the value at one path of the solution. A kind lays its tables out in a `design_form.py`, or in the
method `Problem.design_form`. Any other kind gets a row for each value of one of its designs.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from problems.core.assessment import Solution
from problems.core.errors import KeyPath

#: An `order` is a choice that no two rows share. A `member` is yes if the list at its path has the row's name.
#: `any` is a number, yes or no, or text, whichever was there before.
Holds = Literal["number", "duration", "choice", "order", "member", "names", "any"]


@dataclass(frozen=True)
class DesignColumn:
    """A column to fill in.

    Attributes:
        label: Its heading.
        holds: What its cells hold. A duration is in the study's `time_unit`.
        choices: What a choice may be, unless its row has choices of its own.
        empty: What an empty cell puts in the solution: nothing, a null or a 0.
        empty_text: What an empty cell means, such as "run to failure".
    """

    label: str
    holds: Holds = "number"
    choices: Sequence[str] = ()
    empty: Literal["nothing", "null", "zero"] = "nothing"
    empty_text: str = ""


@dataclass(frozen=True)
class DesignRow:
    """What a row is about, and the path of each of its cells.

    Attributes:
        names: The texts under the table's `headings`.
        paths: One for each column, or None where the column does not apply to this row.
        choices: Those of this row, in place of its column's.
        only_if: A path and a value. The row counts only while the design has that value there.
    """

    names: Sequence[str]
    paths: Sequence[KeyPath | None]
    choices: Sequence[str] = ()
    only_if: tuple[KeyPath, str] | None = None


@dataclass(frozen=True)
class DesignTable:
    """`headings` are over the rows' names, and `columns` follow them."""

    title: str
    headings: Sequence[str]
    columns: Sequence[DesignColumn]
    rows: Sequence[DesignRow]


@dataclass(frozen=True)
class DesignCell:
    """One cell of a form: its path in the solution, its column, and the names of its row."""

    path: KeyPath
    column: DesignColumn
    names: Sequence[str]


def cells_of(form: Iterable[DesignTable]) -> Iterator[DesignCell]:
    for table in form:
        for row in table.rows:
            for path, column in zip(row.paths, table.columns, strict=True):
                if path:
                    yield DesignCell(path, column, row.names)


def by_name(title: str, heading: str, column: DesignColumn, key: str, names: Iterable[str]) -> DesignTable:
    """The table of a solution's `key` that has one value for each name."""
    return DesignTable(title, [heading], [column], [DesignRow([name], [(key, name)]) for name in names])


def single_row(title: str, **columns: DesignColumn) -> DesignTable:
    """The table of a solution's plain values, by their keys."""
    return DesignTable(title, [], list(columns.values()), [DesignRow([], [(key,) for key in columns])])


def plain_form(design: Solution) -> list[DesignTable]:
    """A row for each value of this design, whatever its shape."""
    rows = [DesignRow([" / ".join(map(_word, path))], [path]) for path in _paths(design, ())]
    return [DesignTable("Design", ["Item"], [DesignColumn("Value", "any", empty="null")], rows)]


def _word(part: str | int) -> str:
    return str(part + 1) if isinstance(part, int) else part


def _paths(value: Any, path: KeyPath) -> Iterator[KeyPath]:
    """A list of plain values stays in one cell, since its length may be part of the design."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _paths(item, (*path, key))
    elif isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        for index, item in enumerate(value):
            yield from _paths(item, (*path, index))
    else:
        yield path
