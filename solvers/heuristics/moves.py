"""Small random changes to a batch of points."""

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.space import SearchSpace

# Steps of a real variable run from its whole range down by this many powers of ten.
_DECADES = 3


def reinserted(orders: Floats, source: Ints, target: Ints) -> Floats:
    """Each row with the item at position `source` taken out and put back at `target`."""
    place = np.arange(orders.shape[1])
    start, end = source[:, None], target[:, None]
    # The items between the two positions close the gap: each place takes its neighbour's item.
    takes_next = (place >= start) & (place < end)
    takes_previous = (place <= start) & (place > end)
    taken_from = np.where(place == end, start, place + takes_next - takes_previous)
    return np.take_along_axis(orders, taken_from, axis=1)


class Moves:
    """Steps for numbers, another option for a choice, and a move of one item for a permutation.

    Step lengths are spread evenly in their logarithm, so no variable needs a step size of its own.
    """

    def __init__(self, space: SearchSpace, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._span = space.high - space.low
        self._is_choice = np.isin(np.arange(space.width), space.choice)
        self._in_order = np.ones(space.width, dtype=bool)
        self._in_order[np.concatenate([space.real, space.integer, space.choice])] = False
        #: The columns that can change, and those of them that are in no permutation.
        self.free = np.flatnonzero(self._span > 0)
        self.scalars = self.free[~self._in_order[self.free]]
        self.orders = [columns for columns, permutation in space.permutations if permutation.size > 1]

    def nudge(self, points: Floats) -> Floats:
        """Change one variable of each row, in place."""
        columns = self.free[(self._rng.random(len(points)) * len(self.free)).astype(np.intp)]
        if len(self.scalars):
            rows = (~self._in_order[columns]).nonzero()[0]
            self._step(points, rows, columns[rows])
        for order in self.orders:
            self._insert(points, np.flatnonzero((columns >= order.start) & (columns < order.stop)), order)
        return points

    def step(self, points: Floats, rate: float) -> None:
        """Change each number and choice with probability `rate`, in place."""
        if len(self.scalars):
            rows, places = np.nonzero(self._rng.random((len(points), len(self.scalars))) < rate)
            self._step(points, rows, self.scalars[places])

    def insert(self, points: Floats, rate: float) -> None:
        """Move a share `rate` of the items of each permutation, on average, in place."""
        for order in self.orders:
            counts = self._rng.binomial(order.stop - order.start, rate, size=len(points))
            for done in range(counts.max(initial=0)):
                self._insert(points, np.flatnonzero(counts > done), order)

    def _step(self, points: Floats, rows: Ints, columns: Ints) -> None:
        space = self._space
        value = points[rows, columns]
        low, high, span = space.low[columns], space.high[columns], self._span[columns]
        size, side = self._rng.random((2, len(rows)))
        length = np.floor((span + 1) ** size)
        if len(space.real):
            length = np.where(space.discrete[columns], length, span * 10 ** (-_DECADES * size))
        # Either way with equal chance, but inwards from a bound.
        down = ((side < 0.5) | (value == high)) & (value > low)
        moved = np.where(down, value - length, value + length)
        if len(space.choice):
            # A choice's options have no order, so each of the others is as likely.
            other_option = (value + 1 + np.floor(size * span)) % (span + 1)
            moved = np.where(self._is_choice[columns], other_option, moved)
        points[rows, columns] = np.minimum(np.maximum(moved, low), high)

    def _insert(self, points: Floats, rows: Ints, order: slice) -> None:
        size = order.stop - order.start
        source = self._rng.integers(size, size=len(rows))
        reach, side = self._rng.random((2, len(rows)))
        length = np.floor(size**reach).astype(np.int64)
        down = ((side < 0.5) | (source == size - 1)) & (source > 0)
        target = np.clip(np.where(down, source - length, source + length), 0, size - 1)
        points[rows, order] = reinserted(points[rows, order], source, target)
