"""Finding a choice that fills several fractional capacities almost to the brim, by meeting in the middle.

A choice costs the Lagrangian floor, plus its options' regrets, plus the price of the room that it leaves. With many
groups there are countless choices of next to no regret, and the work lies in finding one that leaves no room. Two
lists of n part choices give n² whole ones for the cost of sorting. This finds designs and proves nothing.
"""

from collections.abc import Callable, Sequence

import numpy as np

from problems.core.arrays import Floats, Ints

_CORE = 80
_HALVINGS = 24


def pair_halves(
    groups: Sequence[Floats], capacities: Floats, prices: Floats, size: int, check: Callable[[], None]
) -> Ints | None:
    """The cheapest choice found that fits, from two lists of at most `size` part choices."""
    priced = [group[:, 0] + group[:, 1:] @ prices for group in groups]
    regrets = [values - values.min() for values in priced]
    picks = np.array([regret.argmin() for regret in regrets])
    others = np.concatenate([np.delete(regret, pick) for regret, pick in zip(regrets, picks, strict=True)])
    binding = np.flatnonzero(prices > 0)
    if not binding.size or not others.size:
        return None
    # Only the groups with a second option of little regret may change. They are dealt into two halves.
    reach = np.sort(others)[:_CORE][-1]
    options = [np.flatnonzero(regret <= reach) for regret in regrets]
    core = sorted((g for g, o in enumerate(options) if len(o) > 1), key=lambda g: -regrets[g][options[g]].max())
    core = core[-_CORE:]
    room = capacities - sum(group[pick, 1:] for group, pick in zip(groups, picks, strict=True))
    halves = []
    for members in (core[::2], core[1::2]):
        half = _Half(len(capacities) + 1)
        for g in members:
            check()
            few = options[g][np.argsort(regrets[g][options[g]], kind="stable")[:8]]
            half.extend(g, few, groups[g][few] - groups[g][picks[g]], regrets[g][few], size)
        halves.append(half)
    first, second = halves

    # Pairs meet on a grid over the priced use, which is made finer until none do.
    by_regret = np.argsort(second.regrets, kind="stable")
    wanted = ((room - first.changes[:, 1:]) * prices)[:, binding]
    offered = (second.changes[by_regret, 1:] * prices)[:, binding]
    step = float(max(np.abs(offered).max(), np.abs(wanted).max())) or 1.0
    best, least = None, np.inf
    for _ in range(_HALVINGS):
        check()
        step /= 2
        # Each cell is represented by its part choice of least regret.
        cells, leader = np.unique(_cells(offered / step), return_index=True)
        met = False
        # A partner in the same cell may fit, and one in the cell below does.
        for below in (0, 1):
            sought = _cells(wanted / step - below)
            at = np.searchsorted(cells, sought).clip(max=len(cells) - 1)
            left = np.flatnonzero(cells[at] == sought)
            right = by_regret[leader[at[left]]]
            totals = first.changes[left] + second.changes[right]
            costs = np.where((totals[:, 1:] <= room).all(axis=1), totals[:, 0], np.inf)
            met |= bool(len(costs))
            if costs.min(initial=np.inf) < least:
                best, least = (left[costs.argmin()], right[costs.argmin()]), costs.min()
        if not met:
            break
    if best is None:
        return None
    for half, state in zip(halves, best, strict=True):
        half.trace(int(state), picks)
    use = sum(group[pick, 1:] for group, pick in zip(groups, picks, strict=True))
    return picks if np.all(use <= capacities) else None


class _Half:
    """The part choices of least regret over some groups, as changes from each group's best option."""

    def __init__(self, columns: int) -> None:
        self.changes, self.regrets = np.zeros((1, columns)), np.zeros(1)
        self._trail: list[tuple[int, Ints, Ints]] = []

    def extend(self, group: int, options: Ints, changes: Floats, regrets: Floats, size: int) -> None:
        totals = (self.regrets[:, None] + regrets).ravel()
        kept = np.argpartition(totals, size)[:size] if len(totals) > size else np.arange(len(totals))
        parents, choices = np.divmod(kept, len(options))
        self.changes, self.regrets = self.changes[parents] + changes[choices], totals[kept]
        self._trail.append((group, options, kept))

    def trace(self, state: int, picks: Ints) -> None:
        for group, options, kept in reversed(self._trail):
            state, choice = divmod(int(kept[state]), len(options))
            picks[group] = options[choice]


def _cells(points: Floats) -> Ints:
    """A hash of each point's grid cell. A collision only proposes a pair that is then checked."""
    keys = np.zeros(len(points), dtype=np.int64)
    for column in np.floor(points).astype(np.int64).T:
        keys = keys * 0x2545F4914F6CDD1D + column
    return keys
