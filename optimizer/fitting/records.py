"""Failure records from a file, a DataFrame or rows, with their layout recognised from the columns."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field

from optimizer.reading.conventions import CellError, Conventions
from optimizer.reading.dates import read_moment
from optimizer.reading.documents import is_frame, native
from optimizer.reading.grids import Grid, Knows, frame_grid
from optimizer.reading.headers import Vocabulary
from optimizer.reading.tables import RowType, Table, interpret, validated_rows
from optimizer.reading.text import refusal
from optimizer.reading.words import plain_word
from optimizer.reading.workbooks import file_grid
from optimizer.reading.formats.sheet import Sheet
from problems.errors import some_of
from problems.fitting.lifetimes import MAX_RECORDS
from problems.schema import Count, Duration, Flag, Hours, Name, Row

if TYPE_CHECKING:
    import pandas as pd

Records: TypeAlias = "str | PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]]"

_FAILURE_WORDS = ("failure", "failed", "corrective", "breakdown", "cm")
_PREVENTIVE_WORDS = ("preventive", "preventative", "pm")
# To ignore one of these would count survivors as failures, or many units as one.
_MEANINGFUL = re.compile(r"censor|suspen|surviv|fail|event|state|running|quantity|qty|freq|^(type|n|number|weight)$")


def moment(value: object) -> datetime:
    """A date, with or without a time of day. One with a time zone is taken to UTC."""
    try:
        found = read_moment(value, None)
    except CellError as error:
        raise ValueError(f"{error.args[0]}. Write year-month-day, such as 2025-04-03 or 2025-04-03 14:30.") from None
    return found.astimezone(UTC).replace(tzinfo=None) if found.tzinfo else found


def _order_type(value: object) -> str:
    if (word := plain_word(str(value))) not in _FAILURE_WORDS + _PREVENTIVE_WORDS:
        raise ValueError(f"{str(value)[:60]!r} is not a type of order. Write failure or preventive, or remove the row.")
    return "failure" if word in _FAILURE_WORDS else "preventive"


Moment = Annotated[datetime, BeforeValidator(moment)]


class LifeRecord(Row):
    component: Name | None = None
    unit: Name | None = None
    time: Duration | None = None
    status: Flag | None = None
    lower: Duration | None = None
    upper: Duration | None = None
    entry: Duration | None = None
    count: Count = 1
    preventive: Flag = False


class WorkOrder(Row):
    component: Name = Field(description="The component that was renewed.")
    date: Moment = Field(description="When the work was done.")
    type: Annotated[str, BeforeValidator(_order_type)] = Field(description="It says failure or preventive.")
    repair_hours: Hours | None = None
    unit: Name | None = None


def read_records(
    records: Records, conventions: Conventions, time_unit: str | None
) -> tuple[list[LifeRecord] | list[WorkOrder], Table]:
    vocabularies = Vocabulary(LifeRecord), Vocabulary(WorkOrder)

    def word_for(name: str) -> str:
        match = vocabularies[0].match(name) or vocabularies[1].match(name)
        return match[1].key if match else plain_word(name)

    def rows_of(row_type: type[RowType]) -> tuple[list[RowType], Table]:
        table = interpret(grid, row_type, conventions, time_unit, name="records")
        return validated_rows(table, row_type), table

    grid = _grid(records, lambda name: any(own.knows(name) for own in vocabularies), conventions.encoding)
    if not 0 < len(grid.rows) <= MAX_RECORDS:
        raise refusal(grid.source, f"there are {len(grid.rows):,} records", f"Give from 1 to {MAX_RECORDS:,}.")
    ignored = set(map(plain_word, conventions.ignore_columns))
    words = ["" if plain_word(name) in ignored else word_for(name) for name in grid.header]
    if "date" in words and not {"time", "lower", "upper"} & set(words):
        orders, table = rows_of(WorkOrder)
        return orders, table
    if "date" in words and "component" in words and "status" not in words and "type" in words:
        fix = "Put the time of day in the date column, or list time in ignore_columns."
        raise refusal(grid.source, "these look like work orders, but have a time column", fix)
    if not {"time", "lower", "upper"} & set(words):
        fix = "Name a column time (with status), or lower and upper; for work orders, component, date and type."
        raise refusal(grid.source, f"the columns ({some_of(grid.header)}) are not those of failure records", fix)
    for name, word in zip(grid.header, words, strict=True):
        counts = bool(re.match(r"quantity|qty|freq|n$|number$|weight$", word))
        if _MEANINGFUL.search(word) and ("count" if counts else "status") not in words and "upper" not in words:
            fix = "Use status (1 for a failure, 0 for a survivor) and count, or list it in ignore_columns."
            raise refusal(f"{grid.source}, column {name}", "this column may change what the times mean", fix)
    return rows_of(LifeRecord)


def _grid(records: Any, knows: Knows, encoding: str | None) -> Grid:
    if isinstance(records, str | PathLike):
        return file_grid(Path(records), knows, encoding, "records")
    if isinstance(records, Sheet):
        return records.grid(knows)
    if is_frame(records):
        return frame_grid(records, "DataFrame records")
    rows = native(records)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise refusal("records", "these are not records", 'Give a path, a DataFrame or rows such as [{"time": 5}].')
    header = list(dict.fromkeys(key for row in rows for key in row))
    cells = [["" if row.get(key) is None else row[key] for key in header] for row in rows]
    return Grid("records", header, cells, list(range(1, len(rows) + 1)))
