import csv
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import example, example_file, refusal, run

OPTIMA = list(csv.DictReader(example_file("fyffe", "optima.csv").read_text().splitlines()))


@pytest.mark.parametrize("solver", ["exact", "milp"])
@pytest.mark.parametrize("column", ["mixing", "no_mixing"])
def test_fyffe_optima(solver, column):
    assert len(OPTIMA) == 33
    study = example("fyffe", mixing=column == "mixing")
    for row in OPTIMA:
        result = run(study | {"limits": {"cost": 130, "weight": int(row["weight"])}}, solver)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(row[column]), abs=1e-11)


@pytest.mark.parametrize(("cost", "weight"), [(250, 400), (320, 560), (400, 640), (470, 760)])
def test_exact_and_milp_agree_at_tiny_unreliability(cost, weight):
    study = example("fyffe", max_units=11, limits={"cost": cost, "weight": weight})
    exact, milp = run(study, "exact"), run(study, "milp")
    assert exact.status == milp.status == "optimal"
    assert milp.complement == pytest.approx(exact.complement, rel=1e-8, abs=0)
    assert exact.complement < (1e-9 if cost == 470 else 1e-4)


def random_study(seed):
    rng = np.random.default_rng(seed)
    resources = ["cost", "weight", "volume"][: rng.integers(1, 4)]
    digits = int(rng.choice([0, 1, 9]))
    reliabilities = [[0.5, 0.7, 0.8, 0.93], [0.999, 0.99999, 0.9999999], [0, 0.6, 1]][rng.integers(3)]
    components = [
        {"subsystem": f"S{s}", "name": f"T{t}", "reliability": float(rng.choice(reliabilities))}
        | {name: round(rng.uniform(0, 4), digits) for name in resources}
        for s in range(rng.integers(1, 4))
        for t in range(rng.integers(1, 3))
    ]
    study = {
        "kind": "redundancy",
        "components": components,
        "mixing": bool(rng.integers(2)),
        "max_units": int(rng.integers(1, 4)),
        "limits": {name: round(rng.uniform(1, 15), digits) for name in resources[rng.integers(2) :]},
    }
    if rng.integers(2):
        study["target_reliability"] = float(rng.choice([0.5, 0.9, 0.99, 1 - 1e-10]))
        study["objective"] = str(rng.choice(["cost", "cost", "reliability"]))
    return study


def brute_force(study):
    """The least loss, in exact arithmetic."""
    fillings = []
    for _, group in itertools.groupby(study["components"], key=lambda row: row["subsystem"]):
        types = list(group)
        every = (f for n in range(study["max_units"]) for f in itertools.combinations_with_replacement(types, n + 1))
        fillings.append([f for f in every if study["mixing"] or f[0] is f[-1]])
    best = math.inf
    for design in itertools.product(*fillings):
        fails = 1 - math.prod(1 - math.prod(1 - Fraction(u["reliability"]) for u in units) for units in design)
        units = list(itertools.chain(*design))
        fits = all(sum(u[name] for u in units) <= limit * (1 + 1e-9) for name, limit in study["limits"].items())
        if fits and fails <= (1 - study.get("target_reliability", 0)) * (1 + 1e-9):
            best = min(best, sum(u["cost"] for u in units) if study.get("objective") == "cost" else float(fails))
    return best


def loss(result):
    return result.complement if result.sense == "max" else result.objective


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_proofs_equal_brute_force_and_heuristics_never_beat_it(seed):
    study = random_study(seed)
    best = brute_force(study)
    for solver in ("exact", "milp"):
        result = run(study, solver)
        assert result.status == {math.inf: "infeasible", 1: "feasible" if result.sense == "max" else "optimal"}.get(
            best, "optimal"
        )
        assert best == math.inf or loss(result) == pytest.approx(best, rel=1e-8, abs=0)
    for solver in ("ga", "pso", "random"):
        found = run(study, solver, evaluations=100)
        assert found.status == "no_solution" or loss(found) >= best * (1 - 1e-9)
    assert bool(result.conflicts) == (best == math.inf)
    for conflict in result.conflicts:
        if any(moved.needed is None for moved in ([conflict] if conflict.alone else result.conflicts)):
            assert any("almost sure to fail" in other.detail for other in result.conflicts)
            continue
        mended = study | {"limits": dict(study["limits"])}
        for moved in [conflict] if conflict.alone else result.conflicts:
            (mended if moved.name == "target_reliability" else mended["limits"])[moved.name] = moved.needed
        assert brute_force(mended) < math.inf


