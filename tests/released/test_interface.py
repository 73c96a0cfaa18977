"""What programs may rely on. To list additions: python tests/released/test_interface.py"""

import inspect
import tempfile
from contextlib import closing
from pathlib import Path

from typer.main import get_command
from typing_extensions import is_typeddict

import optimizer
from optimizer.cli import app
from optimizer.service.app import create_app
from optimizer.service.config import Config
from optimizer.service.listings import list_front_solvers, list_kinds, list_solvers
from optimizer.service.store import Store
from optimizer.service.worker_pools import WorkerPool
from problems.core.registry import KINDS
from ramsopt import kinds
from solvers.fronts.registry import FRONT_SOLVERS
from solvers.registry import SOLVERS

PINNED = Path(__file__).with_name("interface.txt")


def signature(name, function):
    """A line for each argument, so that a new optional one changes no other."""
    parameters = [own for own in inspect.signature(function).parameters.values() if own.name != "self"]
    yield f"{name} needs ({', '.join(own.name for own in parameters if own.default is own.empty)})"
    for place, own in enumerate(parameters):
        default = f" = {own.default!r}" if isinstance(own.default, bool | int | float | str | None) else ""
        yield f"{name} takes {own.name}{default} {'by name' if own.kind is own.KEYWORD_ONLY else f'at {place}'}"


def python_names():
    for name in optimizer.__all__:
        yield name
        if inspect.isfunction(own := getattr(optimizer, name)):
            yield from signature(name, own)
        elif isinstance(own, type):
            for base in own.__mro__:
                if base.__module__.partition(".")[0] in ("optimizer", "solvers", "problems"):
                    yield from members(name, own, base)


def members(name, own, base):
    for member in {*vars(base), *vars(base).get("__annotations__", ())}:
        if member == "__init__" and inspect.isfunction(own.__init__) and name not in ("Monitor", "Run", "Search"):
            yield from signature(name, own.__init__)
        elif not member.startswith(("_", "model_")):
            value = getattr(own, member, None)
            yield from signature(f"{name}.{member}", value) if inspect.isroutine(value) else [f"{name}.{member}"]


def keys(name, schema, models):
    for part in schema.get("anyOf", [schema]):
        part = models[part["$ref"].rpartition("/")[2]] if "$ref" in part else part
        yield from (f"{name} may be {word}" for word in part.get("enum", ()))
        if "items" in part:
            yield from keys(name, part["items"], models)
        for key, own in part.get("properties", {}).items():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", own, models)


def studies_and_solvers():
    for kind in list_kinds():
        if kind["name"] in KINDS.built_in:
            yield from keys(f"kind {kind['name']}", kind["schema"], kind["schema"]["$defs"])
    for solver in list_solvers():
        if solver["name"] in SOLVERS.built_in:
            yield f"solver {solver['name']}"
            yield from keys(f"solver {solver['name']}", solver["options"], {})


def front_solvers():
    for solver in list_front_solvers():
        if solver["name"] in FRONT_SOLVERS.built_in:
            yield f"front solver {solver['name']}"
            yield from keys(f"front solver {solver['name']}", solver["options"], {})


def types_of_kinds():
    """The typed studies and results, and the keys of each solution and of its metrics."""
    for package in kinds.__all__:
        module = getattr(kinds, package)
        for name in module.__all__:
            yield f"kinds.{package}.{name}"
            if is_typeddict(declared := getattr(module, name)):
                yield from (f"kinds.{package}.{name}[{key}]" for key in declared.__annotations__)


def flags():
    for name, command in get_command(app).commands.items():
        yield f"ramsopt {name} needs ({', '.join(own.name for own in command.params if own.required)})"
        yield from (f"ramsopt {name} {flag}" for own in command.params for flag in own.opts)


def routes():
    with tempfile.TemporaryDirectory() as folder:
        config = Config(data_dir=Path(folder), workers=1)
        with closing(Store(config.data_dir)) as store, closing(WorkerPool(store, config)) as crew:
            described = create_app(store, crew, config).openapi()
    for path, methods in described["paths"].items():
        for method, own in methods.items():
            yield f"{method.upper()} {path} answers {min(own['responses'])}"
            yield from (f"{method.upper()} {path} takes {given['name']}" for given in own.get("parameters", ()))
    models = described["components"]["schemas"]
    for name in ("Submission", "Job", "JobPage", "Errors"):
        yield from keys(f"body {name}", models[name], models)


def interface():
    return {*python_names(), *studies_and_solvers(), *front_solvers(), *types_of_kinds(), *flags(), *routes()}


def test_the_interface_is_the_pinned_one():
    now, pinned = interface(), set(PINNED.read_text(encoding="utf-8").splitlines())
    assert sorted(pinned - now) == [], "This breaks programs written against a release."
    assert sorted(now - pinned) == [], "Add these lines to interface.txt. They must then be kept."


if __name__ == "__main__":
    print(*sorted(interface() - set(PINNED.read_text(encoding="utf-8").splitlines())), sep="\n")
