"""The likelihood of censored and truncated lives, and its maximum.

Each family is searched by a centre and the logarithm of a spread, in steps measured in spreads. So the search is the
same in any unit of time, and for tight and wide lives alike.

The Weibull, normal and lognormal families have a standard form in z = (time or its logarithm − centre) / spread, which
gives their derivatives in closed form. Those of the gamma family, and of lives known only to an interval, are taken
from differences.
"""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from problems.core.arrays import Floats
from problems.models.fitting.candidate import FitError
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.lives.families import LOG_ROOT_2PI, Family, Gamma, Lognormal, Normal, Weibull, normal_hazard

_STEP = 1e-4
_ITERATIONS = 120
_STENCILS = {size: _STEP * np.array(list(product((-1.0, 0.0, 1.0), repeat=size))) for size in (1, 2)}
_NO_MAXIMUM = "the likelihood has no finite maximum on these records"


def _distribution(family: str, centre: Floats, spread: Floats) -> Family:
    """The distribution at a point of the search. But for the normal, the centre is the logarithm of a time."""
    if family == "normal":
        return Normal(centre, spread)
    if family == "lognormal":
        return Lognormal(centre, spread)
    if family == "gamma":
        return Gamma(spread**-2, np.exp(centre) * spread**2)
    shape = 1 / spread if family == "weibull" else np.ones_like(centre)
    return Weibull(shape, np.exp(centre))


def cumulative_hazard(family: str, time: Floats, centre: Floats, spread: Floats) -> Floats:
    return _distribution(family, centre, spread).cumulative_hazard(time)


@dataclass(frozen=True, eq=False)
class Peak:
    """A maximum. `point` is the centre and (but for the exponential) the log spread; `covariance` is theirs."""

    point: Floats
    log_likelihood: float
    covariance: Floats


class _Shape(NamedTuple):
    """The log-likelihood at a point, and its derivatives by the centre (in spreads) and the log spread."""

    value: float
    slope: Floats
    curvature: Floats


