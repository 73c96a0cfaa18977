import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems.methods.knapsack import dynamic_programming
from problems.methods.knapsack.dynamic_programming import solve_knapsack
from problems.methods.knapsack.model import Knapsack
from problems.methods.knapsack.pairing import pair_halves
from problems.methods.knapsack.prices import shadow_prices
from problems.methods.pareto import undominated
from problems.methods.relaxation import least_changes


def random_knapsack(seed):
    rng = np.random.default_rng(seed)
    resources, digits = rng.integers(0, 4), rng.choice([0, 1, 15])
    groups = [rng.uniform(rng.choice([0, -3]), 9, (rng.integers(1, 6), resources + 1)).round(digits) for _ in range(5)]
    scale = rng.choice([1, 1e-12, 1e9])
    for group in groups:
        group[:, 0] *= scale
    return Knapsack(groups, rng.uniform(5, 28, resources).round(digits) + 1e-9)


def all_totals(knapsack):
    return np.array([np.sum(rows, axis=0) for rows in itertools.product(*knapsack.groups)])


def least_cost(knapsack, capacities=None):
    totals = all_totals(knapsack)
    fits = (totals[:, 1:] <= (knapsack.capacities if capacities is None else capacities)).all(axis=1)
    return totals[fits, 0].min(initial=math.inf)


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.booleans())
def test_every_pass_brackets_the_brute_force_optimum(seed, narrow):
    knapsack = random_knapsack(seed)
    best = least_cost(knapsack)
    with pytest.MonkeyPatch.context() as patch:
        if narrow:
            patch.setattr(dynamic_programming, "_WIDTHS", (1, 2, 5, 10_000))
            patch.setattr(dynamic_programming, "_CORES", {1: (50, 0), 2: (50, 1), 5: (2, 1)})
            patch.setattr(dynamic_programming, "_PAIRINGS", {1: 3, 2: 100})
            patch.setattr(dynamic_programming, "_MANY_GROUPS", 0)
            patch.setattr(dynamic_programming, "_CHUNK", 7)
        standings = list(solve_knapsack(knapsack, lambda: None))
    slack = 1e-9 * max(abs(group[:, 0]).max() for group in knapsack.groups)
    assert all(standing.bound <= best + slack and standing.cost >= best - slack for standing in standings)
    found = [knapsack.totals(standing.picks) for standing in standings if standing.picks is not None]
    assert all((totals[1:] <= knapsack.capacities).all() for totals in found)
    assert standings[-1].proven
    assert standings[-1].cost == pytest.approx(best, abs=slack)


@given(st.integers(0, 10**6))
def test_shadow_prices_reach_the_linear_relaxation(seed):
    from scipy.linalg import block_diag
    from scipy.optimize import linprog

    knapsack = random_knapsack(seed)
    table = np.concatenate(knapsack.groups)
    unit = abs(table[:, 0]).max()
    one_each = block_diag(*(np.ones(len(group)) for group in knapsack.groups))
    relaxed = linprog(table[:, 0] / unit, table[:, 1:].T, knapsack.capacities, one_each, np.ones(5))
    bound = shadow_prices(knapsack.groups, knapsack.capacities)[1] / unit
    assert bound == pytest.approx(relaxed.fun, abs=1e-6) if relaxed.success else bound > 5


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_mends_are_enough_and_no_more(seed):
    loose = random_knapsack(seed)
    knapsack = Knapsack(loose.groups, loose.capacities - 9)
    if least_cost(knapsack) < math.inf:
        return

    def least_use(resource, capacities, free):
        held = [other for other in range(len(capacities)) if other not in free]
        columns = [resource + 1, *(other + 1 for other in held)]
        least = least_cost(Knapsack([group[:, columns] for group in knapsack.groups], capacities[held]))
        return least if least < math.inf else None

    found = list(least_changes(knapsack.capacities, np.flatnonzero(knapsack.room() < 0), least_use))
    assert found
    for mend in found:
        capacities = knapsack.capacities.copy()
        for moved in [mend] if mend.alone else found:
            capacities[moved.resource] = moved.needed + 1e-7
        assert least_cost(knapsack, capacities) < math.inf
        capacities[mend.resource] -= 1e-5
        assert least_cost(knapsack, capacities) == math.inf


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_undominated_is_the_pareto_front(seed, columns):
    rows = np.random.default_rng(seed).integers(0, 12, (700, columns)).astype(float)
    distinct = np.unique(rows, axis=0)
    front = [tuple(row) for row in distinct if (distinct <= row).all(axis=1).sum() == 1]
    assert list(map(tuple, rows[undominated(rows)])) == front


@pytest.mark.parametrize(("cutoff", "cost"), [(3.00001, 3), (3, None)])
def test_a_cutoff_just_above_a_whole_cost_still_finds_it(cutoff, cost):
    *_, last = solve_knapsack(Knapsack([np.array([[3.0], [4.0]])], np.zeros(0)), lambda: None, cutoff)
    assert (None if last.picks is None else last.cost) == cost


def test_pairing_fills_three_fractional_capacities_almost_exactly():
    rng = np.random.default_rng(0)
    uses = rng.uniform(1, 9, (100, 2, 3))
    groups = [np.column_stack([30 - use.sum(axis=1), use]) for use in uses]
    capacities = uses.mean(axis=1).sum(axis=0)
    picks = pair_halves(groups, capacities, np.ones(3), 20_000, lambda: None)
    room = capacities - Knapsack(groups, capacities).totals(picks)[1:]
    assert 0 <= room.min() <= room.max() < 0.5
