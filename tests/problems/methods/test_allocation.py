import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.results.building import run_solver
from problems.core.assessment import Assessment, Constraint
from problems.core.contract import Problem
from problems.core.schema import StudySchema
from problems.methods.allocation import branching, merging
from problems.methods.allocation.linear import allocation_model
from problems.methods.allocation.model import Allocation
from problems.methods.allocation.solving import allocate, allocation_relaxations
from problems.models.structure.expression import parse_structure
from problems.models.structure.system import compile_expression
from solvers.contract import Settings

BRIDGE = "parallel(series(A, B), series(C, D), series(A, E, D), series(C, E, B))"
STRUCTURES = [
    f"series({BRIDGE}, F)",
    f"parallel({BRIDGE}, F)",
    "vote(2, series(A, B), parallel(C, D), E, F)",
    "series(parallel(A, B), C, parallel(D, series(E, F)))",
    "series(parallel(A, B, C), parallel(C, D), parallel(D, E, F))",
    "series(F, E, D, C, B, A)",
]


def random_allocation(seed):
    rng = np.random.default_rng(seed)
    resources, digits, rarest = int(rng.integers(1, 4)), rng.choice([0, 2, 12]), rng.choice([-1, -3, -7])
    groups = [
        np.column_stack([10 ** rng.uniform(rarest, 0, count), rng.uniform(0, 5, (count, resources)).round(digits)])
        for count in rng.integers(1, 5, 6)
    ]
    groups[rng.integers(6)][0, 0] = rng.choice([0, 1, 0.5, 0.5])
    capacities = np.where(rng.random(resources) < 0.2, np.inf, rng.uniform(10, 20, resources).round(digits) + 1e-8)
    structure = compile_expression(parse_structure(rng.choice(STRUCTURES), "ABCDEF", ()), 6)
    if rng.integers(2):
        return Allocation(structure, groups, capacities)
    return Allocation(structure, groups, capacities, int(rng.integers(resources)), 10 ** rng.uniform(rarest, -0.1))


def brute_force(allocation, limits=None):
    rows = np.array(list(itertools.product(*allocation.groups)))
    totals = np.column_stack([rows[..., 1:].sum(axis=1), allocation.structure.unreliability(rows[..., 0])])
    limits = [*allocation.capacities, allocation.most_unreliability or 1] if limits is None else limits
    return totals[(totals <= limits).all(axis=1), -1 if allocation.minimise is None else allocation.minimise].min(
        initial=math.inf
    )


@settings(max_examples=250)
@given(st.integers(0, 10**6), st.booleans())
def test_every_standing_brackets_the_brute_force_optimum(seed, unaided):
    allocation = random_allocation(seed)
    best = brute_force(allocation)
    with pytest.MonkeyPatch.context() as patch:
        if unaided:
            patch.setattr(merging, "_MOST_COMBINATIONS", 0)
            patch.setattr(branching, "_BEAMS", (1,))
            patch.setattr(branching, "_CHILDREN_AT_ONCE", 3)
            patch.setattr(branching, "_MOST_CELLS", 16)
        standings = list(allocate(allocation, lambda: None))
    assert all(standing.bound <= best * (1 + 1e-9) for standing in standings)
    assert standings[-1].proven
    assert standings[-1].cost == pytest.approx(best, rel=1e-9, abs=0)
    if best < math.inf:
        assert allocation.loss(standings[-1].picks) == pytest.approx(best, rel=1e-9, abs=0)
        return
    mends = list(allocation_relaxations(allocation, lambda: None))
    assert mends
    for mend in mends:
        limits = [*allocation.capacities, allocation.most_unreliability or 1]
        for moved in [mend] if mend.alone else mends:
            limits[moved.resource] = moved.needed * (1 + 1e-8)
        assert brute_force(allocation, limits) < math.inf
        limits[mend.resource] *= 1 - 1e-6
        assert brute_force(allocation, limits) == math.inf


class Bare(Problem):
    """An allocation with just enough around it for `milp`."""

    kind = "bare"
    space = evaluate = decode = encode = None

    def __init__(self, allocation):
        super().__init__(StudySchema(kind="bare"))
        self.allocation = allocation

    def assess(self, solution):
        own = self.allocation
        rows = np.array([group[pick] for group, pick in zip(own.groups, solution["picks"], strict=True)])
        checks = [Constraint.at_most("use", rows[:, 1 + k].sum(), own.capacities[k]) for k in own.limited]
        checks.append(
            Constraint.at_most("target", own.structure.unreliability(rows[:, 0]), own.most_unreliability or 1)
        )
        return Assessment(own.loss(solution["picks"]), checks)

    def linear(self, monitor):
        return allocation_model(self.allocation, lambda picks: {"picks": picks.tolist()}, "ABCDEF", "xyz")


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_linear_model_equals_brute_force(seed):
    allocation = random_allocation(seed)
    best, result = brute_force(allocation), run_solver(Bare(allocation), Settings(name="milp"))
    assert (result.status, result.warnings) == ("optimal" if best < math.inf else "infeasible", [])
    assert best == math.inf or result.objective == pytest.approx(best, rel=1e-7, abs=0)
