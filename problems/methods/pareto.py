"""Removing rows that another row matches or beats in every column (lower is better).

Where totals only grow with each column, a dominated row can be replaced by the row that dominates it at no loss, so
removing it keeps an optimum. Keeping a dominated row costs only time, and both functions may keep some.

In two columns, sort by the first: a row is dominated unless its second is lower than every second before it. In more,
sort lexicographically, so that a row can be dominated only by an earlier one, and compare it with the front so far.
"""

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.clock import checkpoint

_BLOCK = 256
# Dominance only saves work, so the quadratic pass ends once the front is this long.
_LONGEST_FRONT = 5_000


def sweep(rows: Floats, pair: tuple[int, int]) -> Ints:
    """The rows not dominated by one that is equal outside a pair of columns. Takes n log n."""
    others = [rows[:, column] for column in range(rows.shape[1]) if column not in pair]
    order = np.lexsort([rows[:, pair[1]], rows[:, pair[0]], *others])
    # A block is a run of sorted rows that are equal outside the pair.
    new_block = np.zeros(len(rows), dtype=bool)
    for column in others:
        new_block[1:] |= np.diff(column[order]) != 0
    # Each block's ranks are shifted below the last block's, so one running minimum serves them all.
    rank = np.unique(rows[order, pair[1]], return_inverse=True)[1]
    rank = rank - np.cumsum(new_block) * len(rows)
    keep = np.ones(len(rows), dtype=bool)
    keep[1:] = rank[1:] < np.minimum.accumulate(rank)[:-1]
    return order[keep]


def undominated(rows: Floats) -> Ints:
    """The indices of the Pareto front, by rising first column. Of equal rows the first stays."""
    kept = sweep(rows, (0, rows.shape[1] - 1))
    kept = kept[np.lexsort(rows[kept].T[::-1])]
    if rows.shape[1] <= 2:
        return kept
    front = kept[:0]
    for start in range(0, len(kept), _BLOCK):
        checkpoint()
        if len(front) > _LONGEST_FRONT:
            return np.concatenate([front, kept[start:]])
        block = kept[start : start + _BLOCK]
        rivals = np.concatenate([front, block])
        # beaten[i, j]: rival j comes before row i, which settles the first column, and is no worse in the others.
        beaten = np.tri(len(block), len(rivals), len(front) - 1, dtype=bool)
        for column in rows.T[1:]:
            beaten &= column[rivals] <= column[block, None]
        front = np.concatenate([front, block[~beaten.any(axis=1)]])
    return front
