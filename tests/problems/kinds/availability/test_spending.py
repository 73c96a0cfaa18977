import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.conformance import check_problem
from problems.core.registry import build_problem
from tests.problems.kinds.availability.test_plant import random_subsystem, today
from tests.support import example, refusal, run


def loss(result):
    return result.objective if result.sense == "min" else result.complement


def with_goal(rng, study, full_cost):
    down = today(study)["unavailability"]
    study["budget"] = round(full_cost * rng.uniform(0, 1.1), 1)
    if rng.integers(2):
        study |= {"target_availability": 1 - max(down * rng.uniform(0.1, 1.05) * (1 - down), 1e-12)}
        study["objective"] = str(rng.choice(["cost", "cost", "availability"]))
    return study


def tuned_study(seed):
    rng = np.random.default_rng(seed)
    rows = [random_subsystem(rng, f"S{k}") for k in range(rng.integers(1, 4))]
    rates = [(row, key) for row in rows for key in row if key.endswith("_rate")]
    tune = [
        {"subsystem": row["name"], "rate": key, "cost_per_doubling": int(rng.integers(0, 9))}
        | {"best": row[key] * rng.uniform(1, 30) ** (1 if key[0] == "r" else -1)}
        for row, key in (rates[k] for k in rng.permutation(len(rates))[:4])
    ]
    study = {"kind": "availability", "subsystems": rows, "tune": tune, "fail_while_down": bool(rng.integers(2))}
    return with_goal(rng, study, 3 * sum(row["cost_per_doubling"] for row in tune))


@settings(max_examples=50)
@given(st.integers(0, 10**6))
def test_no_point_of_a_dense_grid_beats_the_tuned_optimum_or_its_bound(seed):
    study = tuned_study(seed)
    result, problem = run(study), build_problem(study)
    scores = problem.evaluate(np.array(list(itertools.product(np.linspace(0, 1, 12), repeat=len(study["tune"])))))
    least = scores.loss[scores.violation == 0].min(initial=math.inf)
    assert not result.warnings
    if result.feasible:
        assert loss(result) * (1 - result.gap) <= least * (1 + 1e-9)
        assert loss(result) <= least * (1 + 1e-3)
    else:
        assert least == math.inf
    for conflict in result.conflicts:
        assert run(study | {conflict.name: conflict.needed}).feasible


def upgraded_study(seed):
    rng = np.random.default_rng(seed)
    rows = [random_subsystem(rng, f"S{k}") for k in range(rng.integers(1, 4))]
    study = {"kind": "availability", "subsystems": rows, "fail_while_down": bool(rng.integers(2)), "upgrades": []}
    for number in range(4):
        row = rows[rng.integers(len(rows))]
        effect = {"rate": str(rng.choice(["mtbf", "repair_rate"])), "factor": rng.uniform(0.8, 4)}
        if "degradation_rate" not in row and rng.random() < 0.3:
            effect = {"add_units": 1}
        group = {"group": row["name"]} if rng.integers(2) else {}
        study["upgrades"].append(
            {"name": f"U{number}", "cost": int(rng.integers(9)), "subsystem": row["name"]} | effect | group
        )
    if rng.random() < 0.3:
        study["repair_crews"] = 1
        study["upgrades"][0] = {"name": "Crew", "cost": 3, "add_crews": 1}
    return with_goal(rng, study, 16)


