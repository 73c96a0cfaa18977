import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.comparison.statistics import effect_size, friedman, holm, levels, mann_whitney, quantile

INF = math.inf
GAPS = st.lists(st.sampled_from([0.0, 0.1, 0.2, 0.5, INF]), min_size=1, max_size=9)


@pytest.mark.parametrize(
    ("first", "second", "u", "p"),
    [
        ([1, 2, 3, 4, 5], [6, 7, 8, 9, 10], 25, 2 / 252),
        # The critical U of five against five is 2 at the 5% level: 4 splits of 252 reach it, and 7 reach 3.
        ([1, 2, 3, 4, 7], [5, 6, 8, 9, 10], 23, 8 / 252),
        ([1, 2, 3, 4, 8], [5, 6, 7, 9, 10], 22, 14 / 252),
        ([0, 0, 0], [INF] * 3, 9, 2 / 20),
        # Fisher's exact test of 5/5 against 1/5.
        ([0] * 5, [0, 1, 1, 1, 1], 22.5, 12 / 252),
        # Mean 50, variance 100/12 · (21 − 1980/380), and a continuity correction.
        ([0] * 10, [1] * 10, 100, math.erfc(49.5 / math.sqrt(2 * 100 / 12 * (21 - 1980 / 380)))),
        ([INF] * 10, [INF] * 10, 50, 1),
        ([0], [1], 1, 1),
    ],
)
def test_mann_whitney_against_counted_splits(first, second, u, p):
    assert mann_whitney(first, second) == pytest.approx((u, p))


@given(GAPS, GAPS)
def test_u_counts_pairs_and_p_is_symmetric(first, second):
    u, p = mann_whitney(first, second)
    assert u == sum((a < b) + (a == b) / 2 for a in first for b in second)
    assert 0 < p <= 1
    assert p == pytest.approx(mann_whitney(second, first)[1])


def test_rounding_noise_is_a_tie():
    assert mann_whitney([0.1] * 10, [0.1 + 1e-12] * 10, 1e-7) == (50, 1)
    assert levels([INF, 0, 0.6, 1.2, INF], 1) == [2, 0, 0, 1, 2]


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


def test_effect_size_is_the_same_both_ways():
    assert [effect_size(a) for a in (0.5, 0.44, 0.36, 0.29, 1)] == ["negligible", "small", "medium", "large", "large"]


def test_friedman_against_its_formula():
    result = friedman([[1, 2, 3], [1, 2, 3], [1, 3, 2], [1, 2, 3]])
    assert result.mean_ranks == [1, 2.25, 2.75]
    assert (result.statistic, result.p) == pytest.approx((6.5, math.exp(-6.5 / 2)))
    # Rank sums 2.5, 3.5 and 6 give 3.25, and one tied pair divides it by 1 − 6/48.
    assert friedman([[0, 0, 1], [0, 1, 2]]).statistic == pytest.approx(3.25 / 0.875)


def test_friedman_at_its_edges():
    assert friedman([[0, 1]] * 6 + [[0, 0]]).p == pytest.approx(2 / 64)
    assert friedman([[0, 0]] * 3).p == friedman([[0, 0, 0]] * 3).p == 1
    assert friedman([[2, 0, 1]]).mean_ranks == [3, 1, 2]
    assert friedman([[2, 0, 1]]).p is friedman([[0], [0]]).p is friedman([]).p is None


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12), st.sampled_from([0, 0.25, 0.5, 0.75, 1]))
def test_quantile_is_numpys(values, share):
    assert quantile(values, share) == pytest.approx(np.quantile(values, share))


def test_quantile_with_infinite_gaps():
    assert [quantile(values, 0.5) for values in ([0, 1, INF], [0, INF], [INF, INF])] == [1, INF, INF]
