"""The report as an xlsx workbook: the summary, every table in full, then the inputs."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from openpyxl.styles import Alignment

from optimizer.reports.outlines import outline_of
from optimizer.results.document import Document
from optimizer.results.result import Result
from optimizer.results.tables import column_names
from optimizer.results.text import has_firm_limits
from optimizer.sheets import add_sheet, new_workbook, workbook_bytes
from problems.core.text import cell

# Beyond this a workbook takes minutes to write and to open. The CSV files have no limit.
MOST_CELLS = 1_000_000
_DATES = ("date", "first_date", "last_renewed", "age_date", "first_day", "last_day")


def report_workbook(document: Document) -> bytes:
    outline, book = outline_of(document), new_workbook()
    tables: dict[str, Sequence[Mapping[str, Any]]] = {**document.tables()}
    tables.pop("columns", None)
    if isinstance(document, Result) and document.conflicts and has_firm_limits(document):
        # A looser limit is no remedy, so the value is shown as what a design reaches, not as what is needed.
        tables["conflicts"] = [
            {"name": c.name, "limit": c.limit, "reached": c.needed, "detail": c.detail} for c in document.conflicts
        ]
    tables |= {f"input {table.title.removeprefix('Table ').lower()}": table.rows for table in outline.inputs}
    lines: list[list[Any]] = [
        ["About", outline.subtitle],
        ["Decision", outline.lead],
        *([["How sure", outline.headline]] if outline.headline else []),
        *([None, line] for line in [*outline.lines, *outline.uncertainty]),
    ]
    if outline.verdict:
        lines.append(["Status", outline.verdict])
    lines += [["Warning", warning] for warning in outline.warnings]
    lines += [["Note", note] for note in [*outline.assumptions, *outline.method]]
    sheets = {}
    for name, rows in tables.items():
        columns = column_names(rows)
        if columns:
            kept = rows[: MOST_CELLS // len(columns)]
            sheets[name] = (columns, kept)
            if len(kept) < len(rows):
                lines.append(["Warning", f"The sheet {name} has {len(kept):,} of {len(rows):,} rows; see the JSON."])
    summary = add_sheet(book, "summary", ["Report", outline.title], lines)
    for row in summary.iter_rows():
        for summary_cell in row:
            summary_cell.alignment = Alignment(wrap_text=True, vertical="top")
    for name, (columns, rows) in sheets.items():
        add_sheet(book, name, columns, ([_cell(column, row.get(column)) for column in columns] for row in rows))
    return workbook_bytes(book)


def _cell(column: str, value: Any) -> Any:
    if column in _DATES and isinstance(value, str):
        try:
            # Excel takes 1900 for a leap year, so its dates are right only from March of that year.
            return date.fromisoformat(value) if value >= "1900-03" else value
        except ValueError:
            return value
    if isinstance(value, list | dict | tuple) or (isinstance(value, float) and not math.isfinite(value)):
        return cell(value, verbatim=True)
    return value
