"""The profile likelihood of a location: the best fit at each failure-free time from 0 to the first failure.

A Weibull's likelihood is infinite at the first failure, so a search over all three parameters may run into that
corner, and only a peak short of it is an estimate. The profile is therefore taken on a grid of locations, each local
peak is refined, and the highest is kept if it is no lower than the fit without a location.

An exponential's likelihood stays finite, and rises all the way to the first failure if failure times are known.

The confidence interval is the likelihood-ratio one: the locations at which the profile is within a given drop of its
peak. The profile is −∞ wherever there is no fit, so both searches only compare heights and never interpolate.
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
    """The profile of one family on one set of records. Each fit is kept, to start its neighbours from."""

    def __init__(self, lives: Lifetimes, family: str) -> None:
        self._lives, self._family = lives, family
        self._first_failure = float(lives.upper.min())
        self._grid = [share * self._first_failure for share in _SHARES]
        if family == "exponential":
            self._grid.append(self._first_failure)
        self._peaks: dict[float, Peak | None] = {}

    def peak(self, location: float) -> Peak | None:
        """The best fit at this location, searched from the nearest one known and failing that afresh."""
        if location not in self._peaks:
            self._peaks[location] = self._fit(location)
        return self._peaks[location]

    def _fit(self, location: float) -> Peak | None:
        likelihood = Likelihood(self._lives, self._family, location)
        if self._peaks:
            nearest = min(self._peaks, key=lambda known: abs(known - location))
            neighbour = self._peaks[nearest]
            if neighbour is not None:
                with suppress(FitError):
                    return likelihood.maximum(neighbour.point)
        try:
            return likelihood.maximum()
        except FitError:
            return None

    def height(self, location: float) -> float:
        peak = self.peak(location)
        return peak.log_likelihood if peak else -math.inf

    def best(self) -> float:
        """The location's estimate."""
        grid = self._grid
        is_exponential = self._family == "exponential"
        if is_exponential and self._lives.exact[self._lives.failed].all():
            return self._first_failure
        heights = [self.height(location) for location in grid]
        found = []
        for at in range(1, len(grid) - 1):
            before, here, after = heights[at - 1 : at + 2]
            rises = -math.inf < before <= here
            # Where a Weibull's next fit fails, the profile may still be climbing.
            falls = here > after + _FLAT and (is_exponential or after > -math.inf)
            if rises and falls:
                found.append(self._refined(grid[at - 1], grid[at], grid[at + 1]))
        if is_exponential:
            found += [grid[0], grid[-1]]
        if found:
            best = max(found, key=self.height)
            if self.height(best) >= heights[0]:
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
        return self._crossing([best, *below], floor, 0.0), self._crossing([best, *above], floor, self._first_failure)

    def _crossing(self, path: list[float], floor: float, end: float) -> float:
        """Where the profile first falls below `floor` along `path`, by bisection; `end` if it never does."""
        for inside, outside in pairwise(path):
            if self.height(outside) < floor:
                for _ in range(14):
                    middle = (inside + outside) / 2
                    if self.height(middle) < floor:
                        outside = middle
                    else:
                        inside = middle
                return outside
        return end
