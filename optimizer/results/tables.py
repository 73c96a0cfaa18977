"""A table for a person, as plain text or as HTML."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from problems.core.text import cell, printable

_ROWS_PRINTED = 200
# A cell of more characters may break anywhere, and a table of more columns is printed smaller.
_LONG, _WIDE = 30, 8
_LETTERS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RIGHT_TO_LEFT = re.compile(f"[{_LETTERS}](?:[ \u200c\u200d-]?[{_LETTERS}0-9])*")
_NUMBER = re.compile(r"[-+\d.,e%]+|inf")


@dataclass(frozen=True)
class Table:
    """The numbers of `verbatim` columns are shown in full."""

    title: str
    rows: Sequence[Mapping[str, Any]]
    verbatim: Collection[str] = ()

    def to_text(self) -> str:
        if not self.rows:
            return ""
        lines = [printable(self.title), table(self.rows[:_ROWS_PRINTED], self.verbatim), self._rest(_ROWS_PRINTED)]
        return "\n".join(filter(None, lines))

    def to_html(self, most_rows: int = _ROWS_PRINTED) -> str:
        if not (rows := self.rows[:most_rows]):
            return ""
        texts = [{key: cell(value, key in self.verbatim) for key, value in row.items()} for row in rows]
        styles = {}
        for key in dict.fromkeys(key for row in rows for key in row):
            long = any(len(row.get(key, "")) > _LONG for row in texts)
            numeric = all(_NUMBER.fullmatch(row.get(key, "-")) for row in texts)
            styles[key] = ' class="long"' if long else ' class="number"' if numeric else ""
        head = "".join(f"<th{style}>{html_text(key.replace('_', ' '))}</th>" for key, style in styles.items())
        cells = (
            "".join(f"<td{style}>{html_name(row.get(key, '-'))}</td>" for key, style in styles.items()) for row in texts
        )
        body, wide = "".join(f"<tr>{row}</tr>\n" for row in cells), ' class="wide"' * (len(styles) > _WIDE)
        caption = f"<caption>{html_text(self.title)}</caption>" if self.title else ""
        rest = f"<p>{text}</p>" if (text := self._rest(most_rows)) else ""
        return f"<table{wide}>{caption}<thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>{rest}"

    def _rest(self, shown: int) -> str:
        return f"... and {len(self.rows) - shown:,} more rows in the saved result." * (len(self.rows) > shown)


def table(rows: Sequence[Mapping[str, Any]], verbatim: Collection[str] = ()) -> str:
    """Rows under their keys, with numbers to the right. Nothing is wrapped or cut."""
    from rich.cells import cell_len

    columns = []
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows]
        texts = [printable(key.replace("_", " ")), *(cell(value, key in verbatim) for value in values)]
        width = max(map(cell_len, texts))
        texts.insert(1, "-" * width)
        numeric = any(type(value) in (int, float) for value in values)
        padding = [" " * (width - cell_len(text)) for text in texts]
        columns.append([pad + text if numeric else text + pad for pad, text in zip(padding, texts, strict=True)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def html_text(text: str) -> str:
    """An English sentence. Right-to-left names in it are isolated, so that they cannot reorder what follows."""
    return _RIGHT_TO_LEFT.sub(r"<bdi>\g<0></bdi>", escape(printable(text)))


def html_name(text: str) -> str:
    """A name or a cell, which sets its own direction."""
    shown = escape(printable(text))
    return f"<bdi>{shown}</bdi>" if _RIGHT_TO_LEFT.search(shown) else shown
