import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import solve
from problems.core.errors import InputError
from problems.core.registry import build_problem

HRSG = {
    "kind": "pm-imperfect",
    "time_unit": "year",
    "horizon": 2,
    "max_periods": 104,
    "target_reliability": 0.7,
    "failure_cost": 40000,
    "intensity": {"rate": 3.6544, "shape": 1.0094},
    "actions": [
        {"name": "clean", "effectiveness": 0.1, "cost": 3000},
        {"name": "minor", "effectiveness": 0.5, "cost": 7000},
        {"name": "major", "effectiveness": 0.9, "cost": 20000},
    ],
}
WORN = HRSG | {"intensity": {"rate": 3.6544, "shape": 2.2}}
PLAN = {"periods": 5, "action": "minor"}


def brute_force(study):
    rate, shape = study["intensity"]["rate"], study["intensity"]["shape"]
    pace, factor = study["acceleration"], 1
    if study["condition_model"] == "proportional-hazards":
        pace, factor = factor, pace
    costs = []
    for action in study["actions"]:
        for n in range(1, study["max_periods"] + 1):
            age, gain, kept, total, worst = 0, pace * study["horizon"] / n, 1 - action["effectiveness"], 0, 0
            for _ in range(n):
                before, after = factor * rate * age**shape, factor * rate * (age + gain) ** shape
                total += after - before
                worst = max(worst, after - before if study["criterion"] == "interval" else after)
                age = kept * (age + gain) if study["age_model"] == "pas" else age + kept * gain
            if math.exp(-worst) >= study["target_reliability"]:
                costs.append((n - 1) * action["cost"] + study["failure_cost"] * total)
    return min(costs, default=None)


@pytest.mark.parametrize("solver", ["auto", "milp", "ga", "pso"])
def test_the_example_meets_its_target_and_says_that_pm_does_not_pay(solver):
    result = solve("hrsg-overhaul", solver=solver, seed=1)
    assert result.objective == pytest.approx(352921.8161930747)
    assert result.solution == {"periods": 21, "interval": 2 / 21, "action": "inspect and clean"}
    assert result.metrics["run_to_failure_expected_failures"] == pytest.approx(3.6544 * 2**1.0094)
    assert any("prevent almost nothing" in warning for warning in result.warnings)


@settings(max_examples=40, deadline=None)
@given(
    shape=st.sampled_from([0.5, 1, 1.3, 2.2, 6]),
    effectiveness=st.sampled_from([0, 1e-9, 0.3, 1]),
    keys=st.fixed_dictionaries(
        {
            "max_periods": st.integers(1, 30),
            "acceleration": st.floats(0.3, 2),
            "target_reliability": st.sampled_from([0.01, 0.4, 0.8]),
            "age_model": st.sampled_from(["pas", "par"]),
            "criterion": st.sampled_from(["interval", "virtual-age"]),
            "condition_model": st.sampled_from(["accelerated-life", "proportional-hazards"]),
        }
    ),
)
def test_proofs_agree_with_brute_force_and_conflicts_mend(shape, effectiveness, keys):
    actions = [*HRSG["actions"], {"name": "other", "effectiveness": effectiveness, "cost": 5000}]
    study = HRSG | keys | {"intensity": {"rate": 1.5, "shape": shape}, "actions": actions}
    best = brute_force(study)
    for solver in ("milp", "exact"):
        result = solve(study, solver=solver)
        assert result.status == ("infeasible" if best is None else "optimal")
        assert result.objective == pytest.approx(best)
    assert bool(result.conflicts) == (best is None)
    for conflict in result.conflicts:
        if conflict.needed is not None:
            whole = conflict.name == "max_periods"
            needed = int(conflict.needed) if whole else conflict.needed
            assert solve(study | {conflict.name: needed}).status == "optimal"
            assert solve(study | {conflict.name: needed - 1 if whole else needed * 1.0001}).status == "infeasible"


@pytest.mark.parametrize("age_model", ["pas", "par"])
@pytest.mark.parametrize("condition_model", ["accelerated-life", "proportional-hazards"])
def test_simulation_confirms_failures_and_reliability(age_model, condition_model):
    study = WORN | {"age_model": age_model, "condition_model": condition_model, "acceleration": 1.3}
    metrics = build_problem(study).assess(PLAN).metrics
    pace, factor = (1.3, 1) if condition_model == "accelerated-life" else (1, 1.3)
    rng, runs, age, total = np.random.default_rng(5), 40_000, 0.0, 0
    for row in metrics["periods"]:
        end, reached, counts = age + pace * 0.4, np.full(runs, age), np.zeros(runs)
        while (reached < end).any():
            reached = (reached**2.2 + rng.exponential(size=runs) / (3.6544 * factor)) ** (1 / 2.2)
            counts += reached < end
        assert (counts == 0).mean() == pytest.approx(row["reliability"], abs=0.01)
        total += counts.mean()
        age = end / 2 if age_model == "pas" else (age + end) / 2
    assert total == pytest.approx(metrics["expected_failures"], rel=0.01)


def test_scale_and_conditions_are_other_ways_to_say_the_same():
    conditions = [{"name": "load", "coefficient": 0.2, "value": 2}, {"name": "salt", "coefficient": -0.1, "value": 1}]
    other = WORN | {"intensity": {"scale": 3.6544 ** (-1 / 2.2), "shape": 2.2}, "conditions": conditions}
    assert solve(other).objective == pytest.approx(solve(WORN | {"acceleration": math.exp(0.3)}).objective)


def test_the_intensity_curve_integrates_to_the_expected_failures():
    metrics = build_problem(WORN | {"acceleration": 1.3}).assess(PLAN).metrics
    curves = {key: np.array([row[key] for row in metrics["curves"]]) for key in metrics["curves"][0]}
    for curve, total in (
        ("intensity", "expected_failures"),
        ("run_to_failure_intensity", "run_to_failure_expected_failures"),
    ):
        area = np.diff(curves["time"]) @ (curves[curve][1:] + curves[curve][:-1]) / 2
        assert area == pytest.approx(metrics[total], rel=1e-4)
    assert curves["reliability"].min() == pytest.approx(metrics["lowest_reliability"])


def test_no_pm_without_a_target_and_a_warning_at_the_edge():
    assert solve(HRSG | {"target_reliability": None}).solution["periods"] == 1
    assert "max_periods" in solve(WORN | {"target_reliability": None, "max_periods": 3}).warnings[0]
    assert not solve(WORN).warnings


@pytest.mark.parametrize(
    ("keys", "path"),
    [
        ({"intensity": {"shape": 2}}, ("intensity",)),
        ({"intensity": {"shape": 50, "scale": 1e-9}}, ("intensity",)),
        ({"acceleration": 2, "conditions": [{"name": "a", "coefficient": 1, "value": 1}]}, ("acceleration",)),
        ({"conditions": [{"name": "a", "coefficient": 9, "value": 540}]}, ("conditions",)),
        ({"actions": HRSG["actions"][:1] * 2}, ("actions", 1, "name")),
        ({"baseline": PLAN | {"interval": 1}}, ("baseline", "interval")),
        ({"baseline": PLAN | {"action": "minr"}}, ("baseline", "action")),
        ({"baseline": {"periods": 2}}, ("baseline", "action")),
    ],
)
def test_bad_input_is_named(keys, path):
    with pytest.raises(InputError) as error:
        build_problem(HRSG | keys)
    assert error.value.faults[0].path == path