def pumps(**keys):
    pump = {"subsystem": "Pumps", "name": "A", "reliability": 0.9, "cost": 0.1}
    return {"kind": "redundancy", "components": [pump | keys.pop("pump", {})], "limits": {"cost": 0.3}} | keys


@pytest.mark.parametrize("solver", ["exact", "milp", "ga", "pso"])
def test_a_design_may_land_on_its_limits(solver):
    result = run(pumps(objective="cost", target_reliability=0.999, max_units=5), solver, evaluations=200)
    assert result.solution["units"] == {"Pumps": {"A": 3}}


@pytest.mark.parametrize("solver", ["exact", "milp"])
@pytest.mark.parametrize("over", [3e-9, 5e-8, 1.5e-9])
def test_a_design_just_over_a_limit_is_not_taken(solver, over):
    components = [{"subsystem": name, "name": "A", "reliability": 0.9, "cost": 1 + over} for name in "XYZ"]
    result = run(pumps(components=components, limits={"cost": 5}, max_units=3), solver)
    assert (result.status, result.metrics["units"]) == ("optimal", 4)


@pytest.mark.parametrize(("stages", "status"), [(25, "optimal"), (100, "feasible")])
def test_a_tiny_reliability_is_proven_only_while_its_complement_can_resolve_it(stages, status):
    components = [{"subsystem": f"S{k}", "name": "A", "reliability": 0.5, "cost": 1} for k in range(stages)]
    result = run(pumps(components=components, limits={"cost": stages + 20}, max_units=3), evaluations=100)
    assert (result.status, result.bound >= result.objective) == (status, True)
    assert status == "feasible" or result.objective == pytest.approx(0.5**5 * 0.75**20, rel=1e-12)


def test_a_small_target_is_not_lost_in_the_tolerance():
    study = pumps(pump={"reliability": 0.9999e-6}, objective="cost", target_reliability=1e-6, max_units=2)
    assert run(study).metrics["units"] == 2


def test_limits_cap_the_units_when_max_units_is_absent():
    assert run(pumps(limits={"cost": 2})).complement == pytest.approx(1e-20, rel=1e-9, abs=0)


def test_an_infeasible_study_names_each_way_out():
    result = run(example("fyffe", limits={"cost": 20, "weight": 191}))
    assert [(c.name, c.needed, c.alone) for c in result.conflicts] == [("cost", 34, True)]
    assert "Cost: raise from 20 to 34" in result.to_text()
    assert run(result.study, "ga", evaluations=300).status == "no_solution"


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (pumps(pump={"cost": -1}), "components[1].cost: -1 is out of range"),
        (pumps(pump={"cost": "n/a"}), "components[1].cost: 'n/a' is not a number"),
        (pumps(pump={"cost": None}), "components[1].cost: a value is missing"),
        (pumps(pump={"reliability": 90}), "components[1].reliability: 90 is out of range"),
        (pumps(limits={"cots": 1}), "limits.cots: the components table has no resource column 'cots'. Did you mean"),
        (pumps(objective="cost", max_units=2), "target_reliability: minimising cost needs a target"),
        (pumps(limits={}), "max_units: a value is needed"),
        (pumps(max_unit=2), "Did you mean 'max_units'?"),
        (pumps(components=pumps()["components"] * 2), "components[2].name: duplicate name 'A in Pumps'"),
        (pumps(baseline={"units": {"Pumps": {"B": 1}}}), "baseline.units.Pumps.B: unknown component 'B'"),
    ],
)
def test_bad_input_names_place_and_cause(study, message):
    assert message in refusal(study)
