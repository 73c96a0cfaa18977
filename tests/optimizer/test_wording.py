"""Messages reach the page too, so only the command line's own may name a command or a flag."""

import ast
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import optimizer
from optimizer.cli import app

ROOT = Path(optimizer.__file__).parent.parent
COMMANDS = "|".join(command.callback.__name__.replace("_", "-") for command in app.registered_commands)
OF_A_SHELL = re.compile(rf"(?:^|[\s(`])--[a-z][a-z-]+\b|\bramsopt (?:{COMMANDS})\b|\bpip install|\bcommand line\b")
#: What these say is never shown on the page.
ONLY_IN_A_TERMINAL = {
    "optimizer/comparison/experiment.py": ["copy_experiment"],
    "optimizer/fitting/components.py": ["known_shape"],  # worded for each way in
    "optimizer/records/options.py": ["ignore"],  # likewise
    "optimizer/reports/folder.py": None,
    "optimizer/parallel/cluster.py": None,
    "optimizer/service/app.py": ["serve"],
    "optimizer/service/store.py": ["__init__"],
}


def texts(node, exempt):
    """The strings in some code, without docstrings, a fault's `command`, and the exempt functions."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_command = isinstance(node, ast.keyword) and node.arg == "command"
    if not (is_docstring or is_command or (isinstance(node, ast.FunctionDef) and node.name in exempt)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child, exempt)


def test_no_message_outside_the_command_line_names_a_command_or_a_flag():
    found = []
    for path in (path for package in ("optimizer", "problems", "solvers") for path in (ROOT / package).rglob("*.*")):
        name = path.relative_to(ROOT).as_posix()
        exempt = ONLY_IN_A_TERMINAL.get(name, [])
        if exempt is None or name.startswith("optimizer/cli/") or path.suffix not in (".py", ".js", ".html"):
            continue
        source = path.read_text(encoding="utf-8")
        if path.suffix != ".py":
            # A style sheet's variables look like flags.
            said = [re.sub(r"var\(--|--[\w-]+(?=['\"]?\s*[:,])", "", line) for line in source.splitlines()]
        else:
            said = texts(ast.parse(source), exempt) if re.search(r"--[a-z]|ramsopt |pip |command", source) else []
        found += [f"{name}: {text}" for text in said if OF_A_SHELL.search(text)]
    assert not found


def test_the_command_line_adds_its_own_hint():
    with pytest.raises(optimizer.InputError, match="give the design") as caught:
        optimizer.evaluate({"kind": "layer-order", "layers": [{"name": "A", "pfd": 0.1, "response_time": 1}]})
    assert "--" not in str(caught.value)
    assert "--solution FILE" in CliRunner().invoke(app, ["evaluate", "boiler-layers", "--set", "baseline=null"]).stderr
