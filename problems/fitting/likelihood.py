"""The likelihood of censored and truncated lives, and its maximum.

Each family is searched by a centre and the logarithm of a spread, in steps measured in spreads. So the search is the
same in any unit of time, and for tight and wide lives alike.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from problems.arrays import Floats
from problems.fitting.candidate import FitError
from problems.fitting.lifetimes import Lifetimes
from problems.reliability.families import Gamma

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
_STEP = 1e-4
_ITERATIONS = 120
_STENCILS = {size: np.array(list(product((-1.0, 0.0, 1.0), repeat=size))) for size in (1, 2)}
_NO_MAXIMUM = "the likelihood has no finite maximum on these records"


def cumulative_hazard(family: str, time: Floats, centre: Floats, spread: Floats) -> Floats:
    if family == "exponential":
        return time * np.exp(-centre)
    if family == "gamma":
        return Gamma(spread**-2, np.exp(centre) * spread**2).cumulative_hazard(time)
    z = ((time if family == "normal" else np.log(time)) - centre) / spread
    return np.asarray(np.exp(z) if family == "weibull" else -special.log_ndtr(-z))


def _log_density(family: str, time: Floats, centre: Floats, spread: Floats) -> Floats:
    if family == "exponential":
        return -centre - time * np.exp(-centre)
    if family == "normal":
        return np.asarray(-(((time - centre) / spread) ** 2) / 2 - np.log(spread) - _LOG_ROOT_2PI)
    log_time = np.log(time)
    if family == "gamma":
        shape, offset = spread**-2, log_time - centre
        # Stirling's series, where the direct form would cancel.
        series = np.log(shape) / 2 - _LOG_ROOT_2PI - 1 / (12 * shape) + 1 / (360 * shape**3) - 1 / (1260 * shape**5)
        constant = np.where(shape > 50, series, shape * np.log(shape) - shape - special.gammaln(shape))
        return np.asarray(shape * (offset - np.expm1(offset)) + constant - log_time)
    z = (log_time - centre) / spread
    standard = z - np.exp(z) if family == "weibull" else -z * z / 2 - _LOG_ROOT_2PI
    return np.asarray(standard - np.log(spread) - log_time)


@dataclass(frozen=True, eq=False)
class Peak:
    """A maximum. `point` is the centre and (but for the exponential) the log spread; `covariance` is theirs."""

    point: Floats
    log_likelihood: float
    covariance: Floats


class Likelihood:
    """One family on one set of records, with times counted from `location`."""

    def __init__(self, lives: Lifetimes, family: str, location: float = 0.0) -> None:
        self.family = family
        lower, upper, entry = (np.maximum(times - location, 0) for times in (lives.lower, lives.upper, lives.entry))
        exact, count = lives.exact, lives.count
        bracketed, outlived, late = lives.failed & ~exact, ~exact & (lower > 0), entry > 0
        self._exact = lower[exact], count[exact]
        self._brackets = lower[bracketed], upper[bracketed], count[bracketed]
        self._survived = np.append(lower[outlived], entry[late]), np.append(count[outlived], -count[late])
        typical = np.where(lives.failed, (lower + upper) / 2, lower)
        self._typical, self._failures = (typical[typical > 0], count[typical > 0]), lives.failures

    def at(self, points: Floats) -> Floats:
        """The log-likelihood at each row of `points`."""
        centre, spread = points[:, :1], np.exp(points[:, -1:])
        times, count = self._exact
        total = (_log_density(self.family, times, centre, spread) * count).sum(axis=1)
        times, count = self._survived
        if times.size:
            total -= (cumulative_hazard(self.family, times, centre, spread) * count).sum(axis=1)
        lower, upper, count = self._brackets
        if lower.size:
            before = np.where(lower > 0, cumulative_hazard(self.family, lower, centre, spread), 0.0)
            within = cumulative_hazard(self.family, upper, centre, spread) - before
            total += (np.log(-np.expm1(-within)) * count).sum(axis=1)
        return np.where(np.isfinite(total), total, -np.inf)

    def maximum(self, start: Floats | None = None) -> Peak:
        """Newton's method with a line search. Raises `FitError` unless it ends on a true peak."""
        with np.errstate(all="ignore"):
            point = self._start() if start is None else start
            for _ in range(_ITERATIONS):
                units = np.array([1.0] if len(point) == 1 else [np.exp(point[1]), 1.0])
                value, slope, curvature = self._derivatives(point, units)
                bends, axes = np.linalg.eigh(-curvature)
                noise = 1e-7 * (1 + abs(value))
                step = axes @ (axes.T @ slope / np.maximum(np.abs(bends), noise))
                length = float(np.abs(step).max())
                if length < 1e-5:
                    if bends[0] < 10 * noise:
                        break
                    point = point + step * units
                    return Peak(
                        point, float(self.at(point[None])[0]), np.linalg.inv(-curvature) * np.outer(units, units)
                    )
                step *= units * min(1.0, 4 / length)
                for _ in range(30):
                    if self.at((point + step)[None])[0] >= value - 1e-13 * abs(value):
                        break
                    step /= 2
                else:
                    break
                point = point + step
        raise FitError(_NO_MAXIMUM)

    def _derivatives(self, point: Floats, units: Floats) -> tuple[float, Floats, Floats]:
        values = self.at(point + _STENCILS[len(point)] * units * _STEP)
        if not np.isfinite(values).all():
            raise FitError(_NO_MAXIMUM)
        value = float(values[len(values) // 2])
        lines = values[None] if len(point) == 1 else np.array([values[1::3], values[3:6]])
        curvature = np.diag(lines[:, 0] + lines[:, 2] - 2 * value)
        if len(point) == 2:
            curvature[0, 1] = curvature[1, 0] = (values[0] - values[2] - values[6] + values[8]) / 4
        return value, (lines[:, 2] - lines[:, 0]) / (2 * _STEP), curvature / _STEP**2

    def _start(self) -> Floats:
        times, count = self._typical
        if not times.size:
            raise FitError(_NO_MAXIMUM)
        if self.family == "exponential":
            return np.log([(times * count).sum() / self._failures])
        values = times if self.family == "normal" else np.log(times)
        # Unweighted, since a large count at one time would give a spread in which the other records are impossible.
        spread = max(values.std(), np.ptp(values) / 6) or 1.0
        if self.family == "gamma":
            return np.log([np.average(times, weights=count), spread])
        if self.family == "weibull":
            worn = (count * np.exp((values - values.max()) / spread)).sum()
            return np.array([values.max() + spread * np.log(worn / self._failures), np.log(spread)])
        return np.array([np.average(values, weights=count), np.log(spread)])
