"""Slowly mixing chains. A product of birth-death chains has the product of their steady states."""

import numpy as np
import pytest
from scipy import sparse

from problems.models.markov import large
from problems.models.markov.chain import Chain
from problems.models.markov.dissection import Dissection
from problems.models.markov.elimination import Elimination
from problems.models.markov.iteration import iterated_steady_state
from problems.models.markov.large import noting_errors, steady_state
from tests.support import run


def double_well(size, steepness=10):
    """A birth-death chain that drifts to both ends, and the logarithm of its steady state."""
    up = np.where(np.arange(size - 1) < size // 2, 1.0, steepness)
    down = np.where(np.arange(size - 1) < size // 2, steepness, 1.0)
    down[-1] = 0.2
    return sparse.diags_array([up, down], offsets=[1, -1]), np.append(0, np.cumsum(np.log(up / down)))


def product(*chains):
    rates, logs = chains[0]
    for other, other_logs in chains[1:]:
        rates, logs = sparse.kronsum(other, rates), np.add.outer(logs, other_logs).ravel()
    weights = np.exp(logs - logs.max())
    return sparse.csr_array(rates), weights / weights.sum()


def one_way(rates, right):
    """The same steady state, but not reversible: a little more flow goes round the ring of the first three states."""
    ring = np.arange(3)
    return rates + sparse.csr_array((right[:3].min() / right[:3], (ring, np.roll(ring, 1))), shape=rates.shape)


SMALL = [[(31, 10), (32, 1.1)], [(1_001, 3)], [(21, 10), (15, 10), (9, 3)]]
LARGE = [[(100_000, 10)], [(315, 1.3), (317, 1.2)], [(47, 10), (46, 2), (46, 1.5)]]


@pytest.mark.parametrize("axes", SMALL + LARGE, ids=str)
def test_slowly_mixing_chains_keep_their_closed_form(axes):
    rates, right = product(*(double_well(*axis) for axis in axes))
    assert np.allclose(steady_state(rates), right, rtol=1e-5 if len(right) == 100_000 else 1e-9, atol=1e-280)


@pytest.mark.parametrize("axes", [*SMALL, [(315, 1.3), (317, 1.2)]], ids=str)
def test_so_do_those_that_are_not_reversible(axes):
    rates, right = product(*(double_well(*axis) for axis in axes))
    with noting_errors() as errors:
        assert np.allclose(steady_state(one_way(rates, right)), right, rtol=1e-9, atol=1e-280)
    assert not errors


def test_a_barrier_too_high_for_a_float_is_crossed_or_owned_up_to():
    rates, right = product(double_well(201, 1e4))
    entries = rates.tocoo()
    assert Chain(201, entries.row, entries.col).long_run(entries.data[None])[0] == pytest.approx(right, abs=1e-12)
    rates, right = product(double_well(2001))
    with noting_errors() as errors:
        steady_state(one_way(rates, right))
    assert errors == [np.inf]


@pytest.mark.parametrize("seed", range(4))
def test_dissection_equals_plain_elimination_on_any_pattern(seed):
    rng, size = np.random.default_rng(seed), 260
    source = np.concatenate([np.arange(size), rng.integers(0, size, 60), np.arange(1, size) * (seed % 2)])
    target = np.concatenate([np.roll(np.arange(size), 1), rng.integers(0, size, 60), np.zeros(size - 1, int)])
    source, target = source[source != target], target[source != target]
    values = 10.0 ** rng.uniform(-9, 3, len(source))
    rates = sparse.csr_array((values, (source, target)), shape=(size, size))
    right = Elimination(size, source, target)(values[None])[0]
    assert Dissection(rates).steady_state(rates)[0] == pytest.approx(right, rel=1e-11, abs=0)


@pytest.mark.parametrize("steepness", [1, 3, 10])
def test_the_error_bound_of_an_iteration_holds(steepness):
    rates, right = product(double_well(31, steepness), *[double_well(3, 2)] * 4)
    probabilities, bound = iterated_steady_state(rates, 8)
    assert np.abs(probabilities / right - 1).max() <= bound + 1e-13
    assert (bound < 1e-9) if steepness == 1 else steepness == 3 or bound > 1e-3


def test_a_figure_that_cannot_be_assured_says_so_and_proves_nothing(monkeypatch):
    rates, right = product(double_well(31), double_well(32, 1.1))
    entries = one_way(rates, right).tocoo()
    study = {
        "kind": "availability",
        "times": [1.0],
        "states": [{"name": str(at), "capacity": float(at < 500)} for at in range(len(right))],
        "transitions": [
            {"from": str(source), "to": str(target), "rate": rate}
            for source, target, rate in zip(entries.row, entries.col, entries.data.tolist(), strict=True)
        ],
    }
    assert run(study).objective == pytest.approx(right[:500].sum(), rel=1e-10)
    monkeypatch.setattr(large, "_QUICK_WORK", 0)
    monkeypatch.setattr(large, "_MOST_WORK", 0)
    monkeypatch.setattr(large, "_MOST_ROUNDS", 3)
    result = run(study)
    assert (result.status, result.bound) == ("feasible", None)
    assert any("not assured" in warning for warning in result.warnings)
