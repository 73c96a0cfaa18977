"""Laying headings, sentences and tables down a sheet, for the screen and for print."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from openpyxl.styles import Alignment, Border, Font, NamedStyle, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.pagebreak import Break

from optimizer.sheets import SHADE, put


def font(size: int = 11, **looks: Any) -> Font:
    return Font(name="Calibri", size=size, **looks)


PLAIN, STRONG, TITLE, QUIET = font(), font(bold=True), font(14, bold=True), font(color="55626F")
WRAPPED = Alignment(wrap_text=True, vertical="top")
RULE = Side(style="thin", color="B8C2CC")
_HEADING, _TEXT, _NUMBER = "Table heading", "Table text", "Table number"
# Widths are in characters. Longer text wraps, and a wider sheet is printed on its side.
_WIDEST_COLUMN, _WIDEST_UPRIGHT, _NARROWEST_SHEET, _FILTER_BUTTON = 48, 110, 80, 2
_FORM_WIDTH = 115
_POINTS_A_LINE, _POINTS_A_CHARACTER = 15, 5.25
# The printable points of an A4 page, across and down.
_PORTRAIT, _LANDSCAPE = (525, 725), (770, 480)
# A spreadsheet allows no more than these.
_MOST_PAGE_BREAKS, _TALLEST_ROW = 1_000, 409
_DATE_KEYS = ("date", "first_date", "last_renewed", "age_date", "first_day", "last_day")


class Shown(NamedTuple):
    """A cell's value, its number format, and about how many characters a number then takes."""

    value: Any
    number_format: str = ""
    width: int = 10


@dataclass(frozen=True)
class Listed:
    """A sheet as the list of contents gives it."""

    name: str
    holds: str
    rows: int | None = None


def add_styles(book: Any) -> None:
    """Those that a `Layout` uses. A named style is several times quicker to apply than its parts are."""
    boxed = Border(left=RULE, right=RULE, top=RULE, bottom=RULE)
    text = Alignment(wrap_text=True, horizontal="left", vertical="top")
    number = Alignment(horizontal="right", vertical="top", indent=1)
    book.add_named_style(NamedStyle(_HEADING, font=STRONG, fill=SHADE, border=boxed, alignment=text))
    book.add_named_style(NamedStyle(_TEXT, font=PLAIN, border=boxed, alignment=text))
    book.add_named_style(NamedStyle(_NUMBER, font=PLAIN, border=boxed, alignment=number))


def as_date(key: str, value: Any) -> Any:
    if key not in _DATE_KEYS or not isinstance(value, str):
        return value
    try:
        # Excel takes 1900 for a leap year, so its dates are right only from March of that year.
        return date.fromisoformat(value) if value >= "1900-03" else value
    except ValueError:
        return value


def height_of(text: str, width: float, size: float = 11) -> float:
    """The points that a row needs to show this text, wrapped in a cell of this width.

    Not every spreadsheet fits a row to its text on opening, and none fits a merged one.
    """
    room = int(width * 11 / size)
    lines, used = 1, -1
    for word in text.split():
        used += 1 + len(word)
        if used > room:
            lines += math.ceil(len(word) / room) - (used == len(word))
            used = (len(word) - 1) % room + 1
    return min(lines * _POINTS_A_LINE * size / 11, _TALLEST_ROW)


def set_up_printing(sheet: Any, landscape: bool) -> None:
    """One page wide and as many long as it takes, with the sheet's name and the page number at the foot."""
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_margins.left = sheet.page_margins.right = sheet.page_margins.top = 0.5
    sheet.oddFooter.left.text = "&A"
    sheet.oddFooter.right.text = "Page &P of &N"


