"""The study in a report's workbook, which holds it in the sheets `input study`, `input components` and so on."""

import json
import re
from dataclasses import replace

from optimizer.reading.formats.sheet import Sheet
from optimizer.reading.text import refusal
from optimizer.reading.workbooks import Workbook

_PREFIX = "input "
_NOT_OF_THE_STUDY = ("input how columns were read", "input references", "input solver")
_CUT = re.compile(r"The sheet input .* rows; see the JSON\.")
_FIX = "Use the study itself, or the JSON file that was saved with the report."


def is_report(book: Workbook) -> bool:
    return book.find("study") is None and book.find(_PREFIX + "study") is not None


class ReportInputs:
    """Those sheets under the names that a study's workbook has. A study that they hold only in part is refused."""

    def __init__(self, book: Workbook) -> None:
        inputs = [title for title in book.titles if title.startswith(_PREFIX) and title not in _NOT_OF_THE_STUDY]
        self._sheets = {title.removeprefix(_PREFIX): book.sheet(title) for title in inputs}
        self.titles = list(self._sheets)
        keys = self._sheets.get("study")
        if keys is None or any(row[:1] == ["posteriors"] for row in keys.rows):
            raise refusal(book.path, "this report does not hold what the records left open about each life", _FIX)
        summary = book.sheet("summary").rows if "summary" in book.titles else []
        if any(_CUT.search(str(cell)) for row in summary for cell in row):
            raise refusal(book.path, "this report holds only a part of the study's tables", _FIX)
        self._sheets["study"] = _as_study_sheet(keys)

    def find(self, name: str) -> str | None:
        return name if name in self._sheets else None

    def sheet(self, title: str) -> Sheet:
        return self._sheets[title]


def _as_study_sheet(sheet: Sheet) -> Sheet:
    """The rows `paths.1`, `paths.2` become one list again. The baseline is left out, as its lists could be misread."""
    rows, numbers = [], []
    lists: dict[str, list[list[str]]] = {}
    warning = f"{sheet.file}: the study is read from this report's input sheets, without its baseline or solver."
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        key, _, item = str(row[0]).partition(".")
        if item.isdecimal():
            lists.setdefault(key, []).append(str(row[-1]).split(", "))
        if key != "baseline" and (item == "1" or not item.isdecimal()):
            rows.append([key] if item == "1" else row)
            numbers.append(number)
    rows = [[row[0], json.dumps(lists[row[0]])] if row[0] in lists else row for row in rows]
    return replace(sheet, rows=rows, numbers=numbers, warnings=(*sheet.warnings, warning))
