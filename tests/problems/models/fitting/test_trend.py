import numpy as np
import pytest
from scipy.stats import pearsonr

from problems.models.fitting.repairable_histories import Histories
from problems.models.fitting.trend import mean_cumulative_function, trend_tests


def one_unit(gaps):
    return Histories.of([1] * len(gaps), np.cumsum(gaps), [1] * len(gaps))


def test_laplace_uses_each_window_and_drops_a_closing_failure():
    histories = Histories.of("aaabbb", [6, 9, 10, 5, 7, 8], [1, 1, 0, 1, 1, 1], [0, 0, 0, 4, 4, 4])
    assert trend_tests(histories)["laplace"] == pytest.approx((27 - 2 * 5 - 2 * 6) / ((200 + 32) / 12) ** 0.5)


def test_false_alarms_come_at_about_five_percent():
    rng = np.random.default_rng(2)
    found = [trend_tests(one_unit(rng.exponential(size=40))) for _ in range(600)]
    assert 18 <= sum(tests["trend"] for tests in found) <= 42
    assert 10 <= sum(tests["correlated"] for tests in found) <= 42


@pytest.mark.parametrize(("power", "word"), [(0.4, "more often"), (2.5, "less often")])
def test_a_trend_is_found_with_its_direction(power, word):
    tests = trend_tests(one_unit(np.diff(np.arange(40) ** power)))
    assert tests["trend"] and not tests["renewal"] and word in tests["verdict"]


def test_serial_correlation_is_pearsons():
    gaps = np.tile([1, 9], 10) + np.random.default_rng(0).uniform(0, 5, 20)
    tests, expected = trend_tests(one_unit(gaps)), pearsonr(gaps[:-1], gaps[1:])
    assert (tests["serial_correlation"], tests["serial_correlation_p_value"]) == pytest.approx(tuple(expected))
    assert tests["correlated"] and not tests["trend"] and not tests["renewal"]


def test_too_little_to_test():
    tests = trend_tests(one_unit([5]))
    assert tests["laplace"] is None and "too few" in tests["verdict"]
    assert trend_tests(one_unit([0.1] * 9))["serial_correlation"] is None


def test_mean_cumulative_function_counts_only_units_being_watched():
    histories = Histories.of("aaaabbc", [2, 6, 6, 9, 3, 4, 8], [1, 1, 1, 0, 1, 0, 1], [0, 0, 0, 0, 0, 0, 3])
    rows = mean_cumulative_function(histories)
    assert [(row["time"], row["mean_cumulative_failures"]) for row in rows] == [(2, 0.5), (3, 1), (6, 2), (8, 2.5)]


def test_without_censoring_the_limits_come_from_the_spread_of_counts():
    last = mean_cumulative_function(Histories.of("aaaabbc", [1, 2, 3, 9, 4, 9, 9], [1, 1, 1, 0, 1, 0, 0]))[-1]
    assert last["upper"] == pytest.approx(4 / 3 * np.exp(1.959964 * np.std([3, 1, 0]) / 3**0.5 / (4 / 3)))
