"""How a study and its tables are understood, and the study as the editor takes it, with any faulty text kept."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, time
from pathlib import Path
from typing import Any

from pydantic import Field

from optimizer.reading.cells import dimension_of
from optimizer.reading.conventions import Conventions
from optimizer.reading.formats.sheet import Sheet
from optimizer.reading.grids import Grid
from optimizer.reading.headers import MEAN_LIFE, Vocabulary, split_unit
from optimizer.reading.places import Places
from optimizer.reading.studies import RECORD_TABLES, Draft, RecordKeys, table_keys
from optimizer.reading.words import squeezed
from optimizer.reading.workbooks import table_file
from optimizer.records.columns import text_of
from optimizer.records.options import option_pairs
from optimizer.results.fields import ColumnReading
from optimizer.service.carried import to_carry
from optimizer.service.intake_faults import shown_faults
from optimizer.study import read_draft, study_of
from problems.core.columns import headers_of
from problems.core.errors import Fault, InputError, unknown
from problems.core.registry import kind_of
from problems.core.schema import Keys, Row, validate

_SAMPLES = 4
_OTHER_FILES = (*RECORD_TABLES, "pm_result")
_PAIRED_OPTIONS = ("column", "code", "where", "exclude")

Uploads = Mapping[str, bytes]
Seen = dict[str, tuple[Grid, list[ColumnReading]]]


class PreviewKeys(Keys):
    study: str | dict[str, Any] = Field(description="The name of an upload, or keys whose tables name uploads.")
    changes: dict[str, Any] = Field(default_factory=dict, description="Keys that replace its own. Null removes one.")


def study_preview(body: Any, uploads: Uploads) -> dict[str, Any]:
    """`study` is null until every table can be read. `needs` then says what would help: `kind` or `files`."""
    asked = validate(PreviewKeys, body)
    if isinstance(asked.study, str) and asked.study not in uploads:
        raise InputError(unknown(("study",), "upload", asked.study[:100], uploads))
    preview: dict[str, Any] = {"study": None, "needs": None, "missing": [], "files": [], "used": [], "warnings": []}
    seen: Seen = {}
    draft = None
    try:
        draft = _draft(asked, uploads)
        preview["needs"] = "kind"
        draft = _with_uploads(draft, uploads, is_loose=isinstance(asked.study, dict))
        preview["used"] = [_file(name) for _, name in _named_files(draft)]
        preview["missing"] = [
            {"key": key, "name": name} for key, name in _named_files(draft) if _file(name) not in uploads
        ]
        preview["needs"] = "files" if preview["missing"] else None
        faults = [] if preview["missing"] else _read(draft, seen, preview, is_loose=isinstance(asked.study, dict))
    except InputError as error:
        faults = list(error.faults)
    keys = draft.keys if draft else {}
    settings = ("time_unit", "rename_columns", *Conventions.model_fields)
    return preview | {
        "faults": shown_faults(InputError(*faults).under("study").faults, uploads),
        "tables": [_table(key, table_keys(kind_of(keys).schema)[key], *found) for key, found in seen.items()],
        "settings": _plain({key: keys[key] for key in settings if key in keys}),
        "records": _records(draft, faults) if draft else None,
    }


def _draft(asked: PreviewKeys, uploads: Uploads) -> Draft:
    draft = read_draft(Path(asked.study)) if isinstance(asked.study, str) else Draft(asked.study, Path(), Places())
    keys = {key: value for key, value in (draft.keys | asked.changes).items() if value is not None}
    return replace(draft, keys=keys, only_files=frozenset(uploads), keeps_faulty_cells=True)


def _with_uploads(draft: Draft, uploads: Uploads, is_loose: bool) -> Draft:
    """A browser sends no folders, so `data/pumps.csv` is the upload `pumps.csv`, unless two paths end so."""
    with draft.places.locating():
        kind = kind_of(draft.keys)
    named = dict(_named_files(draft))
    last_parts = {_file(name): re.split(r"[/\\]", _file(name))[-1].casefold() for name in named.values()}
    keys = dict(draft.keys)
    for key, name in named.items():
        last_part = last_parts[_file(name)]
        alike = [upload for upload in uploads if upload.casefold() == last_part]
        if len(alike) == 1 and list(last_parts.values()).count(last_part) == 1:
            keys[key] = alike[0] + name.removeprefix(_file(name))
    guide = kind.table_guide()
    is_alone = is_loose and guide is not None and keys.keys() & table_keys(kind.schema).keys() == {guide.table}
    return replace(draft, keys=keys, lone_table=draft.lone_table or is_alone)


def _named_files(draft: Draft) -> Iterator[tuple[str, str]]:
    keys = [
        *table_keys(kind_of(draft.keys).schema),
        *_OTHER_FILES,
        *(["fault_tree"] if draft.names_tree_file() else []),
    ]
    return ((key, draft.keys[key].strip()) for key in keys if isinstance(draft.keys.get(key), str))


def _file(name: str) -> str:
    return table_file(name)[0]


def _read(draft: Draft, seen: Seen, preview: dict[str, Any], is_loose: bool) -> list[Fault]:
    """Fill in `seen` and the preview's study, and return all that is wrong."""

    def watch(grid: Grid, readings: list[ColumnReading]) -> None:
        seen.update({reading.table: (grid, readings) for reading in readings[:1]})

    inline, cell_faults = draft.with_tables(watch)
    cell_faults = list(inline.places.locate(cell_faults))
    tables = table_keys(kind_of(draft.keys).schema)
    if is_loose and "time_unit" not in draft.keys:
        cell_faults[:0] = unclear = list(_bare_times(seen, tables))
        if unclear:
            return cell_faults
    if any(isinstance(inline.keys.get(key), str | Sheet) for key in tables):
        return cell_faults
    keys = {key: value for key, value in _plain(inline.keys).items() if key != "rename_columns"}
    kept_files = [keys[key] for key in _OTHER_FILES if isinstance(keys.get(key), str)]
    preview["files"] = list(dict.fromkeys(map(_file, kept_files)))
    table_warnings = [warning for table in inline.places.tables.values() for warning in table.warnings]
    preview["warnings"] = [*inline.places.warnings, *table_warnings]
    try:
        study = study_of(draft)
    except InputError as error:
        _keep_refused(keys, cell_faults, draft)
        preview["study"] = keys
        return [_with_file_unit(_with_row_text(fault, seen), seen) for fault in error.faults]
    # A study with records keeps them, and is fitted again when it is run. Its warnings of the fit then come afresh.
    preview |= {"study": keys} if kept_files else {"study": study.to_dict(), "warnings": []} | to_carry(study)
    return []


