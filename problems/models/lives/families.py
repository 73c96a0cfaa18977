"""The life distributions, elementwise on arrays.

Each family has a cumulative hazard H = −ln R, its derivative, its inverse, and ∫ R. Working in H keeps both a tiny
chance of failure and a tiny chance of survival exact.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from problems.core.arrays import Floats

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Family(ABC):
    """Times are measured from the location. `first` and `second` are shape and scale, or mu and sigma."""

    first: Floats
    second: Floats

    @abstractmethod
    def cumulative_hazard(self, time: Floats) -> Floats: ...

    @abstractmethod
    def hazard(self, time: Floats) -> Floats: ...

    @abstractmethod
    def time_at(self, cumulative_hazard: Floats) -> Floats: ...

    @abstractmethod
    def capped_mean(self, time: Floats) -> Floats:
        """E[min(life, time)]."""

    @abstractmethod
    def mean(self) -> Floats: ...


class Weibull(Family):
    """H = (t / scale)^shape. The exponential is the case of shape 1."""

    def cumulative_hazard(self, time: Floats) -> Floats:
        return np.asarray((np.maximum(time, 0) / self.second) ** self.first)

    def hazard(self, time: Floats) -> Floats:
        return np.where(time > 0, self.first * self.cumulative_hazard(time) / time, 0.0)

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        return np.asarray(self.second * cumulative_hazard ** (1 / self.first))

    def capped_mean(self, time: Floats) -> Floats:
        worn = self.cumulative_hazard(time)
        return np.where(worn > 1e-17, self.mean() * special.gammainc(1 / self.first, worn), time)

    def mean(self) -> Floats:
        return np.asarray(self.second * special.gamma(1 + 1 / self.first))


class Gamma(Family):
    def cumulative_hazard(self, time: Floats) -> Floats:
        shape, x = np.broadcast_arrays(self.first, np.maximum(time, 0) / self.second)
        failed = np.asarray(special.gammainc(shape, x))
        worn = np.asarray(-np.log1p(-failed))
        if (late := failed > 0.9).any():
            # 1 − F would lose digits here.
            worn[late] = -np.log(special.gammaincc(shape[late], x[late]))
        if (far := (worn > 667) & np.isfinite(x)).any():
            # R underflows here, so take its logarithm from the continued fraction.
            a, y = shape[far], x[far]
            fraction = y + 41 - a
            for k in range(20, 0, -1):
                fraction = y + 2 * k - 1 - a - k * (k - a) / fraction
            worn[far] = y - a * np.log(y) + special.gammaln(a) + np.log(fraction)
        return np.asarray(worn)

    def hazard(self, time: Floats) -> Floats:
        x = np.maximum(time, 0) / self.second
        log_density = special.xlogy(self.first - 1, x) - x - special.gammaln(self.first)
        return np.where(time > 0, np.exp(log_density + self.cumulative_hazard(time)) / self.second, 0.0)

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        early = special.gammaincinv(self.first, -np.expm1(-cumulative_hazard))
        late = special.gammainccinv(self.first, np.exp(-cumulative_hazard))
        return np.asarray(self.second * np.where(cumulative_hazard < 1, early, late))

    def capped_mean(self, time: Floats) -> Floats:
        x = np.maximum(time, 0) / self.second
        return np.asarray(time * special.gammaincc(self.first, x) + self.mean() * special.gammainc(self.first + 1, x))

    def mean(self) -> Floats:
        return self.first * self.second


def normal_hazard(z: Floats) -> Floats:
    """φ(z) / (1 − Φ(z))."""
    return np.asarray(np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2)))


class Normal(Family):
    def cumulative_hazard(self, time: Floats) -> Floats:
        return np.asarray(-special.log_ndtr((self.first - time) / self.second))

    def hazard(self, time: Floats) -> Floats:
        return normal_hazard((time - self.first) / self.second) / self.second

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        return np.asarray(self.first - self.second * special.ndtri_exp(-cumulative_hazard))

    def capped_mean(self, time: Floats) -> Floats:
        z = (time - self.first) / self.second
        density = np.exp(-z * z / 2 - _LOG_ROOT_2PI)
        return np.asarray(time * special.ndtr(-z) + self.first * special.ndtr(z) - self.second * density)

    def mean(self) -> Floats:
        return self.first


class Lognormal(Family):
    def _score(self, time: Floats) -> Floats:
        return np.asarray((np.log(np.maximum(time, 0)) - self.first) / self.second)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return np.asarray(-special.log_ndtr(-self._score(time)))

    def hazard(self, time: Floats) -> Floats:
        return np.where(time > 0, normal_hazard(self._score(time)) / (self.second * time), 0.0)

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        return np.asarray(np.exp(self.first - self.second * special.ndtri_exp(-cumulative_hazard)))

    def capped_mean(self, time: Floats) -> Floats:
        z = self._score(time)
        return np.asarray(time * special.ndtr(-z) + self.mean() * special.ndtr(z - self.second))

    def mean(self) -> Floats:
        return np.exp(self.first + self.second**2 / 2)