class Likelihood:
    """One family on one set of records, with times counted from `location`."""

    def __init__(self, lives: Lifetimes, family: str, location: float = 0.0) -> None:
        self.family = family
        lower, upper, entry = lives.lower, lives.upper, lives.entry
        if location:
            lower, upper, entry = (np.maximum(times - location, 0) for times in (lower, upper, entry))
        exact, count = lives.exact, lives.count
        bracketed, outlived, late = lives.failed & ~exact, ~exact & (lower > 0), entry > 0
        self._exact = lower[exact], count[exact]
        self._brackets = lower[bracketed], upper[bracketed], count[bracketed]
        # A late entry divides the likelihood by R(entry), so it counts as a survivor of negative weight.
        self._survived = np.concatenate([lower[outlived], entry[late]]), np.concatenate([count[outlived], -count[late]])
        typical = np.where(lives.failed, (lower + upper) / 2, lower)
        self._typical, self._failures = (typical[typical > 0], count[typical > 0]), lives.failures
        with np.errstate(divide="ignore"):
            scale = np.asarray if family == "normal" else np.log
            self._exact_scaled, self._survived_scaled = scale(self._exact[0]), scale(self._survived[0])
        self._exact_count = float(self._exact[1].sum())
        self._log_times = 0.0 if family == "normal" else float(self._exact_scaled @ self._exact[1])

    def at(self, points: Floats) -> Floats:
        """The log-likelihood at each row of `points`."""
        centre, spread = points[:, :1], np.exp(points[:, -1:])
        total = self._log_densities(centre, spread)
        times, count = self._survived
        if times.size:
            total -= cumulative_hazard(self.family, times, centre, spread) @ count
        lower, upper, count = self._brackets
        if lower.size:
            before = np.where(lower > 0, cumulative_hazard(self.family, lower, centre, spread), 0.0)
            within = cumulative_hazard(self.family, upper, centre, spread) - before
            total += np.log(-np.expm1(-within)) @ count
        return np.where(np.isfinite(total), total, -np.inf)

    def _log_densities(self, centre: Floats, spread: Floats) -> Floats:
        """The sum of ln f over the failures at known times."""
        (times, count), failures = self._exact, self._exact_count
        if not failures:
            return np.zeros(len(centre))
        distribution = _distribution(self.family, centre, spread)
        if not isinstance(distribution, Gamma):
            return np.asarray(distribution.log_density(times) @ count)
        # A gamma likelihood depends on the times only through their mean and their scatter about it.
        mean = np.asarray(times @ count / failures)
        offsets = self._exact_scaled - np.log(mean)
        scatter = (np.expm1(offsets) - offsets) @ count / failures
        per_failure = distribution.log_density(mean) + np.log(mean) - distribution.shape * scatter
        return np.asarray(failures * per_failure[:, 0] - self._log_times)

    def maximum(self, start: Floats | None = None) -> Peak:
        """Newton's method with a line search. Raises `FitError` unless it ends on a true peak."""
        with np.errstate(all="ignore"):
            if self.family == "exponential" and not self._brackets[0].size:
                return self._exponential_peak()
            point = self._start() if start is None else start
            here = self._shape(point)
            for _ in range(_ITERATIONS):
                if here is None:
                    break
                units = _units(point)
                noise = 1e-7 * (1 + abs(here.value))
                step, least_bend = _newton_step(here, noise)
                length = max(map(abs, step.tolist()))
                if length < 1e-5:
                    if least_bend < 10 * noise:
                        break
                    # The last step is so short that the parabola gives its gain to full precision.
                    value = here.value + float(here.slope @ step) / 2
                    return Peak(point + step * units, value, _covariance(here.curvature, units))
                point, here = self._climb(point, here.value, step * units * min(1.0, 4 / length))
        raise FitError(_NO_MAXIMUM)

    def _exponential_peak(self) -> Peak:
        """The mean life is the time at risk over the failures."""
        failures = self._exact_count
        exposure = float(self._exact[0] @ self._exact[1] + self._survived[0] @ self._survived[1])
        if not (failures and exposure > 0):
            raise FitError(_NO_MAXIMUM)
        centre = math.log(exposure / failures)
        return Peak(np.array([centre]), -failures * (centre + 1), np.array([[1 / failures]]))

    def _climb(self, point: Floats, value: float, step: Floats) -> tuple[Floats, _Shape | None]:
        """Halve the step until it does not lead downhill."""
        for _ in range(30):
            there = self._shape(point + step)
            if there and there.value >= value - 1e-13 * abs(value):
                return point + step, there
            step = step / 2
        return point, None

    def _shape(self, point: Floats) -> _Shape | None:
        """None where the likelihood or a derivative is not finite."""
        has_closed_form = self.family in ("weibull", "normal", "lognormal") and not self._brackets[0].size
        shape = self._closed_form(point) if has_closed_form else self._differences(point)
        return shape if math.isfinite(shape.value + shape.curvature.sum()) else None

    def _closed_form(self, point: Floats) -> _Shape:
        """Each record adds g(z): its ln f or ln R in standard form. The chain rule does the rest."""
        centre, log_spread = point.tolist()
        z = np.concatenate([self._exact_scaled, self._survived_scaled])
        z = (z - centre) / np.exp(log_spread)
        count, failed = np.concatenate([self._exact[1], self._survived[1]]), len(self._exact_scaled)
        if self.family == "weibull":
            second = -np.exp(z)
            g, first = second.copy(), second.copy()
            g[:failed] += z[:failed]
            first[:failed] += 1
        else:
            g, first, second = -z * z / 2 - LOG_ROOT_2PI, -z, np.full(len(z), -1.0)
            if failed < len(z):
                hazard = normal_hazard(z[failed:])
                g[failed:], first[failed:] = special.log_ndtr(-z[failed:]), -hazard
                second[failed:] = hazard * (z[failed:] - hazard)
        first, second = first * count, second * count
        first_sum, first_moment, second_moment = first.sum(), first @ z, second @ z
        value = float(g @ count) - self._exact_count * log_spread - self._log_times
        mixed = second_moment + first_sum
        curvature = np.array([[second.sum(), mixed], [mixed, (second * z) @ z + first_moment]])
        return _Shape(value, np.array([-first_sum, -first_moment - self._exact_count]), curvature)

    def _differences(self, point: Floats) -> _Shape:
        values = self.at(point + _STENCILS[len(point)] * _units(point)).tolist()
        if len(point) == 1:
            low, value, high = values
            return _Shape(value, np.array([high - low]) / (2 * _STEP), np.array([[high + low - 2 * value]]) / _STEP**2)
        value, mixed = values[4], (values[0] - values[2] - values[6] + values[8]) / 4
        slope = np.array([values[7] - values[1], values[5] - values[3]]) / (2 * _STEP)
        curvature = np.array([[values[7] + values[1] - 2 * value, mixed], [mixed, values[5] + values[3] - 2 * value]])
        return _Shape(value, slope, curvature / _STEP**2)

    def _start(self) -> Floats:
        times, count = self._typical
        if not times.size:
            raise FitError(_NO_MAXIMUM)
        if self.family == "exponential":
            return np.log([times @ count / self._failures])
        values = times if self.family == "normal" else np.log(times)
        if self.family != "weibull" and len(times) > 1 and not (self._survived[0].size or self._brackets[0].size):
            return self._start_uncensored(values, count)
        # Unweighted, since a large count at one time would give a spread in which the other records are impossible.
        deviations, top = values - values.sum() / len(values), values.max()
        spread = max(math.sqrt(deviations @ deviations / len(values)), (top - values.min()) / 6) or 1.0
        if self.family == "gamma":
            return np.log([times @ count / count.sum(), spread])
        if self.family == "weibull":
            worn = np.exp((values - top) / spread) @ count
            return np.array([top + spread * np.log(worn / self._failures), np.log(spread)])
        return np.array([values @ count / count.sum(), np.log(spread)])

    def _start_uncensored(self, values: Floats, count: Floats) -> Floats:
        """The maximum itself for the normal families, and within 2% of it for the gamma."""
        mean = values @ count / self._exact_count
        if self.family != "gamma":
            return np.array([mean, np.log((values - mean) ** 2 @ count / self._exact_count) / 2])
        scatter = np.log1p(np.expm1(values - mean) @ count / self._exact_count)
        shape = (3 - scatter + np.sqrt((scatter - 3) ** 2 + 24 * scatter)) / (12 * scatter)
        return np.array([mean + scatter, -np.log(shape) / 2])


