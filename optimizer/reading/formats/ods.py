"""OpenDocument spreadsheets.

Each cell states its type and value as attributes. They are read here, because Calamine does not report this format's
merged cells, hidden rows, percentages or errors.
"""

import re
from datetime import datetime, timedelta
from typing import Any
from zipfile import ZipFile

from optimizer.reading.formats.archive import Attributes, each_element, local, new_parser, parse_part
from optimizer.reading.formats.sheet import UNSAVED_FORMULA, Merge, SheetBuilder, error_cell
from optimizer.reading.grids import check_size
from optimizer.reading.numbers import Percentage

_CELLS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class OdsBook:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self.titles: list[str] = []
        each_element(archive, "content.xml", self._note_title)

    def _note_title(self, name: str, attributes: Attributes) -> None:
        if name == "table" and "name" in attributes:
            self.titles.append(attributes["name"])

    def read(self, title: str, builder: SheetBuilder) -> None:
        reader, parser = _TableReader(title, builder), new_parser()
        parser.StartElementHandler = reader.start
        parser.EndElementHandler = reader.end
        parser.CharacterDataHandler = reader.text
        parse_part(self._archive, "content.xml", parser)


class _TableReader:
    """Equal neighbours are saved once with a count, and a sheet often ends in a million empty rows."""

    def __init__(self, title: str, builder: SheetBuilder) -> None:
        self._title, self._builder = title, builder
        self._inside = self._in_comment = self._in_paragraph = False
        self._number, self._column = 1, 0
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._values: list[Any] = []
        self._texts: list[str] = []

    def start(self, name: str, attributes: Attributes) -> None:
        name = local(name)
        if name == "table":
            self._inside = attributes.get("table:name") == self._title
        elif not self._inside:
            return
        elif name == "table-row":
            self._row, self._values, self._column = attributes, [], 0
        elif name in _CELLS:
            self._cell, self._texts = attributes, []
        elif name == "annotation":
            self._in_comment = True
        elif name in ("p", "s", "tab", "line-break"):
            self._in_paragraph = True
            self.text(" ")

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._in_comment:
            self._texts.append(text)

    def end(self, name: str) -> None:
        name = local(name)
        if not self._inside:
            return
        if name == "annotation":
            self._in_comment = False
        elif name == "p":
            self._in_paragraph = False
        elif name in _CELLS:
            self._end_cell(covered=name != "table-cell")
        elif name == "table-row":
            self._end_row()

    def _end_cell(self, covered: bool) -> None:
        repeats = max(int(self._cell.get("table:number-columns-repeated", 1)), 1)
        value = "" if covered else _value(self._cell, "".join(self._texts).strip())
        if value != "":
            check_size(self._builder.source, 0, self._column + repeats)
            self._values += [""] * (self._column - len(self._values)) + [value] * repeats
            rows = int(self._cell.get("table:number-rows-spanned", 1))
            columns = int(self._cell.get("table:number-columns-spanned", 1))
            if rows > 1 or columns > 1:
                merge = Merge(self._number, self._number + rows - 1, self._column, self._column + columns - 1)
                self._builder.merges.append(merge)
        self._column += repeats

    def _end_row(self) -> None:
        repeats = max(int(self._row.get("table:number-rows-repeated", 1)), 1)
        if self._values:
            for number in range(self._number, self._number + repeats):
                self._builder.add(number, self._values)
                if self._row.get("table:visibility", "visible") != "visible":
                    self._builder.hidden.add(number)
        self._number += repeats


def _value(cell: Attributes, text: str) -> Any:
    kind = cell.get("office:value-type")
    is_formula = "table:formula" in cell
    if cell.get("calcext:value-type") == "error" or (is_formula and text.startswith(("#", "Err:"))):
        return error_cell(text)
    if kind in ("float", "currency"):
        return float(cell["office:value"])
    if kind == "percentage":
        return Percentage(cell["office:value"])
    if kind == "date":
        return datetime.fromisoformat(cell["office:date-value"])
    if kind == "boolean":
        return cell["office:boolean-value"].casefold() == "true"
    parts = _DURATION.fullmatch(cell["office:time-value"]) if kind == "time" else None
    if parts:
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        duration = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        return -duration if parts[1] else duration
    if is_formula and kind is None and not text:
        return UNSAVED_FORMULA
    return (cell.get("office:string-value") or text).strip()
