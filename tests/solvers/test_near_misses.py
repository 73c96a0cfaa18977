"""Studies with quantities near a solver's tolerance, and limits that a design all but meets.

Brute force over the plain assessment says what is right, and every claim of `milp` and `exact` must agree with it.
"""

import math
from itertools import product

import numpy as np
import pytest

from optimizer import check_problem
from optimizer.generators import generate
from problems.core.registry import build_problem
from solvers.registry import SOLVERS
from tests.support import run

NUDGES = [0, 1e-9, -1e-9, -3e-9, 1e-7, -1e-7, 1e-6, -1e-6, -3e-7, -1e-5, -0.02, -0.5]


def pick(rng, values):
    return values[rng.integers(len(values))]


def lopa(rng):
    pfds = [0.1, 0.01, 1e-3, 1e-5, 0.999999, 3e-6]
    options = [
        {
            "layer": f"L{layer}",
            "name": f"o{at}",
            "type": "other",
            "pfd": pick(rng, pfds),
            "cost": int(rng.integers(1, 30)),
        }
        for layer in range(3)
        for at in range(rng.integers(1, 3))
    ]
    scenarios = [
        {"name": f"S{at}", "frequency": pick(rng, [0.1, 1e-4, 1e-6]), "consequence": "C", "tolerable_frequency": 1.0}
        | {"layers": [f"L{layer}" for layer in range(3) if rng.random() < 0.6]}
        for at in range(rng.integers(1, 4))
    ]
    total = {"name": "C", "tolerable_frequency": 1.0}
    study = {"kind": "layer-selection", "options": options, "scenarios": scenarios, "consequences": [total]}
    return study, {"total of C": (total, "tolerable_frequency"), "S0": (scenarios[0], "tolerable_frequency")}


def redundancy(rng):
    components = [
        {"subsystem": name, "name": f"t{at}", "cost": pick(rng, [0, 1, 2, 1e-6, 3.5])}
        | {"reliability": pick(rng, [0.9, 0.999, 0.99999, 0.999999, 0.9999997])}
        for name in "ABC"
        for at in range(rng.integers(1, 3))
    ]
    structure = pick(rng, ["series(A, B, C)", "parallel(A, B, C)", "series(A, parallel(B, C))", "vote(2, A, B, C)"])
    study = {"kind": "redundancy", "components": components, "structure": structure, "max_units": 3}
    study |= {"limits": {"cost": 100}, "common_cause": pick(rng, [0, 0.1])}
    limits = {"cost": (study["limits"], "cost")}
    if rng.random() < 0.5:
        study |= {"objective": "cost", "target_reliability": 0.5}
        limits["target_reliability"] = (study, "target_reliability")
    return study, limits


def capacity(rng):
    components = [
        {"subsystem": name, "name": f"t{at}", "cost": pick(rng, [1, 2, 1e-6, 3.5]), "capacity": pick(rng, [50, 100])}
        | {"availability": pick(rng, [0.9, 0.999, 0.999999])}
        for name in "AB"
        for at in range(2)
    ]
    study = {"kind": "capacity-redundancy", "components": components, "max_units": 3, "target_availability": 0.01}
    return study | {"demand": [{"level": 100, "duration": 1}]}, {"target_availability": (None, "target_availability")}


def plan(rng):
    components = [
        {
            "name": f"C{at}",
            "distribution": "weibull",
            "shape": pick(rng, [0.8, 2, 3]),
            "scale": pick(rng, [300, 9e3, 1e5]),
        }
        | {"pm_cost": pick(rng, [1e-4, 10, 100]), "failure_cost": 900}
        for at in range(3)
    ]
    study = {"kind": "pm-plan", "components": components, "base_periods": [40, 90], "setup_cost": 20, "max_multiple": 4}
    return study | {"max_failure_rate": 1.0}, {"max_failure_rate": (None, "max_failure_rate")}


def upgrades(rng):
    subsystems = [{"name": name, "failure_rate": pick(rng, [1e-3, 1e-7]), "repair_rate": 0.1} for name in "AB"]
    options = [
        {
            "subsystem": row["name"],
            "name": f"u{at}{row['name']}",
            "rate": "failure_rate",
            "factor": pick(rng, [0.1, 0.999999]),
        }
        | {"cost": pick(rng, [1e-6, 1, 7])}
        for row in subsystems
        for at in range(2)
    ]
    study = {"kind": "availability", "subsystems": subsystems, "upgrades": options, "budget": 100}
    study |= {"objective": pick(rng, ["cost", "availability"]), "target_availability": 0.01}
    return study, {"budget": (None, "budget"), "target_availability": (None, "target_availability")}


def overhauls(rng):
    study = generate("pm-imperfect", 2, int(rng.integers(99))) | {"max_periods": 6, "target_reliability": 1e-6}
    return study, {"target_reliability": (None, "target_reliability")}


