"""A table for a person, as plain text or as HTML."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any, Self

from problems.core.digits import needs_exponent
from problems.core.quantities import Quantity
from problems.core.text import cell, printable
from problems.core.units import Units

_ROWS_PRINTED = 200
# A cell of more characters may break anywhere, and a table of more columns is printed smaller.
_LONG, _WIDE = 30, 8
# Hebrew, Arabic and the other scripts that are written from right to left.
_LETTERS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RIGHT_TO_LEFT = re.compile(f"[{_LETTERS}](?:[ \u200c\u200d-]?[{_LETTERS}0-9])*")
_NUMBER = re.compile(r"(?:under |over )?[-+\d.][-+\d.,e%]*|inf")


class Worded(float):
    """A number that brings its own text, for a column whose rows are different quantities."""

    text: str

    def __new__(cls, value: float, text: str = "") -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number


@dataclass(frozen=True)
class Table:
    """Rows of stored values. A column is headed and written as its entry in `quantities` says, in these `units`.

    Any other is headed by its key and has six digits. The numbers of `verbatim` columns are a design or an input: they
    are shown in full, unless their quantity says how they may be rounded.
    """

    title: str
    rows: Sequence[Mapping[str, Any]]
    verbatim: Collection[str] = ()
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    units: Units = field(default_factory=Units)
    #: A sentence under the table.
    note: str = ""

    def heading(self, key: str) -> str:
        quantity = self.quantities.get(key)
        return quantity.heading(self.units) if quantity else key.replace("_", " ")

    def text(self, key: str, value: Any) -> str:
        """A value of this column as it is shown."""
        if isinstance(value, Worded):
            return value.text
        quantity = self._in_one_notation.get(key) or self.quantities.get(key)
        if quantity is None:
            return cell(value, key in self.verbatim)
        if key in self.verbatim and quantity.rounding == "nearest":
            quantity = replace(quantity, rounding="exact")
        return quantity.text(value, self.units)

    @cached_property
    def _in_one_notation(self) -> dict[str, Quantity]:
        """The columns in which one small figure gives all the others its notation."""
        return {
            key: replace(quantity, notation="scientific")
            for key, quantity in self.quantities.items()
            if quantity.notation == "column" and any(needs_exponent(row.get(key)) for row in self.rows)
        }

    def to_text(self, most_rows: int = _ROWS_PRINTED) -> str:
        if not self.rows:
            return ""
        lines = [printable(self.title), _aligned(self, self.rows[:most_rows]), self._footer(most_rows)]
        return "\n".join(filter(None, lines))

    def to_html(self, most_rows: int = _ROWS_PRINTED) -> str:
        rows = self.rows[:most_rows]
        if not rows:
            return ""
        texts = [self._cell_texts(row) for row in rows]
        styles = {key: _class_attribute(texts, key, self.is_numeric(key, rows)) for key in column_names(rows)}
        head = "".join(f"<th{style}>{html_text(self.heading(key))}</th>" for key, style in styles.items())
        body = "".join(_html_row(row, styles) for row in texts)
        wide = ' class="wide"' if len(styles) > _WIDE else ""
        caption = f"<caption>{html_text(self.title)}</caption>" if self.title else ""
        html = f"<table{wide}>{caption}<thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"
        footer = self._footer(most_rows)
        return f"{html}<p>{html_text(footer)}</p>" if footer else html

    def is_numeric(self, key: str, rows: Sequence[Mapping[str, Any]]) -> bool:
        """Whether a column is set to the right. A kind may have written out its durations itself."""
        quantity = self.quantities.get(key)
        if quantity and quantity.measure == "duration":
            return True
        return any(type(row.get(key)) in (int, float, Worded) for row in rows)

    def _cell_texts(self, row: Mapping[str, Any]) -> dict[str, str]:
        return {key: self.text(key, value) for key, value in row.items()}

    def _footer(self, shown: int) -> str:
        hidden = len(self.rows) - shown
        more = f"... and {hidden:,} more rows in the saved result." if hidden > 0 else ""
        return printable(f"{more} {self.note}".strip())


def column_names(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Every key that any row has, in the order first met."""
    return list(dict.fromkeys(key for row in rows for key in row))


def _class_attribute(texts: Sequence[Mapping[str, str]], column: str, has_numbers: bool) -> str:
    if any(len(row.get(column, "")) > _LONG for row in texts):
        return ' class="long"'
    if has_numbers or all(_NUMBER.fullmatch(row.get(column, "-")) for row in texts):
        return ' class="number"'
    return ""


def _html_row(row: Mapping[str, str], styles: Mapping[str, str]) -> str:
    cells = "".join(f"<td{style}>{html_name(row.get(key, '-'))}</td>" for key, style in styles.items())
    return f"<tr>{cells}</tr>\n"


def table(rows: Sequence[Mapping[str, Any]], verbatim: Collection[str] = ()) -> str:
    """Rows under their keys, with numbers to the right. Nothing is wrapped or cut."""
    return _aligned(Table("", rows, verbatim), rows)


def _aligned(shown: Table, rows: Sequence[Mapping[str, Any]]) -> str:
    # Unlike len, this counts a wide character, such as a Chinese one, as two places.
    from rich.cells import cell_len

    columns = []
    for key in column_names(rows):
        heading = printable(shown.heading(key))
        cells = [shown.text(key, row[key]) if key in row else "-" for row in rows]
        width = max(map(cell_len, [heading, *cells]))
        is_numeric = shown.is_numeric(key, rows)
        column = []
        for text in (heading, "-" * width, *cells):
            padding = " " * (width - cell_len(text))
            column.append(padding + text if is_numeric else text + padding)
        columns.append(column)
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def html_text(text: str) -> str:
    """An English sentence. Right-to-left names in it are isolated, so that they cannot reorder what follows."""
    return _RIGHT_TO_LEFT.sub(r"<bdi>\g<0></bdi>", escape(printable(text)))


def html_name(text: str) -> str:
    """A name or a cell, whose direction does not depend on the text around it."""
    shown = escape(printable(text))
    return f"<bdi>{shown}</bdi>" if _RIGHT_TO_LEFT.search(shown) else shown
