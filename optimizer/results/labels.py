"""A study's keys and columns in words, taken from their fields."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from optimizer.reading.cells import dimension_of
from optimizer.reading.range_names import range_fields
from optimizer.results.series import in_sentence
from problems.core.ranges.columns import RangeKeys, split_name
from problems.core.registry import KINDS
from problems.core.schema import models_in
from problems.core.units import Units

Fields = Mapping[str, FieldInfo]

_RANGE_WORDS = {"sd": "standard deviation", "error_factor": "error factor", "low": "low", "high": "high"}


def study_fields(study: Mapping[str, Any]) -> Fields:
    """A result may be of a plug-in that is not installed here, and then only the keys of ranges are known."""
    kind = study.get("kind")
    schema = KINDS.get(kind).schema if isinstance(kind, str) and kind in KINDS.names() else None
    return {**RangeKeys.model_fields, **_fields_of(schema)}


def _fields_of(model: type[BaseModel] | None) -> dict[str, FieldInfo]:
    if model is None:
        return {}
    return {**range_fields(model), **{info.alias or name: info for name, info in model.model_fields.items()}}


def inner_fields(info: FieldInfo | None) -> dict[str, FieldInfo]:
    """The columns of a table, or the keys of a group."""
    return _fields_of(next(models_in(info.annotation), None)) if info else {}


def label_of(key: str, fields: Fields) -> str:
    """A column that no field declares is the user's own, such as a resource or a layer, and keeps its name."""
    if key not in fields:
        return key
    of_range = split_name(key)
    if of_range and of_range[0] in fields and of_range[1] in _RANGE_WORDS:
        return f"{label_of(of_range[0], fields)}, {_RANGE_WORDS[of_range[1]]}"
    return fields[key].title or key.replace("_", " ").capitalize()


def unit_of(info: FieldInfo | None, units: Units) -> str:
    """The unit that a field's numbers are stored in, such as "hours" or "per year"."""
    dimension = dimension_of(info) if info else None
    if dimension is None:
        return ""
    unit = dimension.unit or ("running " if units.running else "") + units.time_unit
    return f"{unit}s" if dimension.time > 0 else f"per {unit}"


def key_words(key: str, study: Mapping[str, Any], with_unit: bool = False) -> str:
    """A dotted key within a sentence: `components.Seal.scale` is "scale of Seal". One that is not known stays."""
    fields = study_fields(study)
    outer, *inner = key.split(".")
    if inner:
        fields = inner_fields(fields.get(outer))
    *rows, last = inner or [outer]
    if last not in fields:
        return key
    # A row that is told by its number needs its table's name.
    row = ".".join(rows).strip("\"'")
    whose = f" of row {row} of {outer}" if row.isdecimal() else f" of {row}" if row else ""
    return _worded(last, fields, whose, Units.of(study) if with_unit else None)


def input_words(name: str, study: Mapping[str, Any], with_unit: bool = False) -> str:
    """The same for the stored name of an input with a range, such as "lambda_du of Trip, sensors"."""
    column, of, row = name.partition(" of ")
    if not of:
        return key_words(name, study, with_unit)
    for key, info in study_fields(study).items():
        rows = study.get(key)
        if isinstance(rows, list) and any(isinstance(each, dict) and column in each for each in rows):
            return _worded(column, inner_fields(info), f" of {row}", Units.of(study) if with_unit else None)
    return name


def _worded(key: str, fields: Fields, whose: str, units: Units | None) -> str:
    label = in_sentence(label_of(key, fields)) if key in fields else key
    unit = unit_of(fields.get(key), units) if units else ""
    return f"{label}{whose} ({unit})" if unit and unit not in label else label + whose
