"""The report as an xlsx workbook: the summary, the sheets for people, then the data sheets for programs."""

from collections.abc import Sequence
from typing import Any

from openpyxl.worksheet.hyperlink import Hyperlink

from optimizer.pictures.gallery import pictures_of
from optimizer.reading.memory import collector_paused
from optimizer.reports.outline import Outline
from optimizer.reports.outlines import outline_of
from optimizer.reports.xlsx.data_sheets import DataSheets
from optimizer.reports.xlsx.data_tables import data_tables
from optimizer.reports.xlsx.layout import Layout, Listed, Shown, add_styles, font
from optimizer.reports.xlsx.report_sheets import ReportSheets
from optimizer.reports.xlsx.summary_sheet import Drawn, write_summary
from optimizer.results.document import Document
from optimizer.results.result import Result
from optimizer.sheets import new_workbook, workbook_bytes
from problems.core.showing import Picture
from problems.drawing.canvas import figure_bytes

_LINK = font(color="0563C1", underline="single")


def report_workbook(document: Document, outline: Outline | None = None) -> bytes:
    """The workbook of a document, from its own outline unless one is given."""
    outline = outline or outline_of(document)
    picture = first_picture(document, outline.picture)
    # Every cell is an object that lives until the book is saved.
    with collector_paused():
        return workbook_bytes(_filled_book(document, outline, picture))


def _filled_book(document: Document, outline: Outline, picture: Drawn | None) -> Any:
    book = new_workbook()
    add_styles(book)
    # The first sheet to ask for a name gets it, so those that programs read are made before the others.
    summary = book.create_sheet("summary")
    data = DataSheets(book)
    for table in data_tables(document):
        data.add(table)
    contents = book.create_sheet("contents")
    report = ReportSheets(book, outline)
    report.add_all()
    write_summary(summary, outline, picture, data.cuts)
    _write_contents(contents, report.listed, data.listed)

    for place, name in enumerate([contents.title, *(sheet.name for sheet in report.listed)], 1):
        book.move_sheet(name, place - book.sheetnames.index(name))
    return book


def first_picture(document: Document, name: str) -> Drawn | None:
    try:
        picture = _telling_picture(document, name)
        return Drawn(picture.title, picture.caption, figure_bytes(picture.figure)) if picture else None
    except Exception:  # The figures matter more than their picture. The HTML report says what went wrong.
        return None


def _telling_picture(document: Document, name: str) -> Picture | None:
    """The picture of this name, or else the first. How a search converged does not show a result's decision."""
    first = None
    for picture in pictures_of(document):
        if isinstance(document, Result) and picture.name == "convergence":
            continue
        if not name or picture.name == name:
            return picture
        first = first or picture
    return first


def _write_contents(sheet: Any, for_people: Sequence[Listed], for_programs: Sequence[Listed]) -> None:
    listed = [(each, "Report: rounded, in everyday units") for each in for_people]
    listed += [(each, "Data: every digit, in the study's units") for each in for_programs]
    rows = [[Shown(each.name), Shown(each.holds), Shown(each.rows, "#,##0"), Shown(sort)] for each, sort in listed]
    layout = Layout(sheet)
    layout.hold(layout.table(["Sheet", "Holds", "Rows", "Sort"], rows), 4, len(rows))
    layout.finish()
    for number, (each, _) in enumerate(listed, 2):
        cell = sheet.cell(number, 1)
        cell.hyperlink = Hyperlink(ref=cell.coordinate, location=f"'{each.name}'!A1")
        cell.font = _LINK
