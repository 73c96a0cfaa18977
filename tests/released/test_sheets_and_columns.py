"""The sheets, CSV files and columns that 0.1.0 wrote for its stored documents. Programs read them by name.

`format-1-tables.json` holds the first row of each, as the code of 0.1.0 exported them. Later versions may add sheets,
files and columns.
"""

import csv
import json
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from optimizer import export
from optimizer.reports.documents import load_document

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "format-1-tables.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_every_sheet_file_and_column_is_still_there(name, tmp_path, monkeypatch):
    # The page and the pictures take most of the time, and hold no table that a program reads.
    monkeypatch.setattr("optimizer.reports.page.report_html", lambda *given, **options: "", raising=False)
    monkeypatch.setattr("optimizer.reports.folder._images", lambda document: {}, raising=False)
    monkeypatch.setattr("optimizer.reports.workbook.first_picture", lambda *given: None, raising=False)
    export(load_document(HERE / "format-1" / name), tmp_path)
    book = CalamineWorkbook.from_path(tmp_path / "report.xlsx")
    sheets = dict(RELEASED[name]["sheets"])

    assert book.sheet_names[0] == "summary"
    summary = book.get_sheet_by_name("summary").to_python()
    assert summary[0][0] == sheets.pop("summary")[0]
    assert {"About", "Decision"} <= {row[0] for row in summary}
    for sheet, columns in sheets.items():
        header = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)[0]
        assert set(columns) <= set(header), sheet
    for file, columns in RELEASED[name]["csv"].items():
        header = next(csv.reader((tmp_path / file).read_text(encoding="utf-8-sig").splitlines()))
        assert set(columns) <= set(header), file
