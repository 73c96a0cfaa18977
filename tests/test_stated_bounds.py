"""Pydantic keeps the last of two bounds of one sort, so `x: Positive = Field(le=4)` silently loses its 4."""

import importlib
import pkgutil
from typing import Annotated, get_args

import pytest
from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from optimizer import InputError, solve
from optimizer.generators import generate
from problems.core.schema import Positive

PACKAGES = ("optimizer", "problems", "solvers")


def our_models():
    for package in PACKAGES:
        for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
            if not module.name.endswith("__main__"):
                for value in vars(importlib.import_module(module.name)).values():
                    if isinstance(value, type) and issubclass(value, BaseModel) and value.__module__ == module.name:
                        yield value


def constraint_lists(annotation, outer=()):
    if hasattr(annotation, "__metadata__"):
        own = [m for x in annotation.__metadata__ for m in (x.metadata if isinstance(x, FieldInfo) else [x])]
        yield from constraint_lists(annotation.__origin__, [*own, *outer])
    elif type(None) in get_args(annotation):
        for part in get_args(annotation):
            yield from constraint_lists(part, outer)
    else:
        yield outer
        for part in get_args(annotation):
            yield from constraint_lists(part)


def lost_bounds(model):
    for name, field in model.model_fields.items():
        for constraints in constraint_lists(field.annotation, field.metadata):
            for sort, tightest in {"le": min, "lt": min, "max_length": min, "ge": max, "gt": max}.items():
                values = [getattr(x, sort) for x in constraints if hasattr(x, sort)]
                if values and values[-1] != tightest(values):
                    yield f"{model.__name__}.{name}: {sort}={tightest(values)}"


def test_the_search_finds_a_lost_bound():
    class Model(BaseModel):
        widened: Annotated[Annotated[float, Field(le=4)], Field(le=9)]
        kept: Annotated[Positive, Field(le=4)]

    assert list(lost_bounds(Model)) == ["Model.widened: le=4"]


def test_no_key_loses_a_stated_bound():
    models = list(our_models())
    assert len(models) > 40
    assert [lost for model in models for lost in lost_bounds(model)] == []


def test_a_delay_exponent_past_its_limit_is_refused():
    with pytest.raises(InputError, match=r"delay_exponent.*at most 4"):
        solve(generate("layer-order", 4) | {"delay_exponent": 1e30})
