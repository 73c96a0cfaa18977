"""Tables of a web page, which many maintenance systems save under the ending .xls. Each table counts as a sheet."""

import email
import email.policy
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from optimizer.reading.formats.sheet import Merge, SheetBuilder
from optimizer.reading.grids import check_size

_PAGE = re.compile(
    r"\s*<(?:!doctype html|html|head|body|meta|table|style|div|!--|\?xml[^>]*>\s*<(?:!doctype )?html)", re.I
)
_ARCHIVED_PAGE = re.compile(r"\s*MIME-Version:", re.I)
_HIDDEN = re.compile(r"display\s*:\s*none", re.I)


def is_page(start: bytes) -> bool:
    """Whether a file that begins with these bytes is HTML, or HTML packed as one MIME file."""
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return bool(_PAGE.match(text) or _ARCHIVED_PAGE.match(text))


def declared_encoding(start: bytes) -> str | None:
    declared = re.search(rb"""charset=(?:3D)?["']?((?:windows|iso|cp|gb|shift|euc)[\w-]*)""", start, re.I)
    return declared[1].decode() if declared else None


@dataclass
class _Cell:
    rows: int
    columns: int
    texts: list[str] = field(default_factory=list)


@dataclass
class _Table:
    rows: list[list[_Cell]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    open_cell: _Cell | None = None


class HtmlBook(HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self._tables: list[_Table] = []
        self._open_tables: list[_Table] = []
        self.feed(_unpacked(text) if _ARCHIVED_PAGE.match(text) else text)
        self.close()
        self.titles = [f"table {number}" for number in range(1, len(self._tables) + 1)]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._tables.append(_Table())
            self._open_tables.append(self._tables[-1])
        if not self._open_tables:
            return
        table, attributes = self._open_tables[-1], dict(attrs)
        if tag == "tr" or (tag in ("td", "th") and not table.rows):
            table.rows.append([])
            table.open_cell = None
            if "hidden" in attributes or _HIDDEN.search(attributes.get("style") or ""):
                table.hidden.add(len(table.rows))
        if tag in ("td", "th"):
            table.open_cell = _Cell(_span(attributes.get("rowspan")), _span(attributes.get("colspan")))
            table.rows[-1].append(table.open_cell)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._open_tables and tag == "table":
            self._open_tables.pop()
        elif self._open_tables and tag in ("td", "th", "tr"):
            self._open_tables[-1].open_cell = None

    def handle_data(self, data: str) -> None:
        cell = self._open_tables[-1].open_cell if self._open_tables else None
        if cell:
            cell.texts.append(data)

    def read(self, title: str, builder: SheetBuilder) -> None:
        table = self._tables[self.titles.index(title)]
        builder.hidden |= table.hidden
        #: By column, the last row that a cell from above still covers.
        covered_until: dict[int, int] = {}
        for number, cells in enumerate(table.rows, 1):
            values: list[str] = []
            for cell in cells:
                while covered_until.get(len(values), 0) >= number:
                    values.append("")
                first, last_row = len(values), number + cell.rows - 1
                check_size(builder.source, 0, first + cell.columns)
                values += [" ".join("".join(cell.texts).split()), *[""] * (cell.columns - 1)]
                if cell.rows > 1 or cell.columns > 1:
                    builder.merges.append(Merge(number, last_row, first, len(values) - 1))
                    covered_until |= dict.fromkeys(range(first, len(values)), last_row)
            builder.add(number, values)


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch(r"[0-9]{1,7}", text) else 1


def _unpacked(text: str) -> str:
    message = email.message_from_bytes(text.lstrip().encode(), policy=email.policy.default)
    return "".join(str(part.get_content()) for part in message.walk() if part.get_content_type() == "text/html")