def rebuilt(study, chosen):
    """The unavailability of the plant with the upgrades written into its table."""
    rows, crews = {row["name"]: dict(row) for row in study["subsystems"]}, study.get("repair_crews")
    for upgrade in chosen:
        if "add_crews" in upgrade:
            crews += 1
        elif "add_units" in upgrade:
            rows[upgrade["subsystem"]]["units"] = rows[upgrade["subsystem"]].get("units", 1) + 1
        elif upgrade["rate"] == "mtbf":
            rows[upgrade["subsystem"]]["failure_rate"] /= upgrade["factor"]
        else:
            rows[upgrade["subsystem"]]["repair_rate"] *= upgrade["factor"]
    keys = {"subsystems": list(rows.values()), "repair_crews": crews, "fail_while_down": study["fail_while_down"]}
    problem = build_problem({"kind": "availability"} | keys)
    return problem.evaluate(np.zeros((1, 1))).loss[0]


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_upgrades_equal_brute_force(seed):
    study, best = upgraded_study(seed), math.inf
    for flags in itertools.product([0, 1], repeat=4):
        chosen = list(itertools.compress(study["upgrades"], flags))
        cost, down = sum(upgrade["cost"] for upgrade in chosen), rebuilt(study, chosen)
        exclusive = len({upgrade.get("group", upgrade["name"]) for upgrade in chosen}) == len(chosen)
        if exclusive and cost <= study["budget"] and 1 - down >= study.get("target_availability", 0):
            best = min(best, cost if study.get("objective") == "cost" else down)
    for solver in ["auto"] + ["milp"] * (build_problem(study).refuses("linear") is None):
        result = run(study, solver)
        assert result.status == ("optimal" if best < math.inf else "infeasible")
        assert result.conflicts if best == math.inf else loss(result) == pytest.approx(best, rel=1e-8, abs=0)


def test_the_boiler_furnace():
    study = example("boiler-furnace")
    result = run(study)
    assert (result.status, result.complement) == ("optimal", pytest.approx(1 - 0.9882916542804561, rel=1e-7))
    on_a_grid = run(study, "milp")
    assert (on_a_grid.status, on_a_grid.complement) == ("feasible", pytest.approx(result.complement, rel=1e-3))
    cheapest = run(study | {"objective": "cost", "target_availability": result.objective, "budget": None})
    assert (cheapest.status, cheapest.objective) == ("optimal", pytest.approx(250_000, rel=1e-6))
    assert "Every rate goes as far as it can" in run(study | {"budget": 1e9}).to_text()


@pytest.mark.parametrize("keys", [{"repair_crews": 1}, {"objective": "capacity"}])
def test_what_does_not_separate_is_searched_and_refined(keys):
    study = example("boiler-furnace", **keys)
    result = run(study, evaluations=500)
    assert result.status == "feasible"
    assert result.complement <= run(study, "pso", evaluations=10_000).complement * (1 + 1e-9)
    assert "does not separate" in refusal(study, "milp")


def test_a_written_chain_can_have_its_optimum_inside_the_range():
    """Inspections find a hidden fault, but stop the unit."""
    capacities = {"up": 1, "hidden": 0, "inspected": 0}
    moves = [
        ("up", "hidden", 0.001),
        ("hidden", "up", "inspection"),
        ("up", "inspected", "inspection"),
        ("inspected", "up", 0.4),
    ]
    result = run(
        {
            "kind": "availability",
            "states": [{"name": name, "capacity": capacity} for name, capacity in capacities.items()],
            "transitions": [{"from": source, "to": target, "rate": rate} for source, target, rate in moves],
            "mean_times": {"inspection": 1000},
            "tune": [{"rate": "inspection", "best": 1}],
        },
        evaluations=300,
    )
    assert result.status == "feasible"
    assert result.solution["rates"]["inspection"] == pytest.approx(1 / math.sqrt(0.001 * 0.4), rel=1e-5)


def test_the_stiff_chain_in_every_order_of_its_states():
    study = example("stiff-chain")
    for states in itertools.permutations(study["states"]):
        assert today(study | {"states": list(states)})["unavailability"] == pytest.approx(
            5.999982000017998e-18, 1e-13, 0
        )


@pytest.mark.parametrize(
    "study", [example("boiler-air"), example("boiler-air", objective="capacity"), upgraded_study(3)]
)
def test_upgrade_studies_conform(study):
    check_problem(study)
