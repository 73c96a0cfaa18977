"""The multiple-choice knapsack, solved exactly by dynamic programming with Lagrangian bounds.

Pick one option from each group, at least total cost, so that the total use of each resource is within its capacity.

**The bound.** Give each resource a price p ≥ 0, and call cost + p · use an option's *priced cost*. A choice that fits
has p · (use − capacity) ≤ 0, so its cost is at least

    floor = Σ over groups of the least priced cost − p · capacity.

An option's *regret* (its reduced cost) is its priced cost less the least in its group. By the same argument a choice
costs at least the floor plus its options' regrets. This holds for any prices, so the highest of several bounds is used.

**A pass** takes the groups in turn, one a *stage*. A *state* is the total cost and uses of a partial choice. A state is
discarded without loss if its bound cannot beat the best choice so far, if the later groups cannot fit beside it, or if
another state costs and uses no more.

**The proof.** A pass keeps at most `width` states a stage, and notes the least bound among those that it drops for want
of width. The optimum is either the best choice found or descends from a dropped state, so it is at least the lesser of
that choice's cost and the noted bound. Passes widen until the two meet.

With many groups, a narrow pass loses its way before it reaches the few that decide the optimum. So some passes keep
to a *core*: the options of least regret.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.contract import Monitor
from problems.methods.knapsack.model import Knapsack
from problems.methods.knapsack.pairing import pair_halves
from problems.methods.knapsack.prices import shadow_prices
from problems.methods.pareto import sweep

METHOD = "dynamic programme with Lagrangian bounds"

_WIDTHS = (24, 400, 4_000, 30_000, 200_000)
# Before the pass of each width, one of this width over this many options besides each group's best.
_CORES = {24: (400, 30)}
# Before the pass of each width, a pairing of two lists of this length, where there are many groups.
_PAIRINGS = {400: 30_000, 30_000: 300_000}
_MANY_GROUPS = 60
# Back pointers take 8 bytes a state, and this many states over all stages.
_MOST_STATES = 80_000_000
_CHUNK = 4_000
# A choice must beat the best by this share to be worth following.
_TIE = 1e-10
# Bounds are lowered by this share of their terms, which covers their rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Incumbent:
    """The best choice so far, if any, and a lower bound on the cost. The bound is infinite if nothing fits."""

    picks: Ints | None
    cost: float
    bound: float

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost


def solve_knapsack(knapsack: Knapsack, check: Callable[[], None], cutoff: float = math.inf) -> Iterator[Incumbent]:
    """Yield the incumbent after each pass. The last is proven unless the widest pass was too narrow.

    Only choices that cost less than `cutoff` are sought; if there is none, the bound reaches the cutoff.
    """
    usable = knapsack.usable()
    if not all(len(options) for options in usable):
        yield Incumbent(None, cutoff, cutoff)
        return
    search = _Search([g[o] for g, o in zip(knapsack.groups, usable, strict=True)], knapsack.capacities, check)
    incumbent = Incumbent(None, cutoff, -math.inf)
    for attempt in _attempts(search):
        picks, dropped = attempt(incumbent.cost)
        best, cost = incumbent.picks, incumbent.cost
        if picks is not None:
            best = np.array([options[pick] for options, pick in zip(usable, picks, strict=True)])
            cost = float(knapsack.totals(best)[0])
        bound = max(incumbent.bound, dropped)
        if bound >= cost - _TIE * abs(bound):
            bound = cost
        incumbent = Incumbent(best, cost, bound)
        yield incumbent
        if incumbent.proven:
            return


def _attempts(search: "_Search") -> Iterator[Callable[[float], tuple[Ints | None, float]]]:
    """Each takes a cutoff, and gives a choice below it, if it finds one, and a bound on the choices it left out."""
    many = len(search.groups) > _MANY_GROUPS
    for width in _WIDTHS:
        if many and width in _CORES:
            yield partial(search.run, _CORES[width][0], core=_CORES[width][1])
        if many and width in _PAIRINGS:
            yield partial(search.pair_up, _PAIRINGS[width])
        yield partial(search.run, width)


def report_knapsack(
    knapsack: Knapsack, monitor: Monitor, decode: Callable[[Ints], Solution], to_loss: Callable[[float], float] = float
) -> None:
    """Solve a knapsack that is the whole study, and report each design and proof."""
    report_incumbents(solve_knapsack(knapsack, monitor.check), monitor, decode, METHOD, to_loss)


def report_incumbents(
    incumbents: Iterable[Incumbent],
    monitor: Monitor,
    decode: Callable[[Ints], Solution],
    method: str,
    to_loss: Callable[[float], float] = float,
) -> None:
    """Tell the monitor of each cheaper choice and each bound. `to_loss` turns a cost into the problem's loss."""
    cost = math.inf
    for incumbent in incumbents:
        if incumbent.picks is not None and incumbent.cost < cost:
            cost = incumbent.cost
            monitor.offer(decode(incumbent.picks))
        if incumbent.bound == math.inf:
            monitor.prove_infeasible(method)
        else:
            monitor.prove_bound(to_loss(incumbent.bound), method)