def designs(rng):
    study = generate("design-choice", 3, int(rng.integers(99))) | {"budget": 1e12, "max_trip_probability": 1.0}
    return study, {"budget": (None, "budget"), "max_trip_probability": (None, "max_trip_probability")}


def every_design(study):
    problem = build_problem(study)
    ranges = (range(int(low), int(high) + 1) for low, high in zip(problem.space.low, problem.space.high, strict=True))
    return [problem.decode(np.array(point, dtype=float)) for point in product(*ranges)]


def near_miss(make, seed):
    """A study whose limits lie at, or a hair from, the figures of some of its designs; and all its designs."""
    rng = np.random.default_rng(seed)
    study, limits = make(rng)
    loose, solutions = build_problem(study), every_design(study)
    design = pick(rng, [solutions[-1], pick(rng, solutions)])
    for constraint in loose.assess(design).constraints:
        if constraint.name in limits and rng.random() < 0.8:
            holder, key = limits[constraint.name]
            nudge = 1 + pick(rng, NUDGES)
            value = constraint.value * nudge if constraint.sense == "<=" else 1 - (1 - constraint.value) * nudge
            if (constraint.sense == "<=" and not 0 < value < 1e-18) or 1e-6 <= value < 1:
                (study if holder is None else holder)[key] = min(value, 1.0) if "probability" in key else value
    return study, solutions


def check_claims(make, seed):
    study, solutions = near_miss(make, seed)
    problem = build_problem(study)
    assessments = [problem.assess(solution) for solution in solutions]
    least = min((problem.loss_of(found) for found in assessments if found.feasible), default=math.inf)
    statuses = []
    for solver in ("milp", "exact"):
        if SOLVERS.get(solver)().refuses(problem):
            continue
        result = run(study, solver)
        assert not any("contradicts" in warning for warning in result.warnings), solver
        assert result.feasible == (least < math.inf), (solver, result.status)
        if result.feasible:
            loss = problem.loss_of(problem.assess(result.solution))
            assert loss - least <= ((result.gap if result.gap is not None else math.inf) + 1e-7) * loss or loss == least
        statuses.append(result.status)
    if least == math.inf:
        check_problem(study)
    return statuses


KINDS = [lopa, redundancy, capacity, plan, upgrades, overhauls, designs]


@pytest.mark.parametrize("make", KINDS, ids=lambda make: make.__name__)
def test_claims_and_advice_hold_at_the_tolerances(make):
    statuses = {status for seed in range(14) for status in check_claims(make, seed)}
    assert statuses >= {"optimal", "infeasible"}


def test_a_total_that_lands_on_one_part_in_a_billion_has_one_verdict():
    options = [{"layer": f"L{at}", "name": "a", "type": "other", "pfd": 1e-3, "cost": 1} for at in range(3)]
    scenarios = [
        {"name": name, "frequency": 1e-4, "layers": layers, "consequence": "C"}
        for name, layers in (("S", []), ("T", ["L0", "L1", "L2"]))
    ]
    study = {"kind": "layer-selection", "options": options, "scenarios": scenarios}
    study["consequences"] = [{"name": "C", "tolerable_frequency": 1e-4}]
    assert {run(study, solver, evaluations=200).objective for solver in ("exact", "milp", "ga", "pso")} == {3}


WEAK = {"name": "A", "distribution": "normal", "mu": 1000, "sigma": 195, "pm_cost": 100, "failure_cost": 5000}
INFEASIBLE = [
    {"kind": "pm-interval", "objective": "cost", "components": [WEAK], "target_reliability": 0.9999999},
    {
        "kind": "pm-interval",
        "components": [WEAK | {"sigma": 900}, WEAK | {"name": 'a."b'}],
        "target_reliability": 1 - 1e-9,
    },
    {"kind": "pm-plan", "components": [WEAK], "base_periods": [900], "setup_cost": 1, "target_reliability": 0.9},
    generate("pm-imperfect", 1) | {"max_periods": 2, "target_reliability": 0.999},
    generate("reliability-redundancy", 3) | {"limits": {"cost": 1e-3, "weight": 1, "volume": 1}},
    generate("availability", 2) | {"budget": 10, "target_availability": 0.9999},
]


@pytest.mark.parametrize("study", INFEASIBLE, ids=lambda study: study["kind"])
def test_the_advice_works_when_typed_back_in(study):
    result = run(study)
    assert result.status == "infeasible"
    assert all(conflict.key and conflict.needed for conflict in result.conflicts)
    check_problem(study)


def test_no_target_is_advised_that_a_study_could_not_state():
    study = {"kind": "redundancy", "mission_time": 8760, "max_units": 2, "target_reliability": 0.9}
    (conflict,) = run(study | {"components": [{"subsystem": "A", "name": "x", "failure_rate": 0.002}]}).conflicts
    assert conflict.needed is None
    assert "almost sure to fail" in conflict.detail
