"""The cheapest choice of one option for each subsystem whose loss of load stays within a limit.

A group has one row an option: its cost, then its chance of missing each level of demand, by rising level. Subsystems
are independent and in series, so with `weights` as each level's share of time,

    loss of load = Σ over levels of weight · (1 − Π over subsystems of (1 − miss)).

Dynamic programming takes the subsystems in turn. A *state* is a partial design's cost and its chance of missing each
level. The loss rises with each of those chances, so a state that is no better than another in any column is discarded,
as is one whose bound (see `_Bounds`) cannot beat the best design so far.

A pass keeps a limited number of states. The optimum is either the best design found or descends from a state dropped
for want of width, so it is at least the lesser of that design's cost and those states' bounds. Passes widen until the
two meet.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.kinds.capacity_redundancy.options import front
from problems.kinds.capacity_redundancy.supply import hazard, in_series
from problems.methods.knapsack.dynamic_programming import Incumbent
from problems.methods.pareto import undominated

_WIDTHS = (32, 512, 8192, 131_072)
_CELLS = 500_000
# Bounds are eased by this share, so that rounding never removes a design.
EASED = 1 + 1e-11


def cheapest(
    groups: Sequence[Floats],
    weights: Floats,
    allowed: float,
    check: Callable[[], None],
    cutoff: float = math.inf,
    accept: Callable[[Ints], bool] = lambda picks: True,
) -> Iterator[Incumbent]:
    """Yield the incumbent after each pass. Only choices that cost less than `cutoff` are sought.

    `accept` has the last word on each better choice, since rounding decides one that lies on the very limit.
    """
    usable = [np.flatnonzero(group[:, 1:] @ weights <= allowed * EASED) for group in groups]
    if not all(len(options) for options in usable):
        yield Incumbent(None, cutoff, cutoff)
        return
    # Dear subsystems first: their choice moves the bound most.
    order = sorted(range(len(groups)), key=lambda index: -groups[index][usable[index], 0].min())
    ordered = [groups[index][usable[index]] for index in order]
    best, bound = None, 0.0
    for width in _WIDTHS:
        bounds = _Bounds(ordered, weights, allowed, cutoff, min(8 * width, 16_384), check)
        trail, costs, dropped = _pass(ordered, bounds, width, check)
        for state, cost in enumerate(costs.tolist()):
            check()
            picks = np.zeros(len(groups), dtype=np.int64)
            picks[order] = [usable[index][pick] for index, pick in zip(order, _trace(trail, state), strict=True)]
            if accept(picks):
                best, cutoff = picks, cost
                break
        bound = min(max(bound, dropped), cutoff)
        yield Incumbent(best, cutoff, bound)
        if bound >= cutoff:
            return


def most_available(groups: Sequence[Floats], weights: Floats, check: Callable[[], None]) -> tuple[Ints, float, float]:
    """The choice with the least loss of load that was found, that loss, and a lower bound on any choice's."""
    # The least that the later subsystems can miss: each level taken from whichever option is best at it.
    floors = [np.zeros(len(weights))]
    for group in groups[:0:-1]:
        floors.append(in_series(floors[-1], group[:, 1:].min(axis=0)))
    misses, dropped, trail = np.zeros((1, len(weights))), math.inf, []
    for group, floor in zip(groups, reversed(floors), strict=True):
        options = front(group[:, 1:], check)
        width = max(1, min(512, 10 * _CELLS // (len(options) * len(weights))))
        loss = in_series(in_series(misses, group[:, 1:].min(axis=0)), floor) @ weights
        ranked = np.argsort(loss, kind="stable")
        dropped = min(dropped, loss[ranked[width:]].min(initial=math.inf))
        misses = in_series(misses[ranked[:width], None], group[options, 1:]).reshape(-1, len(weights))
        kept = front(misses, check)
        misses = misses[kept]
        trail.append((ranked[kept // len(options)], options[kept % len(options)]))
    loss = misses @ weights
    return _trace(trail, int(loss.argmin())), float(loss.min()), float(min(loss.min(), dropped))


class _Bounds:
    """What the subsystems after each stage must cost, from relaxations that add along the series.

    The loss at a level, 1 − exp(−H), is concave in the summed hazard H. So it lies above its chord from 0 to the
    largest H of any feasible design, and the weighted chords give one linear limit. Each level alone gives another.
    """

    def __init__(
        self,
        groups: Sequence[Floats],
        weights: Floats,
        allowed: float,
        cutoff: float,
        points: int,
        check: Callable[[], None],
    ) -> None:
        self.weights, self.allowed, self.cutoff = weights, allowed, cutoff
        hazards = [hazard(group[:, 1:]) for group in groups]
        # Missing a level misses all the higher ones too.
        most_miss = allowed * EASED / np.maximum(np.cumsum(weights[::-1])[::-1], 1e-300)
        most = np.sum([h.max(axis=0) for h in hazards], axis=0)
        most = np.where(most_miss < 1, np.minimum(most, hazard(most_miss)), most).clip(min=1e-300)
        self.slopes = weights * (-np.expm1(-most) / most)
        costs = [group[:, 0] for group in groups]
        self.linear = _tails(costs, [h @ self.slopes for h in hazards], allowed, cutoff, points, check)
        self.by_level = [
            _tails(costs, [h[:, level] for h in hazards], most[level], cutoff, max(points // 16, 1), check)
            for level in range(len(weights))
        ]

    def least_cost(self, stage: int, states: Floats) -> Floats:
        """A bound on the cost of any feasible design that extends each state; infinite if none beats the cutoff."""
        cost, misses = states[:, 0], states[:, 1:]
        limit, loss = self.allowed * EASED, misses @ self.weights
        # What the rest miss counts only where this part does not, which is at least 1 − its worst miss.
        room = np.minimum(limit - hazard(misses) @ self.slopes, (limit - loss) / (1 - misses[:, -1] + 1e-15))
        tail = self.linear[stage]
        bound = cost + np.append(tail[:, 0], math.inf)[np.searchsorted(-tail[:, 1], -room)]
        bound[(bound >= self.cutoff) | (loss > limit)] = math.inf
        alive = np.flatnonzero(np.isfinite(bound))
        # Second test: let each level have all the money that is left. If the loss is still too high, none fits.
        budget, rest = self.cutoff * EASED - cost[alive], np.empty((len(alive), len(self.weights)))
        for level, tails in enumerate(self.by_level):
            affordable = np.searchsorted(tails[stage][:, 0], budget, side="right")
            rest[:, level] = np.append(1.0, -np.expm1(-tails[stage][:, 1]))[affordable]
        bound[alive[in_series(misses[alive], rest) @ self.weights > limit]] = math.inf
        return np.asarray(bound)


def _tails(
    costs: Sequence[Floats], uses: Sequence[Floats], most: float, cutoff: float, points: int, check: Callable[[], None]
) -> list[Floats]:
    """For each stage, a staircase of (cost, use) that no choice of the later subsystems gets below."""
    tails = [np.zeros((1, 2))]
    spent = np.cumsum([0.0, *(cost.min() for cost in costs)])
    for stage in range(len(costs) - 1, 0, -1):
        check()
        options = np.column_stack([costs[stage], uses[stage]])
        sums = (_staircase(options, 256)[:, None] + tails[-1]).reshape(-1, 2)
        fits = (sums[:, 1] <= most * EASED) & (sums[:, 0] + spent[stage] <= cutoff * EASED)
        tails.append(_staircase(sums[fits], points))
    return tails[::-1]


def _staircase(rows: Floats, points: int) -> Floats:
    """The Pareto front. If it is too long, neighbours merge into the least cost and least use among them."""
    if not len(rows):
        return rows
    rows = rows[undominated(rows)]
    if len(rows) <= points:
        return rows
    edges = np.linspace(0, len(rows), points + 1).astype(np.int64)
    return np.column_stack([rows[edges[:-1], 0], rows[edges[1:] - 1, 1]])


def _pass(
    groups: Sequence[Floats], bounds: _Bounds, width: int, check: Callable[[], None]
) -> tuple[list[tuple[Ints, Ints]], Floats, float]:
    """The trail to the choices found, their rising costs, and the least bound of what the width left out."""
    states, dropped = np.zeros((1, groups[0].shape[1])), math.inf
    trail: list[tuple[Ints, Ints]] = []
    for stage, group in enumerate(groups):
        pairs, least = np.zeros(0, dtype=np.int64), np.zeros(0)
        size = max(1, _CELLS // group.size) * len(group)
        for start in range(0, len(states) * len(group), size):
            check()
            batch = np.arange(start, min(start + size, len(states) * len(group)))
            bound = bounds.least_cost(stage, _extended(states, group, batch))
            alive = np.isfinite(bound)
            pairs, least = np.append(pairs, batch[alive]), np.append(least, bound[alive])
            if len(pairs) > 8 * width:
                ranked = np.argsort(least, kind="stable")
                dropped = min(dropped, least[ranked[4 * width]])
                pairs, least = pairs[ranked[: 4 * width]], least[ranked[: 4 * width]]
        if not len(pairs):
            return [], np.zeros(0), float(dropped)
        states = _extended(states, group, pairs)
        kept = front(states, check)
        kept = kept[np.argsort(least[kept], kind="stable")]
        dropped = min(dropped, least[kept[width:]].min(initial=math.inf))
        states = states[kept[:width]]
        trail.append(np.divmod(pairs[kept[:width]], len(group)))
    return trail, states[:, 0], float(dropped)


def _extended(states: Floats, group: Floats, pairs: Ints) -> Floats:
    before, option = states[pairs // len(group)], group[pairs % len(group)]
    return np.column_stack([before[:, 0] + option[:, 0], in_series(before[:, 1:], option[:, 1:])])


def _trace(trail: Sequence[tuple[Ints, Ints]], state: int) -> Ints:
    picks = []
    for parents, options in reversed(trail):
        picks.append(options[state])
        state = parents[state]
    return np.array(picks[::-1])
