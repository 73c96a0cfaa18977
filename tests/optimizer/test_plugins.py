"""A researcher's own solver and problem, as docs/extending.md shows them."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from optimizer import InputError, check_solver
from optimizer.generators import generate
from optimizer.plugins import solver_named
from solvers.heuristics.ga import GeneticAlgorithm

PAGE = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(encoding="utf-8")


def snippets(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


CLIMB = snippets("python")[0]
SECOND = "\nclass Second(HillClimb):\n    name = 'second'\n"


@pytest.fixture(autouse=True)
def climb(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("climb.py").write_text(CLIMB)


def python(*arguments, **environment):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_documented_entry_point_reaches_the_command():
    ((group, points),) = tomllib.loads(snippets("toml")[0])["project"]["entry-points"].items()
    installed = Path("climb-1.0.dist-info")
    installed.mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: climb\nVersion: 1.0\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in points.items()))
    command = "-m optimizer.cli solve boiler-layers --solver hill-climb --evaluations 200 --json"
    result = json.loads(python(*command.split(), PYTHONPATH=str(Path.cwd())))
    assert (result["solver"]["name"], result["evaluations"], result["status"]) == ("hill-climb", 200, "feasible")


def test_a_file_is_loaded_once_and_again_when_it_changes():
    assert solver_named("ga") is GeneticAlgorithm
    assert solver_named("climb.py") is solver_named(f"{Path.cwd()}/climb.py:HillClimb")
    Path("climb.py").write_text(CLIMB.replace("0.1", "0.2") + SECOND)
    assert solver_named("climb.py:HillClimb")().options.step == 0.2
    assert solver_named("climb.py:Second").name == "second"


def test_a_file_that_breaks_a_rule_fails_the_suite():
    Path("climb.py").write_text(CLIMB.replace("search.rng.normal", "np.random.normal"))
    with pytest.raises(AssertionError, match="random state"):
        check_solver("climb.py", [generate("layer-order", 4)])


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        (CLIMB, "absent.py", "absent.py: the solver's file cannot be read"),
        (CLIMB, "climb.py:Climb", "no solver 'Climb'. Name one of HillClimb"),
        (CLIMB + SECOND, "climb.py", "defines HillClimb, Second. Name one"),
        ("from optimizer import Heuristic", "climb.py", "defines no solver"),
        ("x = 1\n1 / 0", "climb.py", "climb.py, line 2: .*ZeroDivisionError"),
        ("def", "climb.py", "SyntaxError.*line 1"),
        ("raise SystemExit(0)", "climb.py", "SystemExit"),
        (CLIMB.replace("def search", "def run"), "climb.py", "Give it the method search"),
        (CLIMB.replace("name =", "title ="), "climb.py", "has no name"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_explained(source, name, message):
    Path("climb.py").write_text(source)
    with pytest.raises(InputError, match=message):
        solver_named(name)
