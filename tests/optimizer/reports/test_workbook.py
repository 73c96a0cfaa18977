"""The workbook, as a person opens it and as a program reads it."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import optimizer
from optimizer.reports import workbook
from optimizer.reports.documents import load_document
from optimizer.reports.xlsx import data_sheets, report_sheets
from optimizer.reports.xlsx.meanings import meanings_of
from optimizer.results.tables import Table
from problems.core.quantities import Quantity
from problems.core.units import Units

STORED = Path(__file__).parents[2] / "released" / "format-1"
# JSON, a Python repr, or a mapping written as "a: b: 1, c: 2".
NEST = re.compile(r"""^[\[{(]["'\[{\d]|^\w+: \w+: \d|^\w+: [\w.-]+, \w+: """)


def opened(document):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workbook, "first_picture", lambda *given: None)
        return openpyxl.load_workbook(io.BytesIO(workbook.report_workbook(document)))


def rows_of(sheet):
    header, *rows = sheet[sheet.auto_filter.ref]
    return [{heading.value: cell for heading, cell in zip(header, row, strict=True)} for row in rows]


def named(book, title):
    return next(sheet for sheet in book if re.fullmatch(rf"\d+ {title}", sheet.title))


@pytest.fixture(scope="module")
def lopa(solved_example):
    result = solved_example("boiler-lopa")
    content = workbook.report_workbook(result)
    return result, content, openpyxl.load_workbook(io.BytesIO(content))


@pytest.fixture(scope="module")
def books(lopa):
    documents = {name: load_document(STORED / f"{name}.json") for name in ("sweep", "comparison", "fit")}
    documents["structure"] = load_document(STORED / "result-design-choice.json")
    documents["front"] = optimizer.front("separator-lopa", objectives=["cost", "margin"])
    return {"lopa": lopa[2]} | {name: opened(document) for name, document in documents.items()}


def test_no_cell_holds_a_nest_or_a_formula(books):
    for book in books.values():
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert [cell.value for cell in cells if cell.data_type == "f" or NEST.search(str(cell.value))] == []


def test_every_table_is_listed_frozen_filtered_and_fits_a_page(books):
    for book in books.values():
        listed = rows_of(book["contents"])
        assert [row["Sheet"].value for row in listed] == book.sheetnames[2:]
        assert len({name.casefold() for name in book.sheetnames}) == len(book.sheetnames)
        for row in listed:
            sheet = book[row["Sheet"].value]
            assert len(sheet.title) <= 31
            assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
            if row["Rows"].value:
                assert len(rows_of(sheet)) == row["Rows"].value
                assert sheet.freeze_panes
                assert sheet.print_title_rows


def test_a_nest_is_kept_whole_on_a_sheet_of_its_own(books):
    book, sweep = books["sweep"], load_document(STORED / "sweep.json")
    assert rows_of(book["sweep"])[0]["solution"].value == "See the sheet sweep solution"
    parts = {row["part"].value: row["value"].value for row in rows_of(book["sweep solution"]) if row["row"].value == 2}
    solution = sweep.results[0].solution
    expected = {f"units / {name} / {part}": n for name, units in solution["units"].items() for part, n in units.items()}
    assert parts == expected | {f"strategy / {name}": word for name, word in solution["strategy"].items()}


def test_a_program_reads_every_digit_and_a_person_the_safe_ones(lopa):
    result, content, book = lopa
    frame = pd.read_excel(io.BytesIO(content), sheet_name="elements", engine="openpyxl")
    for key in ("pfd", "test_interval", "spurious_cost"):
        assert list(frame[key]) == pytest.approx([row[key] for row in result.metrics["elements"]], rel=1e-15)
    comments = {cell.value: cell.comment and cell.comment.text for cell in book["elements"][1]}
    assert comments["test_interval"] == "Proof test every (hours)"

    first = rows_of(named(book, "LOPA worksheet"))[0]["Mitigated frequency (a year)"]
    assert (first.value, first.number_format) == (3.03e-6, "0.00E+00")  # of 3.0226e-6
    sensors = rows_of(named(book, "Their subsystems"))[0]
    assert (sensors["Proof test every"].value, sensors["Proof test every (hours)"].value) == ("2 years", 17520)


def test_the_summary_has_the_decision_and_its_picture(lopa):
    result, content, book = lopa
    assert dict(book["summary"].values)["Decision"] == result.summary.decision
    assert any(name.endswith(".png") for name in zipfile.ZipFile(io.BytesIO(content)).namelist())


def test_names_stay_text_and_no_warning_or_row_is_lost_in_silence(monkeypatch):
    names = ["101", "=1+1", "1e-3", "a" * 50]
    options = [{"layer": name, "name": "x", "pfd": 0.1, "cost": 1} for name in names]
    scenarios = [{"name": name, "frequency": 0.1, "tolerable_frequency": 0.01, "layers": [name]} for name in names]
    study = {"kind": "layer-selection", "options": options, "scenarios": scenarios, "title_block": {"plant": "=A1"}}
    warnings = [f"Pump {number} has few failures." for number in range(30)]
    result = optimizer.solve(study).model_copy(update={"warnings": warnings})
    monkeypatch.setattr(report_sheets, "MOST_ROWS", 3)
    monkeypatch.setattr(data_sheets, "MOST_CELLS", 18)
    book = opened(result)
    cells = [row["Scenario"] for row in rows_of(named(book, "LOPA worksheet"))]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    summary = list(book["summary"].values)
    assert ("Plant", "=A1") in summary
    shown = {text for label, text in summary if label == "Warning"}
    assert {*warnings, "The sheet layers has 3 of 4 rows; see the JSON."} <= shown
    assert named(book, "Layers")["A2"].value.startswith("The first 3 of 4 rows")


@pytest.mark.parametrize("measure", ["probability", "share", "plain", "money"])
def test_no_format_shows_a_value_as_0_or_as_1_when_it_is_neither(measure):
    values = [7.5e-19, 3e-7, 4e-4, 0.5, 0.9999, 1 - 3e-12]
    for value, shown in zip(values, data_sheets._column("x", values, Quantity("", measure), False), strict=True):
        digits = shown.number_format.partition("E")[0].partition(".")[2]
        places = digits.count("0") + digits.count("#") + 2 * digits.count("%")
        displayed = float(f"{value:.{places}e}") if "E" in shown.number_format else round(value, places)
        assert min(displayed, 1 - displayed) == pytest.approx(min(value, 1 - value), rel=0.06, abs=0)


def test_every_sort_of_document_gives_the_units_of_its_data(books):
    def meaning(book, sheet, key):
        return next(cell.comment.text for cell in book[sheet][1] if cell.value == key)

    assert meaning(books["front"], "front", "cost") == "Cost per year"
    assert meaning(books["sweep"], "sweep", "objective") == "Reliability"
    assert meaning(books["fit"], "candidates", "scale") == "Scale (the unit of the records)"
    assert "a share" in meaning(books["comparison"], "runs", "gap")
    fit = load_document(STORED / "fit.json").model_copy(update={"life_unit": "km"})
    assert meanings_of(fit, "candidates")["scale"] == "Scale (km)"
    assert meanings_of(fit, "repair_candidates")["scale"] == "Scale (hours)"


def test_the_number_beside_an_estimated_time_has_no_digits_made_up():
    rows = [{"life": 3988.1}, {"life": 12.3}]
    table = Table("", rows, quantities={"life": Quantity("Life", "duration")}, units=Units("day"))
    _, (first, _) = report_sheets._cells(table)
    assert [cell.value for cell in first] == ["10.9 years", 3990]
