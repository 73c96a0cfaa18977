import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from optimizer import load_study, solve
from optimizer.generators import generate
from problems.core.errors import InputError
from problems.core.registry import build_problem

PUMP = {"name": "Pump", "distribution": "weibull", "shape": 2, "scale": 1000, "pm_cost": 100, "failure_cost": 2500}


def study(*components, **keys):
    base = {"kind": "pm-plan", "time_unit": "day", "setup_cost": 50, "base_periods": [50, 100, 150]}
    return base | {"components": list(components) or [PUMP]} | keys


def life(row):
    if row["distribution"] == "weibull":
        return stats.weibull_min(row["shape"], row.get("location", 0), row["scale"])
    if row["distribution"] == "normal":
        return stats.norm(row["mu"], row["sigma"])
    return stats.lognorm(row["sigma"], scale=math.exp(row["mu"]))


def every_plan(keys):
    """The cost rate and failure rate of each plan that meets the targets."""
    for base in keys["base_periods"]:
        times, choices = base * np.arange(1, keys["max_multiple"] + 1), []
        for row in keys["components"]:
            pairs = zip(times, -life(row).logsf(times), strict=True)
            allowed = [(t, h) for t, h in pairs if math.exp(-h) >= keys.get("target_reliability", 1e-6)]
            choices.append([((row["pm_cost"] + row["failure_cost"] * h) / t, h / t) for t, h in allowed])
        for plan in product(*choices):
            yield keys["setup_cost"] / base + sum(c for c, _ in plan), sum(r for _, r in plan)


@settings(max_examples=50, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([None, 0.6, 0.95]), st.sampled_from([None, -0.1, 0.03, 0.3, 0.8]))
def test_proofs_agree_with_brute_force(seed, target, tightness):
    rng = np.random.default_rng(seed)
    lives = [
        {"distribution": "weibull", "shape": rng.uniform(0.6, 4), "scale": 900, "location": rng.uniform(-50, 200)},
        {"distribution": "weibull", "shape": rng.uniform(1.5, 4), "scale": rng.uniform(300, 900)},
        {"distribution": "normal", "mu": 800, "sigma": rng.uniform(100, 500)},
        {"distribution": "lognormal", "mu": 6.5, "sigma": rng.uniform(0.2, 1)},
    ]
    rows = [
        row | {"name": f"C{n}", "pm_cost": rng.uniform(50, 500), "failure_cost": rng.uniform(0, 3000)}
        for n, row in enumerate(lives)
    ]
    keys = study(*rows, max_multiple=5, base_periods=[50, 80, 130]) | ({"target_reliability": target} if target else {})
    plans = list(every_plan(keys))
    if plans and tightness is not None:
        least = min(rate for _, rate in plans)
        keys["max_failure_rate"] = float(least + tightness * (min(plans)[1] - least if tightness > 0 else least))
    fitting = [cost for cost, rate in plans if rate <= keys.get("max_failure_rate", math.inf) * (1 + 1e-9)]
    for solver in ("exact", "milp"):
        result = solve(keys, solver)
        assert result.status == ("optimal" if fitting else "infeasible")
        if fitting:
            assert result.objective == pytest.approx(min(fitting), rel=1e-7)
        elif plans:
            assert [(c.name, c.needed) for c in result.conflicts] == [("max_failure_rate", pytest.approx(least))]


@pytest.mark.parametrize("solver", ["exact", "milp"])
@pytest.mark.parametrize(("limit", "optimum"), [(0.0003, 36.717206180461325), (1, 34.40019916046739)])
def test_the_boiler(solver, limit, optimum):
    result = solve(load_study("boiler-plan").with_values({"max_failure_rate": limit}), solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-9))


def test_exact_and_milp_agree_past_brute_force():
    exact, milp = (solve(generate("pm-plan", 25, 4), solver) for solver in ("exact", "milp"))
    assert exact.status == milp.status == "optimal"
    assert exact.objective == pytest.approx(milp.objective, rel=1e-7)


def test_figures_match_the_closed_form():
    # 100 / T + 2500 T / 1e6 is least at T = 200.
    result = solve(study(PUMP | {"severity": 8, "occurrence": 7, "detection": 6}, base_periods=[50, 100, 1000]))
    assert result.solution == {"base_period": 100, "multiples": {"Pump": 2}}
    assert result.objective == pytest.approx(1.5)
    row = result.metrics["components"][0]
    assert (row["reliability"], row["failure_rate"]) == pytest.approx((math.exp(-0.04), 2e-4))
    assert (row["failure_share"], row["rpn"], row["risk_class"]) == (1, 336, "high")
    assert result.warnings == []


@pytest.mark.parametrize("solver", ["exact", "milp"])
def test_a_limit_of_no_failures_keeps_to_the_failure_free_period(solver):
    result = solve(study(PUMP | {"location": 320}, max_failure_rate=0), solver)
    assert (result.status, result.solution) == ("optimal", {"base_period": 150, "multiples": {"Pump": 2}})


@pytest.mark.parametrize("solver", ["exact", "milp"])
def test_a_life_so_steep_that_it_overflows(solver):
    result = solve(study(PUMP | {"shape": 5000, "scale": 620}, max_failure_rate=1e-3), solver)
    assert (result.status, result.solution) == ("optimal", {"base_period": 150, "multiples": {"Pump": 4}})


def test_conflicts_name_each_cause_and_mend_the_study():
    seal = PUMP | {"name": "Seal", "scale": 100}
    result = solve(study(PUMP, seal, target_reliability=0.9, max_failure_rate=1e-4))
    target, rate = result.conflicts
    assert (target.name, target.alone, rate.alone) == ("reliability of Seal", False, False)
    assert (target.needed, rate.needed) == pytest.approx((math.exp(-0.25), 0.2525 / 50))
    assert "32.45" in target.detail
    seal["target_reliability"] = target.needed
    assert solve(study(PUMP, seal, target_reliability=0.9, max_failure_rate=rate.needed)).status == "optimal"


def test_edges_are_reported():
    warnings = " ".join(solve(study(PUMP | {"shape": 0.8}, max_multiple=7)).warnings)
    assert "max_multiple = 7 for Pump" in warnings
    assert "longest of base_periods" in warnings


def test_a_plan_outside_the_study_is_assessed_but_not_feasible():
    assessment = build_problem(study()).assess({"base_period": 365, "multiples": {"Pump": 10**9}})
    assert [c.name for c in assessment.constraints if not c.satisfied] == [
        "max_multiple",
        "nearest of base_periods",
        "interval of Pump (one unit in a million lasts longer)",
    ]


def test_a_solution_must_name_every_component():
    with pytest.raises(InputError, match=r"(?s)Did you mean 'Pump'.*'Pump' is missing"):
        build_problem(study()).assess({"base_period": 50, "multiples": {"Pmup": 1}})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (study(PUMP, PUMP), "duplicate name"),
        (study(PUMP | {"pm_cost": None}), "needs a pm_cost"),
        (study(PUMP | {"last_renewed": "2026-01-01"}), "start_date: a value is missing"),
        (study(PUMP | {"last_renewed": "2027-01-02"}, start_date="2027-01-01"), "after the start_date"),
        (study(start_date=86400), "not a date"),
        (study(start_date="03/04/2027"), "not a date"),
        (study(start_date="2027-02-30"), "not a date"),
        (study(horizon=1e9), "5,000 shutdowns"),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(InputError, match=message):
        build_problem(keys)
