"""Tables as CSV files that a spreadsheet opens safely."""

import csv
import io
import json
from typing import Any

from optimizer.results.document import Rows
from optimizer.results.tables import column_names


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs to recognise it."""
    columns = column_names(rows)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list | bool):
        return json.dumps(value, ensure_ascii=False)
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
