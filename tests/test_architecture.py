"""Imports run one way, inside functions too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from problems.core.registry import KINDS

ROOT = Path(__file__).parent.parent
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in ("problems", "solvers", "optimizer")
    for file in (ROOT / package).rglob("*.py")
}
# Each may import only those before it.
LAYERS = [
    "problems.core",
    "problems.models",
    "problems.methods",
    "problems.drawing",
    "problems.kinds",
    "solvers",
    "optimizer",
]


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)


IMPORTS = {module: set(imports(file)) & FILES.keys() - {module} for module, file in FILES.items()}


def layer(module):
    return next((at for at, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}.")), -1)


def edges():
    return [(module, other) for module, others in IMPORTS.items() for other in others]


def test_imports_run_down_the_layers():
    assert {layer(module) for module in FILES if module != "problems"} == set(range(len(LAYERS)))
    assert [(module, other) for module, other in edges() if layer(other) > layer(module)] == []


def test_there_is_no_cycle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_no_kind_imports_another():
    between_kinds = [(module, other) for module, other in edges() if layer(module) == layer(other) == 4]
    assert between_kinds
    assert [(module, other) for module, other in between_kinds if module.split(".")[2] != other.split(".")[2]] == []


def test_reading_knows_nothing_of_fitting():
    above = ("optimizer.fitting", "optimizer.records")
    assert [edge for edge in edges() if edge[0].startswith("optimizer.reading") and edge[1].startswith(above)] == []


def test_no_problem_calls_a_milp_solver_of_its_own():
    for file in (ROOT / "problems").rglob("*.py"):
        text = file.read_text(encoding="utf-8")
        assert not any(word in text for word in ("highspy", "pyomo", "optimize.milp", "import milp")), file


@pytest.mark.parametrize("kind", KINDS.built_in)
def test_a_kind_is_one_folder(kind):
    folder = ROOT / "problems" / "kinds" / kind.replace("-", "_")
    parts = {"study.py", "problem.py", "assessment.py", "pictures.py", "generator.py", "examples"}
    assert parts <= {path.name for path in folder.iterdir()}
