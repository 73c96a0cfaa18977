"""The first sheet: a label and a sentence to a row, from the decision down to the method.

Programs find the rows About, Decision, Status, Warning and Note by their labels, so those stay as they are.
"""

import io
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from openpyxl.drawing.image import Image
from openpyxl.styles import Border, Font, PatternFill

from optimizer.reports.outline import Outline
from optimizer.reports.xlsx.layout import PLAIN, QUIET, RULE, STRONG, TITLE, WRAPPED, font, height_of, set_up_printing
from optimizer.results.first_screen import SplitWarnings
from optimizer.sheets import SHADE, put

_LABEL_WIDTH, _TEXT_WIDTH = 16, 105
# In pixels: about the text's width, and the height of the tallest row that a spreadsheet allows.
_PICTURE_WIDTH, _PICTURE_HEIGHT = 720, 530
_POINTS_A_PIXEL = 0.75
_RULED = Border(top=RULE)
_TONES = {"proven": "DFF1EA", "unproven": "FDF1CF", "failed": "F9DEDC", "plain": "E9EFF5"}


class Drawn(NamedTuple):
    title: str
    caption: str
    png: bytes


class _Rows:
    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self.last = 0

    def add(self, label: str | None, text: str, looks: Font = PLAIN, fill: PatternFill | None = None) -> None:
        self.last += 1
        for column, value, cell_font in ((1, label, STRONG), (2, text, looks)):
            cell = put(self._sheet, self.last, column, value)
            cell.alignment, cell.font = WRAPPED, cell_font
            if fill:
                cell.fill = fill
        self._sheet.row_dimensions[self.last].height = height_of(text, _TEXT_WIDTH, looks.size)

    def section(self, label: str, lines: Iterable[str], on_every_row: bool = False) -> None:
        for place, line in enumerate(lines):
            self.add(label if on_every_row or place == 0 else None, line)
            if place == 0:
                self.rule()

    def rule(self) -> None:
        """A line above the last row."""
        for column in (1, 2):
            self._sheet.cell(self.last, column).border = _RULED


def write_summary(sheet: Any, outline: Outline, picture: Drawn | None, cuts: Sequence[str]) -> None:
    """`cuts` are warnings about the workbook itself."""
    rows = _Rows(sheet)
    rows.add("Report", outline.title, TITLE, SHADE)
    rows.add("About", outline.subtitle, QUIET)
    for label, value in outline.title_block.items():
        rows.add(label, value)

    tone = PatternFill("solid", fgColor=_TONES[outline.tone])
    rows.add("Decision", outline.lead, font(12, bold=True), tone)
    if outline.headline:
        rows.add("How sure", outline.headline, STRONG, tone)
    for line in outline.lines:
        rows.add(None, line, fill=tone)
    if outline.verdict:
        rows.add("Status", outline.verdict, STRONG, tone)

    warnings = SplitWarnings.of(outline.warnings)
    grave = [*(group.title for group in warnings.first), warnings.pointer("the end of this sheet")]
    for place, title in enumerate(filter(None, grave)):
        rows.add(None if place else "Read first", title, fill=PatternFill("solid", fgColor=_TONES["unproven"]))
    if picture:
        _add_picture(sheet, rows, picture)

    rows.section("Uncertainty", outline.uncertainty)
    rows.section("Rests on", outline.rests_on)
    rows.section("Method", outline.method)
    rows.section("Note", outline.assumptions, on_every_row=True)
    rows.section("Warning", cuts, on_every_row=True)
    for group in (*warnings.first, *warnings.later):
        rows.section("Warning", group.lines, on_every_row=True)
        # The first of a group stays in view, and the others fold under it.
        for row in range(rows.last - len(group.lines) + 2, rows.last + 1):
            sheet.row_dimensions[row].outlineLevel = 1
    made_with = ", ".join(f"{package} {version}" for package, version in outline.provenance.items())
    rows.section("Made with", [made_with or "ramsopt"])

    sheet.sheet_properties.outlinePr.summaryBelow = False
    sheet.column_dimensions["A"].width = _LABEL_WIDTH
    sheet.column_dimensions["B"].width = _TEXT_WIDTH
    sheet.sheet_view.showGridLines = False
    set_up_printing(sheet, landscape=False)


def _add_picture(sheet: Any, rows: _Rows, picture: Drawn) -> None:
    image = Image(io.BytesIO(picture.png))
    scale = min(1.0, _PICTURE_WIDTH / image.width, _PICTURE_HEIGHT / image.height)
    image.width, image.height = image.width * scale, image.height * scale
    rows.add("Picture", picture.title, STRONG)
    rows.add(None, picture.caption, QUIET)
    rows.last += 1
    sheet.row_dimensions[rows.last].height = (image.height + 10) * _POINTS_A_PIXEL
    sheet.add_image(image, f"B{rows.last}")
