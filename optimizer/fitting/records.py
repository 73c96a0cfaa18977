"""Failure records from a file, a DataFrame or rows, with their layout recognised from the columns."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field

from optimizer.reading.cells import plain_word
from optimizer.reading.documents import is_frame, native
from optimizer.reading.grids import Grid, file_grid, frame_grid
from optimizer.reading.tables import RowType, Table, interpret, validated_rows
from optimizer.reading.text import refusal
from problems.fitting.lifetimes import MAX_RECORDS
from problems.schema import Amount, Count, Flag, Name, Row

if TYPE_CHECKING:
    import pandas as pd

Records: TypeAlias = "str | PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]]"

_FAILURE_WORDS = ("failure", "failed", "corrective", "breakdown", "cm")
_PREVENTIVE_WORDS = ("preventive", "preventative", "pm")
# Other names that exports give to the columns of a work order.
_SYNONYMS = {
    "type": ("event", "kind", "order_type", "work_type", "failure_or_preventive"),
    "repair_hours": ("hours", "downtime_hours"),
    "unit": ("asset", "tag", "asset_tag"),
}
# To ignore one of these would count survivors as failures, or many units as one.
_MEANINGFUL = re.compile(r"censor|suspen|surviv|fail|event|state|running|quantity|qty|freq|^(type|n|number|weight)$")


def moment(value: object) -> datetime:
    """A date, with or without a time of day. One with a time zone is taken to UTC."""
    if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value):
        with suppress(ValueError):
            value = datetime.fromisoformat(value)
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    raise ValueError("this is not certain as a date. Write year-month-day, such as 2025-04-03 or 2025-04-03 14:30.")


def _order_type(value: object) -> str:
    if (word := plain_word(str(value))) not in _FAILURE_WORDS + _PREVENTIVE_WORDS:
        raise ValueError(f"{str(value)[:60]!r} is not a type of order. Write failure or preventive, or remove the row.")
    return "failure" if word in _FAILURE_WORDS else "preventive"


Moment = Annotated[datetime, BeforeValidator(moment)]


class LifeRecord(Row):
    component: Name | None = None
    unit: Name | None = None
    time: Amount | None = None
    status: Flag | None = None
    lower: Amount | None = None
    upper: Amount | None = None
    entry: Amount | None = None
    count: Count = 1
    preventive: Flag = False


class WorkOrder(Row):
    component: Name = Field(description="The component that was renewed.")
    date: Moment = Field(description="When, as year-month-day.")
    type: Annotated[str, BeforeValidator(_order_type)] = Field(description="It says failure or preventive.")
    repair_hours: Amount | None = None
    unit: Name | None = None


def read_records(records: Records, ignore_columns: Sequence[str]) -> tuple[list[LifeRecord] | list[WorkOrder], Table]:
    grid = _grid(records)
    if not 0 < len(grid.rows) <= MAX_RECORDS:
        raise refusal(grid.source, f"there are {len(grid.rows):,} records", f"Give from 1 to {MAX_RECORDS:,}.")
    ignored = set(map(plain_word, ignore_columns))
    words = [word if (word := plain_word(name)) not in ignored else "" for name in grid.header]
    if "date" in words and not {"time", "lower", "upper"} & set(words):
        header = list(grid.header)
        for key, others in _SYNONYMS.items():
            if key not in words and (found := next((word for word in others if word in words), None)):
                header[words.index(found)] = key
        orders, table = _rows(replace(grid, header=header), WorkOrder, ignore_columns)
        return orders, table
    if "date" in words and "component" in words and "status" not in words and "type" in words:
        fix = "Put the time of day in the date column, or list time in ignore_columns."
        raise refusal(grid.source, "these look like work orders, but have a time column", fix)
    if not {"time", "lower", "upper"} & set(words):
        fix = "Give the column time (with status), or lower and upper, or for work orders component, date and type."
        raise refusal(grid.source, f"the columns ({', '.join(grid.header)[:80]}) are not those of failure records", fix)
    for name, word in zip(grid.header, words, strict=True):
        counts = bool(re.match(r"quantity|qty|freq|n$|number$|weight$", word))
        if _MEANINGFUL.search(word) and ("count" if counts else "status") not in words and "upper" not in words:
            fix = "Use status (1 for a failure, 0 for a survivor) and count, or list it in ignore_columns."
            raise refusal(f"{grid.source}, column {name}", "this column may change what the times mean", fix)
    return _rows(grid, LifeRecord, ignore_columns)


def _rows(grid: Grid, row_type: type[RowType], ignore_columns: Sequence[str]) -> tuple[list[RowType], Table]:
    table = interpret(grid, row_type, ignore_columns)
    return validated_rows(table, row_type), table


def _grid(records: Any) -> Grid:
    if isinstance(records, str | PathLike):
        return file_grid(Path(records))
    if is_frame(records):
        return frame_grid(records, "DataFrame records")
    rows = native(records)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise refusal("records", "these are not records", 'Give a path, a DataFrame or rows such as [{"time": 5}].')
    header = list(dict.fromkeys(key for row in rows for key in row))
    cells = [["" if row.get(key) is None else row[key] for key in header] for row in rows]
    return Grid("records", header, cells, list(range(1, len(rows) + 1)))
