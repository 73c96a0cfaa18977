import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from problems.models.fitting.candidate import FitError
from problems.models.fitting.distributions import LIFE_MODELS, fit_life, rank_lives
from problems.models.fitting.empirical import plotting_points
from problems.models.fitting.lifetimes import Lifetimes

INF = math.inf


def frozen(model, p):
    at = p.get("location", 0)
    return {
        "exponential": lambda: stats.expon(at, p["scale"]),
        "weibull": lambda: stats.weibull_min(p["shape"], at, p["scale"]),
        "gamma": lambda: stats.gamma(p["shape"], 0, p["scale"]),
        "normal": lambda: stats.norm(p["mu"], p["sigma"]),
        "lognormal": lambda: stats.lognorm(p["sigma"], 0, math.exp(p["mu"])),
    }[model.partition("-")[0]]()


def log_likelihood(lives, model, parameters):
    life = frozen(model, parameters)
    within = np.where(lives.lower > 0, life.sf(lives.lower), 1) - life.sf(lives.upper)
    chance = np.where(lives.exact, life.pdf(lives.lower), within) / np.where(lives.entry > 0, life.sf(lives.entry), 1)
    with np.errstate(divide="ignore"):
        return lives.count @ np.log(chance)


@pytest.mark.parametrize("unit", [1, 1e6, 1e-9])
@pytest.mark.parametrize(
    ("lower", "upper", "count", "scale", "shape"),
    [
        ([1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 5, INF], [1, 1, 1, 1, 1, 100], 71.8322, 1.215545),
        ([10, 20, 30, 40, 0], [10, 20, 30, 40, INF], 1, 28.28696, 2.453197),
        ([100, 200, 300, 400], [100, INF, INF, INF], 1, 1025.03, 0.981075),
        ([500, 600, 700, 800], [500, 600, 700, 800], 1, 697.455, 6.684485),
        ([1, 10, 100], [10, 100, 1000], 1, 73.3931, 0.653056),
    ],
)
def test_known_weibull_fits_in_any_unit(lower, upper, count, scale, shape, unit):
    found = fit_life(Lifetimes.of(np.multiply(lower, unit), np.multiply(upper, unit), count=count), "weibull")
    assert found.parameters == pytest.approx({"shape": shape, "scale": scale * unit}, rel=1e-5)


@pytest.mark.parametrize(
    ("times", "failed", "cause"),
    [([1, 2, 9], [0, 0, 1], "later than every survivor"), ([1, 2], [0, 0], "no failure"), ([5, 5], [1, 1], "equal")],
)
def test_no_finite_fit_says_why(times, failed, cause):
    with pytest.raises(FitError, match=cause):
        fit_life(Lifetimes.of_times(times, failed), "weibull")


@pytest.mark.parametrize("model", LIFE_MODELS)
def test_a_peak_of_scipys_likelihood_under_every_form_of_censoring(model):
    rng = np.random.default_rng(1)
    life, form = 50 + 100 * rng.weibull(2.2, 200), rng.integers(5, size=200)
    lower = life * np.array([1, 0.8, 0, 0.9, 1])[form]
    upper = life * np.array([1, INF, 1.3, 1.1, 1])[form]
    lives = Lifetimes.of(lower, upper, np.where(form == 4, life * 0.6, 0), rng.integers(1, 4, 200))
    found = fit_life(lives, model)
    assert found.log_likelihood == pytest.approx(log_likelihood(lives, model, found.parameters), abs=1e-7)
    for name, value in found.parameters.items():
        low, high = found.confidence_intervals[name]
        assert low < value <= high
        for factor in (0.9999, 1.0001):
            assert log_likelihood(lives, model, found.parameters | {name: value * factor}) < found.log_likelihood


@settings(max_examples=30, deadline=None)
@given(st.integers(0, 10**6), st.floats(0.2, 200), st.integers(3, 40))
def test_any_sample_with_spread_has_all_the_plain_fits(seed, shape, size):
    rng = np.random.default_rng(seed)
    failed = np.append([True, True], rng.random(size - 2) < 0.5)
    lives = Lifetimes.of_times(1e4 * rng.weibull(shape, size), failed)
    for model in ("exponential", "weibull", "normal", "lognormal", "gamma"):
        found = fit_life(lives, model)
        assert found.log_likelihood == pytest.approx(log_likelihood(lives, model, found.parameters), abs=1e-6)


def test_an_unbounded_location_is_never_ranked():
    ranking = rank_lives(Lifetimes.of_times(100 + np.random.default_rng(0).weibull(0.6, 40)))
    assert "no interior maximum" in ranking.not_fitted["weibull-3p"]
    assert len(ranking.candidates) == 6


def test_models_without_aicc_come_last():
    first, *others = rank_lives(Lifetimes.of_times([99, 100, 101])).candidates
    assert (first.model, first.aicc) == ("exponential", pytest.approx(6 * (1 + math.log(100)) + 6))
    assert {candidate.aicc for candidate in others} == {None}


def test_intervals_and_distances_match_closed_forms():
    times = np.random.default_rng(2).normal(100, 10, 30).round()
    found = fit_life(Lifetimes.of_times(times), "normal")
    life = stats.norm(times.mean(), times.std())
    assert found.confidence_intervals["mu"] == pytest.approx(
        stats.norm.interval(0.95, life.mean(), life.std() / 30**0.5)
    )
    ordered = np.sort(times)
    anderson = -30 - np.mean((2 * np.arange(30) + 1) * (life.logcdf(ordered) + life.logsf(ordered[::-1])))
    expected = {"kolmogorov_smirnov": stats.kstest(times, life.cdf).statistic, "anderson_darling": anderson}
    assert found.goodness_of_fit == pytest.approx(expected, rel=1e-6)
    assert not fit_life(Lifetimes.of_times(times, times < 110), "normal").goodness_of_fit


def shares(lives):
    return {point["time"]: point["unreliability"] for point in plotting_points(lives)[1]}


def test_kaplan_meier_counts_a_late_unit_only_after_its_entry():
    lives = Lifetimes.of([1, 2, 3, 4], [1, INF, 3, 4], [0, 0, 0, 2])
    assert shares(lives) == pytest.approx({1: 1 / 3, 3: 2 / 3, 4: 1})


def test_turnbull_shares_out_a_wide_interval():
    assert shares(Lifetimes.of([0, 2, 0], [1, 3, 3], count=[1, 3, 5])) == pytest.approx({1: 0.25, 3: 1})
    late = Lifetimes.of([0.9, 2, 2.9, 3.9], [1, INF, 3, 4], [0, 0, 0, 2])
    assert shares(late) == pytest.approx({1: 1 / 3, 3: 2 / 3, 4: 1})
