"""Seeded random studies of every built-in kind. Each kind has a module of its name, with a function `study`."""

import pkgutil
from importlib import import_module
from typing import Any

import numpy as np

from problems.errors import InputError, unknown


def generated_kinds() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]


def generate(kind: str, size: int, seed: int = 0) -> dict[str, Any]:
    """A feasible study with `size` layers, subsystems or components. All its numbers are invented."""
    if kind not in generated_kinds():
        raise InputError(unknown(("kind",), "kind", kind, generated_kinds()))
    keys = import_module(f"{__name__}.{kind.replace('-', '_')}").study(size, np.random.default_rng(seed))
    return {"kind": kind, "name": f"{kind} of size {size}, seed {seed}", **keys}
