"""The study as a person reads it at the end of a report: labels and units from its fields, and a row for each item."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic.fields import FieldInfo

from optimizer.fronts.result import Front
from optimizer.reading.cells import dimension_of
from optimizer.results.labels import Fields, inner_fields, label_of, study_fields, unit_of
from optimizer.results.result import Result
from optimizer.results.tables import Table
from optimizer.results.text import columns_table, renamed
from problems.core.digits import probability_text
from problems.core.quantities import Quantity
from problems.core.text import cell
from problems.core.units import Units, duration_text

# The report's head has the first three, and its method the solver.
_SHOWN_ELSEWHERE = ("name", "kind", "title_block", "solver", "format")
# A fitted or converted number has this many digits. One that was typed keeps its own.
_DIGITS = 4


def readable_inputs(document: Result | Front) -> list[Table]:
    """The study's single keys, then each of its tables and nests, then how its columns were read."""
    study = document.study
    fields, units = study_fields(study), Units.of(study)
    settings: list[dict[str, str]] = []
    tables = []
    for key, value in study.items():
        if key in _SHOWN_ELSEWHERE or value is None or value in ([], {}):
            continue
        label = label_of(key, fields)
        if key == "posteriors" and isinstance(value, list):
            settings.append(_setting(label, f"{len(value):,} rows, made from the records and kept in the JSON"))
        elif _is_list_of(dict, value):
            headers = {column.read_as: column.column for column in document.columns if column.table == key}
            tables.append(_table(label, value, inner_fields(fields.get(key)), headers, units))
        elif _is_list_of(list, value):
            rows = [{"No.": number, label: _text(item)} for number, item in enumerate(value, 1)]
            tables.append(Table(label, rows))
        elif key == "baseline" and isinstance(value, dict):
            choices = [_setting(", ".join(path), _text(item)) for path, item in _leaves(value)]
            tables.append(Table(label, choices, note=_bare_units(value, units)))
        else:
            settings += _settings(label, value, fields.get(key), units)
    # A column that was read under its own name, and as it stood, needs no row.
    noteworthy = [*renamed(document.columns), *(column for column in document.columns if not column.read_as)]
    return [Table("Settings", settings), *tables, columns_table(noteworthy)]


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _setting(label: str, text: str) -> dict[str, str]:
    return {"Input": label, "Value": text}


def _settings(label: str, value: Any, info: FieldInfo | None, units: Units) -> Iterator[dict[str, str]]:
    if isinstance(value, dict):
        inner = inner_fields(info)
        for key, item in value.items():
            yield from _settings(f"{label}: {label_of(key, inner)}", item, inner.get(key), units)
    elif value is not None:
        yield _setting(label, _with_unit(value, info, units))


def _with_unit(value: Any, info: FieldInfo | None, units: Units) -> str:
    dimension = dimension_of(info) if info else None
    if dimension is None or isinstance(value, str):
        return _text(value)
    if dimension.time == 1 and not isinstance(value, list):
        return duration_text(value, Units(dimension.unit) if dimension.unit else units, "typed", _DIGITS)
    return f"{_text(value)} {unit_of(info, units)}"


def _table(
    title: str, rows: list[dict[str, Any]], fields: Fields, headers: Mapping[str | None, str], units: Units
) -> Table:
    """Its numbers stay in the study's units, under a heading that names them, so that they can be checked."""
    given = dict.fromkeys(key for row in rows for key, value in row.items() if value not in (None, "", []))
    # A row's name comes first, since a table too wide for the page repeats it.
    names = _naming_keys(list(given), rows)
    keys = [*names, *(key for key in given if key not in names)]
    quantities = {}
    for key in keys:
        label = label_of(key, fields) if key in fields else headers.get(key, key)
        unit = unit_of(fields.get(key), units)
        heading = f"{label} ({unit})" if unit and unit not in label else label
        quantities[key] = Quantity(heading, "probability", "typed", digits=_DIGITS)
    shown = [{key: _cell(row.get(key)) for key in keys} for row in rows]
    return Table(title, shown, quantities=quantities)


def _naming_keys(keys: list[str], rows: list[dict[str, Any]]) -> list[str]:
    """`name`, with any column of text that stands before it, as a subsystem does before its option."""
    if "name" not in keys:
        return []
    return [key for key in keys[: keys.index("name") + 1] if key == "name" or isinstance(rows[0].get(key), str)]


def _cell(value: Any) -> Any:
    return _text(value) if isinstance(value, list | dict) else value


def _bare_units(design: Mapping[str, Any], units: Units) -> str:
    has_numbers = any(type(item) in (int, float) for _, item in _leaves(design))
    return f"Any time here is in {units.time_unit}s, and any rate is per {units.time_unit}." if has_numbers else ""


def _leaves(design: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each single choice of a design. Its outermost keys are the kind's words, and the inner ones the user's names."""
    for key, value in design.items():
        place = (*path, key if path else key.replace("_", " ").capitalize())
        if isinstance(value, dict) and value:
            yield from _leaves(value, place)
        else:
            yield place, value


def _text(value: Any) -> str:
    """Items are parted by semicolons, since a name or a number may hold a comma."""
    if isinstance(value, dict):
        return "; ".join(f"{cell(key)}: {_nested(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return "; ".join(map(_nested, value)) or "none"
    if isinstance(value, float):
        return probability_text(value, _DIGITS, "typed")
    return "none" if value is None else cell(value, verbatim=True)


def _nested(value: Any) -> str:
    return f"({_text(value)})" if isinstance(value, dict | list) else _text(value)
