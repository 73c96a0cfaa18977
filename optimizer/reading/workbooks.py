"""The sheets of a workbook in any format, and any table file. A file's content decides its format, not its ending."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from optimizer.reading.formats.archive import open_archive
from optimizer.reading.formats.delimited import open_text
from optimizer.reading.formats.html import HtmlBook, declared_encoding, is_page
from optimizer.reading.formats.ods import OdsBook
from optimizer.reading.formats.sheet import Book, Sheet, SheetBuilder
from optimizer.reading.formats.xls import XlsBook
from optimizer.reading.formats.xlsx import XlsxBook
from optimizer.reading.grids import Grid, Knows, header_row
from optimizer.reading.limits import TABLE_LIMITS, Limits
from optimizer.reading.sources import shown_path, source_of
from optimizer.reading.text import read_bytes, read_text, refusal
from optimizer.reading.words import squeezed
from problems.core.errors import InputError, suggest

WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
PAGE_ENDINGS = (".html", ".htm", ".mhtml", ".mht")

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_START_BYTES = 4096


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_ENDINGS


def table_file(name: str) -> tuple[str, str | None]:
    """`plant.xlsx#Pumps` as the file and the sheet."""
    endings = "|".join(map(re.escape, WORKBOOK_ENDINGS + PAGE_ENDINGS))
    named = re.fullmatch(rf"(.+(?:{endings}))#(.+)", name, re.IGNORECASE)
    return (named[1], named[2]) if named else (name, None)


def file_grid(
    name: Path, knows: Knows, encoding: str | None = None, key: str = "", limits: Limits = TABLE_LIMITS
) -> Grid:
    """A text file, or a workbook's sheet: the one named after #, else the one named like `key`, else the only one."""
    file, wanted = table_file(str(name))
    path = Path(file)
    if is_text_file(path):
        return open_text(path, knows, encoding, limits).grid(knows, limits)
    book = Workbook(path, encoding, limits)
    title = book.find(wanted or key)
    if title is not None:
        return book.sheet(title).grid(knows)
    sheet = None if wanted else book.only_table(knows)
    if sheet:
        return sheet.grid(knows)
    cause = f"there is no sheet {wanted!r}" if wanted else "the workbook has several sheets"
    raise refusal(path, cause, f"Name one, as in {path.name}#{book.titles[0]}. {suggest(wanted, book.titles)}")


def is_text_file(path: Path) -> bool:
    """Whether a table is to be read as text, and not as a workbook or a page."""
    start = _start_of(Path(table_file(str(path))[0]))
    if b"urn:schemas-microsoft-com:office:spreadsheet" in start and not is_page(start):
        raise refusal(path, "this is an Excel 2003 XML file, which is not read", "Save it as .xlsx or CSV.")
    return not (start.startswith((_ZIP, _OLE)) or is_page(start))


def _start_of(path: Path) -> bytes:
    """The first bytes, or none if the file cannot be opened: reading it whole will then say why."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_START_BYTES)
    return b""


class Workbook:
    """Formulas are never calculated: their saved values are read."""

    def __init__(self, path: Path, encoding: str | None = None, limits: Limits = TABLE_LIMITS) -> None:
        self.path, self._limits = path, limits
        self._warnings: list[str] = []
        with self._reading():
            self._book = self._open(encoding)
            self.titles = self._book.titles
            if not self.titles:
                raise ValueError("it has no table")

    def _open(self, encoding: str | None) -> Book:
        content = read_bytes(self.path, self._limits.file_bytes)
        self._origin = source_of(self.path, content)
        if content.startswith(_OLE):
            return XlsBook(content)
        start = content[:_START_BYTES]
        if is_page(start):
            encoding = encoding or declared_encoding(start)
            return HtmlBook(read_text(self.path, self._limits.file_bytes, encoding, self._warnings))
        archive = open_archive(self.path, content, self._limits)
        return OdsBook(archive) if "content.xml" in archive.namelist() else XlsxBook(content, archive)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # damage raises all kinds, and a panic in Calamine is not even an Exception
            cause = f"this is not a workbook that can be read ({str(error)[:100]})"
            raise refusal(self.path, cause, "Save it again as .xlsx, without a password.") from None

    def find(self, name: str) -> str | None:
        return next((title for title in self.titles if squeezed(title) == squeezed(name)), None)

    def sheet(self, title: str) -> Sheet:
        builder = SheetBuilder(f"{shown_path(self.path)}, sheet {title}", str(self.path), self._limits)
        with self._reading():
            self._book.read(title, builder)
        return replace(builder.sheet(self._warnings), origin=self._origin.model_copy(update={"sheet": title}))

    def only_table(self, knows: Knows) -> Sheet | None:
        """The one sheet that is not empty. A page has no sheets to name, so its titles and footers are passed over."""
        found: list[Sheet] = []
        for title in self.titles:
            sheet = self.sheet(title)
            is_layout = isinstance(self._book, HtmlBook) and header_row(sheet.rows, knows)[0] < 2
            if len(self.titles) == 1 or (sheet.rows and not is_layout):
                found.append(sheet)
            if len(found) > 1:
                return None
        return found[0] if found else None
