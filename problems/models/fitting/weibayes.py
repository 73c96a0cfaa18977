"""Weibayes: the scale of a Weibull life whose shape is known, from any number of failures.

With the shape k known, t^k is exponential. So with r failures and the exposure T = Σ (t^k − entry^k) over all units,
the scale is (T / r)^(1/k), and 2 T / scale^k is chi-square with 2r degrees of freedom. Where units survive, the next
failure may have been about to come, so the lower limit takes 2r + 2.

With no failure the scale has only a lower bound, (T / −ln 0.05)^(1/k) at 95%. The estimate then takes r = 1.

Where failures are known only to an interval there is no exact law, and the limits are likelihood-ratio ones.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from problems.core.topics import Topic
from problems.models.fitting.candidate import CONFIDENCE, Candidate, FitError, aicc
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.likelihood import Likelihood

_TAIL = (1 - CONFIDENCE) / 2
_LARGEST_LOG = 700.0


def fit_weibayes(lives: Lifetimes, shape: float) -> Candidate:
    """Raises `FitError` only where no unit is known to have run at all."""
    if (lives.lower == lives.entry).all():
        raise FitError("no unit is known to have lasted for any time")
    # In units of the greatest age, no power overflows.
    unit = float(np.where(lives.failed, lives.upper, lives.lower).max())
    lower, upper, entry = ((ages / unit) ** shape for ages in (lives.lower, lives.upper, lives.entry))
    powered = replace(lives, lower=lower, upper=upper, entry=entry)
    has_intervals = not lives.exact[lives.failed].all()
    mean, low, high, log_likelihood = _from_intervals(powered) if has_intervals else _from_exposure(powered)

    def scale(powered_mean: float) -> float:
        return math.exp(min(math.log(unit) + math.log(powered_mean) / shape, _LARGEST_LOG))

    # The density of a time is that of its power, times the slope of the power.
    log_slopes = math.log(shape / unit) + (shape - 1) * np.log(lives.lower[lives.exact] / unit)
    log_likelihood += float(log_slopes @ lives.count[lives.exact])
    warnings = []
    if not lives.failures:
        warnings.append(
            Topic.FEW_FAILURES.warning(
                f"Nothing has failed, so the records only bound the scale: it is at least {scale(low):.6g} with "
                f"{CONFIDENCE:.0%} confidence. The estimate supposes one failure, which errs on the safe side."
            )
        )
    return Candidate(
        "weibull",
        {"shape": shape, "scale": scale(mean)},
        log_likelihood,
        aicc(log_likelihood, 1, lives.records),
        {"scale": (scale(low), None if high is None else scale(high))},
        warnings=tuple(warnings),
    )


def _from_exposure(lives: Lifetimes) -> tuple[float, float, float | None, float]:
    """The mean of exponential lives, its two limits, and the log-likelihood."""
    exposure, failures = float((lives.lower - lives.entry) @ lives.count), lives.failures
    if not exposure > 0:
        raise FitError("no unit is known to have lasted for any time")
    if not failures:
        return exposure, exposure / -math.log(1 - CONFIDENCE), None, -1.0
    at_most = failures if lives.failed.all() else failures + 1
    low = exposure / float(special.gammainccinv(at_most, _TAIL))
    high = exposure / float(special.gammaincinv(failures, _TAIL))
    mean = exposure / failures
    return mean, low, high, -failures * (math.log(mean) + 1)


def _from_intervals(lives: Lifetimes) -> tuple[float, float, float | None, float]:
    likelihood = Likelihood(lives, "exponential")
    peak = likelihood.maximum()
    floor = peak.log_likelihood - float(special.chdtri(1, 1 - CONFIDENCE)) / 2
    # The log-likelihood is concave in the log mean, so bisection finds where it crosses the floor on each side.
    inside = np.full(2, peak.point[0])
    outside = inside + np.array([-200.0, 200.0])
    with np.errstate(all="ignore"):
        for _ in range(50):
            middle = (inside + outside) / 2
            is_plausible = likelihood.at(middle[:, None]) > floor
            inside, outside = np.where(is_plausible, middle, inside), np.where(is_plausible, outside, middle)
    low, high = np.exp(outside).tolist()
    return math.exp(peak.point[0]), low, high, peak.log_likelihood
