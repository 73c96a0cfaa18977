"""pymoo's and SciPy's heuristics behind our contract."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from optimizer import check_solver, solve
from optimizer.generators import generate
from problems.core.space import Real
from solvers.registry import SOLVERS
from tests.solvers.test_heuristics import MIXED_OPTIMUM, Toy, knapsack, mixed
from tests.support import refusal

ADAPTERS = ["pymoo-ga", "pymoo-pso", "scipy-de"]


@pytest.mark.parametrize("name", ADAPTERS)
def test_adapter_conforms_on_orders_integers_and_reals(name):
    studies = [generate("layer-order", 8), generate("redundancy", 4), generate("availability", 4)]
    assert len(check_solver(name, studies)) == 3


@pytest.mark.parametrize("name", ADAPTERS)
def test_a_mixed_space_with_a_binding_limit_is_solved(name):
    assert solve(mixed(), name, evaluations=5000).objective == pytest.approx(MIXED_OPTIMUM, abs=0.1)


@pytest.mark.parametrize("name", ADAPTERS)
def test_constrained_integers_equal_brute_force(name):
    problem, optimum = knapsack(0, count=4)
    assert solve(problem, name, evaluations=1500).objective == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("name", ADAPTERS)
def test_undefined_losses_are_avoided(name):
    problem = Toy([Real("x", 0, 1)] * 2, lambda x: np.where(x[:, 0] < 0.9, np.nan, x.sum(axis=1)))
    assert solve(problem, name, evaluations=1500).objective == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("name", ADAPTERS)
def test_a_seed_repeats_in_threads(name):
    def asked(seed):
        problem = mixed()
        solve(problem, name, seed=seed, evaluations=400)
        return problem.asked

    alone = asked(1)
    with ThreadPoolExecutor(3) as pool:
        first, other, again = pool.map(asked, [1, 2, 1])
    assert alone == first == again != other


def test_scipy_pays_once_for_a_loss_and_its_violation():
    problem = mixed()
    solve(problem, "scipy-de", evaluations=1000)
    assert len(set(problem.asked)) == 1000


def test_without_pymoo_only_its_use_fails(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo", None)
    assert all(SOLVERS.get(name)().options is not None for name in ADAPTERS)
    cause, able = refusal(generate("layer-order", 4), "pymoo-ga").split("Solvers that can:")
    assert "the package pymoo from PyPI, which is not installed" in cause
    assert "scipy-de" in able and "pymoo" not in able
