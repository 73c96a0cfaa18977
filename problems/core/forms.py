"""The forms that a kind adds to its report, such as a LOPA worksheet: pages that a team prints, signs and files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

#: A number is printed with every digit that it has, so round it first. None leaves the cell empty.
Entry = str | int | float | None


class Scientific(float):
    """An entry that is printed with a power of ten, as 1e-4, so that it reads like the smaller ones near it."""


@dataclass(frozen=True)
class FormTable:
    """A table on a form. Each row has an entry under each of the `headings`, which are words with their units."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Entry]]


@dataclass(frozen=True)
class Form:
    """A form, which in print starts a new page.

    Attributes:
        title: Its heading.
        group: Forms of one group share an entry in the report's contents, and a sheet of the workbook.
        facts: Labels and their values, under the heading.
        tables: Its tables.
        lines: Sentences under the tables.
        landscape: Whether it is printed on its side.
        signed: Whether it ends with room to sign.
    """

    title: str
    group: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    tables: Sequence[FormTable] = ()
    lines: Sequence[str] = ()
    landscape: bool = False
    signed: bool = False
