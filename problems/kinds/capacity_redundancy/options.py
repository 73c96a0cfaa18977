"""The fillings of one subsystem that no other beats on cost and on the chance of missing every level."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from problems.core.arrays import Floats, Ints
from problems.kinds.capacity_redundancy.supply import MOST_STATES, Supply
from problems.methods.pareto import undominated

Counts = NDArray[np.int8]

_MOST_WORK = 4_000_000_000
_CELLS = 200_000
_CHUNK = 2048


@dataclass(frozen=True)
class Options:
    """`rows` holds each filling's cost, then its chance of missing each level, by rising cost.

    Where there were too many mixes to list, `unlisted` is a row at least as good as every one left out.
    """

    counts: Counts
    rows: Floats
    unlisted: Floats | None = None

    @property
    def relaxed(self) -> Floats:
        return self.rows if self.unlisted is None else np.vstack([self.rows, self.unlisted])


def front(rows: Floats, check: Callable[[], None]) -> Ints:
    """The undominated rows by rising first column, thinned in pieces first so that the clock is watched."""
    kept = np.argsort(rows[:, 0], kind="stable")
    for size in (_CHUNK, 8 * _CHUNK, len(rows) or 1):
        pieces = []
        for start in range(0, len(kept), size):
            check()
            piece = kept[start : start + size]
            pieces.append(piece[undominated(rows[piece])])
        if len(pieces) <= 1:
            return pieces[0] if pieces else kept
        kept = np.concatenate(pieces)
    return kept


def list_options(supply: Supply, max_units: int, mixing: bool, most_mixes: int, check: Callable[[], None]) -> Options:
    batches, unlisted = [_like_units(supply, max_units)], None
    if mixing and len(supply.types) > 1:
        residuals = _Residuals(supply, max_units, check)
        dearest = _cost_cap(supply.costs, max_units, min(most_mixes, _MOST_WORK // residuals.within[-1]), check)
        batches += _mixes(supply, residuals, max_units, dearest, check)
        if math.isfinite(dearest):
            unlisted = np.array([dearest, *residuals.least_misses()])
    counts, rows = np.concatenate([b[0] for b in batches]), np.concatenate([b[1] for b in batches])
    kept = front(rows, check)
    return Options(counts[kept], rows[kept], unlisted)


def _like_units(supply: Supply, max_units: int) -> tuple[Counts, Floats]:
    types = len(supply.types)
    rows = []
    for unit in range(types):
        distribution = {0: 1.0}
        for count in range(1, max_units + 1):
            distribution = supply.with_unit(distribution, unit)
            rows.append([count * supply.costs[unit], *supply.misses(distribution)])
    counts = np.kron(np.eye(types, dtype=np.int8), np.arange(1, max_units + 1, dtype=np.int8)[:, None])
    return counts.astype(np.int8), np.array(rows)


class _Residuals:
    """Every demand that can be left once some units have supplied theirs. Position 0 is nothing left.

    With F(d) the chance of supplying less than d, one more unit gives q · F(d) + (1 − q) · F(d − capacity).
    The first `within[k]` positions are those that k units can leave.
    """

    def __init__(self, supply: Supply, max_units: int, check: Callable[[], None]) -> None:
        position = {need: index for index, need in enumerate(dict.fromkeys([0, *supply.needs]))}
        self.levels = [position[need] for need in supply.needs]
        self.up = [unit.availability for unit in supply.types]
        self.within = [len(position)]
        after: list[list[int]] = []
        for _ in range(max_units):
            for left in list(position)[len(after) :]:
                check()
                after.append([position.setdefault(max(left - size, 0), len(position)) for size in supply.sizes])
                if len(position) > MOST_STATES:
                    raise supply.too_fine()
            self.within.append(len(position))
        self.after = np.array(after).T

    def empty(self, spare: int) -> Floats:
        """F of a subsystem with no units yet, and room for `spare`."""
        return (np.arange(self.within[spare]) > 0).astype(np.float64).reshape(1, -1)

    def add(self, short: Floats, unit: int, spare: int) -> Floats:
        """F after one more unit, at the demands that matter if `spare` more may follow."""
        width, up = self.within[spare], self.up[unit]
        return np.asarray((1 - up) * short[:, :width] + up * short[:, self.after[unit, :width]])

    def least_misses(self) -> Floats:
        """A floor for any filling: each unit's type is chosen knowing which of the earlier ones work."""
        short = self.empty(len(self.within) - 1)
        for spare in reversed(range(len(self.within) - 1)):
            short = np.min([self.add(short, unit, spare) for unit in range(len(self.up))], axis=0)
        return np.asarray(short[0, self.levels])


def _cost_cap(costs: Floats, max_units: int, most: int, check: Callable[[], None]) -> float:
    """A cost that at most `most` mixes are below; infinite if there are no more than that in all."""
    cap, seen = math.inf, np.zeros(0)
    if math.comb(len(costs) + max_units, max_units) - 1 <= most:
        return cap
    by_size = [np.zeros(1)] + [np.zeros(0)] * max_units
    for cost in costs:
        for size in range(1, max_units + 1):
            check()
            grown = by_size[size - 1] + cost
            grown = grown[grown < cap]
            by_size[size] = np.concatenate([by_size[size][by_size[size] < cap], grown])
            seen = np.concatenate([seen, grown])
            if len(seen) > most:
                cap = float(np.partition(seen, most)[most])
                seen = seen[seen < cap]
    return cap


def _mixes(
    supply: Supply, residuals: _Residuals, max_units: int, dearest: float, check: Callable[[], None]
) -> Iterator[tuple[Counts, Floats]]:
    """Every filling that costs less than `dearest`. Each is reached once, by adding types in their order."""
    types = len(supply.types)
    stack = [(max_units, np.zeros((1, types), np.int8), np.zeros(1), np.zeros(1, np.int64), residuals.empty(max_units))]
    while stack:
        check()
        spare, counts, cost, last, short = stack.pop()
        parents, units = np.nonzero((last[:, None] <= np.arange(types)) & (cost[:, None] + supply.costs < dearest))
        counts, cost = counts[parents] + np.eye(types, dtype=np.int8)[units], cost[parents] + supply.costs[units]
        grown = np.empty((len(units), residuals.within[spare - 1]))
        for unit in np.unique(units):
            grown[units == unit] = residuals.add(short[parents[units == unit]], unit, spare - 1)
        yield counts, np.column_stack([cost, np.minimum(grown[:, residuals.levels], 1.0)])
        size = max(1, _CELLS // (grown.shape[1] + types))
        for start in range(0, len(units) if spare > 1 else 0, size):
            part = slice(start, start + size)
            stack.append((spare - 1, counts[part], cost[part], units[part], grown[part]))
