"""The profile likelihood of a location: the best fit at each failure-free time from 0 to the first failure.

A Weibull's likelihood is infinite at the first failure, so only a peak short of it is an estimate.
"""

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np

from problems.models.fitting.candidate import FitError
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.likelihood import Likelihood, Peak

# Shares of the first failure time, closer together where the likelihood turns sharply.
_SHARES = [0.0, 1e-4, *np.linspace(0.08, 0.8, 10).tolist(), *(1 - np.geomspace(0.14, 1e-8, 28)).tolist()]
_GOLDEN = (3 - math.sqrt(5)) / 2
_FLAT = 1e-9


class LocationProfile:
    def __init__(self, lives: Lifetimes, family: str) -> None:
        self._lives, self._family = lives, family
        self._limit = float(lives.upper.min())
        self._grid = [share * self._limit for share in _SHARES]
        if family == "exponential":
            self._grid.append(self._limit)
        self._peaks: dict[float, Peak | None] = {}

    def peak(self, location: float) -> Peak | None:
        """The best fit at this location, searched from the nearest one known and failing that afresh."""
        if location not in self._peaks:
            likelihood = Likelihood(self._lives, self._family, location)
            near = self._peaks[min(self._peaks, key=lambda known: abs(known - location))] if self._peaks else None
            self._peaks[location] = None
            for start in [near.point, None] if near else [None]:
                with suppress(FitError):
                    self._peaks[location] = likelihood.maximum(start)
                    break
        return self._peaks[location]

    def height(self, location: float) -> float:
        peak = self.peak(location)
        return peak.log_likelihood if peak else -math.inf

    def best(self) -> float:
        """The location's estimate."""
        grid = self._grid
        if self._family == "exponential" and self._lives.exact[self._lives.failed].all():
            return self._limit
        heights = [self.height(location) for location in grid]
        found = [
            self._refined(grid[at - 1], grid[at], grid[at + 1])
            for at in range(1, len(grid) - 1)
            if -math.inf < heights[at - 1] <= heights[at]
            and heights[at] > heights[at + 1] + _FLAT
            and (self._family == "exponential" or heights[at + 1] > -math.inf)
        ]
        if self._family == "exponential":
            found += [grid[0], grid[-1]]
        if found and self.height(best := max(found, key=self.height)) >= heights[0]:
            return best
        raise FitError("the likelihood has no interior maximum for a location between 0 and the first failure")

    def _refined(self, low: float, middle: float, high: float) -> float:
        """Golden-section search, which keeps its bracket where the profile has a kink or a gap."""
        for _ in range(28):
            far = high if high - middle > middle - low else low
            trial = middle + _GOLDEN * (far - middle)
            if self.height(trial) > self.height(middle):
                low, high = sorted((middle, far))
                middle = trial
            elif trial > middle:
                high = trial
            else:
                low = trial
        return middle

    def interval(self, best: float, drop: float) -> tuple[float, float]:
        """The locations on either side of the best at which the profile has fallen by `drop`."""
        floor = self.height(best) - drop
        below = [location for location in reversed(self._grid) if location < best]
        above = [location for location in self._grid if location > best]
        return self._crossing([best, *below], floor, 0.0), self._crossing([best, *above], floor, self._limit)

    def _crossing(self, path: list[float], floor: float, end: float) -> float:
        for inside, outside in pairwise(path):
            if self.height(outside) < floor:
                for _ in range(14):
                    middle = (inside + outside) / 2
                    inside, outside = (inside, middle) if self.height(middle) < floor else (middle, outside)
                return outside
        return end