class Layout:
    """Writes down a sheet. Column widths depend on all its tables, so `finish` sets them, and then the row heights."""

    def __init__(self, sheet: Any, widest_column: int = _WIDEST_COLUMN) -> None:
        self.sheet = sheet
        self._widest_column = widest_column
        self._next_row = 1
        self._widths: dict[int, int] = {}
        self._sentences: list[Any] = []
        self._may_wrap: list[Any] = []
        self._blocks: dict[int, bool] = {}

    def sentence(self, text: str, looks: Font = PLAIN) -> None:
        """Text across all the columns."""
        cell = put(self.sheet, self._next_row, 1, text)
        cell.alignment, cell.font = WRAPPED, looks
        self._sentences.append(cell)
        self._next_row += 1

    def skip(self) -> None:
        self._next_row += 1

    def signatures(self, names: Mapping[str, str]) -> None:
        """A line for each role, with the person's name if it is known."""
        for role, name in names.items():
            self.skip()
            self.sentence(f"{role}: {name or '_' * 20}   Signature: {'_' * 20}   Date: {'_' * 12}")

    def start_block(self, on_new_page: bool = False) -> None:
        """Leave a row, and in print keep what follows on one page if it fits."""
        self.skip()
        self._blocks[self._next_row] = on_new_page

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[Shown]], boxed: bool = True) -> int:
        """Returns the row of its headings. Cells that are not `boxed` are left plain, which is quicker."""
        header_row = self._next_row
        for column, heading in enumerate(headings, 1):
            cell = put(self.sheet, header_row, column, heading)
            cell.style = _HEADING
            self._may_wrap.append(cell)
            longest_word = max(map(len, heading.split()), default=0)
            self._widen(column, max(longest_word, len(heading) // 4) + _FILTER_BUTTON)
        for number, row in enumerate(rows, header_row + 1):
            for column, shown in enumerate(row, 1):
                if boxed or shown.value is not None:
                    self._put(number, column, shown, boxed)
        self._next_row += 1 + len(rows)
        return header_row

    def _put(self, row: int, column: int, shown: Shown, boxed: bool) -> None:
        cell = put(self.sheet, row, column, shown.value)
        is_text = isinstance(shown.value, str)
        # A date brings a format of its own, which a style would take away.
        number_format = cell.number_format if isinstance(shown.value, date) else shown.number_format
        if boxed:
            cell.style = _TEXT if is_text else _NUMBER
        if number_format:
            cell.number_format = number_format
        if shown.value is not None:
            width = len(shown.value) if is_text else shown.width + 1
            self._widen(column, width)
            if boxed and width > self._widest_column:
                self._may_wrap.append(cell)

    def _widen(self, column: int, width: int) -> None:
        if width > self._widths.get(column, 0):
            self._widths[column] = min(width, self._widest_column)

    def hold(self, header_row: int, columns: int, rows: int, name_columns: int = 1) -> None:
        """Filter a table, keep its headings and names in view, and repeat the headings on each printed page."""
        self.sheet.freeze_panes = f"{get_column_letter(name_columns + 1)}{header_row + 1}"
        self.sheet.auto_filter.ref = f"A{header_row}:{get_column_letter(columns)}{header_row + rows}"
        self.sheet.print_title_rows = f"{header_row}:{header_row}"

    def finish(self, landscape: bool | None = None) -> None:
        widths = [width + 1 for _, width in sorted(self._widths.items())]
        if self._blocks and 0 < sum(widths) < _FORM_WIDTH:
            # Forms are printed at one scale, at which a function sheet fills a page.
            widths = [round(width * _FORM_WIDTH / sum(widths)) for width in widths]
        if self._sentences and sum(widths) < _NARROWEST_SHEET:
            widths.append(_NARROWEST_SHEET - sum(widths))
        for column, width in enumerate(widths, 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = width + 1
        for cell in self._may_wrap:
            self._make_room(cell, widths[cell.column - 1])
        for cell in self._sentences:
            self._make_room(cell, sum(widths))
            if len(widths) > 1:
                # `merge_cells` would compare each range with all the others, which is slow on a long form.
                across = CellRange(min_col=1, min_row=cell.row, max_col=len(widths), max_row=cell.row)
                self.sheet.merged_cells.ranges.add(across)
        if landscape is None:
            landscape = sum(widths) > _WIDEST_UPRIGHT
        set_up_printing(self.sheet, landscape)
        if self._blocks:
            self._break_pages(sum(widths), landscape)

    def _break_pages(self, width: int, landscape: bool) -> None:
        page_width, page_height = _LANDSCAPE if landscape else _PORTRAIT
        # A sheet that is shrunk to the page's width has room for more rows.
        room = page_height * max(1.0, width * _POINTS_A_CHARACTER / page_width)
        heights = {row: dimension.height for row, dimension in self.sheet.row_dimensions.items()}
        used = 0.0
        for start, end in pairwise([1, *self._blocks, self._next_row]):
            height = sum(heights.get(row) or _POINTS_A_LINE for row in range(start, end))
            breaks = self._blocks.get(start) or (start > 1 and height < room < used + height)
            if breaks and len(self.sheet.row_breaks) < _MOST_PAGE_BREAKS:
                self.sheet.row_breaks.append(Break(id=start - 1))
                used = 0.0
            used = (used + height) % room

    def _make_room(self, cell: Any, width: int) -> None:
        row = self.sheet.row_dimensions[cell.row]
        row.height = max(row.height or 0, height_of(cell.value, width, cell.font.size))
