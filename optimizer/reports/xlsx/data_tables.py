"""The tables that programs read from the workbook: under their stored names and keys, with every digit.

These names are part of the interface, so they are made here and do not follow the wording of the report.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optimizer.comparison.fronts.result import FrontComparison
from optimizer.comparison.result import Comparison
from optimizer.fitting.result import Fit
from optimizer.fronts.result import Front
from optimizer.reading.studies import table_keys
from optimizer.reports.xlsx.meanings import meanings_of, objective_meanings
from optimizer.reports.xlsx.nests import parts_of
from optimizer.results.document import Document, Rows
from optimizer.results.fields import rows_of
from optimizer.results.result import Result
from optimizer.results.text import has_firm_limits
from optimizer.study_workbook import column_meaning
from optimizer.sweeps.result import Sweep
from problems.core.quantities import Quantity
from problems.core.registry import KINDS, display_of
from problems.core.units import Units

# What the columns that every kind shares mean, by table.
_LIMIT_COLUMNS = {
    "name": "The limit.",
    "value": "The design's figure, in the study's units.",
    "sense": "Whether the figure must be at most (<=) or at least (>=) the limit.",
    "limit": "The limit, in the study's units.",
    "satisfied": "Whether the limit is met.",
    "slack": "What is to spare. It is negative if the limit is broken.",
}
_HOLDS = {
    "metrics": "The design's single figures",
    "constraints": "Each limit, and the design's figure against it",
    "conflicts": "The limits that no design meets",
    "history": "Each improvement during the run",
}


@dataclass(frozen=True)
class DataTable:
    """`meanings` say what each column is, with its unit. `quantities` give the number formats."""

    name: str
    rows: Sequence[Mapping[str, Any]]
    holds: str
    meanings: Mapping[str, str] = field(default_factory=dict)
    quantities: Mapping[str, Quantity] = field(default_factory=dict)


def data_tables(document: Document) -> Iterator[DataTable]:
    tables = document.tables()
    for name, rows in tables.items():
        if name == "columns":
            continue
        if isinstance(document, Result):
            yield _of_result(document, name, rows)
        else:
            yield DataTable(name, rows, f"The table {name} of the {document.noun}", meanings_of(document, name))

    studied = document.results[0] if isinstance(document, Sweep) and document.results else document
    if isinstance(studied, Result | Front):
        yield from _inputs(studied)
    if isinstance(studied, Result | Front | Fit):
        rows = [column.model_dump() | {"read_as": column.read_as or "(ignored)"} for column in studied.columns]
        yield DataTable("input how columns were read", rows, "How each column of the files was understood")
    if isinstance(document, Comparison | FrontComparison):
        yield DataTable("input references", tables["references"], "What each study's runs are measured against")


def _of_result(result: Result, name: str, rows: Rows) -> DataTable:
    metric, units = name.removeprefix("closest_"), Units.of(result.study)
    display = display_of(result.study)
    titles = {view.metric: view.title for view in (result.closest or result).summary.tables if not view.today}
    holds = _HOLDS.get(metric) or titles.get(metric) or metric.replace("_", " ").capitalize()
    if metric != name:
        holds = f"Of the closest design, which is not enough: {holds}"
    if metric == "constraints":
        return DataTable(name, rows, holds, _LIMIT_COLUMNS)
    if metric == "history":
        return DataTable(name, rows, holds, objective_meanings([result]))
    if metric == "conflicts" and has_firm_limits(result):
        # A looser limit is no remedy, so the value is shown as what a design reaches, not as what is needed.
        rows = [{"name": c.name, "limit": c.limit, "reached": c.needed, "detail": c.detail} for c in result.conflicts]
    if metric == "metrics":
        meanings = {key: quantity.stored_heading(units) for key, quantity in display.quantities.items()}
        rows = [row | {"meaning": meanings[row["name"]]} if row["name"] in meanings else row for row in rows]
    if metric not in (result.closest or result).metrics:
        return DataTable(name, rows, holds)
    quantities = display.columns(metric)
    meanings = {key: quantity.stored_heading(units) for key, quantity in quantities.items()}
    return DataTable(name, rows, holds, meanings, quantities)


def _inputs(studied: Result | Front) -> Iterator[DataTable]:
    study = studied.study
    tables = {key: rows for key, rows in study.items() if isinstance(rows, list) and rows_of(rows)}
    keys = {key: value for key, value in study.items() if key not in (*tables, "solver")}
    if "posteriors" in tables:
        keys["posteriors"] = f"{len(tables.pop('posteriors')):,} rows, made from the records and kept in the JSON"
    yield DataTable("input study", _pairs(keys), "The study's keys")
    row_types = table_keys(KINDS.get(studied.kind).schema) if studied.kind in KINDS.names() else {}
    time_unit = study.get("time_unit", "hour")
    for key, rows in tables.items():
        fields = row_types[key].model_fields if key in row_types else {}
        meanings = {info.alias or name: column_meaning(name, info, time_unit) for name, info in fields.items()}
        yield DataTable(f"input {key.lower()}", rows, f"The study's table {key}", meanings)
    if studied.solver.name != "evaluate":
        yield DataTable("input solver", _pairs(studied.solver.model_dump()), "The solver's settings")


def _pairs(keys: Mapping[str, Any]) -> Rows:
    return [{"key": ".".join(path), "value": value} for path, value in parts_of(keys) if value not in (None, {})]
