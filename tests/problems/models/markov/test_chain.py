import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from problems.models.markov.chain import Chain


def birth_death(size, up, down):
    steps = np.arange(size - 1)
    return Chain(size, np.append(steps, steps + 1), np.append(steps + 1, steps)), np.repeat([up, down], size - 1)


def independent_units(ratios, repair):
    """The cube of two-state units, and its exact steady state."""
    states = np.arange(2 ** len(ratios))
    down = (states[:, None] >> np.arange(len(ratios)) & 1).astype(bool)
    targets = states[:, None] ^ 1 << np.arange(len(ratios))
    chain = Chain(len(states), np.repeat(states, len(ratios)), targets.ravel())
    return (
        chain,
        np.where(down, repair, ratios * repair).ravel(),
        (np.where(down, ratios, 1) / (1 + ratios)).prod(axis=1),
    )


@given(st.integers(0, 10**6))
def test_any_chain_agrees_with_the_matrix_exponential(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 9))
    source, target = np.nonzero((rng.random((size, size)) < 0.25) & ~np.eye(size, dtype=bool))
    chain, rates = Chain(size, source, target, int(rng.integers(size))), rng.uniform(0.5, 2, (3, len(source)))
    long_run = chain.long_run(rates)
    generator = chain.matrix(rates[1]).toarray()
    generator -= np.diag(generator.sum(axis=1))
    assert (long_run >= 0).all()
    assert long_run[1] == pytest.approx(expm(generator * 3000)[chain.start], abs=1e-9)
    times = np.array([0, 0.3, 7])
    over_time = chain.over_time(rates[1], np.eye(size), times, long_run[1])
    assert over_time == pytest.approx(np.array([expm(generator * time)[chain.start] for time in times]), abs=1e-12)

    goal = np.arange(size) == 0
    generator[0] = 0
    # The top right block of this exponential is the time spent in each state.
    spent = expm(np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]]) * 3000)[
        chain.start, size + 1 :
    ].sum()
    assert chain.mean_time_to(goal, rates[1]) == (pytest.approx(spent, rel=1e-7, abs=1e-9) if spent < 80 else math.inf)


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_a_stiff_chain_keeps_its_digits_in_every_order(order):
    chain, rates = birth_death(4, 1e-6, 1.0)
    index = np.array(order)
    found = Chain(4, index[chain.source], index[chain.target]).long_run(rates[None])[0][index]
    assert found == pytest.approx(1e-6 ** np.arange(4) * (1 - 1e-6), rel=1e-14, abs=0)


@pytest.mark.parametrize("size", [250, 500, 20_000])
@pytest.mark.parametrize("ratio", [1e-3, 0.999])
def test_a_long_chain_is_geometric_even_where_it_underflows(size, ratio):
    chain, rates = birth_death(size, ratio, 1.0)
    exact = ratio ** np.arange(size) * (1 - ratio) / (1 - ratio**size)
    assert chain.long_run(rates[None])[0] == pytest.approx(exact, rel=1e-9, abs=1e-200)


def test_a_large_stiff_cube_is_a_product():
    ratios, repair = np.geomspace(1e-4, 0.5, 12), np.geomspace(10, 1e-3, 12)
    chain, rates, exact = independent_units(ratios, repair)
    long_run = chain.long_run(rates[None])[0]
    assert long_run == pytest.approx(exact, rel=1e-8, abs=0)
    first_is_down = (np.arange(chain.size) & 1)[:, None].astype(float)
    times = np.array([0.01, 0.2, 1e6])
    expected = ratios[0] / (1 + ratios[0]) * -np.expm1(-repair[0] * (1 + ratios[0]) * times)
    assert chain.over_time(rates, first_is_down, times, long_run)[:, 0] == pytest.approx(expected, rel=1e-8)
