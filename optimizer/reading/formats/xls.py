"""Excel 97 to 2003 workbooks. xlrd reads them, since it also reports error cells, percentages and hidden rows."""

import io
from typing import Any

from optimizer.reading.formats.sheet import Merge, SheetBuilder, as_shown, error_cell


class XlsBook:
    def __init__(self, content: bytes) -> None:
        import xlrd

        # xlrd would print its remarks on standard output, in the middle of --json.
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
        self.titles: list[str] = self._book.sheet_names()

    def read(self, title: str, builder: SheetBuilder) -> None:
        sheet = self._book.sheet_by_name(title)
        for index in range(sheet.nrows):
            builder.add(index + 1, [self._value(cell) for cell in sheet.row(index)])
        builder.hidden |= {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
        # xlrd counts from 0, and its ranges end before their second index.
        builder.merges += [Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]

    def _value(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value
        shown = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        number_format = (shown and shown.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return as_shown(cell.value, number_format)
        if cell.value < 1 or "[h" in number_format.casefold():
            return f"{24 * cell.value:.9e} hours"
        return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