def _bare_times(seen: Seen, tables: Mapping[str, type[Row]]) -> Iterator[Fault]:
    """Tables without a study state no `time_unit`, and to take their bare numbers as hours would be a guess."""
    for key, (grid, readings) in seen.items():
        fields = Vocabulary(tables[key]).fields
        for at, reading in enumerate(readings):
            dimension = dimension_of(fields[reading.read_as]) if reading.read_as in fields else None
            is_timed = reading.read_as in (MEAN_LIFE, "mu") or (dimension and not dimension.unit)
            cells = [text_of(row[at]) for row in grid.rows if at < len(row)]
            has_own_unit = split_unit(grid.header[at])[1] or any(other.read_as == "time_unit" for other in readings)
            if (
                is_timed
                and not has_own_unit
                and any(re.fullmatch(r"[\d.,]+(e[-+]?\d+)?", cell, re.I) for cell in cells)
            ):
                place = f"{grid.source}, column {reading.column}"
                yield Fault(("time_unit",), "its unit of time is not stated", "Choose the unit of time.", place)
                return


def _keep_refused(keys: dict[str, Any], cell_faults: list[Fault], draft: Draft) -> None:
    """Put a question mark after each faulty cell that would pass once it has left its file.

    Under "MTTR (h)" in a file with semicolons, 1.234 may be a thousand and more. In the editor it would be read
    without a word, and in the study's unit.
    """
    if not cell_faults:
        return
    try:
        study_of(Draft(keys, Path(), Places(), only_files=draft.only_files))
        still_faulty = set()
    except InputError as error:
        still_faulty = {fault.path for fault in error.faults}
    for fault in cell_faults:
        match fault.path:
            case (str(table), int(index), str(column)) if fault.path not in still_faulty:
                row = keys[table][index]
                if isinstance(row, dict) and not isinstance(row.get(column), list | dict):
                    row[column] = f"{row.get(column, '')} ?".strip()


