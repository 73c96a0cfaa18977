"""No answer rests on the ages that under one unit in a million reaches."""

import math

import pytest
from scipy import stats

from problems.core.registry import build_problem
from tests.support import run

LAST_HAZARD = math.log(1e6)
FALLING = [
    ({"distribution": "weibull", "shape": 0.99, "scale": 1000}, stats.weibull_min(0.99, scale=1000)),
    ({"distribution": "gamma", "shape": 0.5, "scale": 1000}, stats.gamma(0.5, scale=1000)),
    ({"distribution": "lognormal", "mu": math.log(1000), "sigma": 1.5}, stats.lognorm(1.5, scale=1000)),
]


def study(*lives, **keys):
    components = [{"name": f"C{at}", "pm_cost": 100, "failure_cost": 100} | life for at, life in enumerate(lives)]
    return {"kind": "pm-interval", "objective": "cost", "policy": "minimal-repair", "components": components} | keys


@pytest.mark.parametrize(("life", "law"), FALLING)
def test_every_falling_hazard_goes_on_at_its_average_rate(life, law):
    result = run(study(life, repair_time=50))
    assert (result.status, result.solution) == ("optimal", {"intervals": {"C0": None}})
    assert result.objective == pytest.approx(100 * LAST_HAZARD / law.isf(1e-6))
    assert result.metrics["availability"] < 1
    assert any("average rate" in note for note in result.summary.notes)


@pytest.mark.parametrize("policy", ["age", "minimal-repair", "block"])
@pytest.mark.parametrize("life", [*(life for life, _ in FALLING), {"distribution": "lognormal", "mu": 7, "sigma": 4}])
def test_no_interval_however_long_beats_the_bound(life, policy):
    keys = study(life, policy=policy)
    bound, problem = run(keys).bound, build_problem(keys)
    assert all(problem.assess({"intervals": {"C0": 10.0**power}}).objective >= bound for power in range(3, 15))


def test_a_very_wide_life_is_not_credited_with_its_far_tail():
    result = run(study({"distribution": "lognormal", "mu": 0, "sigma": 5}, policy="age"))
    assert result.objective > 2 * 100 / math.exp(5**2 / 2)
    assert "rests on ages" in result.warnings[0]


def test_a_plan_renews_within_the_last_age():
    belt = {
        "name": "Belt",
        "distribution": "lognormal",
        "mu": 4.734,
        "sigma": 0.559,
        "pm_cost": 1500,
        "failure_cost": 2000,
    }
    plan = {"kind": "pm-plan", "base_periods": [90], "setup_cost": 500, "components": [belt]}
    law = stats.lognorm(0.559, scale=math.exp(4.734))
    costs = {k: (1500 - 2000 * law.logsf(90 * k)) / (90 * k) for k in range(1, 61) if law.sf(90 * k) >= 1e-6}
    for solver in ("exact", "milp", "ga"):
        assert run(plan, solver, evaluations=300).solution["multiples"] == {"Belt": min(costs, key=costs.get)}
    assert not build_problem(plan).assess({"base_period": 90, "multiples": {"Belt": 60}}).feasible
    (conflict,) = run(plan | {"base_periods": [5000]}).conflicts
    assert (conflict.limit, "add a base period" in conflict.detail) == (pytest.approx(law.isf(1e-6)), True)


def test_system_reliability_says_what_it_leaves_out():
    wearing = {"distribution": "weibull", "shape": 3, "scale": 100, "failure_cost": 900}
    result = run(study(wearing, FALLING[0][0], policy="age"))
    assert result.metrics["system_reliability_leaves_out"] == ["C1"]
    assert any("leaves out those that run to failure (C1)" in note for note in result.summary.notes)
