"""DEAP's operators on a private generator, and the check of what that assumes."""

import random
from functools import partial

import pytest
from deap import tools

from solvers.heuristics.breeding import Parent
from solvers.heuristics.deap_random import with_generator

PARENTS = [Parent(row, 20) for row in range(20)]
CALLS = {
    "selTournament": lambda operator: operator(PARENTS, 10, 2),
    "selRoulette": lambda operator: operator(PARENTS, 10),
    "selRandom": lambda operator: operator(PARENTS, 10),
    "cxUniform": lambda operator: operator(list(range(20)), list(range(20))[::-1], 0.5),
    "cxTwoPoint": lambda operator: operator(list(range(20)), list(range(20))[::-1]),
    "cxPartialyMatched": lambda operator: operator(list(range(20)), list(range(20))[::-1]),
    "cxOrdered": lambda operator: operator(list(range(20)), list(range(20))[::-1]),
    "mutShuffleIndexes": lambda operator: operator(list(range(20)), 0.5),
    "mutInversion": lambda operator: operator(list(range(20))),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_copy_acts_as_the_original_and_leaves_the_shared_generator_alone(name):
    original, generator = getattr(tools, name), random.Random(5)
    random.seed(5)
    before = random.getstate()
    private = CALLS[name](with_generator(original, generator))
    assert random.getstate() == before
    assert private == CALLS[name](original)
    assert generator.getstate() == random.getstate() != before


@pytest.mark.parametrize(
    ("imports", "body", "reason"),
    [
        ("from random import random", "random()", "does not draw from the module"),
        ("from numpy import random", "random.random()", "does not draw from the module"),
        ("import random; from random import choice", "random.random(), choice([1])", "through `choice`"),
        ("import random, numpy", "[numpy.random.random() for _ in random.sample([1], 1)]", "through `numpy`"),
        ("import random; from deap.tools import selRandom", "random.random(), selRandom([1], 1)", "`selRandom`"),
    ],
)
def test_an_operator_that_draws_another_way_is_refused(imports, body, reason):
    module = {}
    exec(f"{imports}\ndef operator(): return {body}", module)
    with pytest.raises(RuntimeError, match=f"In DEAP .*, operator .*{reason}.*Install DEAP"):
        with_generator(module["operator"], random.Random(0))


def test_an_operator_that_is_no_plain_function_is_refused():
    with pytest.raises(RuntimeError, match="not a plain function"):
        with_generator(partial(tools.selRandom, k=1), random.Random(0))
