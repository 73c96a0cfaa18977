import random

import pytest

from optimizer.conformance import check_problem, check_solver
from optimizer.generators import generate, generated_kinds
from problems.core.contract import Scores
from problems.core.registry import KINDS, build_problem
from problems.kinds.layer_order.problem import LayerOrder
from solvers.contract import Heuristic, Solver
from solvers.registry import SOLVERS


def test_every_built_in_kind_is_in_the_suite():
    assert {kind for kind in KINDS.names() if KINDS.get(kind).__module__.startswith("problems.")} == set(
        generated_kinds()
    )


@pytest.mark.parametrize("kind", generated_kinds())
@pytest.mark.parametrize("solver", ["auto", "exact", "milp", "ga", "pso", "random"])
def test_solver_conforms(solver, kind):
    study = generate(kind, 4)
    refused = SOLVERS.get(solver)().refuses(build_problem(study))
    assert len(check_solver(solver, [study])) == (0 if refused else 1)
    assert not refused or solver in ("exact", "milp")


@pytest.mark.parametrize("kind", generated_kinds())
@pytest.mark.parametrize(("size", "seed"), [(1, 1), (3, 2), (5, 3)])
def test_problem_conforms(kind, size, seed):
    check_problem(generate(kind, size, seed))


def test_a_solver_that_claims_too_much_fails():
    class Boastful(Solver):
        name = "boastful"

        def solve(self, run):
            run.offer(run.problem.decode(run.problem.space.sample(run.rng, 1)[0]))
            run.prove_bound(run.best.loss, "assertion")

    with pytest.raises(AssertionError, match="beats the bound"):
        check_solver(Boastful, [generate("layer-order", 6)])


def test_a_solver_that_uses_global_randomness_fails():
    class Careless(Heuristic):
        name = "careless"

        def search(self, search):
            while True:
                search.evaluate(search.space.sample(search.rng, random.randint(1, 9)))

    with pytest.raises(AssertionError, match="random state"):
        check_solver(Careless)


def test_a_problem_whose_batch_disagrees_fails():
    class Skewed(LayerOrder):
        def evaluate(self, points):
            return Scores(super().evaluate(points).loss * 1.01)

    with pytest.raises(AssertionError, match="the batch gives"):
        check_problem(Skewed(build_problem(generate("layer-order", 4)).study))
