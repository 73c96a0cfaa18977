"""Sheets for programs: the keys in row 1, and below them the stored values, formatted but never rounded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

from openpyxl.comments import Comment

from optimizer.reports.xlsx.data_tables import DataTable
from optimizer.reports.xlsx.layout import Layout, Listed, Shown, as_date
from optimizer.reports.xlsx.nests import is_nest, parts_of
from optimizer.results.tables import column_names
from optimizer.sheets import cell_text, sheet_name
from problems.core.quantities import Quantity
from problems.core.text import cell

# Beyond this a workbook takes minutes to write and to open. The CSV files have no limit.
MOST_CELLS = 1_000_000
_MOST_PARTS = 25_000
_TAB_COLOUR = "A6A6A6"
_EMPTY = Shown(None)


class DataSheets:
    """Adds data sheets to a workbook. `cuts` has a sentence for each that could not hold all its rows."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self.listed: list[Listed] = []
        self.cuts: list[str] = []

    def add(self, table: DataTable) -> None:
        keys = column_names(table.rows)
        if not keys:
            return
        rows = table.rows[: MOST_CELLS // len(keys)]
        sheet = self._book.create_sheet(sheet_name(table.name))
        sheet.sheet_properties.tabColor = _TAB_COLOUR
        self.listed.append(Listed(sheet.title, table.holds, len(rows)))
        if len(rows) < len(table.rows):
            self.cuts.append(f"The sheet {sheet.title} has {len(rows):,} of {len(table.rows):,} rows; see the JSON.")

        columns = []
        for key in keys:
            values = [row.get(key) for row in rows]
            if any(map(is_nest, values)):
                pointer = f"See the sheet {self._add_parts(sheet.title, key, rows, keys[0])}"
                values = [pointer if is_nest(value) else value for value in values]
            columns.append(_column(key, values, table.quantities.get(key), is_input=table.name.startswith("input ")))
        layout = Layout(sheet)
        layout.table(keys, list(zip(*columns, strict=True)), boxed=False)
        layout.hold(1, len(keys), len(rows))
        layout.finish()
        for header, key in zip(sheet[1], keys, strict=True):
            if table.meanings.get(key):
                header.comment = Comment(cell_text(table.meanings[key]), "ramsopt", height=90, width=300)

    def _add_parts(self, sheet: str, key: str, rows: Sequence[Mapping[str, Any]], name_key: str) -> str:
        """A sheet with a row for each part of this column's nests. Returns its name."""
        parts = (
            {"row": number, "of": _name(row.get(name_key)), "part": " / ".join(path), "value": value}
            for number, row in enumerate(rows, 2)
            if is_nest(row.get(key))
            for path, value in parts_of(row[key])
        )
        table = list(islice(parts, _MOST_PARTS))
        meanings = {"row": f"Its row in the sheet {sheet}.", "of": f"That row's {name_key}."}
        self.add(DataTable(f"{sheet[:14]} {key}", table, f"The parts of the column {key} of {sheet}", meanings))
        name = self.listed[-1].name
        if next(parts, None):
            self.cuts.append(f"The sheet {name} has only the first {_MOST_PARTS:,} parts; see the JSON.")
        return name


def _name(value: Any) -> Any:
    return None if is_nest(value) else value


def _column(key: str, values: list[Any], quantity: Quantity | None, is_input: bool) -> list[Shown]:
    """An input is shown as it was typed. A column that may mix quantities gets a format for each cell."""
    number_format = "" if quantity is None else _format_of(quantity, values)
    shown = []
    for value in values:
        if value is None or value == {}:
            shown.append(_EMPTY)
        elif isinstance(value, bool | str):
            shown.append(Shown(as_date(key, value)))
        elif isinstance(value, int | float) and math.isfinite(value):
            shown.append(Shown(value, "" if is_input else _cell_format(value, number_format), 12))
        else:
            shown.append(Shown(cell(value, verbatim=True)))
    return shown


def _format_of(quantity: Quantity, values: list[Any]) -> str:
    """A spreadsheet rounds to the nearest, so a figure that has a safe side is given digits enough not to matter."""
    if quantity.measure == "text" or quantity.rounding in ("up", "down", "exact"):
        return ""
    return replace(quantity, digits=max(quantity.digits, 4)).number_format(values)


def _cell_format(value: float, of_column: str) -> str:
    """The column's format, unless that would show the value as 0 or as 1 when it is neither."""
    if not of_column:
        return _plain_format(value)
    least = _least_shown(of_column)
    if 0 < abs(value) < least or (0.99 < value < 1 and 1 - value < (least or 1)):
        return _plain_format(value)
    return of_column


@cache
def _least_shown(number_format: str) -> float:
    """The least size of which a format shows two digits."""
    if "E" in number_format:
        return 0.0
    decimals = number_format.partition(".")[2].count("0") + (2 if "%" in number_format else 0)
    return 10.0 ** (1 - decimals) if decimals else 1.0


def _plain_format(value: float) -> str:
    """About six digits, and close to 1 those of the complement."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-3:
        return "0.00000E+00"
    if size == round(size):
        return "#,##0" if isinstance(value, float) else "0"
    if 0.99 < size < 1:
        return "0." + "0" * min(15, 3 - math.floor(math.log10(1 - size)))
    decimals = 5 - math.floor(math.log10(size))
    return "#,##0.0" + "#" * (decimals - 1) if decimals > 0 else "#,##0"
