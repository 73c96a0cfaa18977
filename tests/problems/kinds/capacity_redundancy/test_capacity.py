import itertools
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from optimizer.generators import generate
from optimizer.results.building import run_solver
from problems.core.errors import InputError
from problems.core.registry import build_problem
from problems.kinds.capacity_redundancy import dynamic_programming as capacity_programme
from problems.kinds.capacity_redundancy import problem as capacity
from solvers.contract import Settings


def solve(study, solver="exact"):
    return run_solver(build_problem(study), Settings(name=solver))


def make(units, demand, target, max_units=3, mixing=True):
    keys = ("subsystem", "name", "availability", "cost", "capacity")
    return {
        "kind": "capacity-redundancy",
        "components": [dict(zip(keys, unit, strict=True)) for unit in units],
        "demand": [{"level": level, "duration": duration} for level, duration in demand],
        "target_availability": target,
        "max_units": max_units,
        "mixing": mixing,
    }


def random_study(seed, levels=3):
    rng = np.random.default_rng(seed)
    units = [
        (
            s,
            t,
            float(rng.choice([0.6, 0.9, 0.97, 0.999, 1])),
            int(rng.integers(0, 30)) / 4,
            int(rng.integers(1, 12)) / 10,
        )
        for s in "XYZ"
        for t in "abc"
    ]
    demand = [(int(rng.integers(0, 16)) / 10, int(rng.choice([1, 30, 100]))) for _ in range(levels)]
    return make(units, demand, float(rng.choice([0.2, 0.6, 0.9, 0.99, 0.99999])), mixing=bool(rng.random() < 0.7))


def states(units):
    for works in itertools.product([False, True], repeat=len(units)):
        chances = [u["availability"] if up else 1 - u["availability"] for u, up in zip(units, works, strict=True)]
        yield math.prod(chances), list(itertools.compress(units, works))


def brute_force(study):
    """The least cost that meets the target, and the highest availability, from every state of every design."""
    levels, durations = np.array([[row["level"], row["duration"]] for row in study["demand"]]).T
    costs, met = np.zeros(1), np.ones((1, len(levels)))
    for name in "XYZ":
        types = [unit for unit in study["components"] if unit["subsystem"] == name]
        fillings = [
            units
            for count in range(1, study["max_units"] + 1)
            for units in itertools.combinations_with_replacement(types, count)
            if study["mixing"] or units[0] is units[-1]
        ]
        own = [sum(p * (round(sum(u["capacity"] for u in up), 6) >= levels) for p, up in states(f)) for f in fillings]
        costs = np.add.outer(costs, [sum(unit["cost"] for unit in units) for units in fillings]).ravel()
        met = (met[:, None] * np.array(own)).reshape(-1, len(levels))
    availability = met @ durations / durations.sum()
    return costs[availability >= study["target_availability"] - 1e-14].min(initial=math.inf), availability.max()


def agrees(study, solver):
    (cost, highest), result = brute_force(study), solve(study, solver)
    if math.isfinite(cost):
        assert (result.status, result.objective) == ("optimal", pytest.approx(cost))
        return
    assert result.status == "infeasible"
    needed = result.conflicts[0].needed
    assert (needed or 0) == pytest.approx(highest, abs=1e-12 if needed else 1e-6)
    if needed:
        assert solve({**study, "target_availability": needed}).status == "optimal"


@example(5, 5)  # At the highest target, a cheaper design lies on the very edge of the tolerance.
@settings(max_examples=120, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_exact_equals_brute_force(seed, levels):
    agrees(random_study(seed, levels), "exact")


@pytest.mark.parametrize("seed", range(12))
def test_milp_equals_brute_force_with_one_level(seed):
    study = random_study(seed, 1)
    study["demand"].append({"level": 0, "duration": 50 * (seed % 3)})
    agrees(study, "milp")


@pytest.mark.parametrize("seed", range(30))
def test_a_short_first_list_of_mixes_loses_nothing(monkeypatch, seed):
    monkeypatch.setattr(capacity, "_FIRST_MIXES", 7)
    agrees(random_study(seed), "exact")


def test_milp_refuses_several_levels():
    assert "several levels" in build_problem(generate("capacity-redundancy", 2)).refuses("linear")


@pytest.mark.parametrize(
    ("module", "limit", "value"), [(capacity, "MOST_MIXES", 7), (capacity_programme, "_WIDTHS", (1,))]
)
def test_bounds_hold_when_the_search_is_cut_short(monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    gaps = 0
    for study in map(random_study, range(60)):
        cost, result = brute_force(study)[0], solve(study)
        assert result.status != "infeasible" or math.isinf(cost)
        assert (result.bound or 0) <= cost + 1e-9
        assert not any("contradicts" in warning for warning in result.warnings)
        gaps += result.status == "feasible"
    assert gaps


@pytest.mark.parametrize("seed", range(5))
def test_figures_equal_enumeration_of_unit_states(seed):
    study = random_study(seed)
    metrics = build_problem(study).assess({"units": {name: {"a": 2, "c": 1} for name in "XYZ"}}).metrics
    units = [unit for unit in study["components"] for _ in range({"a": 2, "b": 0, "c": 1}[unit["name"]])]
    supplied = [
        (chance, min(round(sum(u["capacity"] for u in up if u["subsystem"] == name), 6) for name in "XYZ"))
        for chance, up in states(units)
    ]
    energy = 0
    for row in metrics["levels"]:
        assert row["unavailability"] == pytest.approx(sum(p for p, c in supplied if c < row["level"]), abs=1e-15)
        energy += row["duration"] * sum(p * max(row["level"] - c, 0) for p, c in supplied)
    assert metrics["expected_unsupplied_energy"] == pytest.approx(energy)


@pytest.mark.parametrize(("size", "level"), [(0.7, 2.1), (100 / 3, 100), (0.333333333333, 1)])
def test_capacities_that_land_on_the_demand_meet_it(size, level):
    result = solve(make([("X", "a", 0.9, 1, size), ("X", "b", 0.9, 2, size)], [(level, 1)], 0.729))
    assert (result.status, result.objective) == ("optimal", 3)


def test_a_tiny_unavailability_survives():
    problem = build_problem(make([("X", "a", 0.999, 1, 5)], [(5, 1)], 0.9, max_units=8))
    assert problem.assess({"units": {"X": {"a": 8}}}).metrics["unavailability"] == pytest.approx(1e-24, rel=1e-9, abs=0)


def test_a_design_outside_the_rules_is_infeasible_or_refused():
    problem = build_problem(make([("X", "a", 1, 1, 5), ("X", "b", 1, 1, 5)], [(0, 1)], 0.9, mixing=False))
    feasible = [
        problem.assess({"units": {"X": units}}).feasible for units in ({"a": 3}, {"a": 4}, {"a": 1, "b": 1}, {})
    ]
    assert feasible == [True, False, False, False]
    with pytest.raises(InputError, match="unknown component 'z'"):
        problem.assess({"units": {"X": {"z": 1}}})


def test_bad_studies_are_refused():
    with pytest.raises(InputError, match=r"(?s)every duration is 0.*duplicate name 'a'"):
        build_problem(make([("X", "a", 1, 1, 5)] * 2, [(1, 0)], 0.9))
