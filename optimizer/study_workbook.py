"""A study written as one workbook, with every key and column explained."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from math import isfinite
from typing import Any

from openpyxl.comments import Comment
from pydantic.fields import FieldInfo

from optimizer.reading.cells import dimension_of
from optimizer.reading.range_names import describe_range, range_fields
from optimizer.reading.studies import RECORD_TABLES, LoaderKeys, RecordKeys, table_keys
from optimizer.reading.text import refusal
from optimizer.reading.units import measure_of
from optimizer.sheets import add_sheet, new_workbook, workbook_bytes
from problems.core.columns import Headers, mark_of
from problems.core.ranges.columns import RangeKeys
from problems.core.registry import kind_of
from problems.core.title_block import TitleBlock

_HOW = (
    "The study sheet has one key to a row; a key with no value is left out. Each table has a sheet of its name.",
    "Separate the items of a list with ; and give a unit where it is not the study's, as in 6 months or MTTR (h).",
    "Any rate, probability, time or cost X may have a range. Add a column or a key: X_sd, X_error_factor, or X_low and "
    "X_high (its 5% and 95% points). Add observed_failures and observed_time to update a rate by the plant's history.",
    "To solve it, drop it on the page of ramsopt, or give it to ramsopt as the study.",
)
# Data sheets give these tables' rates an hour whatever a study's unit, so their headers state it. Their sheet is
# written even when it is empty, so that nobody has to make it without the units.
_WITH_UNITS = ("elements",)


def study_workbook(keys: Mapping[str, Any], remarks: Sequence[str] = ()) -> bytes:
    """`keys` has its tables inline. Keys and columns that it does not use are listed too, empty."""
    schema = kind_of(keys).schema
    unit, tables, book = keys.get("time_unit", "hour"), table_keys(schema), new_workbook()
    fields = {**schema.model_fields, **{k: v for k, v in RecordKeys.model_fields.items() if "records" in keys}}
    fields |= {key: info for key, info in RangeKeys.model_fields.items() if key not in fields}
    fields |= LoaderKeys.model_fields
    fields |= {key: info for key, info in range_fields(schema).items() if key in keys}
    sheets = [key for key in (*tables, *RECORD_TABLES) if keys.get(key) or (key in tables and key in _WITH_UNITS)]
    entries = [
        [name, value, column_meaning(key, info, unit)]
        for key, info in fields.items()
        if key not in tables and key not in sheets and key != "title_block"
        for name, value in _flat(key, keys.get(key))
    ]
    title_block = keys.get("title_block") or {}
    entries += [
        [f"title_block.{key}", title_block.get(key), info.description] for key, info in TitleBlock.model_fields.items()
    ]
    add_sheet(book, "study", ["key", "value", "meaning"], entries)
    explained: list[list[Any]] = [[None, None, line] for line in (*remarks, *_HOW)]
    for key in sheets:
        known = {info.alias or name: info for name, info in tables[key].model_fields.items()} if key in tables else {}
        rows = keys.get(key) or []
        header = list(dict.fromkeys([*(column for row in rows for column in row), *known]))
        ranges = range_fields(tables[key]) if key in tables else {}
        known |= {column: ranges[column] for column in header if column in ranges}
        shown = [_with_unit(column, known.get(column), unit) for column in header] if key in _WITH_UNITS else header
        sheet = add_sheet(book, key, shown, ([_cell(row.get(column)) for column in header] for row in rows))
        for cell, column in zip(sheet[1], header, strict=True):
            about = " ".join((tables[key].__doc__ or "").split()) if key in tables else "A column of the records."
            meaning = column_meaning(column, known[column], unit) if column in known else about
            cell.comment = Comment(meaning, "ramsopt", height=110, width=320)
            explained.append([key, column, meaning])
    for key in (key for key in tables if key not in sheets and key != "left_out"):
        columns = ", ".join(info.alias or name for name, info in tables[key].model_fields.items())
        explained.append([key, None, f"Not used here. {fields[key].description} Its sheet would have: {columns}."])
    add_sheet(book, "help", ["sheet", "column", "meaning"], explained).column_dimensions["C"].width = 140
    _keep_every_digit(book)
    return workbook_bytes(book)


def _keep_every_digit(book: Any) -> None:
    """openpyxl writes 16 digits, and some numbers need 17 to be read back as themselves."""
    for sheet in book:
        for cell in chain.from_iterable(sheet.iter_rows()):
            number = cell.value
            if isinstance(number, float) and isfinite(number) and float(f"{number:.16g}") != number:
                cell.value = repr(float(number))
                cell.data_type = "n"


def _with_unit(column: str, info: FieldInfo | None, time_unit: str) -> str:
    dimension = dimension_of(info) if info else None
    return f"{column} ({measure_of(dimension, time_unit)})" if dimension else column


def column_meaning(key: str, info: FieldInfo, time_unit: str) -> str:
    parts = [info.description or describe_range(key)]
    if dimension := dimension_of(info):
        parts.append(f"Unit: {measure_of(dimension, time_unit)}.")
    if info.is_required() and (info.description or not describe_range(key)):
        parts.append("Required.")
    elif isinstance(info.default, str | int | float) and info.default != "":
        parts.append(f"Default: {str(info.default).lower()}.")
    if (headers := mark_of(info, Headers)) and headers.names:
        parts.append(f"Also read from: {', '.join(headers.names)}.")
    return " ".join(parts).strip()


def _flat(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and value:
        for name, item in value.items():
            if '"' in name and "'" in name:
                raise refusal(key, f"{name!r} cannot be a key of a workbook", "Rename it, or save as .json.")
            quote = "'" if '"' in name else '"' if re.search("[.=']", name) else ""
            yield from _flat(f"{key}.{quote}{name}{quote}", item)
    elif key.startswith(("baseline.", "solver.options")):
        # No schema says what these hold, so anything but a number is written as JSON.
        yield key, value if isinstance(value, int | float) else json.dumps(value, ensure_ascii=False)
    elif isinstance(value, list) and any(isinstance(item, list) or re.search("[;|,]", str(item)) for item in value):
        yield key, json.dumps(value, ensure_ascii=False)
    else:
        yield key, _cell(value)


def _cell(value: Any) -> Any:
    if not isinstance(value, list | dict):
        return value
    # A closing ; keeps a lone name with a comma in one piece.
    return "; ".join(map(str, value)) + ";" * (len(value) == 1 and "," in str(value)[1:-1]) or None
