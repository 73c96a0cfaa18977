"""Whether a component's lives have grown shorter or longer over the years that its records cover.

The test is the score test of Cox's model, with the date on which each life began as the only covariate. At each
failure it compares the failed unit's date with the mean date of all the units that reached that age. If one
distribution holds for all lives, those differences average zero, whatever the distribution and the censoring. The
Laplace test needs random failures instead: it gives false alarms where the hazard falls, and is blind where parts
wear out.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.core.arrays import Bools, Floats, Ints
from problems.models.fitting.trend import FEWEST_FOR_A_TEST, SIGNIFICANCE, correlation_test


@dataclass(frozen=True)
class LivesInService:
    """The lives of one component, in order of machine and time. `began` is a date or a meter reading."""

    machines: Ints
    began: Floats
    lengths: Floats
    entries: Floats
    failed: Bools


def drift_tests(lives: LivesInService) -> dict[str, Any]:
    """The statistics of one component. `judged` adds what they mean, once it is known how many were tested."""
    score = _cox_score(lives) if lives.failed.sum() >= FEWEST_FOR_A_TEST else None
    laplace = _laplace(lives)
    correlation, correlation_p, pairs = _serial_correlation(lives)
    middle = float(np.median(lives.began)) if len(lives.began) else 0.0
    return {
        "score": score,
        "p_value": _two_sided(score),
        "hazard_ratio": None if score is None else _hazard_ratio(lives, lives.began >= middle),
        "laplace": laplace,
        "laplace_p_value": _two_sided(laplace),
        "serial_correlation": correlation,
        "serial_correlation_p_value": correlation_p,
        "pairs": pairs,
    }


def judged(tests: dict[str, Any], adjusted_p: float | None, adjusted_correlation_p: float | None) -> dict[str, Any]:
    """The p-values are those adjusted for the number of components tested."""
    trend = adjusted_p is not None and adjusted_p < SIGNIFICANCE
    correlated = adjusted_correlation_p is not None and adjusted_correlation_p < SIGNIFICANCE
    direction = None
    if trend:
        direction = "shorter" if tests["score"] > 0 else "longer"
        verdict = f"Its lives have been getting {direction}, and the fit is an average over the whole period."
    elif adjusted_p is None:
        verdict = "There are too few failures to test for a trend."
    else:
        verdict = "There is no sign of a trend."
    if correlated:
        verdict += " Successive times between failures are correlated."
    findings = {"trend": trend, "direction": direction, "correlated": correlated, "renewal": not (trend or correlated)}
    return tests | {"adjusted_p_value": adjusted_p, **findings, "verdict": verdict}


def _two_sided(z: float | None) -> float | None:
    return None if z is None else math.erfc(abs(z) / math.sqrt(2))


def _sums_at_risk(lives: LivesInService, values: Floats) -> Floats:
    """For each row of `values` and each failure, the sum over the lives that were being watched at its age."""
    ages = lives.lengths[lives.failed]

    def sums_from(limits: Floats) -> Floats:
        """The sums over the lives whose limit is not below the age."""
        order = np.argsort(limits)
        from_each = np.cumsum(values[:, order[::-1]], axis=1)[:, ::-1]
        # An age beyond every limit takes the column of zeros.
        padded = np.column_stack([from_each, np.zeros(len(values))])
        return padded[:, np.searchsorted(limits[order], ages)]

    return sums_from(lives.lengths) - sums_from(lives.entries)


def _cox_score(lives: LivesInService) -> float | None:
    """In standard deviations. It is positive where the lives that began later fail sooner."""
    if not np.ptp(lives.began):
        return None
    dates = (lives.began - lives.began.mean()) / np.ptp(lives.began)
    at_risk, total, squares = _sums_at_risk(lives, np.array([np.ones(len(dates)), dates, dates**2]))
    means = total / at_risk
    variance = float((squares / at_risk - means**2).sum())
    return float((dates[lives.failed] - means).sum()) / math.sqrt(variance) if variance > 1e-12 else None


def _hazard_ratio(lives: LivesInService, is_later: Bools) -> float | None:
    """How often the later parts fail against earlier ones of the same age: Mantel and Haenszel's estimate.

    Failures per running hour would mislead, since the later parts have had less time to grow old.
    """
    at_risk, later_at_risk = _sums_at_risk(lives, np.array([np.ones(len(is_later)), is_later]))
    later_share, later_failed = later_at_risk / at_risk, is_later[lives.failed]
    later = float((1 - later_share)[later_failed].sum())
    earlier = float(later_share[~later_failed].sum())
    return later / earlier if later and earlier else None


def _clocks(lives: LivesInService) -> tuple[Floats, Floats]:
    """For each life, how long its machine had been watched when it ended, and how long that was in all."""
    watched = lives.lengths - lives.entries
    machines = np.unique(lives.machines, return_inverse=True)[1]
    totals = np.bincount(machines, watched).astype(float)
    return np.cumsum(watched) - (np.cumsum(totals) - totals)[machines], totals[machines]


def _laplace(lives: LivesInService) -> float | None:
    """With random failures and no trend, each machine's failures are uniform over its window."""
    clocks, windows = (values[lives.failed] for values in _clocks(lives))
    variance = float((windows**2).sum()) / 12
    return float((clocks - windows / 2).sum()) / math.sqrt(variance) if variance else None


def _serial_correlation(lives: LivesInService) -> tuple[float | None, float | None, int]:
    clocks, _ = _clocks(lives)
    machines = lives.machines[lives.failed]
    gaps = np.diff(clocks[lives.failed])
    # Two successive gaps take three failures of one machine.
    paired = machines[2:] == machines[:-2]
    return correlation_test(gaps[:-1][paired], gaps[1:][paired])
