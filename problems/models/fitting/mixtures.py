"""Two populations in one set of lives.

    weibull-mixture     R = weight · R₁ + (1 − weight) · R₂       a weak batch among sound parts
    weibull-limited     R = weight · R₁ + (1 − weight)            only a share can fail at all (Meeker, 1987)

A mixture's likelihood has several peaks, and no greatest value: one part can shrink onto a single failure, and its
density there grows without limit. So the search starts from a fixed set of splits of the failures, and takes the
highest *regular* peak: one that bends downwards in every direction, and where each part rests on enough failures to
be more than a chance cluster (McLachlan and Peel, Finite Mixture Models, 2000).

Limits are Wald limits, on the logarithm of a shape or a scale and on the logit of the weight.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
from scipy import special

from problems.core.arrays import Floats
from problems.core.errors import InputError, unknown
from problems.core.topics import Topic
from problems.models.fitting.candidate import CONFIDENCE, NO_FAILURE, Candidate, FitError, aicc
from problems.models.fitting.lifetimes import FEW_FAILURES, Lifetimes
from problems.models.fitting.likelihood import Likelihood, Peak

MIXTURE_MODELS = ("weibull-mixture", "weibull-limited")

_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_NAMES = {
    "weibull-mixture": ("shape_1", "scale_1", "shape_2", "scale_2", "weight"),
    "weibull-limited": ("shape", "scale", "weight"),
}
# The search's limits on ln shape, on ln scale (the last failure is near 1) and on the logit of the weight.
_PART_BOUNDS = [(math.log(0.05), math.log(500)), (-40.0, 15.0)]
_WEIGHT_BOUNDS = (-18.0, 12.0)
_SPLITS = (0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95)
# Each part must account for about three failures, and for ten if it is so much steeper than the other.
_FEWEST_FAILURES, _FEWEST_IF_STEEP, _STEEP = 2.5, 9.5, 8.0
# The starts are tried on about so many records, and only their peaks on all.
_SAMPLE = 1000
_DIFFERENCE_STEP = 1e-5
# Twice the gain in log-likelihood that a second Weibull brings to fewer than one sample in twenty of a single one.
_CHANCE_DEVIANCE = 11.0


def fit_mixture(lives: Lifetimes, model: str) -> Candidate:
    """Fit one of `MIXTURE_MODELS`.

    Args:
        lives: The records, with any censoring and late entry.
        model: `weibull-mixture` has `shape_1`, `scale_1`, `shape_2`, `scale_2`, and the `weight` of the first part,
            which has the smaller scale. `weibull-limited` has `shape`, `scale`, and the `weight` that can fail.

    Raises:
        FitError: The records do not identify two populations.
    """
    if model not in MIXTURE_MODELS:
        raise InputError(unknown(("model",), "model", model, MIXTURE_MODELS))
    _check_records(lives, model)
    unit, scaled = lives.near_one
    peak = _highest_peak(scaled, model)
    gain = 2 * (peak.log_likelihood - _single_weibull(scaled)) if peak else 0.0
    if peak is None or gain < 1e-6:
        if model == "weibull-limited":
            raise FitError("the failures do not level off, so the records show no share of units that cannot fail")
        raise FitError("the records do not show two populations that each have enough failures for a fit")

    margins = _Z * np.sqrt(np.diag(peak.covariance))
    parameters, intervals = {}, {}
    for name, centre, margin in zip(_NAMES[model], peak.point, margins, strict=True):
        transformed = np.array([centre, centre - margin, centre + margin])
        with np.errstate(over="ignore"):
            values = special.expit(transformed) if name == "weight" else np.exp(transformed)
            value, low, high = (values * unit if name.startswith("scale") else values).tolist()
        parameters[name] = value
        if math.isfinite(high):
            intervals[name] = (low, high)
    is_chance = gain < (_Z**2 if model == "weibull-limited" else _CHANCE_DEVIANCE)
    if is_chance and model == "weibull-limited":
        intervals["weight"] = (intervals["weight"][0], 1.0)
    # A density is per unit of time, so each failure at a known time carries the change of unit.
    log_likelihood = peak.log_likelihood - float(lives.count[lives.exact].sum()) * math.log(unit)
    fewest = float(_MixtureLikelihood(scaled).failures_by_part(peak.point).min())
    return Candidate(
        model,
        parameters,
        log_likelihood,
        aicc(log_likelihood, len(parameters), lives.records),
        intervals,
        warnings=tuple(_warnings(model, fewest, is_chance)),
    )


def life_parts(candidate: Candidate) -> list[dict[str, str | float]]:
    """The `life_parts` rows, but for their `component`, of a life whose `distribution` is `mixture`.

    Args:
        candidate: A fit of one of `MIXTURE_MODELS`.

    Raises:
        FitError: A study cannot take this model, and why.
    """
    if candidate.model != "weibull-mixture":
        raise FitError(
            "a study needs a finite mean life, and in a limited failure population some units never fail. "
            "Give it as a mixture, with the life that you expect of the sound units as the second part"
        )
    fitted = candidate.parameters
    weights = {1: fitted["weight"], 2: 1 - fitted["weight"]}
    return [
        {
            "distribution": "weibull",
            "shape": fitted[f"shape_{part}"],
            "scale": fitted[f"scale_{part}"],
            "weight": weight,
        }
        for part, weight in weights.items()
    ]


def mixture_unreliability(model: str, parameters: dict[str, float], times: Floats) -> Floats:
    """The share failed by each age.

    Args:
        model: One of `MIXTURE_MODELS`.
        parameters: Those of its fit.
        times: The ages.
    """

    def failed(suffix: str) -> Floats:
        with np.errstate(over="ignore"):
            return -np.expm1(-((times / parameters[f"scale{suffix}"]) ** parameters[f"shape{suffix}"]))

    weight = parameters["weight"]
    if model == "weibull-limited":
        return weight * failed("")
    return weight * failed("_1") + (1 - weight) * failed("_2")


class _MixtureLikelihood:
    """A point is ln shape and ln scale of each part that can fail, and then the logit of the first part's weight."""

    def __init__(self, lives: Lifetimes) -> None:
        # A late entry divides the likelihood by R(entry), so it counts as a survivor of negative weight.
        late = lives.entry > 0
        lower = np.concatenate([lives.lower, lives.entry[late]])
        upper = np.concatenate([lives.upper, np.full(late.sum(), np.inf)])
        self._count = np.concatenate([lives.count, -lives.count[late]])
        self._exact, self._failed = lower == upper, np.isfinite(upper)
        self._bracketed = self._failed & ~self._exact
        self._aged = lower > 0
        self._log_lower = np.log(np.where(self._aged, lower, 1.0))
        self._log_upper = np.log(upper[self._bracketed])
        self._failures = float(lives.count[lives.failed].sum())

    def _weibull(self, log_shape: float, log_scale: float) -> tuple[Floats, Floats, Floats]:
        """Each record's log-likelihood under one Weibull, and its derivatives by ln shape and ln scale."""
        shape, exact, bracketed = math.exp(log_shape), self._exact, self._bracketed
        # w is the logarithm of the cumulative hazard, kept where its exponential is a float.
        w = np.minimum(shape * (self._log_lower - log_scale), 200)
        hazard = np.exp(w) * self._aged
        value = exact * (log_shape + w - self._log_lower) - hazard
        by_shape = exact * (1 + w) - hazard * w
        by_scale = shape * (hazard - exact)
        if self._log_upper.size:
            closing = np.minimum(shape * (self._log_upper - log_scale), 200)
            closing_hazard = np.exp(closing)
            within = np.maximum(closing_hazard - hazard[bracketed], 1e-200)
            odds = np.exp(-within) / -np.expm1(-within)
            value[bracketed] += np.log(-np.expm1(-within))
            by_shape[bracketed] += odds * (closing_hazard * closing - (hazard * w)[bracketed])
            by_scale[bracketed] -= odds * shape * within
        return value, by_shape, by_scale

    def _mixed(self, point: Floats) -> tuple[Floats, Floats, list[tuple[Floats, Floats, Floats]]]:
        """Each record's log-likelihood, its chance of belonging to each part, and the parts' own terms."""
        parts = [self._weibull(*pair) for pair in point[:-1].reshape(-1, 2).tolist()]
        second = parts[1][0] if len(parts) == 2 else np.where(self._failed, -np.inf, 0.0)
        joint = np.array([parts[0][0] + special.log_expit(point[-1]), second + special.log_expit(-point[-1])])
        total = np.logaddexp(joint[0], joint[1])
        return total, np.exp(joint - total), parts

    def at(self, point: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its slope."""
        total, shares, parts = self._mixed(point)
        units = shares * self._count
        slope = [derivative @ units[place] for place, part in enumerate(parts) for derivative in part[1:]]
        slope.append(units[0].sum() - special.expit(point[-1]) * self._count.sum())
        return float(total @ self._count), np.array(slope)

    def failures_by_part(self, point: Floats) -> Floats:
        """The failures that each part accounts for, of those that can fail."""
        _, shares, parts = self._mixed(point)
        return np.asarray(shares[: len(parts)] @ (self._count * self._failed))

    def climb(self, start: Floats) -> Peak | None:
        """The peak above `start`, or None if it is not regular."""
        from scipy.optimize import minimize

        def loss(point: Floats) -> tuple[float, Floats]:
            value, slope = self.at(point)
            return -value / self._failures, -slope / self._failures

        bounds = np.array([*_PART_BOUNDS * (len(start) // 2), _WEIGHT_BOUNDS])
        point = np.clip(start, *bounds.T)
        point = minimize(loss, point, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-11, options={"maxiter": 300}).x
        if len(point) == 5 and point[1] > point[3]:
            point = np.array([*point[2:4], *point[:2], -point[4]])
        # Newton's method finishes the climb, and shows whether this is a true peak or a ridge.
        for _ in range(8):
            if not ((bounds[:, 0] < point) & (point < bounds[:, 1])).all():
                return None
            value, slope = self.at(point)
            information = self._information(point)
            if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < 1e-4:
                return None
            step = np.linalg.solve(information, slope)
            if np.abs(step).max() < 1e-7:
                return Peak(point, value, np.linalg.inv(information).astype(float))
            point = point + step
        return None

    def _information(self, point: Floats) -> Floats:
        steps = np.eye(len(point)) * _DIFFERENCE_STEP
        bends = np.array([self.at(point - step)[1] - self.at(point + step)[1] for step in steps])
        return np.asarray((bends + bends.T) / (4 * _DIFFERENCE_STEP))

    def is_spike(self, point: Floats) -> bool:
        """Whether a part of a mixture rests on so few failures that it may be a chance cluster."""
        if len(point) == 3:
            return False
        failures, log_shapes = self.failures_by_part(point), point[[0, 2]]
        is_steep = log_shapes - log_shapes.min() > math.log(_STEEP)
        return bool((failures < np.where(is_steep, _FEWEST_IF_STEEP, _FEWEST_FAILURES)).any())


def _check_records(lives: Lifetimes, model: str) -> None:
    if not lives.failures:
        raise FitError(NO_FAILURE)
    needed = len(_NAMES[model])
    if len(np.unique(lives.upper[lives.failed])) < needed:
        raise FitError(f"{needed} parameters need failures at {needed} or more different times")
    if model == "weibull-limited" and lives.failed.all():
        raise FitError("every unit failed, so none can be of a share that cannot fail")


def _single_weibull(lives: Lifetimes) -> float:
    """The log-likelihood of the plain Weibull, which both models contain."""
    try:
        return Likelihood(lives, "weibull").maximum().log_likelihood
    except FitError:
        return -math.inf


def _highest_peak(lives: Lifetimes, model: str) -> Peak | None:
    sample = _thinned(lives)
    likelihood = _MixtureLikelihood(lives)
    with np.errstate(all="ignore"):
        peaks = list(filter(None, map(_MixtureLikelihood(sample).climb, _starts(sample, model))))
        if sample is not lives:
            distinct = {round(peak.log_likelihood, 3): peak.point for peak in peaks}
            starts = list(distinct.values()) or list(_starts(sample, model))[::4]
            peaks = list(filter(None, map(likelihood.climb, starts)))
        regular = [peak for peak in peaks if not likelihood.is_spike(peak.point)]
    return max(regular, key=lambda peak: peak.log_likelihood, default=None)


def _thinned(lives: Lifetimes) -> Lifetimes:
    """Evenly spaced units among the failures, and among the survivors, each standing for its neighbours."""
    if len(lives.count) <= 2 * _SAMPLE:
        return lives
    count = lives.count.copy()
    for rows in (np.flatnonzero(lives.failed), np.flatnonzero(~lives.failed)):
        if len(rows) > _SAMPLE:
            through = np.cumsum(lives.count[rows])
            stride = through[-1] / _SAMPLE
            picked = np.searchsorted(through, (np.arange(_SAMPLE) + 0.5) * stride)
            count[rows] = np.bincount(picked, minlength=len(rows)) * stride
    return Lifetimes.of(lives.lower, lives.upper, lives.entry, count)


def _starts(lives: Lifetimes, model: str) -> Iterator[Floats]:
    """Splits of the failures into early and late ones, and into a middle band and the rest."""
    log_times = np.log((lives.lower + lives.upper)[lives.failed] / 2)
    order = np.argsort(log_times)
    log_times, count = log_times[order], lives.count[lives.failed][order]
    share_failed = float(count.sum() / lives.count.sum())

    def part(weights: Floats) -> list[float]:
        """The Weibull with the mean and the spread of these log times."""
        mean = float(np.average(log_times, weights=weights))
        spread = math.sqrt(np.average((log_times - mean) ** 2, weights=weights))
        shape = math.pi / math.sqrt(6) / max(spread, float(np.ptp(log_times)) / 50, 1e-3)
        return [math.log(shape), mean + np.euler_gamma / shape]

    if model == "weibull-limited":
        log_shape, log_scale = part(count)
        for spared, later in ((0.99, 0.0), (0.7, 0.5), (0.3, 1.0)):
            yield np.array([log_shape, log_scale + later, -special.logit(spared * (1 - share_failed))])
        return
    through = np.cumsum(count) / count.sum()
    before = through - count / count.sum()
    for low, high in [*((0.0, split) for split in _SPLITS), (0.1, 0.4), (0.3, 0.7), (0.6, 0.9)]:
        inside = np.maximum(np.minimum(through, high) - np.maximum(before, low), 0)
        first, second = part(inside), part(np.maximum(through - before - inside, 0))
        yield np.array([*first, *second, special.logit(high - low)])
        if share_failed < 0.9:
            # The survivors may all be of the second part, which then lives longer than its failures suggest.
            longer = second[1] - math.log(share_failed) / math.exp(second[0])
            yield np.array([*first, second[0], longer, special.logit((high - low) * share_failed)])


def _warnings(model: str, fewest_failures: float, is_chance: bool) -> Iterator[str]:
    if fewest_failures < FEW_FAILURES:
        yield Topic.FEW_FAILURES.warning(
            f"A population rests on about {fewest_failures:.0f} failures: its fit and intervals are a rough guide."
        )
    if is_chance:
        yield "One plain Weibull fits nearly as well, so the records do not show that there are two populations."
    if model == "weibull-limited":
        yield "This model says that some units never fail. Do not rely on it beyond the oldest age in the records."
