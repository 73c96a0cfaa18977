"""The package as someone who installs it meets it."""

import inspect
import re
import subprocess
import sys

import pytest

import optimizer
import ramsopt
from optimizer.catalogue import example_paths
from ramsopt import kinds


def python(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


def test_ramsopt_has_the_names_of_optimizer():
    assert all(getattr(ramsopt, name) is getattr(optimizer, name) for name in optimizer.__all__)
    assert not hasattr(ramsopt, "slove")


def test_the_module_is_the_command(tmp_path):
    assert ramsopt.__version__ in python(tmp_path, "-m", "ramsopt", "--version").stdout


@pytest.mark.parametrize("file", ["solvers.py", "problems.py", "optimizer.py", "solvers/__init__.py"])
def test_a_namesake_beside_the_script_is_named(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("")
    (tmp_path / "script.py").write_text("import ramsopt")
    message = python(tmp_path, "script.py").stderr.splitlines()[-1]
    assert str(tmp_path / file.removesuffix("/__init__.py")) in message
    assert "Rename it" in message


def test_every_kind_exports_its_types():
    assert {example.kind.replace("-", "_") for example in ramsopt.examples()} == set(kinds.__all__)


@pytest.mark.parametrize("name", example_paths())
def test_a_study_given_as_its_class_is_the_same_study(name):
    study = ramsopt.load_study(name).problem().study
    assert optimizer.study.as_study(study).problem().study == study


def test_every_public_function_documents_each_argument():
    functions = [item for name in ramsopt.__all__ if inspect.isfunction(item := getattr(ramsopt, name))]
    undocumented = [
        (function.__name__, argument)
        for function in functions
        for argument in inspect.signature(function).parameters
        if not re.search(rf"^ +\**(\w+, )*{argument}(, \w+)*:", function.__doc__, re.MULTILINE)
    ]
    assert functions and undocumented == []


def test_every_field_of_a_result_is_described():
    assert [name for name, field in ramsopt.Result.model_fields.items() if not field.description] == []


@pytest.mark.parametrize(
    ("source", "overrides", "code"),
    [
        ("absent.toml", {}, "no_such_file"),
        ("no-such-example", {}, "no_such_file"),
        ("fyffe", {"limts.weight": 1}, "unknown_key"),
        ("fyffe", {"time_unit": "fortnight"}, "unknown_name"),
        ("fyffe", {"limits.weight": -1}, "out_of_range"),
        ("fyffe", {"name": [1]}, "wrong_type"),
    ],
)
def test_an_error_carries_its_code(source, overrides, code):
    with pytest.raises(ramsopt.InputError) as caught:
        ramsopt.load_study(source, overrides)
    assert caught.value.code == code


def test_a_plug_in_column_has_units_and_usual_names(tmp_path):
    (tmp_path / "pumps.csv").write_text("name,Repair (days),MTBF (years)\nP1,2,1\n")
    (tmp_path / "script.py").write_text("""
from typing import Annotated
import ramsopt

class Pump(ramsopt.Row):
    name: ramsopt.Name
    repair_time: Annotated[ramsopt.Duration, ramsopt.Headers("repair")]
    failure_rate: Annotated[ramsopt.Rate, ramsopt.Headers("lambda", reciprocals=("mtbf",))]

class PumpStudy(ramsopt.StudySchema):
    pumps: list[Pump]

@ramsopt.register_problem
class Pumps(ramsopt.Problem):
    kind, schema = "pumps", PumpStudy
    space = ramsopt.SearchSpace([ramsopt.Integer("spares", 0, 1)])
    evaluate = decode = encode = assess = None

pump = ramsopt.Study(kind="pumps", pumps="pumps.csv").problem().study.pumps[0]
print(pump.repair_time, round(1 / pump.failure_rate))
""")
    done = python(tmp_path, "script.py")
    assert done.stdout.split() == ["48.0", "8760"], done.stderr
