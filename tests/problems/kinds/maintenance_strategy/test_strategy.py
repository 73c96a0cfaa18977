"""The model and the solvers, against quadrature, simulation and brute force."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

import optimizer
from optimizer import check_problem, generate
from problems.core.ranges.one_by_one import OneByOne
from problems.core.registry import build_problem
from tests.support import refusal, run

KIND = "maintenance-strategy"
WEARS = {"name": "A", "distribution": "weibull", "shape": 2.5, "scale": 400, "pm_cost": 100, "failure_cost": 2000}
WEARS |= {"pm_labour": 5, "quantity": 2}
WARNS = WEARS | {"pf_interval": 50, "detection_probability": 0.7, "inspection_cost": 4, "inspection_labour": 0.2}
HIDDEN = WEARS | {"demand_rate": 0.002, "test_cost": 10, "test_labour": 1}


def study(*modes, **keys):
    return {"kind": KIND, "time_unit": "day", "intervals": [20, 90, 300], "modes": list(modes)} | keys


def assessed(mode, task, interval=None, **keys):
    return build_problem(study(mode, **keys)).assess({"tasks": {"A": {"task": task, "interval": interval}}})


def plain_options(mode, intervals):
    """The cost and the labour of each tolerable task, by quadrature."""
    shape, scale, units = mode.get("shape", 1), mode["scale"], mode["quantity"]
    mean, planned, failure = scale * math.gamma(1 + 1 / shape), mode["pm_cost"], mode["failure_cost"]
    demands, tolerable = mode.get("demand_rate"), mode.get("tolerable_rate", math.inf)
    found = [(failure * (demands or 1 / mean), 0)] if (demands or 0) <= tolerable else []
    for every in intervals:
        failed = -math.expm1(-((every / scale) ** shape))
        down = integrate.quad(lambda t: -math.expm1(-((t / scale) ** shape)), 0, every, epsabs=0, epsrel=1e-11)[0]
        if demands:
            if demands * down / every <= tolerable:
                cost = (mode["test_cost"] + planned * failed + demands * down * failure) / every
                found.append((cost, mode["test_labour"] / every))
            continue
        up = every - down
        found.append(((planned * (1 - failed) + failure * failed) / up, mode["pm_labour"] * (1 - failed) / up))
        if "pf_interval" in mode:
            looks, chance = mode["pf_interval"] / every, mode["detection_probability"]
            missed = (1 - chance) ** int(looks) * (1 - chance * (looks % 1))
            cost = mode["inspection_cost"] / every + (missed * failure + (1 - missed) * planned) / mean
            found.append((cost, mode["inspection_labour"] / every + (1 - missed) * mode["pm_labour"] / mean))
    return units * np.array(found).reshape(-1, 2)


def every_programme(keys):
    groups = [plain_options(mode, keys["intervals"]) for mode in keys["modes"]]
    return np.array(list(itertools.product(*groups))).reshape(-1, len(groups), 2).sum(axis=1)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.integers(0, 999),
    st.sampled_from([0, 0.1, 0.3, 0.6, 1, 1.5, 3]),
    st.sampled_from([[30, 182, 730], [91, 365], [365, 730]]),
)
def test_proofs_equal_brute_force(seed, share, intervals):
    keys = generate(KIND, 4, seed) | {"intervals": intervals}
    keys["max_labour"] *= share
    cost, labour = every_programme(keys).T
    fitting = cost[labour <= keys["max_labour"]]
    for solver in ("exact", "milp"):
        result = run(keys, solver)
        assert result.status == ("optimal" if len(fitting) else "infeasible")
        assert result.objective == (pytest.approx(fitting.min(), rel=1e-7) if len(fitting) else None)


def test_a_growing_core_agrees_with_milp():
    keys = generate(KIND, 90, 5)
    exact, milp = run(keys, "exact"), run(keys, "milp")
    assert exact.status == milp.status == "optimal"
    assert exact.metrics["man_hour_worth"] > 0
    assert exact.objective == pytest.approx(milp.objective, rel=1e-7)


@pytest.mark.parametrize("solver", ["ga", "pso"])
def test_heuristics_find_a_small_optimum(solver):
    keys = generate(KIND, 4, 1)
    assert run(keys, solver, evaluations=1500).objective == pytest.approx(run(keys).objective)


def test_simulation_confirms_each_task():
    rng, count = np.random.default_rng(0), 400_000
    lives = 400 * rng.weibull(2.5, count)

    def check(assessment, costs, hours, time):
        simulated = (2 * np.sum(costs) / time, 2 * np.sum(hours) / time)
        assert (assessment.objective, assessment.metrics["labour"]) == pytest.approx(simulated, rel=0.012)

    check(assessed(WEARS, "run to failure"), 2000 * count, 0, lives.sum())
    failed = lives < 300
    check(assessed(WEARS, "renew", 300), np.where(failed, 2000, 100), 5 * ~failed, lives.clip(max=300).sum())

    # Inspections keep to the calendar. A defect that is found is mended just before it would have failed.
    ends = np.cumsum(lives)
    for every in (20, 90):
        looks = (ends // every - (ends - 50) // every).astype(int)
        caught, rounds = rng.binomial(looks, 0.7) > 0, ends[-1] // every
        costs = np.where(caught, 100, 2000).sum() + 4 * rounds
        check(assessed(WARNS, "inspect", every), costs, 5 * caught.sum() + 0.2 * rounds, ends[-1])

    unmet = rng.poisson(0.002 * (300 - lives).clip(min=0))
    check(assessed(HIDDEN, "test", 300), 10 + 100 * failed + 2000 * unmet, count, 300 * count)
    assert assessed(HIDDEN, "run to failure").objective == pytest.approx(2 * 0.002 * 2000)


@pytest.mark.parametrize(("shape", "scale"), [(0.5, 1e25), (1, 1e15), (6, 5e4)])
def test_a_tiny_unavailability_keeps_its_digits(shape, scale):
    row = assessed(HIDDEN | {"shape": shape, "scale": scale}, "test", 20).metrics["hidden_modes"][0]
    assert row["unavailability"] == pytest.approx((20 / scale) ** shape / (shape + 1), rel=1e-8, abs=0)


def test_the_labour_curve_is_the_hull_of_all_programmes():
    keys = generate(KIND, 3, 2) | {"intervals": [30, 182, 730]}
    cost, labour = every_programme(keys).T
    metrics = run(keys).metrics
    corners = np.array([(point["labour"], point["cost_rate"]) for point in metrics["labour_curve"]])
    assert corners[:, 1] == pytest.approx([cost[labour <= hours * (1 + 1e-9)].min() for hours in corners[:, 0]])
    assert (cost >= np.interp(labour, *corners.T) * (1 - 1e-9)).all()
    around = np.interp(keys["max_labour"] + np.array([0, 1e-7]), *corners.T)
    assert 0 < metrics["man_hour_worth"] == pytest.approx((around[0] - around[1]) / 1e-7, rel=1e-4)


def test_each_reason_and_runner_up():
    def row(mode, **keys):
        return run(study(mode, **keys)).metrics["modes"][0]

    free = row(WARNS)
    assert (free["task"], free["runner_up_task"]) == ("inspect", "renew")
    assert free["runner_up_cost_rate"] == pytest.approx(
        min(assessed(WARNS, "renew", t).objective for t in (20, 90, 300))
    )
    assert row(WARNS, max_labour=0)["reason"].startswith("Labour:")
    assert row(HIDDEN | {"tolerable_rate": 1e-6})["reason"].startswith("Tolerable rate:")
    assert "at random" in row({"name": "A", "failure_rate": 0.5, "pm_cost": 1, "failure_cost": 9})["reason"]
    assert assessed(WARNS, "run to failure").metrics["modes"][0]["reason"].startswith("Not the cheapest")


def test_a_mode_that_no_task_makes_tolerable_is_named():
    keys = study(HIDDEN | {"name": "Valve", "tolerable_rate": 1e-7}, WARNS)
    result = run(keys)
    assert result.status == "infeasible"
    assert result.closest.proven
    assert result.closest.metrics["redesign"] == ["Valve"]
    assert result.closest.solution["tasks"]["Valve"] == {"task": "test", "interval": 20}
    assert [conflict.needed for conflict in result.conflicts] == [None]
    assert "A test every 10 days, which" in result.to_text()
    assert run(keys | {"intervals": [10]}).feasible
    assert optimizer.verify(result).differences == []


def test_too_little_labour_for_the_tests():
    keys = study(HIDDEN | {"tolerable_rate": 1e-6}, max_labour=0.01)
    (conflict,) = run(keys).conflicts
    assert (conflict.key, conflict.needed) == ("max_labour", pytest.approx(2 / 20))
    check_problem(keys)


def test_todays_better_but_odd_interval_is_costed_and_is_not_the_answer():
    result = run(study(WEARS | {"current_task": "Replace", "current_interval": 110}))
    assert (result.status, result.solution["tasks"]["A"]["interval"]) == ("optimal", 90)
    today = plain_options(WEARS, [110])[1, 0]
    assert 0 > result.metrics["saving"] == pytest.approx(today - result.objective)
    same = run(study(WEARS, baseline={"tasks": {"A": {"task": "renew", "interval": 110}}}))
    assert same.metrics["modes"] == result.metrics["modes"]


def test_a_combined_life():
    parts = [{"component": "A", "distribution": "weibull", "shape": 2.5, "scale": 400 * 2**0.4}] * 2
    combined = {key: value for key, value in HIDDEN.items() if key not in ("shape", "scale")}
    result = run(study(combined | {"distribution": "competing"}, life_parts=parts))
    assert result.objective == pytest.approx(run(study(HIDDEN)).objective)


def test_an_experts_range_gives_the_mean_cost_and_an_assured_rate():
    mode = {key: value for key, value in HIDDEN.items() if key != "scale"}
    mode |= {"scale_low": 200, "scale_high": 800, "tolerable_rate": 1.0}
    points, weights = np.polynomial.hermite_e.hermegauss(21)
    costs = [plain_options(HIDDEN | {"scale": 400 * 2 ** (point / 1.644854)}, [90])[1, 0] for point in points]
    assert assessed(mode, "test", 90).objective == pytest.approx(np.average(costs, weights=weights), rel=1e-3)
    assured, at_low_end = assessed(mode, "test", 90, confidence=0.95), assessed(HIDDEN | {"scale": 200}, "test", 90)
    rates = [each.metrics["hidden_modes"][0]["unmet_demand_rate"] for each in (assured, at_low_end)]
    assert rates[0] == pytest.approx(rates[1], rel=0.01)


def test_ranges_at_once_equal_one_draw_at_a_time_and_the_mean_optimum():
    constant = {"name": "C", "failure_rate": 0.002, "failure_rate_error_factor": 3, "failure_cost": 900}
    modes = (WARNS | {"pf_interval_sd": 20, "shape_sd": 0.4}, constant)
    modes += (HIDDEN | {"name": "B", "scale_sd": 90, "tolerable_rate": 2e-5, "demand_rate_sd": 0.001},)
    keys = study(
        *modes, pm_cost=80, pm_cost_sd=20, max_labour=0.14, max_labour_sd=0.01, draws=256, decide_on="expected"
    )
    problem = build_problem(keys)
    result, draws = run(keys), problem.uncertain_inputs.draws()
    few = draws.part(slice(5))
    quick, slow = (
        way.outcomes(result.solution) for way in (problem.stated.across(few), OneByOne(type(problem.stated), few))
    )
    assert quick.losses == pytest.approx(slow.losses)
    assert np.array([limit.slacks for limit in quick.limits]) == pytest.approx(
        np.array([limit.slacks for limit in slow.limits])
    )

    class Ignoring:
        def offer(self, solution):
            return True

    # The run tried every design, since they are few.
    assert problem.stated.across(draws).best_on_average(Ignoring()) == pytest.approx(result.objective)


@pytest.mark.parametrize(
    ("modes", "says"),
    [
        ([WEARS, WEARS], "modes[2].name: duplicate name"),
        ([WEARS | {"tolerable_rate": 1e-4}], "has no demand_rate"),
        ([WEARS | {"pf_interval": 9}], "needs its detection_probability"),
        ([WEARS | {"demand_rate": 0.1}], "needs its test_cost"),
        ([WEARS | {"failure_rate": 0.1}], "both a failure_rate and another life"),
        ([WEARS | {"scale": None}], "needs scale"),
        ([{"name": "A", "failure_cost": 1}], "it has no life"),
        ([WEARS | {"current_task": "PM", "current_interval": 9}], "current_task: unknown task 'PM'"),
        ([WEARS | {"current_interval": 9}], "running to failure has no interval"),
        ([WEARS | {"current_task": "renew"}], "needs an interval"),
        ([WEARS | {"current_task": "inspect", "current_interval": 9}], "has no pf_interval"),
        ([HIDDEN | {"current_task": "renew", "current_interval": 9}], "no task but a test"),
    ],
)
def test_bad_modes_are_refused(modes, says):
    assert says in refusal(study(*modes))
