"""The study as the tables that close a report."""

from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.fronts.result import Front
from optimizer.results import text as result_words
from optimizer.results.document import Rows
from optimizer.results.result import Result
from optimizer.results.tables import Table


def input_tables(result: Result | Front) -> Iterator[Table]:
    tables: dict[str, Rows] = {
        key: rows
        for key, rows in result.study.items()
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)
    }
    keys = {key: value for key, value in result.study.items() if key not in (*tables, "solver")}
    if "posteriors" in tables:
        keys["posteriors"] = f"{len(tables.pop('posteriors')):,} rows, made from the records and kept in the JSON"
    yield Table("Study", list(_pairs(keys)), ("value",))
    for key, rows in tables.items():
        yield Table(f"Table {key}", rows, {column for row in rows for column in row})
    if result.solver.name != "evaluate":
        yield Table("Solver", list(_pairs(result.solver.model_dump())), ("value",))
    yield result_words.columns_table(result.columns)


def _pairs(keys: Mapping[str, Any], prefix: str = "") -> Iterator[dict[str, Any]]:
    for key, value in keys.items():
        if isinstance(value, dict) and not prefix:
            yield from _pairs(value, f"{key}.")
        elif value is not None:
            yield {"key": prefix + key, "value": value}
