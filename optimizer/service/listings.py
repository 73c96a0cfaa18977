"""The routes that list what this server offers."""

from contextlib import suppress
from functools import cache
from typing import Any

from fastapi import APIRouter, HTTPException, Response

from optimizer.catalogue import example_paths, examples
from optimizer.reading.studies import LoaderKeys, RecordKeys, takes_records
from optimizer.service.jobs import download
from optimizer.study import load_study
from optimizer.templates import example_workbook
from problems.core.errors import InputError
from problems.core.registry import KINDS
from solvers.registry import SOLVERS

router = APIRouter(prefix="/v1", tags=["listings"])


@cache
def _schema(kind: str) -> dict[str, Any]:
    schema = KINDS.get(kind).schema.model_json_schema()
    additions = [LoaderKeys.model_json_schema()]
    if takes_records({"kind": kind}):
        additions.append(RecordKeys.model_json_schema())
    for addition in additions:
        schema["properties"] |= addition["properties"]
        schema["$defs"] = schema.get("$defs", {}) | addition.get("$defs", {})
    return schema


@router.get("/kinds")
def list_kinds() -> list[dict[str, Any]]:
    """Each kind of problem, with the JSON Schema of its studies."""
    kinds = []
    for name in KINDS.names():
        with suppress(InputError):  # a broken plug-in must not hide the others
            kinds.append({"name": name, "schema": _schema(name)})
    return kinds


@router.get("/solvers")
def list_solvers() -> list[dict[str, Any]]:
    """Each solver, with the JSON Schema of its options."""
    solvers = []
    for name in SOLVERS.names():
        with suppress(InputError):
            solver = SOLVERS.get(name)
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
