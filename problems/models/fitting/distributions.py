"""Maximum likelihood for life distributions, and their ranking.

`likelihood` finds the maximum, and `location` the failure-free time of a model that has one. This module turns a
maximum into the parameters that a study states, with Wald limits: the estimate ± z standard errors, from the inverse
of the observed information. Limits of a positive parameter are taken on its logarithm, so they stay positive.

Models are ranked by AICc = 2k − 2 ln L + 2k(k + 1) / (n − k − 1), for k parameters and n records. The lowest is best.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from problems.core.errors import InputError, unknown
from problems.core.topics import Topic
from problems.models.fitting.candidate import CONFIDENCE, NO_FAILURE, Candidate, FitError, aicc
from problems.models.fitting.lifetimes import FEW_FAILURES, Lifetimes
from problems.models.fitting.likelihood import Likelihood, Peak, cumulative_hazard
from problems.models.fitting.location import LocationProfile

LIFE_MODELS = ("exponential", "exponential-2p", "weibull", "weibull-3p", "normal", "lognormal", "gamma")

_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_LARGEST_LOG = 230.0
# Each parameter, or its logarithm, is linear in the centre and the log spread.
_WEIGHTS: dict[str, dict[str, tuple[float, ...]]] = {
    "exponential": {"scale": (1,)},
    "weibull": {"shape": (0, -1), "scale": (1, 0)},
    "gamma": {"shape": (0, -2), "scale": (1, 2)},
    "normal": {"mu": (1, 0), "sigma": (0, 1)},
    "lognormal": {"mu": (1, 0), "sigma": (0, 1)},
}


@dataclass(frozen=True)
class Ranking:
    """The fitted models, best first, and the reason for each that could not be fitted."""

    candidates: list[Candidate]
    not_fitted: dict[str, str]


def rank(models: Iterable[str], fit: Callable[[str], Candidate]) -> Ranking:
    """By AICc. Models with too few records to have one come last, the simplest first and then the likeliest."""
    candidates, reasons = [], {}
    for model in models:
        try:
            candidates.append(fit(model))
        except FitError as error:
            reasons[model] = error.reason
    candidates.sort(key=_rank_key)
    return Ranking(candidates, reasons)


def _rank_key(candidate: Candidate) -> tuple[int, float]:
    if candidate.aicc is None:
        return len(candidate.parameters), -candidate.log_likelihood
    return 0, candidate.aicc


def rank_lives(
    lives: Lifetimes, models: Iterable[str] = LIFE_MODELS, peaks: Mapping[str, Peak] | None = None
) -> Ranking:
    """`peaks` are those that `find_peaks` has found already."""
    return rank(models, lambda model: fit_life(lives, model, peaks.get(model) if peaks else None))


def family_of(model: str) -> str:
    """The `distribution` by which a study names this model."""
    return model.partition("-")[0]


def fit_life(lives: Lifetimes, model: str, peak: Peak | None = None) -> Candidate:
    """Fit one of `LIFE_MODELS`. Raises `FitError` where the likelihood has no finite maximum."""
    if model not in LIFE_MODELS:
        raise InputError(unknown(("model",), "model", model, LIFE_MODELS))
    if not lives.failures:
        raise FitError(NO_FAILURE)
    if model != "exponential":
        cause = lives.why_no_spread()
        if cause:
            raise FitError(cause)
    if (lives.lower == lives.entry).all():
        raise FitError("no unit is known to have lasted for any time")
    family = family_of(model)
    unit, scaled = lives.near_one
    location = 0.0
    if model == family:
        peak = peak or Likelihood(scaled, family).maximum()
        estimates = _estimates(family, peak, _Z)
    else:
        location, peak, estimates = _with_location(scaled, family)
    estimates = {name: _rescaled(family, name, values, unit) for name, values in estimates.items()}
    # A density is per unit of time, so each failure at a known time carries the change of unit.
    log_likelihood = peak.log_likelihood - float(lives.count[lives.exact].sum()) * math.log(unit)
    parameters = {name: values[0] for name, values in estimates.items()}
    intervals: dict[str, tuple[float, float | None]] = {
        name: (low, high) for name, (_, low, high) in estimates.items() if math.isfinite(high)
    }
    return Candidate(
        model,
        parameters,
        log_likelihood,
        aicc(log_likelihood, len(parameters), lives.records),
        intervals,
        _goodness_of_fit(scaled, family, peak, location) if lives.complete else {},
        tuple(_warnings(lives, model, parameters, intervals)),
        _correlation(family, peak),
    )


def _correlation(family: str, peak: Peak) -> float | None:
    if family == "exponential":
        return None
    weights = np.array(list(_WEIGHTS[family].values()), float)
    (first, shared), (_, second) = (weights @ peak.covariance @ weights.T).tolist()
    return float(shared / math.sqrt(first * second))


def _rescaled(family: str, name: str, values: list[float], unit: float) -> list[float]:
    """A parameter and its limits, once every time is multiplied by `unit`."""
    if family == "lognormal":
        shift = math.log(unit) if name == "mu" else 0
        return [value + shift for value in values]
    if name == "shape":
        return values
    return [value * unit for value in values]


def _estimates(family: str, peak: Peak, z: float) -> dict[str, list[float]]:
    """Each parameter and its Wald limits, taken on the log scale for those that are positive."""
    estimates = {}
    for name, weights in _WEIGHTS[family].items():
        along = np.array(weights, float)
        value = float(along.dot(peak.point))
        margin = z * math.sqrt(along.dot(peak.covariance).dot(along))
        if abs(value) > _LARGEST_LOG and name != "mu":
            raise FitError("the likelihood has no finite maximum on these records")
        values = [value, value - margin, value + margin]
        if name != "mu":
            values = [math.exp(log) if log < _LARGEST_LOG else math.inf for log in values]
        estimates[name] = values
    return estimates


def _with_location(lives: Lifetimes, family: str) -> tuple[float, Peak, dict[str, list[float]]]:
    """The best location, the fit there, and each parameter with its limits."""
    needed = len(_WEIGHTS[family]) + 1
    if len(np.unique(lives.upper[lives.failed])) < needed:
        raise FitError(f"{needed} parameters need failures at {needed} or more different times")
    profile = LocationProfile(lives, family)
    location = profile.best()
    peak = profile.peak(location)
    if peak is None:
        raise FitError("the likelihood has no finite maximum on these records")
    # At the first failure the estimate is not regular: twice the drop is chi-square with two degrees, not one.
    drop = -math.log(1 - CONFIDENCE) if location == lives.upper.min() else _Z**2 / 2
    low, high = profile.interval(location, drop)
    estimates = _estimates(family, peak, _Z)
    # The other limits must allow for the location being unknown, so they span the fits at each plausible one.
    for trial in [*np.linspace(low, location, 8).tolist(), *np.linspace(location, high, 8).tolist()]:
        other = profile.peak(trial)
        if other is None:
            continue
        # What the location has used of the allowed deviance, z², is not left for the other parameters.
        spare = _Z**2 - 2 * max(peak.log_likelihood - other.log_likelihood, 0)
        if spare > 0:
            for name, (_, least, most) in _estimates(family, other, math.sqrt(spare)).items():
                value, lower, upper = estimates[name]
                estimates[name] = [value, min(lower, least), max(upper, most)]
    return location, peak, estimates | {"location": [location, low, high]}


def _goodness_of_fit(lives: Lifetimes, family: str, peak: Peak, location: float) -> dict[str, float]:
    """Kolmogorov-Smirnov and Anderson-Darling statistics. The latter is left out where it is infinite."""
    size = lives.count.sum()
    # The units failed up to and including each time, and before it.
    through = np.cumsum(lives.count)
    before = through - lives.count
    with np.errstate(all="ignore"):
        minus_log_reliability = cumulative_hazard(
            family, lives.lower - location, peak.point[:1], np.exp(peak.point[-1:])
        )
        failed = -np.expm1(-minus_log_reliability)
        terms = (through + before) * np.log(failed) - (2 * size - through - before) * minus_log_reliability
    statistics = {
        "kolmogorov_smirnov": float(max((through / size - failed).max(), (failed - before / size).max())),
        "anderson_darling": float(-size - (lives.count * terms).sum() / size),
    }
    return {name: value for name, value in statistics.items() if math.isfinite(value)}


def _warnings(
    lives: Lifetimes, model: str, parameters: dict[str, float], intervals: dict[str, tuple[float, float | None]]
) -> Iterable[str]:
    if lives.failures < FEW_FAILURES:
        counted = "One failure says" if lives.failures == 1 else f"{lives.failures} failures say"
        yield Topic.FEW_FAILURES.warning(
            f"{counted} little: the fit, its rank and its intervals are only a rough guide."
        )
    if model == "normal":
        share = NormalDist(parameters["mu"], parameters["sigma"]).cdf(0)
        if share > 0.001:
            yield Topic.POOR_FIT.warning(f"This normal distribution gives {share:.1%} of lives a negative length.")
    if parameters.get("location"):
        yield "The location says that nothing fails before it. Rely on that only if there is a physical reason."
        if intervals["location"][0] == 0:
            yield f"The location's interval includes 0, so the records do not rule out the plain {family_of(model)}."
