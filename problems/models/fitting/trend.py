"""What the records of repairable units show without a model: trend, dependence and mean cumulative failures.

The Laplace test: if failures come at a constant rate, each is uniform over the window in which its unit was watched.
So U = Σ (time − middle of the window) / √(Σ window² / 12) is nearly standard normal, and is positive where failures
come more often with age.

The serial correlation is that of each time between failures with the next. A renewal process has neither a trend nor
such a correlation, and only then can one life distribution describe those times.

The mean cumulative function adds, at each failure time, the failures divided by the units then watched.
"""

import math
from typing import Any

import numpy as np

from problems.core.arrays import Floats
from problems.models.fitting.repairable_histories import Histories

SIGNIFICANCE = 0.05
_Z_95 = 1.959963984540054
# With fewer, the tests' approximations are poor and they would seldom see anything.
FEWEST_FOR_A_TEST = 4


def trend_tests(histories: Histories) -> dict[str, Any]:
    """The Laplace test and the serial correlation, both two-sided at 5%, and what they mean.

    `trend` and `correlated` say what was found, and `renewal` that neither was, so that a plain distribution of the
    times between failures is not ruled out. A statistic that cannot be computed is None.
    """
    laplace, counted = _laplace(histories)
    laplace_p = None if laplace is None else math.erfc(abs(laplace) / math.sqrt(2))
    correlation, correlation_p, pairs = _serial_correlation(histories)
    trend = counted >= FEWEST_FOR_A_TEST and laplace_p is not None and laplace_p < SIGNIFICANCE
    correlated = correlation_p is not None and correlation_p < SIGNIFICANCE
    if trend:
        pace = "more" if (laplace or 0.0) > 0 else "less"
        verdict = f"Failures come {pace} often with age, which rules out a plain distribution: use a repair model."
    elif correlated:
        verdict = "There is no sign of a trend, but successive times between failures are correlated, "
        verdict += "which rules out a plain distribution."
    elif counted < FEWEST_FOR_A_TEST:
        verdict = "There are too few failures to test for a trend."
    else:
        tested = "a trend" if correlation is None else "a trend or of serial correlation"
        verdict = f"There is no sign of {tested}: "
        verdict += "a plain distribution of the times between failures is not ruled out."
    return {
        "laplace": laplace,
        "laplace_p_value": laplace_p,
        "serial_correlation": correlation,
        "serial_correlation_p_value": correlation_p,
        "pairs": pairs,
        "trend": trend,
        "correlated": correlated,
        "renewal": not (trend or correlated),
        "verdict": verdict,
    }


def _laplace(histories: Histories) -> tuple[float | None, int]:
    """With no trend, each unit's failures are uniform over its window. One that closes the window is left out."""
    longest = max(unit.end for unit in histories.units)
    shift, variance, counted = 0.0, 0.0, 0
    for unit in histories.units:
        if unit.end == unit.entry:
            continue
        counts = unit.failures.copy()
        if unit.ends_at_failure:
            counts[-1] -= 1
        shift += float(counts @ (unit.stops - (unit.entry + unit.end) / 2)) / longest
        variance += int(counts.sum()) * ((unit.end - unit.entry) / longest) ** 2 / 12
        counted += int(counts.sum())
    return (shift / math.sqrt(variance) if variance else None), counted


def _serial_correlation(histories: Histories) -> tuple[float | None, float | None, int]:
    """Pearson's correlation of each time between failures with the unit's next, its p-value, and the pairs."""
    # After a late entry, the time to the first failure is only part of a gap.
    gaps = [np.diff(unit.stops[unit.failures > 0], prepend=[] if unit.entry else [0.0]) for unit in histories.units]
    before = np.concatenate([unit_gaps[:-1] for unit_gaps in gaps])
    after = np.concatenate([unit_gaps[1:] for unit_gaps in gaps])
    return correlation_test(before, after)


def correlation_test(before: Floats, after: Floats) -> tuple[float | None, float | None, int]:
    """Pearson's correlation of these pairs, its two-sided p-value, and how many they are."""
    from scipy.special import betainc

    if len(before) < FEWEST_FOR_A_TEST or any(np.ptp(side) <= 1e-9 * side.max() for side in (before, after)):
        return None, None, len(before)
    correlation = float(np.corrcoef(before / before.max(), after / after.max())[0, 1])
    # Student's t test with n − 2 degrees of freedom, written as an incomplete beta function.
    p_value = float(betainc(len(before) / 2 - 1, 0.5, 1 - correlation**2))
    return correlation, p_value, len(before)


def mean_cumulative_function(histories: Histories) -> list[dict[str, Any]]:
    """Nelson's estimate of the failures of one unit up to each failure time, with 95% limits.

    The variance is Lawless and Nadeau's, which assumes no Poisson process. It comes from the differences between
    units, so the limits are None until some have shown.
    """
    entries = np.array([unit.entry for unit in histories.units])
    ends = np.array([unit.end for unit in histories.units])
    failing: dict[float, dict[int, int]] = {}
    for number, unit in enumerate(histories.units):
        for time, count in zip(unit.stops.tolist(), unit.failures.tolist(), strict=True):
            if count:
                failing.setdefault(time, {})[number] = count
    rows, mean, residuals = [], 0.0, np.zeros(len(ends))
    for time, counts in sorted(failing.items()):
        watched = (entries < time) & (time <= ends)
        watched[list(counts)] = True
        at_risk, failures = int(np.count_nonzero(watched)), sum(counts.values())
        mean += failures / at_risk
        residuals -= watched * (failures / at_risk**2)
        residuals[list(counts)] += np.array(list(counts.values())) / at_risk
        error = math.sqrt(float(np.square(residuals).sum()))
        # The limits are taken on the logarithm, so that they stay positive.
        factor = math.exp(_Z_95 * error / mean) if error > 1e-9 * mean else None
        rows.append(
            {
                "time": time,
                "failures": failures,
                "at_risk": at_risk,
                "mean_cumulative_failures": mean,
                "lower": mean / factor if factor else None,
                "upper": mean * factor if factor else None,
            }
        )
    return rows
