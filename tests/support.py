"""Short cuts for tests that work below the file readers."""

import pytest

from optimizer.results.building import run_solver
from problems.core.errors import InputError
from problems.core.registry import build_problem
from solvers.contract import Settings


def run(study, solver="auto", **settings):
    return run_solver(build_problem(study), Settings(name=solver, **settings))


def refusal(study, solver="auto", **settings):
    """The message with which a study is refused."""
    with pytest.raises(InputError) as caught:
        run(study, solver, **settings)
    return str(caught.value)


def example(name, **changes):
    """A bundled example with its tables inline, and some top-level keys replaced."""
    from optimizer import load_study

    return load_study(name).to_dict() | changes


def example_file(name, file):
    from optimizer.catalogue import example_paths

    return example_paths()[name].with_name(file)
