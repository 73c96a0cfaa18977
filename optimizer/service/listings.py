"""The routes that list what this server offers."""

import re
from contextlib import suppress
from functools import cache
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel

from optimizer.catalogue import example_paths, examples
from optimizer.reading.cells import dimension_of
from optimizer.reading.range_names import MEANINGS
from optimizer.reading.studies import LoaderKeys, RecordKeys, takes_records
from optimizer.service.jobs import download
from optimizer.study import load_study
from optimizer.templates import example_workbook, records_template, template_workbook
from problems.core.errors import InputError
from problems.core.question import question_of
from problems.core.ranges.columns import ENDINGS, HISTORY, RangeKeys, fields_of, history_keys, number_fields
from problems.core.registry import KINDS, Registry
from problems.core.schema import models_in
from solvers.contract import SolverOptions
from solvers.fronts.registry import FRONT_SOLVERS
from solvers.registry import SOLVERS

router = APIRouter(prefix="/v1", tags=["listings"])

_RECORDS_EXAMPLE = ("work-orders", "work-orders.csv")


@cache
def _schema(kind: str) -> dict[str, Any]:
    schema = KINDS.get(kind).schema.model_json_schema()
    _allow_ranges(KINDS.get(kind).schema, schema, schema.get("$defs", {}))
    range_keys = RangeKeys.model_json_schema()
    _add_labels(RangeKeys, range_keys, {})
    for key, described in range_keys["properties"].items():
        schema["properties"].setdefault(key, described)
    _add_labels(KINDS.get(kind).schema, schema, schema.get("$defs", {}))
    additions: list[type[BaseModel]] = [LoaderKeys, RecordKeys] if takes_records({"kind": kind}) else [LoaderKeys]
    for model in additions:
        addition = model.model_json_schema()
        _add_labels(model, addition, addition.get("$defs", {}))
        schema["properties"] |= addition["properties"]
        schema["$defs"] = schema.get("$defs", {}) | addition.get("$defs", {})
    return schema


def _add_labels(model: type[BaseModel], schema: dict[str, Any], definitions: dict[str, Any]) -> None:
    """Give each key its `label`, and each time or rate its `dimension`, as its field declares them."""
    for name, info in model.model_fields.items():
        key = info.alias or name
        described = schema.get("properties", {}).get(key)
        if described is None or "label" in described:
            continue
        described["label"] = info.title or key.replace("_", " ").capitalize()
        dimension = dimension_of(info)
        if dimension:
            described["dimension"] = vars(dimension)
        for inner in models_in(info.annotation):
            _add_labels(inner, definitions.get(inner.__name__, {}), definitions)


def _allow_ranges(model: type[BaseModel], schema: dict[str, Any], definitions: dict[str, Any]) -> None:
    """Add the keys of ranges as patterns, so that a form does not list four more keys for every number."""
    if "patternProperties" in schema:
        return
    numbers = "|".join(map(re.escape, number_fields(model)))
    patterns = {f"^({numbers})_{ending}$": MEANINGS[ending].format("its value") for ending in ENDINGS if numbers}
    patterns |= {f"^{key}$": MEANINGS[key] for key in HISTORY if history_keys(model)}
    schema["patternProperties"] = {name: {"type": "number", "description": text} for name, text in patterns.items()}
    for info in fields_of(model).values():
        for inner in models_in(info.annotation):
            if inner.__name__ in definitions:
                _allow_ranges(inner, definitions[inner.__name__], definitions)


@router.get("/kinds")
def list_kinds() -> list[dict[str, Any]]:
    """Each kind of problem, with the question that it answers and the JSON Schema of its studies."""
    kinds = []
    for name in KINDS.names():
        with suppress(InputError):  # a broken plug-in must not hide the others
            kind = KINDS.get(name)
            about = {"question": vars(question_of(kind)), "main_keys": kind.main_keys}
            kinds.append({"name": name, "schema": _schema(name), **about})
    return kinds


@router.get("/kinds/{name}/template", response_class=Response)
def get_template(name: str) -> Response:
    """A workbook to start a study of this kind from."""
    if name not in KINDS.names():
        raise HTTPException(404, "there is no such kind")
    return download(template_workbook(name), f"{name} template")


@router.get("/records/template", response_class=Response)
def get_records_template() -> Response:
    """A workbook to enter work orders in."""
    return download(records_template(), "records template")


@router.get("/records/example", response_class=Response)
def get_records_example() -> Response:
    """Simulated work orders, as a CSV file."""
    example, file = _RECORDS_EXAMPLE
    headers = {"Content-Disposition": f'attachment; filename="{file}"'}
    return Response(example_paths()[example].with_name(file).read_bytes(), headers=headers, media_type="text/csv")


@router.get("/solvers")
def list_solvers() -> list[dict[str, Any]]:
    """Each solver, with the JSON Schema of its options."""
    return _described(SOLVERS)


@router.get("/front-solvers")
def list_front_solvers() -> list[dict[str, Any]]:
    """Each solver that a front may name, with the JSON Schema of its options."""
    no_options = SolverOptions.model_json_schema()
    return [
        {"name": "auto", "description": "Proves the front if it can, and else searches.", "options": no_options},
        {"name": "exact", "description": "Proves the front, or says why it cannot.", "options": no_options},
        *_described(FRONT_SOLVERS),
    ]


def _described(registry: Registry[Any]) -> list[dict[str, Any]]:
    solvers = []
    for name in registry.names():
        with suppress(InputError):
            solver = registry.get(name)
            about = (solver.__doc__ or "").strip().partition("\n")[0]
            solvers.append({"name": name, "description": about, "options": solver.Options.model_json_schema()})
    return solvers


@router.get("/examples")
def list_examples() -> list[dict[str, str]]:
    return [{"name": example.name, "kind": example.kind, "title": example.title} for example in examples()]


def _known(name: str) -> str:
    if name not in example_paths():
        raise HTTPException(404, "there is no such example")
    return name


@router.get("/examples/{name}")
def get_example(name: str) -> dict[str, Any]:
    """An example's study, with its tables inline."""
    return load_study(example_paths()[_known(name)]).to_dict()


@router.get("/examples/{name}/workbook", response_class=Response)
def get_example_workbook(name: str) -> Response:
    """An example as a template to fill in."""
    return download(example_workbook(_known(name)), name)
