"""Local search from one point, for any search space.

Each round tries three neighbourhoods: moving one item of a permutation, changing one integer or choice, and stepping
one real variable, with a step that grows after a success and shrinks after a failure (a pattern search). Where no
single change helps, as on a limit, it tries pairs: one change that gains but breaks the limit, and one that makes room.
It ends at a local optimum, which need not be the global one.
"""

import numpy as np

from problems.core.arrays import Bools, Floats, Ints
from solvers.heuristics.moves import reinserted
from solvers.search import Search

_BATCH = 256
# Pairs of steps grow with the square of the variables, so a round tries at most this many.
_PAIRS = 4096
# Steps of a real variable, as shares of its range.
_FIRST_STEP, _LAST_STEP = 2.0**-4, 2.0**-34
_REAL_STEPS = np.array([-1, -0.6, -0.35, 0.35, 0.6, 1])
_WHOLE_STEPS = np.concatenate([np.arange(1, 8), 2.0 ** np.arange(3, 53)])


def refine(search: Search, start: Floats) -> None:
    """Improve a point until no move does. Less violation comes first, then less loss; `search` keeps the best."""
    descent = _Descent(search, start)
    step = _FIRST_STEP
    while True:
        moved = descent.reorder()
        moved |= descent.vary(*descent.whole_changes())
        while len(search.space.real) and step >= _LAST_STEP:
            if descent.vary(*descent.real_changes(step)):
                moved, step = True, min(2 * step, _FIRST_STEP)
            else:
                step /= 4
        if not moved:
            return
        step = _FIRST_STEP


