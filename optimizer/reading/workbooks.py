"""The sheets of an xlsx workbook, and any table file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import time, timedelta
from itertools import repeat
from pathlib import Path
from typing import Any

from optimizer.reading.grids import Grid, Knows, Unreadable, check_size, csv_grid, headed
from optimizer.reading.limits import MAX_PARTS, MAX_UNPACKED_BYTES
from optimizer.reading.numbers import Percentage
from optimizer.reading.text import read_bytes, refusal
from optimizer.reading.words import squeezed, visible
from problems.errors import InputError, suggest

_UNSAVED = Unreadable(
    "the formula has no saved value", "Open the workbook in a spreadsheet program and save it, or paste the value."
)
_LAST_ROW = 1_048_576
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, with their numbers."""

    source: str
    file: str
    rows: list[list[Any]]
    numbers: list[int]

    def grid(self, knows: Knows) -> Grid:
        width = max(map(len, self.rows), default=0)
        return headed(
            self.source, [row + [""] * (width - len(row)) for row in self.rows], self.numbers, knows, file=self.file
        )


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def table_file(name: str) -> tuple[str, str | None]:
    """`plant.xlsx#Pumps` as the file and the sheet."""
    named = re.fullmatch(r"(.+\.xls[xm])#(.+)", name, re.IGNORECASE)
    return (named[1], named[2]) if named else (name, None)


def file_grid(name: Path, knows: Knows, encoding: str | None = None, key: str = "") -> Grid:
    """A CSV file, or a workbook's sheet: the one named after #, else the one named like `key`, else the only one."""
    file, wanted = table_file(str(name))
    if not is_workbook(path := Path(file)):
        return csv_grid(path, knows, encoding)
    book = Workbook(path)
    if (title := book.find(wanted or key)) is None and not wanted and len(book.titles) == 1:
        title = book.titles[0]
    if title is None:
        cause = f"there is no sheet {wanted!r}" if wanted else "the workbook has several sheets"
        raise refusal(path, cause, f"Name one, as in {path.name}#{book.titles[0]}. {suggest(wanted, book.titles)}")
    return book.sheet(title).grid(knows)


class Workbook:
    """Formulas are never calculated: their saved values are read."""

    def __init__(self, path: Path) -> None:
        self.path, self._content = path, read_bytes(path)
        self._with_formulas: Any = None
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
                parts = archive.infolist()
                # A part cannot be unpacked past the size that it declares, so this is a true limit.
                if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
                    cause = f"unpacked, the workbook has more than {MAX_UNPACKED_BYTES:,} bytes or {MAX_PARTS:,} parts"
                    raise refusal(path, cause, "Remove the sheets and rows that are not needed.")
                formulas = False
                for part in parts:
                    if part.filename.endswith((".xml", ".rels")):
                        xml = archive.read(part)
                        if b"<!DOCTYPE" in xml.replace(b"\0", b""):
                            raise ValueError("it holds a document type, which no spreadsheet writes")
                        formulas = formulas or bool(_FORMULA.search(xml))
            self._values = self._open(data_only=True)
            self._with_formulas = self._open(data_only=False) if formulas else None
            self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]
            if not self.titles:
                raise ValueError("it has no sheet")

    def _open(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl lets any error of its zip and XML readers through
            cause = f"this is not an xlsx workbook that can be read ({str(error)[:100]})"
            raise refusal(self.path, cause, "Save it again as .xlsx, without a password.") from None

    def find(self, name: str) -> str | None:
        return next((title for title in self.titles if squeezed(title) == squeezed(name)), None)

    def sheet(self, title: str) -> Sheet:
        source, rows, numbers = f"{self.path}, sheet {title}", list[list[Any]](), []
        with self._reading():
            written = _rows_of(self._with_formulas[title]) if self._with_formulas else repeat(())
            for number, (cells, formulas) in enumerate(zip(_rows_of(self._values[title]), written, strict=False), 1):
                row = [_value(cell) for cell in cells]
                for at, cell in enumerate(formulas):
                    # A formula that gives empty text is saved as text; one never calculated has no type.
                    if cell.data_type == "f" and cells[at].value is None and cells[at].data_type == "n":
                        row[at] = _UNSAVED
                while row and row[-1] == "":
                    row.pop()
                check_size(source, len(rows) - 1 if number <= _LAST_ROW else number, len(row))
                if row:
                    rows.append(row)
                    numbers.append(number)
        return Sheet(source, str(self.path), rows, numbers)


def _rows_of(sheet: Any) -> Any:
    # The size that a sheet declares is often wrong, and would cut rows off.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _value(cell: Any) -> Any:
    if (value := cell.value) is None:
        return ""
    if isinstance(value, str):
        if cell.data_type == "e":
            return Unreadable(f"the cell holds the error {value[:20]}", "Mend its formula.")
        return visible(value)
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.9e} hours"
    if type(value) in (int, float) and cell._style_id:
        if "%" in re.sub(r'"[^"]*"|\\.', "", shown := cell.number_format):
            return Percentage(value)
        if isinstance(value, int) and re.fullmatch("00+", shown):
            return str(value).zfill(len(shown))
    return value
