"""One table with a merged cell, a hidden row, a percentage and a date, in each format of workbook."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import InputError, Study, copy_example, load_study
from optimizer.reading.limits import RECORD_LIMITS
from optimizer.reading.tables import interpret
from optimizer.reading.workbooks import file_grid
from problems.core.schema import Name, Probability, Row


class Layer(Row):
    name: Name
    equipment: Name | None = None
    pfd: Probability
    tested: date | None = None


HEADER = ["name", "equipment", "pfd (%)", "tested"]
ROWS = [
    {"name": "Trip", "equipment": "XV-1", "pfd": 0.1, "tested": date(2024, 3, 2)},
    {"name": "Alarm", "equipment": "XV-1", "pfd": 0.05},
    {"name": "Relief", "pfd": 0.01},
]


def xlsx():
    book = openpyxl.Workbook()
    rows = [HEADER, ["Trip", "XV-1", 0.1, datetime(2024, 3, 2)], ["Alarm", None, 5], ["Relief", "n/a", 1, "n/a"]]
    for number, row in enumerate(rows, 3):
        for column, value in enumerate(row, 2):
            book.active.cell(number, column, value)
    book.active["D4"].number_format = "0%"
    book.active.merge_cells("C4:C5")
    book.active.row_dimensions[6].hidden = True
    book.create_sheet("Empty")
    book.save(content := io.BytesIO())
    return content.getvalue()


def rezipped(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return result.getvalue()


def strict():
    def renamed(name, xml):
        xml = xml.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
        )
        return xml.replace(b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/")

    return rezipped(xlsx(), renamed)


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Layers")
    cells = {(2, at): name for at, name in enumerate(HEADER)} | {(3, 0): "Trip", (4, 0): "Alarm", (4, 2): 5}
    for (row, column), value in (cells | {(5, 0): "Relief", (5, 2): 1}).items():
        sheet.write(row, column, value)
    sheet.write(3, 2, 0.1, xlwt.easyxf(num_format_str="0%"))
    sheet.write(3, 3, date(2024, 3, 2), xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    sheet.write_merge(3, 4, 1, 1, "XV-1")
    sheet.row(5).hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods():
    def text(value, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'

    def typed(kind, value, key="value"):
        note = "<office:annotation><text:p>checked</text:p></office:annotation>"
        return f'<table:table-cell office:value-type="{kind}" office:{key}="{value}">{note}</table:table-cell>'

    rows = [
        ('table:number-rows-repeated="2"', "<table:table-cell/>"),
        ("", "".join(map(text, HEADER))),
        (
            "",
            text("Trip")
            + text("XV-1", 'table:number-rows-spanned="2"')
            + typed("percentage", 0.1)
            + typed("date", "2024-03-02", "date-value"),
        ),
        ("", text("Alarm") + "<table:covered-table-cell/>" + typed("float", 5)),
        ('table:visibility="filter"', text("Relief") + "<table:table-cell/>" + typed("float", 1)),
        ('table:number-rows-repeated="1048000"', '<table:table-cell table:number-columns-repeated="16384"/>'),
    ]
    body = "".join(f"<table:table-row {more}>{cells}</table:table-row>" for more, cells in rows)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml", f'<office:document><table:table table:name="S">{body}</table:table></office:document>'
        )
    return content.getvalue()


def html():
    return (
        "<html><table><tr><td>Layers of plant 7</table><table><tr><tr><tr><th>" + "<th>".join(HEADER) + "</tr>"
        "<tr><td>Trip<td rowspan=2><b>XV</b>-1<td>10&nbsp;%<td>2024-03-02<tr><td>Alarm<td>5<td>"
        '<tr style="display: none"><td>Relief<td><td>1</table></html>'
    ).encode()


def mhtml():
    return b'MIME-Version: 1.0\nContent-Type: text/html; charset="utf-8"\n\n' + html()


FILES = {make.__name__: make() for make in (xlsx, strict, xls, ods, html, mhtml)}


def read(path):
    return interpret(file_grid(path, HEADER.__contains__), Layer)


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_table_whatever_its_ending(tmp_path, name):
    (tmp_path / "t.xls").write_bytes(FILES[name])
    table = read(tmp_path / "t.xls")
    assert (table.rows, table.faults, table.numbers) == (ROWS, [], [4, 5, 6])
    assert ["hidden rows are read like any other (6)" in warning for warning in table.warnings] == [True]


@settings(max_examples=200)
@given(st.sampled_from(sorted(FILES)), st.floats(0, 1), st.integers(0, 4), st.binary(max_size=2) | st.just(b"99999"))
def test_damage_gets_only_clean_refusals(tmp_path_factory, name, where, length, piece):
    def damaged(part, content):
        at = int(where * len(content))
        return (
            content[:at] + piece + content[at + length :]
            if part in ("", "content.xml") or "sheet1" in part
            else content
        )

    path, content = tmp_path_factory.mktemp("damaged") / "t.xlsx", FILES[name]
    path.write_bytes(rezipped(content, damaged) if content.startswith(b"PK") else damaged("", content))
    try:
        assert read(path).source.startswith(str(path))
    except InputError as error:
        assert all(fault.place and fault.cause for fault in error.faults)


def test_a_stray_cell_far_from_the_table_is_named_before_memory_is_spent(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A400000"], book.active["ALL7"] = "time", 5, "x"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="in row 7 across to column 1,000"):
        file_grid(tmp_path / "t.xlsx", bool, limits=RECORD_LIMITS)


def test_a_row_of_units_is_part_of_the_header_and_a_name_is_not(tmp_path):
    (tmp_path / "t.csv").write_text("name,pfd,response_time\n,%,min\nA,10,30\nname,pfd,response_time\nH,1,60\n")
    layers = Study(kind="layer-order", layers=tmp_path / "t.csv").to_dict()["layers"]
    assert [tuple(row.values()) for row in layers] == [("A", 0.1, 0.5), ("H", 0.01, 1)]
    (tmp_path / "t.csv").write_text("name,pfd,response_time (h)\n,,min\nA,0.1,30\n")
    with pytest.raises(InputError, match="'min' here and 'h' in the header"):
        Study(kind="layer-order", layers=tmp_path / "t.csv")


@pytest.mark.parametrize(("order", "has_header"), [((2, 1, 0), True), ((0, 2, 1), True), ((0, 2, 1), False)])
def test_a_study_sheet_with_its_columns_in_another_order(tmp_path, order, has_header):
    book = openpyxl.load_workbook(copy_example("boiler-pm", tmp_path / "s.xlsx"))
    rows = list(book["study"].values)[not has_header :]
    book.remove(book["study"])
    sheet = book.create_sheet("study")
    for row in rows:
        sheet.append([row[at] for at in order])
    book.save(tmp_path / "s.xlsx")
    assert load_study(tmp_path / "s.xlsx") == load_study("boiler-pm")