class _Descent:
    """A point that only ever moves to a better one."""

    def __init__(self, search: Search, start: Floats) -> None:
        self._search, self._space = search, search.space
        self._point = np.array(start, dtype=float)
        loss, violation = search.evaluate(self._point)
        self._loss, self._violation = float(loss[0]), float(violation[0])

    def reorder(self) -> bool:
        """Try each item of each permutation at every other place, by insertion and by swap."""
        moved = False
        for columns, permutation in self._space.permutations:
            places = np.arange(permutation.size)
            for source in range(permutation.size if permutation.size > 1 else 0):
                # Exchanging two neighbours is one move, however it is made.
                targets = places[(places != source) & (places != source - 1)]
                partners = places[source + 2 :]
                points = np.tile(self._point, (len(targets) + len(partners), 1))
                # Both are views, so writing to them fills `points`.
                inserted, swapped = points[: len(targets), columns], points[len(targets) :, columns]
                inserted[:] = reinserted(inserted, np.full(len(targets), source), targets)
                order = self._point[columns]
                swapped[:, source] = order[partners]
                swapped[np.arange(len(partners)), partners] = order[source]
                moved |= bool(self._try(points).any())
        return moved

    def whole_changes(self) -> tuple[Ints, Floats]:
        """Columns and their new values: steps of each integer, and the other options of each choice."""
        space, steps = self._space, np.concatenate([_WHOLE_STEPS, -_WHOLE_STEPS])
        columns = [np.repeat(space.integer, len(steps))]
        values = [(self._point[space.integer, None] + steps).ravel()]
        for column in space.choice:
            size = int(space.high[column]) + 1
            values.append(self._search.rng.choice(size, min(size, _PAIRS), replace=False).astype(float))
            columns.append(np.full(len(values[-1]), column))
        return self._distinct(np.concatenate(columns), np.concatenate(values))

    def real_changes(self, step: float) -> tuple[Ints, Floats]:
        """Columns and their new values: steps of each real variable, up to the share `step` of its range."""
        space = self._space
        columns = np.repeat(space.real, len(_REAL_STEPS))
        spans = (space.high - space.low)[columns]
        steps = step * np.tile(_REAL_STEPS, len(space.real)) * spans
        return self._distinct(columns, self._point[columns] + steps)

    def vary(self, columns: Ints, values: Floats) -> bool:
        """Try the changes one at a time, then the good ones together, or else in pairs."""
        if not len(columns):
            return False
        loss, violation = np.empty((2, len(columns)))
        for first in range(0, len(columns), _BATCH):
            rows = slice(first, first + _BATCH)
            loss[rows], violation[rows] = self._search.evaluate(self._changed(columns[rows, None], values[rows, None]))
        good = np.flatnonzero(self._improves(loss, violation))
        if not good.size:
            return self._trade(columns, values, loss, violation)
        # Keep the best change of each column, best first, and make the first of them.
        good = good[np.lexsort((loss[good], violation[good]))]
        _, first_of_column = np.unique(columns[good], return_index=True)
        good = good[np.sort(first_of_column)]
        best = good[0]
        self._point[columns[best]] = values[best]
        self._loss, self._violation = float(loss[best]), float(violation[best])
        # Then try the best few together, for a geometric series of counts.
        counts = np.unique(np.geomspace(1, len(good), 16).round().astype(int))[1:]
        points = np.tile(self._point, (len(counts), 1))
        for point, count in zip(points, counts, strict=True):
            point[columns[good[:count]]] = values[good[:count]]
        self._try(points)
        return True

    def _trade(self, columns: Ints, values: Floats, loss: Floats, violation: Floats) -> bool:
        """Pair a change that gains but breaks a limit with one that breaks none and costs less than that gain."""
        gaining = np.flatnonzero((loss < self._loss) & (violation > self._violation))
        paying = np.flatnonzero(np.isfinite(loss) & (violation <= self._violation))
        if not (gaining.size and paying.size and np.isfinite(self._loss)):
            return False
        # Changes that barely break a limit are the likeliest to be paid for, by the dearest change they can afford.
        gaining = gaining[np.argsort(violation[gaining], kind="stable")[:_PAIRS]]
        paying = paying[np.argsort(loss[paying], kind="stable")]
        affordable = np.searchsorted(loss[paying] - self._loss, self._loss - loss[gaining])
        depth = min(len(paying), 4 * _PAIRS // len(gaining))
        # Row d holds each gaining change's d-th dearest affordable partner, or a negative number if it has no more.
        partner = affordable - 1 - np.arange(depth)[:, None]
        exists = partner >= 0
        _, gainer = np.nonzero(exists)
        pairs = np.column_stack([gaining[gainer], paying[partner[exists]]])
        on_two_columns = columns[pairs[:, 0]] != columns[pairs[:, 1]]
        pairs = pairs[on_two_columns][:_PAIRS]
        # Pairs on other variables are still worth trying after one has been taken.
        start = self._point
        for first in range(0, len(pairs), _BATCH):
            batch = pairs[first : first + _BATCH]
            while True:
                untouched = self._point == start
                batch = batch[untouched[columns[batch]].all(axis=1)]
                if not len(batch):
                    break
                improving = self._try(self._changed(columns[batch], values[batch]))
                batch = batch[improving]
        return self._point is not start

    def _distinct(self, columns: Ints, values: Floats) -> tuple[Ints, Floats]:
        """The changes clipped to the bounds, without repeats and without those that change nothing."""
        values = np.clip(values, self._space.low[columns], self._space.high[columns])
        changes = np.unique(np.column_stack([columns, values])[values != self._point[columns]], axis=0)
        return changes[:, 0].astype(np.int64), changes[:, 1]

    def _changed(self, columns: Ints, values: Floats) -> Floats:
        """A copy of the point for each row of changes."""
        points = np.tile(self._point, (len(columns), 1))
        np.put_along_axis(points, columns, values, axis=1)
        return points

    def _improves(self, loss: Floats, violation: Floats) -> Bools:
        # Gains at the level of rounding would keep the search going for nothing.
        to_beat = self._loss - 1e-13 * abs(self._loss) if np.isfinite(self._loss) else self._loss
        return np.asarray((violation < self._violation) | ((violation == self._violation) & (loss < to_beat)))

    def _try(self, points: Floats) -> Bools:
        """Move to the best of these points if it improves. Returns which of them would have."""
        loss, violation = self._search.evaluate(points)
        improves = self._improves(loss, violation)
        good = np.flatnonzero(improves)
        if good.size:
            row = good[np.lexsort((loss[good], violation[good]))[0]]
            self._point, self._loss, self._violation = points[row].copy(), float(loss[row]), float(violation[row])
        return improves
