"""A search space as the unit cube that continuous optimisers expect."""

import numpy as np

from problems.core.arrays import Floats
from solvers.search import Search

# Stands in for an infinite score, with room left for a library to square it.
_HUGE = 1e150


def finite_scores(search: Search, points: Floats) -> tuple[Floats, Floats]:
    """`search.evaluate`, for libraries that cannot take an infinite score."""
    loss, violation = search.evaluate(points)
    return np.clip(loss, -_HUGE, _HUGE), np.minimum(violation, _HUGE)


class Cube:
    """One coordinate for each column that can change: equal bins for whole numbers, random keys for permutations."""

    def __init__(self, search: Search) -> None:
        self._search, space = search, search.space
        self._free = np.flatnonzero(space.high > space.low)
        self.width = len(self._free)
        #: The coordinates of integers and choices.
        self.whole = np.flatnonzero(np.isin(self._free, np.concatenate([space.integer, space.choice])))
        self._bins = (space.high - space.low + 1)[self._free[self.whole]]

    def evaluate(self, unit: Floats) -> tuple[Floats, Floats]:
        space = self._search.space
        full = np.zeros((len(unit), space.width))
        full[:, self._free] = unit
        return finite_scores(self._search, space.from_unit(full))

    def rounded(self, unit: Floats) -> Floats:
        """Whole numbers at the middle of their bins, so that equal designs have equal coordinates."""
        unit = unit.copy()
        bin_index = np.minimum(np.floor(unit[:, self.whole] * self._bins), self._bins - 1)
        unit[:, self.whole] = (bin_index + 0.5) / self._bins
        return unit
