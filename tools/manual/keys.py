"""Tables of keys, made from the models that validate them."""

import inspect
import json
import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from optimizer.fitting.fields import FitFields
from optimizer.fronts.fields import FrontFields
from optimizer.reading.cells import dimension_of
from optimizer.reading.studies import LoaderKeys, RecordKeys
from optimizer.results.fields import ResultFields
from optimizer.uncertainty.fields import Uncertainty
from problems.core.columns import Headers, mark_of
from problems.core.ranges.columns import RangeKeys
from problems.core.registry import KINDS
from problems.core.schema import Row, StudySchema, models_in
from problems.models.lives.life_parts import LifePart
from problems.models.structure.keys import StructuredStudy
from solvers.fronts.registry import FRONT_SOLVERS
from solvers.registry import SOLVERS
from tools.manual import ManualError
from tools.manual.markdown import code_list, paragraphs, table
from tools.manual.values import number_text, values_text

# The program writes these tables into a study from its records. Nobody types their columns.
_FILLED_IN = ("posteriors", "left_out")
_ANSWERS: dict[str, type[BaseModel]] = {
    "result": ResultFields,
    "uncertainty": Uncertainty,
    "fit": FitFields,
    "front": FrontFields,
}


def kind_keys(kind: str) -> str:
    """The keys that are a kind's own, then the columns of each of its tables."""
    schema = KINDS.get(kind).schema
    has_structure = issubclass(schema, StructuredStudy)
    shared = StructuredStudy.model_fields if has_structure else StudySchema.model_fields
    also = "A study also takes [the keys that all studies share](formats.md#keys-of-every-study)"
    also += ", and [those of a structure](structures.md#keys)." if has_structure else "."
    return paragraphs(also, _with_inner_tables(schema, skip=shared))


def shared_keys(group: str) -> str:
    """A group of keys that belongs to no one kind."""
    match group:
        case "study":
            own = table([*_rows(StudySchema), *_rows(LoaderKeys)])
            return paragraphs(own, *_inner_tables(StudySchema), *_inner_tables(LoaderKeys))
        case "structure":
            return _with_inner_tables(StructuredStudy, skip=StudySchema.model_fields)
        case "life-parts":
            return table(_rows(LifePart))
        case "ranges":
            return table(_rows(RangeKeys))
        case "records":
            return table(_rows(RecordKeys))
    if group in _ANSWERS:
        return table([_result_row(row) for row in _rows(_ANSWERS[group])])
    groups = ["study", "structure", "life-parts", "ranges", "records", *_ANSWERS]
    raise ManualError(f"{group!r} is not a group of keys. Use one of {', '.join(groups)}.")


def some_keys(kind: str, *keys: str) -> str:
    """A few of a kind's keys, for a page on one topic. A table's column is named as in components.shape."""
    schema = KINDS.get(kind).schema
    rows = []
    for dotted in keys:
        table_key, _, key = dotted.rpartition(".")
        model = next(models_in(schema.model_fields[table_key].annotation)) if table_key else schema
        if key not in model.model_fields:
            raise ManualError(f"{kind} has no key {dotted}. Take it out of the region's mark.")
        rows += _rows(model, skip=set(model.model_fields) - {key})
    return table(rows)


def solver_options(*names: str) -> str:
    """The options of these solvers, in one table. A name that no solver has is looked for among those of fronts."""
    rows = []
    for name in names:
        options = SOLVERS.get(name).Options if name in SOLVERS.built_in else FRONT_SOLVERS.get(name).Options
        solver = f"`{name}`" if len(names) > 1 else ""
        rows += [{"Solver": solver, **row} for row in _rows(options, "Option")]
    return table(rows)


def _result_row(row: dict[str, str]) -> dict[str, str]:
    """A result is read and never written, so its defaults mean nothing to a reader."""
    return {"Field": row["Key"], "Meaning": row["Meaning"], "Values": row["Values"]}


def _with_inner_tables(model: type[BaseModel], skip: Collection[str]) -> str:
    return paragraphs(table(_rows(model, skip=skip)), *_inner_tables(model, skip))


def _inner_tables(model: type[BaseModel], skip: Collection[str] = ()) -> Iterator[str]:
    """A section for each key that holds a table or a group of keys."""
    for key, info in _fields(model, skip):
        inner = next(models_in(info.annotation), None)
        if inner is None or key in _FILLED_IN:
            continue
        if issubclass(inner, LifePart):
            yield f"### Columns of `{key}`"
            further = _rows(inner, skip=LifePart.model_fields)
            yield "They are those of any [combined life](lives.md#combined-lives)" + (", and:" if further else ".")
            yield table(further) if further else ""
            continue
        yield f"### {'Columns' if issubclass(inner, Row) else 'Keys'} of `{key}`"
        yield inspect.cleandoc(inner.__doc__ or "")
        yield table(_rows(inner))
        yield from _inner_tables(inner)


def _fields(model: type[BaseModel], skip: Collection[str]) -> list[tuple[str, FieldInfo]]:
    """By the names that users write. What a study must give comes first, then its kind's own keys."""
    names = [name for name in model.model_fields if name not in skip]
    if issubclass(model, StudySchema):
        declared_here = inspect.get_annotations(model)
        names.sort(key=lambda name: (not model.model_fields[name].is_required(), name not in declared_here))
    return [(model.model_fields[name].alias or name, model.model_fields[name]) for name in names]


@cache
def _json_schema(model: type[BaseModel]) -> dict[str, Any]:
    return model.model_json_schema()


def _rows(model: type[BaseModel], noun: str = "", skip: Collection[str] = ()) -> list[dict[str, str]]:
    schema = _json_schema(model)
    is_table = issubclass(model, Row)
    rows = []
    for key, info in _fields(model, skip):
        if not info.description:
            raise ManualError(f"{model.__name__}.{key} has no description. Give its Field one.")
        rows.append(
            {
                noun or ("Column" if is_table else "Key"): f"`{key}`",
                "Meaning": _with_keys_as_code(info.description),
                "Values": values_text(schema["properties"][key], schema.get("$defs", {})),
                "Such as": code_list(info.examples or ()),
                "Unit": _unit_text(info),
                "Default": _default_text(info),
                "Also headed": _other_headers(info) if is_table else "",
            }
        )
    return rows


def _with_keys_as_code(description: str) -> str:
    """A word with an underscore is a key. Every second piece is code already."""
    pieces = description.split("`")
    pieces[::2] = [re.sub(r"\b[a-z]+(?:_[a-z]+)+\b", r"`\g<0>`", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def _unit_text(info: FieldInfo) -> str:
    dimension = dimension_of(info)
    if not dimension:
        return ""
    unit = dimension.unit or "`time_unit`"
    return unit if dimension.time > 0 else f"per {unit}"


def _default_text(info: FieldInfo) -> str:
    if info.is_required():
        return "**required**"
    # A default that depends on other keys is told in the description.
    if info.default_factory_takes_validated_data:
        return ""
    default = info.get_default(call_default_factory=True)
    if isinstance(default, bool):
        return json.dumps(default)
    if isinstance(default, int | float):
        return number_text(default)
    if isinstance(default, list | tuple):
        return code_list(default)
    return f"`{default}`" if default and isinstance(default, str) else ""


def _other_headers(info: FieldInfo) -> str:
    headers = mark_of(info, Headers) or Headers()
    reciprocals = f"its reciprocal as {', '.join(headers.reciprocals)}" if headers.reciprocals else ""
    # Spaces read as underscores do, and let a long list wrap.
    return "; ".join(filter(None, [", ".join(headers.names), reciprocals])).replace("_", " ")