def _with_row_text(fault: Fault, seen: Seen) -> Fault:
    """A row with too many or too few cells opens empty, since its cells may have moved. Its fault quotes it."""
    match fault.path:
        case (str(table), int(index)) if table in seen and index < len(seen[table][0].rows):
            grid = seen[table][0]
            if grid.delimiter and len(grid.rows[index]) != len(grid.header):
                return replace(fault, cause=f"{fault.cause} ({' | '.join(grid.rows[index])[:500]})")
    return fault


def _with_file_unit(fault: Fault, seen: Seen) -> Fault:
    """The editor shows a column in the study's unit, so a cell that is retyped from the file must state the file's."""
    match fault.path:
        case (str(table), int(), str(column)) if table in seen:
            for reading in seen[table][1]:
                is_at_fault = reading.read_as == column or fault.place.endswith(f", column {reading.column}")
                unit = split_unit(reading.column)[1]
                if is_at_fault and unit:
                    advice = f"In the file this column is in {unit}: state that with the number."
                    return replace(fault, fix=f"{fault.fix} {advice}")
    return fault


def _table(key: str, row_type: type[Row], grid: Grid, readings: list[ColumnReading]) -> dict[str, Any]:
    vocabulary = Vocabulary(row_type)
    choices = []
    for name, info in vocabulary.fields.items():
        label = info.title or name.replace("_", " ").capitalize()
        choices.append({"header": name, "label": label})
        for other in headers_of(row_type, name, info).reciprocals[:1]:
            choices.append({"header": other, "label": f"{other.upper()} (1 / {label})"})
    if vocabulary.states_lives:
        # Unlike a plain shape and scale, these need no column for the distribution.
        for name in ("weibull_shape", "weibull_scale"):
            choices.append({"header": name, "label": name.replace("_", " ").capitalize()})
    if vocabulary.states_lives and all(choice["header"] != MEAN_LIFE for choice in choices):
        choices.append({"header": MEAN_LIFE, "label": "MTBF"})
    columns = []
    for at, reading in enumerate(readings):
        cells = dict.fromkeys(text_of(row[at])[:60] for row in grid.rows[:200] if at < len(row) and row[at] != "")
        # The whole header counts too, since the hours of man_hours look like a unit.
        is_plain = squeezed(reading.read_as or "") in map(squeezed, (reading.column, split_unit(reading.column)[0]))
        shown = {"header": reading.column, "read_as": reading.read_as, "note": reading.note, "is_plain": is_plain}
        columns += [shown | {"samples": list(cells)[:_SAMPLES]}] if reading.column else []
    return {"key": key, "source": grid.source, "rows": len(grid.rows), "columns": columns, "choices": choices}


def _records(draft: Draft, faults: list[Fault]) -> dict[str, Any] | None:
    """The study's records as a fit's keys, and whether they are what is at fault."""
    keys = draft.keys
    if not isinstance(keys.get("records"), str | Sheet):
        return None
    given = _plain({key: keys[key] for key in RecordKeys.model_fields if key in keys})
    options = {key.removeprefix("records_"): value for key, value in given.items()}
    try:
        options |= draft.conventions().model_dump(exclude_unset=True)
        options |= {key: option_pairs(options.get(key)) for key in _PAIRED_OPTIONS}
    except ValueError:
        return None
    files = tuple(_file(given[key]) for key in RECORD_TABLES if isinstance(given.get(key), str))
    at_fault = any(
        str(fault.path[0]).startswith("records") if fault.path else fault.place.startswith(files) for fault in faults
    )
    return {"options": options | {"time_unit": _plain(keys.get("time_unit", "hour"))}, "at_fault": at_fault}


def _plain(value: Any) -> Any:
    """As strict JSON. A sheet becomes its name."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Sheet):
        return f"{value.file}#{value.source.removeprefix(f'{value.file}, sheet ')}"
    if isinstance(value, date | time):
        return value.isoformat()
    is_json = value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_json else str(value)