def _units(point: Floats) -> Floats:
    """How far one step of each coordinate goes."""
    return np.array([1.0] if len(point) == 1 else [np.exp(point[1]), 1.0])


def _covariance(curvature: Floats, units: Floats) -> Floats:
    """The inverse of the observed information, written out since a plant needs thousands of them."""
    if len(units) == 1:
        return -1 / curvature
    (a, b), (_, c) = (-curvature).tolist()
    spread = float(units[0])
    adjugate: Floats = np.array([[c * spread * spread, -b * spread], [-b * spread, a]])
    return adjugate / float(a * c - b * b)


def _newton_step(shape: _Shape, noise: float) -> tuple[Floats, float]:
    """The step, and the least downward bend. Along an axis that bends upwards, the step still goes uphill."""
    if len(shape.slope) == 1:
        bend = -float(shape.curvature[0, 0])
        return shape.slope / max(abs(bend), noise), bend
    (a, b), (_, c) = (-shape.curvature).tolist()
    # The axes of a symmetric 2 × 2 matrix, by the rotation that makes it diagonal.
    angle, middle, radius = math.atan2(2 * b, a - c) / 2, (a + c) / 2, math.hypot((a - c) / 2, b)
    cos, sin = math.cos(angle), math.sin(angle)
    x, y = shape.slope.tolist()
    along = (cos * x + sin * y) / max(abs(middle + radius), noise)
    across = (cos * y - sin * x) / max(abs(middle - radius), noise)
    return np.array([cos * along - sin * across, sin * along + cos * across]), middle - radius
