"""Writing xlsx sheets in which text stays text."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from problems.core.text import printable

_LONGEST_TEXT = 32_767
_BOLD, SHADE = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")


def new_workbook() -> Any:
    book = Workbook()
    book.remove(book.active)
    return book


def sheet_name(title: str, longest: int = 28) -> str:
    """A name that a spreadsheet allows. By default it leaves room for a number to tell two of one name apart."""
    return re.sub(r"[\\/*?:\[\]']", "_", printable(title))[:longest] or "sheet"


def put(sheet: Any, row: int, column: int, value: Any) -> Any:
    """Write a number, flag, date or text, and return its cell."""
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = cell_text(value)
        # Otherwise =1+1 would become a formula, and #N/A an error.
        cell.data_type = "s"
    else:
        cell.value = value
    return cell


def cell_text(text: str) -> str:
    """Text without the characters, and within the length, that would make a spreadsheet refuse the file."""
    return printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")[:_LONGEST_TEXT]


def add_sheet(book: Any, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
    """A sheet with a frozen header and columns as wide as their text. Cells are numbers, flags, dates or text."""
    sheet = book.create_sheet(sheet_name(title))
    widths: dict[int, int] = {}
    for number, row in enumerate([header, *rows], 1):
        for at, value in enumerate(row, 1):
            if value is None:
                continue
            cell = put(sheet, number, at, value)
            widths[at] = max(widths.get(at, 8), len(value) if isinstance(value, str) else 11)
            if number == 1:
                cell.font, cell.fill = _BOLD, SHADE
    for at, width in widths.items():
        sheet.column_dimensions[get_column_letter(at)].width = min(width + 2, 80)
    sheet.freeze_panes = "A2"
    return sheet


def workbook_bytes(book: Any) -> bytes:
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
