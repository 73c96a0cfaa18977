"""A whole study as one workbook: a `study` sheet of keys and values, and a sheet for each table."""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from optimizer.reading.cells import alternatives, dimension_of
from optimizer.reading.formats.sheet import Sheet
from optimizer.reading.grids import Unreadable
from optimizer.reading.lone_tables import sheet_draft
from optimizer.reading.overrides import key_parts, parse_value
from optimizer.reading.places import Places
from optimizer.reading.range_keys import with_proper_range_keys
from optimizer.reading.range_names import range_fields
from optimizer.reading.report_inputs import ReportInputs, is_report
from optimizer.reading.studies import RECORD_TABLES, Draft, LoaderKeys, RecordKeys, table_keys, takes_records
from optimizer.reading.text import refusal
from optimizer.reading.units import name_and_unit
from optimizer.reading.words import plain_word, squeezed
from optimizer.reading.workbooks import Workbook
from problems.core.errors import Fault, InputError, refuse
from problems.core.ranges.columns import RangeKeys
from problems.core.registry import KINDS, kind_of
from problems.core.schema import models_in
from problems.core.topics import Topic

#: Sheets that are left unread without a word.
FREE_SHEETS = ("help", "notes", "readme")


def workbook_draft(path: Path, only_sheet: str | None = None) -> Draft:
    file = Workbook(path)
    book = ReportInputs(file) if is_report(file) and not only_sheet else file
    title = None if only_sheet else book.find("study")
    if title is None:
        draft = sheet_draft(file, only_sheet)
        if draft:
            return draft
        cause = "this sheet is no worksheet" if only_sheet else "the workbook has no sheet named study"
        fix = "Start from an example's workbook. A LOPA worksheet alone needs a column Frequency or IEF."
        raise refusal(path, cause, fix, command="To get one: ramsopt examples NAME study.xlsx")
    sheet = book.sheet(title)
    places = Places(sheet.source, file=str(path), warnings=list(sheet.warnings), origin=sheet.origin)
    entries = _entries(sheet)
    kind = next((value for _, key, value in entries if plain_word(key) == "kind"), None)
    keys: dict[str, Any] = {"kind": plain_word(str(kind)).replace("_", "-") if kind else None}
    with places.locating():
        schema = kind_of(keys).schema
    faults: list[Fault] = []
    proper_keys = with_proper_range_keys([key for _, key, _ in entries], schema)
    for (number, key, value), proper in zip(entries, proper_keys, strict=True):
        if plain_word(key) != "kind":
            try:
                _enter(keys, proper, value, schema, places, f"{sheet.source}, row {number}, key {key}")
            except InputError as error:
                faults += error.faults
    tables = [*table_keys(schema), *(RECORD_TABLES if takes_records(keys) else ())]
    for other in book.titles:
        name = squeezed(other)
        if other == title or name in FREE_SHEETS:
            continue
        place = f"{path}, sheet {other}"
        key = next((table for table in tables if name in (squeezed(table), table.removeprefix("records_"))), "")
        if key:
            if key in keys:
                faults.append(Fault((), f"the study sheet gives {key} too", "Remove one of the two.", place))
            keys[key] = book.sheet(other)
            continue
        without_sheet = [table for table in tables if not book.find(table)]
        near = get_close_matches(plain_word(other), without_sheet, n=1, cutoff=0.75)
        if near:
            faults.append(Fault((), "no table has this name", f"Did you mean {near[0]!r}?", place))
        else:
            places.warnings.append(Topic.UNREAD.warning(f"{place}: ignored, since this kind has no such table."))
    refuse(faults)
    return Draft(keys, path.parent, places)


def _entries(sheet: Sheet) -> list[tuple[int, str, Any]]:
    """Each row's number, key and value. A title, a header and a key with no value are passed over."""
    key_column, value_column = _key_and_value_columns(sheet.rows)
    entries = [
        (number, str(row[key_column]), row[value_column])
        for number, row in zip(sheet.numbers, sheet.rows, strict=True)
        if len(row) > max(key_column, value_column) and "" not in (row[key_column], row[value_column])
    ]
    return [entry for entry in entries if plain_word(entry[1]) != "key" and not entry[1].startswith("#")]


def _key_and_value_columns(rows: list[list[Any]]) -> tuple[int, int]:
    """As the header names them. Without one, the row of the key `kind` shows where keys and values stand."""
    words = [[plain_word(str(cell)) for cell in row] for row in rows]
    for row in words:
        if "key" in row and "value" in row:
            return row.index("key"), row.index("value")
    kinds = set(map(plain_word, KINDS.names()))
    for row in words:
        if "kind" in row:
            key_column = row.index("kind")
            return key_column, next((at for at, word in enumerate(row) if word in kinds), key_column + 1)
    return 0, 1


def _enter(keys: dict[str, Any], key: str, value: Any, schema: type[BaseModel], places: Places, place: str) -> None:
    if isinstance(value, Unreadable):
        raise refusal(place, value.cause, value.fix)
    fields = {**RangeKeys.model_fields, **range_fields(schema), **schema.model_fields}
    fields |= {**LoaderKeys.model_fields, **RecordKeys.model_fields}
    for name, label in name_and_unit(key):
        info = fields.get(plain_word(name))
        if label and info and (dimension_of(info) or label == "%"):
            # The unit moves from the key to the value. In exponent form, 1.234 cannot be taken for thousands.
            key = name
            if isinstance(value, int | float):
                value = f"{value:e} {label}"
            elif not (plain_word(name) in range_fields(schema) and re.search(r"[^\d\s.,]$", str(value))):
                value = f"{value} {label}"
    path: tuple[str, ...] = ()
    holder, annotation = keys, None
    for part in key_parts(key, place):
        holder = holder.setdefault(path[-1], {}) if path else holder
        # Keys of the schema are read in any case. Those that a user names, such as a resource, are kept as they are.
        part = plain_word(part) if plain_word(part) in fields else part
        annotation = fields[part].annotation if part in fields else None
        inner = next(models_in(annotation), None)
        path, fields = (*path, part), dict(inner.model_fields) if inner else {}
        if not isinstance(holder, dict):
            break
    if not isinstance(holder, dict) or path[-1] in holder:
        raise refusal(place, "the key is given twice", "Remove one of the two.")
    if alternatives(annotation) == [str]:
        value = str(value)
    elif isinstance(value, str) and (
        value.startswith(("[", "{")) or (path[0] in ("baseline", "solver") and not annotation)
    ):
        value = parse_value(value, place)
    elif isinstance(value, float):
        value = int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    if "list[" in str(annotation)[:20] and not isinstance(value, str | list):
        value = [value]
    holder[path[-1]] = value
    places.cells[path] = place
