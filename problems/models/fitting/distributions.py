"""Maximum likelihood for life distributions, and their ranking."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from problems.core.errors import InputError, unknown
from problems.models.fitting.candidate import CONFIDENCE, Candidate, FitError, aicc
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.likelihood import Likelihood, Peak, cumulative_hazard
from problems.models.fitting.location import LocationProfile

LIFE_MODELS = ("exponential", "exponential-2p", "weibull", "weibull-3p", "normal", "lognormal", "gamma")

_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_FEW_FAILURES = 10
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
    candidates.sort(key=lambda c: (len(c.parameters), -c.log_likelihood) if c.aicc is None else (0, c.aicc))
    return Ranking(candidates, reasons)


def rank_lives(lives: Lifetimes, models: Iterable[str] = LIFE_MODELS) -> Ranking:
    return rank(models, lambda model: fit_life(lives, model))


def family_of(model: str) -> str:
    """The `distribution` by which a study names this model."""
    return model.partition("-")[0]


def fit_life(lives: Lifetimes, model: str) -> Candidate:
    """Fit one of `LIFE_MODELS`. Raises `FitError` where the likelihood has no finite maximum."""
    if model not in LIFE_MODELS:
        raise InputError(unknown(("model",), "model", model, LIFE_MODELS))
    if not lives.failures:
        raise FitError("there is no failure")
    if model != "exponential" and (cause := lives.why_no_spread()):
        raise FitError(cause)
    if (lives.lower == lives.entry).all():
        raise FitError("no unit is known to have lasted for any time")
    family, (unit, scaled) = family_of(model), lives.near_one
    location = 0.0
    if model == family:
        peak = Likelihood(scaled, family).maximum()
        estimates = _estimates(family, peak, _Z)
    else:
        location, peak, estimates = _with_location(scaled, family)
    for name, values in estimates.items():
        if family == "lognormal":
            estimates[name] = [value + (math.log(unit) if name == "mu" else 0) for value in values]
        elif name != "shape":
            estimates[name] = [value * unit for value in values]
    log_likelihood = peak.log_likelihood - float(lives.count[lives.exact].sum()) * math.log(unit)
    parameters = {name: values[0] for name, values in estimates.items()}
    intervals = {name: (low, high) for name, (_, low, high) in estimates.items() if math.isfinite(high)}
    return Candidate(
        model,
        parameters,
        log_likelihood,
        aicc(log_likelihood, len(parameters), lives.records),
        intervals,
        _distances(scaled, family, peak, location) if lives.complete else {},
        tuple(_warnings(lives, model, parameters, intervals)),
    )


def _estimates(family: str, peak: Peak, z: float) -> dict[str, list[float]]:
    """Each parameter and its Wald limits, taken on the log scale for those that are positive."""
    estimates = {}
    for name, weights in _WEIGHTS[family].items():
        along = np.array(weights, float)
        value, margin = float(along.dot(peak.point)), z * math.sqrt(along.dot(peak.covariance).dot(along))
        if abs(value) > _LARGEST_LOG and name != "mu":
            raise FitError("the likelihood has no finite maximum on these records")
        values = [value, value - margin, value + margin]
        estimates[name] = values if name == "mu" else [math.exp(v) if v < _LARGEST_LOG else math.inf for v in values]
    return estimates


def _with_location(lives: Lifetimes, family: str) -> tuple[float, Peak, dict[str, list[float]]]:
    needed = len(_WEIGHTS[family]) + 1
    if len(np.unique(lives.upper[lives.failed])) < needed:
        raise FitError(f"{needed} parameters need failures at {needed} or more different times")
    profile = LocationProfile(lives, family)
    location = profile.best()
    if (peak := profile.peak(location)) is None:
        raise FitError("the likelihood has no finite maximum on these records")
    # At the first failure the estimate is not regular: twice the drop is chi-square with two degrees, not one.
    drop = -math.log(1 - CONFIDENCE) if location == lives.upper.min() else _Z**2 / 2
    low, high = profile.interval(location, drop)
    estimates = _estimates(family, peak, _Z)
    # The other limits must allow for the location being unknown, so they span the fits at each plausible one.
    for trial in [*np.linspace(low, location, 8).tolist(), *np.linspace(location, high, 8).tolist()]:
        other = profile.peak(trial)
        if other and (spare := _Z**2 - 2 * max(peak.log_likelihood - other.log_likelihood, 0)) > 0:
            for name, (_, least, most) in _estimates(family, other, math.sqrt(spare)).items():
                estimates[name][1:] = min(estimates[name][1], least), max(estimates[name][2], most)
    return location, peak, estimates | {"location": [location, low, high]}


def _distances(lives: Lifetimes, family: str, peak: Peak, location: float) -> dict[str, float]:
    """Kolmogorov-Smirnov and Anderson-Darling statistics. The latter is left out where it is infinite."""
    size, through = lives.count.sum(), np.cumsum(lives.count)
    before = through - lives.count
    with np.errstate(all="ignore"):
        worn = cumulative_hazard(family, lives.lower - location, peak.point[:1], np.exp(peak.point[-1:]))
        failed = -np.expm1(-worn)
        terms = (through + before) * np.log(failed) - (2 * size - through - before) * worn
    statistics = {
        "kolmogorov_smirnov": float(max((through / size - failed).max(), (failed - before / size).max())),
        "anderson_darling": float(-size - (lives.count * terms).sum() / size),
    }
    return {name: value for name, value in statistics.items() if math.isfinite(value)}


def _warnings(
    lives: Lifetimes, model: str, parameters: dict[str, float], intervals: dict[str, tuple[float, float]]
) -> Iterable[str]:
    if lives.failures < _FEW_FAILURES:
        counted = "One failure says" if lives.failures == 1 else f"{lives.failures} failures say"
        yield f"{counted} little: the fit, its rank and its intervals are only a rough guide."
    if model == "normal" and (share := NormalDist(parameters["mu"], parameters["sigma"]).cdf(0)) > 0.001:
        yield f"This normal distribution gives {share:.1%} of lives a negative length."
    if parameters.get("location"):
        yield "The location says that nothing fails before it. Rely on that only if there is a physical reason."
        if intervals["location"][0] == 0:
            yield f"The location's interval includes 0, so the records do not rule out the plain {family_of(model)}."