def _decimal_scale(values: Floats) -> float | None:
    """The power of ten that makes all the values whole, if a modest one does."""
    for digits in range(7):
        scaled = np.abs(values) * 10.0**digits
        if scaled.max() < 1e10 and (np.abs(scaled - np.rint(scaled)) <= 1e-14 * scaled).all():
            return 10.0**digits
    return None


def _price_fan(prices: Floats, fallback: Floats) -> Floats:
    """Prices around the best ones, which come first. A partial choice that strays is caught by one of the others."""
    axes = np.eye(len(prices))
    # Each price alone, all together, and one against another.
    directions = list(axes)
    if len(prices) > 1:
        directions.append(np.ones(len(prices)))
    directions += [axes[a] - axes[b] for a, b in combinations(range(min(len(prices), 4)), 2)]
    base = np.where(prices > 0, prices, fallback)
    fan = [prices, np.zeros(len(prices))]
    for step in (0.01, 0.04, 0.15, 0.5, 1.5):
        fan += [prices + base * np.expm1(sign * step * direction) for direction in directions for sign in (1, -1)]
    return np.array(fan).clip(min=0.0)


class _Search:
    """A knapsack prepared for passes. Costs and uses are held in scaled units; `run` and `pair_up` convert."""

    def __init__(self, groups: list[Floats], capacities: Floats, check: Callable[[], None]) -> None:
        self.check = check
        # Decimal columns become whole numbers, so that equal totals are equal and merge.
        table, self.capacities = np.concatenate(groups), capacities.copy()
        scales = [_decimal_scale(column) for column in table.T]
        for column, scale in enumerate(scales):
            if scale:
                table[:, column] = np.rint(table[:, column] * scale)
                if column:
                    self.capacities[column - 1] = np.floor(capacities[column - 1] * scale)
        self.cost_scale = scales[0]
        self.groups = np.split(table, np.cumsum([len(group) for group in groups])[:-1])
        # Dominance is tested in two columns among states equal in the rest, so take the two with the most values.
        spread = [np.ptp(column) if scale else math.inf for column, scale in zip(table.T, scales, strict=True)]
        finest = np.argsort(spread, kind="stable")[-2:].tolist()
        self.pair = (finest[0], finest[-1])

        prices, bound = shadow_prices(self.groups, self.capacities)
        fan = _price_fan(prices, 0.1 * abs(bound) / np.where(self.capacities != 0, np.abs(self.capacities), 1.0))
        # One column a set of prices, with 1 for the cost: `totals @ weights` is the priced cost under each set.
        self.weights = np.column_stack([np.ones(len(fan)), fan]).T
        # The term p · capacity of each bound.
        self.credit = fan @ self.capacities + _ROUNDING * (fan @ np.abs(self.capacities))
        priced = [group @ self.weights[:, 0] for group in self.groups]
        self.regrets = [values - values.min() for values in priced]
        self.floor = float(sum(values.min() for values in priced) - self.credit[0])
        self.dearest = float(sum(group[:, 0].max() for group in self.groups))

    def pair_up(self, size: int, cutoff: float) -> tuple[Ints | None, float]:
        """A choice below the cutoff, if meeting in the middle finds one. This gives no bound."""
        picks = pair_halves(self.groups, self.capacities, self.weights[1:, 0], size, self.check)
        if picks is None:
            return None, -math.inf
        cost = sum(group[pick, 0] for group, pick in zip(self.groups, picks, strict=True)) / (self.cost_scale or 1.0)
        if cost >= cutoff:
            return None, -math.inf
        return picks, -math.inf

    def run(self, width: int, cutoff: float, core: int | None = None) -> tuple[Ints | None, float]:
        """The best choice found below the cutoff, and the least bound of what the width or the core left out."""
        scale = self.cost_scale or 1.0
        if math.isinf(cutoff):
            limit = self.dearest + abs(self.dearest) * 1e-6 + 1.0
        elif self.cost_scale:
            # Costs are whole here, so a better choice costs at least 1 less than the cutoff.
            limit = math.ceil((cutoff - _TIE * abs(cutoff)) * scale - 1e-9) - 1 + 1e-3
        else:
            limit = cutoff - _TIE * abs(cutoff)
        reach = limit - self.floor
        if core is not None:
            regrets = np.concatenate(self.regrets)
            regrets = np.sort(regrets[regrets > 0])
            if len(regrets) > core:
                reach = min(reach, float(regrets[core]))
        picks, dropped = self._pass(width, limit, reach)
        if reach < limit - self.floor:
            # A choice with an option outside the core costs at least the floor and that option's regret.
            dropped = min(dropped, self.floor + reach)
        if self.cost_scale and math.isfinite(dropped):
            # Costs are whole, so a bound may be rounded up.
            dropped = math.ceil(dropped - 1e-3)
        return picks, dropped / scale

    def _pass(self, width: int, limit: float, reach: float) -> tuple[Ints | None, float]:
        """The best choice found that costs less than `limit`, among options whose regret is less than `reach`.

        Also returns the least bound of the states dropped for want of width, which is infinite if none was.
        """
        if self.floor >= limit:
            return None, math.inf
        # Each group's options within reach, by rising regret.
        options = [np.flatnonzero(regret < reach) for regret in self.regrets]
        options = [o[np.argsort(regret[o], kind="stable")] for o, regret in zip(options, self.regrets, strict=True)]
        picks = np.array([o[0] for o in options])
        # The most open groups go last: states stay few for longer, and these groups can fill what room is left.
        runner_up = {g: self.regrets[g][o[1]] for g, o in enumerate(options) if len(o) > 1}
        stages = sorted(runner_up, key=lambda g: -runner_up[g]) or [0]
        width = min(width, _MOST_STATES // len(stages))
        tables = [self.groups[g][options[g]] for g in stages]
        # Row k: what the stages from k on add to each bound at least, and the most use that leaves room for them.
        rest_price = _suffix_sums([(table @ self.weights).min(axis=0) for table in tables]) - self.credit
        rest_room = self.capacities - _suffix_sums([table[:, 1:].min(axis=0) for table in tables])

        # Groups with one option left are summed into the first state.
        fixed = set(range(len(options))).difference(stages)
        states = sum((self.groups[g][picks[g]] for g in sorted(fixed)), np.zeros((1, tables[0].shape[1])))
        dropped, trail = math.inf, []
        for stage, (group, table) in enumerate(zip(stages, tables, strict=True)):
            # A state can afford only options whose regret is within its gap to the limit: the first `counts`.
            spare = limit - (states @ self.weights[:, 0] + rest_price[stage, 0])
            counts = np.searchsorted(self.regrets[group][options[group]], spare, side="right")
            parents, choices, least = self._extend(
                states, table, counts, rest_price[stage + 1], rest_room[stage + 1], limit, width
            )
            dropped = min(dropped, least)
            if not len(parents):
                return None, dropped
            states = states[parents] + table[choices]
            trail.append((parents.astype(np.int32), choices.astype(np.int32)))
        # Follow the back pointers from the cheapest complete choice.
        state = int(states[:, 0].argmin())
        for group, (parents_of, choices_of) in zip(reversed(stages), reversed(trail), strict=True):
            picks[group], state = options[group][choices_of[state]], int(parents_of[state])
        return picks, dropped

    def _extend(
        self, states: Floats, table: Floats, counts: Ints, rest_price: Floats, room: Floats, limit: float, width: int
    ) -> tuple[Ints, Ints, float]:
        """Extend each state by its first `counts` options. Returns the survivors, and the least bound dropped."""
        # The (state, option) pairs are numbered in a row and taken in chunks, to limit the memory used.
        ends = np.cumsum(counts)
        parents = choices = np.zeros(0, dtype=np.int64)
        bounds, dropped = np.zeros(0), math.inf
        for start in range(0, int(ends[-1]), _CHUNK):
            self.check()
            flat = np.arange(start, min(start + _CHUNK, ends[-1]))
            parent = np.searchsorted(ends, flat, side="right")
            choice = flat - (ends - counts)[parent]
            totals = states[parent] + table[choice]
            priced = self.weights.T @ totals.T
            priced += rest_price[:, None]
            bound = priced.max(axis=0)
            # A state no better than one already dropped cannot improve what this pass proves.
            alive = bound < min(limit, dropped)
            alive &= (totals[:, 1:] <= room).all(axis=1)
            parents, choices = np.append(parents, parent[alive]), np.append(choices, choice[alive])
            bounds = np.append(bounds, bound[alive])
            if len(parents) > 3 * width or start + _CHUNK >= ends[-1]:
                # Cut roughly by bound so that the sort is short, remove dominated states, then cut to the width.
                kept, cut = _lowest(bounds, np.arange(len(bounds)), 4 * width)
                kept = kept[sweep(states[parents[kept]] + table[choices[kept]], self.pair)]
                kept, final_cut = _lowest(bounds, kept, width)
                dropped = min(dropped, cut, final_cut)
                parents, choices, bounds = parents[kept], choices[kept], bounds[kept]
        return parents, choices, dropped


def _lowest(bounds: Floats, among: Ints, count: int) -> tuple[Ints, float]:
    """Up to `count` indices of the lowest bounds, and the lowest bound left out."""
    if len(among) <= count:
        return among, math.inf
    among = among[np.argpartition(bounds[among], count)]
    return among[:count], float(bounds[among[count]])


def _suffix_sums(rows: list[Floats]) -> Floats:
    """Row k is the sum of the rows from k on; the last is zero."""
    return np.cumsum([np.zeros_like(rows[0]), *rows[::-1]], axis=0)[::-1]
