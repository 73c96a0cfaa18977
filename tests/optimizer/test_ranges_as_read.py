"""What a person reads in a result with ranges: shares that add up, and words for the cases that could mislead."""

import math

import numpy as np
import pytest
from scipy import stats

from optimizer import InputError, Study, evaluate, solve, verify
from optimizer.reports.page import report_html
from optimizer.uncertainty.spread import shares
from problems.core.ranges.one_by_one import OneByOne

Z = stats.norm.ppf(0.95)
DOUBTFUL = {"failure_rate": 1e-4, "failure_rate_error_factor": 3}


def units(*rows, **keys):
    components = [{"subsystem": "A", "name": f"u{number}", "cost": 1} | row for number, row in enumerate(rows)]
    usual = {"kind": "redundancy", "time_unit": "hour", "mission_time": 1000, "max_units": 3, "draws": 256}
    return usual | {"limits": {"cost": 3}, "components": components} | keys


def assessed(study, count=1):
    return evaluate(study, {"units": {"A": {"u0": count}}})


@pytest.mark.parametrize("seed", range(4))
def test_idle_inputs_take_no_share_from_the_ones_that_act(seed):
    ranges = Study(units(*[DOUBTFUL] * 40, draw_seed=seed)).problem().uncertain_inputs
    rates = ranges.draws().values
    found = shares(ranges, 2 * rates[:, 30] + rates[:, 17])
    assert found.sum() <= 1 + 1e-12
    assert found[[30, 17]] == pytest.approx([0.8, 0.2], abs=0.04)
    assert np.delete(found, [30, 17]).max() < 0.005


def test_an_infeasible_study_says_that_this_is_for_the_stated_values():
    keys = {"objective": "cost", "target_reliability": 0.9995}
    result = solve(units(DOUBTFUL, **keys))
    assert result.status == "infeasible"
    assert "for the stated values" in result.proof
    first_screen = report_html(result).partition("<h2")[0]
    assert "for the stated values" in first_screen
    assert not verify(result).differences
    assert "stated values" not in solve(units({"failure_rate": 1e-4}, **keys)).to_text()


def test_a_confidence_out_of_reach_says_what_the_safest_design_reaches():
    result = solve(units(DOUBTFUL, objective="cost", target_reliability=0.998, confidence=0.9))
    most_rate = -math.log1p(-(0.002 ** (1 / 3))) / 1000
    chance = stats.norm.cdf(Z * math.log(most_rate / 1e-4) / math.log(3))
    assert result.status == "no_solution"
    assert f"the safest meets every limit in about {math.floor(100 * chance)}% of cases" in result.warnings[0]


PART = {"name": "P", "distribution": "weibull", "shape": 2.5, "scale": 1000, "scale_error_factor": 1.5}
PM = {"time_unit": "hour", "draws": 256, "components": [PART | {"pm_cost": 1, "failure_cost": 10}]}


def test_an_interval_is_judged_by_how_near_it_is_to_the_best():
    result = solve(PM | {"kind": "pm-interval", "objective": "cost"})
    assert result.uncertainty.regret.stays_best < 0.05
    assert "This design is within 1% of the best in" in result.to_text()
    assert "none of" not in result.to_text()


@pytest.mark.parametrize(("interval", "holds"), [(2600, True), (3300, False)])
@pytest.mark.parametrize("kind", ["pm-interval", "pm-plan"])
def test_a_limit_listed_only_where_broken_has_its_true_mean_one_draw_at_a_time(kind, interval, holds):
    if kind == "pm-plan":
        keys = {"base_periods": [interval], "setup_cost": 1}
        design = {"base_period": interval, "multiples": {"P": 1}}
    else:
        keys, design = {"objective": "cost", "policy": "minimal-repair"}, {"intervals": {"P": interval}}
    problem = Study(PM | keys | {"kind": kind}).problem()
    draws = problem.uncertain_inputs.draws().part(slice(16))
    last_ages = draws.values[:, 0] * math.log(1e6) ** (1 / 2.5)
    for way in (problem.across(draws), OneByOne(type(problem), draws)):
        (limit,) = way.outcomes(design).limits
        assert 0 < limit.holds.mean() < 1
        assert limit.slacks == pytest.approx(last_ages - interval)
        assert limit.holds_on_average == holds


def test_a_mean_that_a_few_draws_carry_is_not_passed_off_as_exact():
    wide = assessed(units({"failure_rate": 1e-7, "failure_rate_error_factor": 10}), count=3)
    true_mean = 1e-12 * math.exp((3 * math.log(10) / Z) ** 2 / 2)
    assert true_mean > wide.uncertainty.complement.mean + 3 * wide.uncertainty.complement.error
    assert "a few extreme cases" in wide.to_text()
    assert "a few extreme cases" not in assessed(units(DOUBTFUL)).to_text()


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (units({"reliability": 0.99, "reliability_error_factor": 3}), "makes it 0.33 to 1"),
        (units({"failure_rate": 1e-5}, mission_time=8760, mission_time_sd=0.2), "another unit"),
    ],
)
def test_a_range_that_is_seldom_meant_is_warned_of(study, words):
    (warning,) = assessed(study).warnings
    assert words in warning


def test_usual_ranges_are_not_warned_of():
    rows = ({"reliability": 0.99, "reliability_low": 0.97, "reliability_high": 0.997}, DOUBTFUL)
    assert not assessed(units(*rows, mission_time="1 year", mission_time_sd="0.2 years")).warnings


def test_zeros_are_no_history():
    study = units(DOUBTFUL | {"observed_failures": 0, "observed_time": 0})
    assert assessed(study).objective == pytest.approx(math.exp(-0.1))


@pytest.mark.parametrize(("key", "value"), [("reliability", 1), ("failure_rate", 0)])
def test_a_mean_at_the_end_of_its_range_has_no_deviation(key, value):
    with pytest.raises(InputError, match=f"{key}_sd: a mean of {value} can have no deviation"):
        Study(units({key: value, f"{key}_sd": 0.01})).problem()


@pytest.mark.parametrize("in_a_file", [False, True])
@pytest.mark.parametrize(
    ("value", "deviation", "hours"),
    [("2 days", 0.5, None), ("2 days", "1e-1", None), ("2 days", "0.5 days", 12), ("48 h", 12, 12), ("4.8e1", 12, 12)],
)
def test_a_bare_range_beside_a_value_in_another_unit_is_refused(tmp_path, in_a_file, value, deviation, hours):
    if in_a_file:
        rows = tmp_path / "rows.csv"
        rows.write_text(f"name,pm_time,pm_time_sd,distribution,shape,scale\nPump,{value},{deviation},weibull,2,900\n")
    else:
        rows = [{"name": "Pump", "pm_time": value, "pm_time_sd": deviation, "distribution": "weibull"}]
        rows[0] |= {"shape": 2, "scale": 900}
    keys = {"kind": "pm-interval", "time_unit": "hour", "target_reliability": 0.9, "components": rows}
    if hours is None:
        with pytest.raises(InputError, match=r"pm_time_sd.*unit of .* is unclear"):
            Study(keys).problem()
    else:
        assert Study(keys).to_dict()["components"][0]["pm_time_sd"] == hours
