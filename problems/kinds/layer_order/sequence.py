"""The cost of meeting layers in an order, and the two exact ways to minimise it.

    cost = Σ reach(k) · (1 − q(k)) · (labour(k) + D(T(k)))  +  reach(n+1) · (consequence + D(T(n)))

reach(k) is the chance that the first k − 1 layers fail, T(k) the response time of the first k, and
D(T) = delay_cost · T^exponent. Costs here are for one event.

**The ratio sort.** With a linear delay D(T) = c · T, trying layer i costs a(i) = c · time(i) + (1 − q(i)) · labour(i),
whenever it is tried. Swapping two neighbours changes nothing before or after them, and i before j is no dearer when
a(i) + q(i) · a(j) ≤ a(j) + q(j) · a(i), that is, when a(i) / (1 − q(i)) ≤ a(j) / (1 − q(j)). So sorting by that ratio
is optimal. Precedence only removes orders, so the sort's cost is then still a lower bound.

**Dynamic programming.** The time elapsed after a set S of layers has failed, T(S), does not depend on their order.
So the least cost still to come depends on S alone:

    V(S) = min over j that may follow S of  (1 − q(j)) · (labour(j) + D(T(S ∪ j))) + q(j) · V(S ∪ j)

with V(all) = consequence + D(T(all)). V(∅) is the optimum for any exponent and precedence, in n · 2ⁿ steps.
A set is held as an integer whose bit j stands for layer j.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from problems.core.arrays import Bools, Floats, Ints

MAX_LAYERS_FOR_PROOF = 20


@dataclass(frozen=True)
class Layers:
    """One entry a layer. `before[i, j]` says that layer i must come before layer j."""

    fails: Floats
    works: Floats
    time: Floats
    labour: Floats
    before: Bools
    delay_cost: float
    exponent: float
    consequence: float

    def __len__(self) -> int:
        return len(self.fails)

    def delay(self, time: Floats) -> Floats:
        return np.asarray(self.delay_cost * time**self.exponent)

    def step(self, layer: Ints | int, elapsed: Floats) -> Floats:
        """The expected cost of stopping at a layer, once the event has reached it after `elapsed`."""
        return np.asarray(self.works[layer] * (self.labour[layer] + self.delay(elapsed + self.time[layer])))

    @property
    def last_resort(self) -> float:
        """The cost of an event that no layer stops."""
        return self.consequence + float(self.delay(self.time.sum()))

    @property
    def delay_is_linear(self) -> bool:
        return self.exponent == 1 or self.delay_cost == 0 or not self.time.any()

    def costs(self, orders: Ints) -> Floats:
        passed = np.cumprod(self.fails[orders], axis=1)
        steps = self.works[orders] * (self.labour[orders] + self.delay(np.cumsum(self.time[orders], axis=1)))
        return np.asarray(steps[:, 0] + (passed[:, :-1] * steps[:, 1:]).sum(axis=1) + passed[:, -1] * self.last_resort)

    def ratio_order(self) -> Ints:
        """By rising cost of trying a layer over its chance of working. Optimal for a linear delay, precedence aside.

        For another exponent the delay is taken at its average slope, which gives a fair order to start from.
        """
        total = self.time.sum()
        slope = float(self.delay(total)) / total if total else 0.0
        with np.errstate(over="ignore"):
            wait = np.divide(slope * self.time, self.works, out=np.full(len(self), np.inf), where=self.works > 0)
        return np.lexsort([self.fails, self.labour + wait])

    def respecting_precedence(self, orders: Ints) -> Ints:
        """Each order with its layers pulled forward to just before the first layer that needs them.

        An order that already respects precedence is unchanged.
        """
        if not self.before.any():
            return orders
        rank = np.argsort(orders, axis=1)
        given_rank = rank.copy()
        for layer in np.argsort(-self._depth, kind="stable"):
            later = np.flatnonzero(self.before[layer])
            if later.size:
                rank[:, layer] = np.minimum(rank[:, layer], rank[:, later].min(axis=1))
        # A layer pulled forward ties with the one that needs it, and its lesser depth puts it first.
        return np.lexsort([given_rank, np.broadcast_to(self._depth, rank.shape), rank], axis=1)

    @cached_property
    def _depth(self) -> Ints:
        """The longest chain of layers that must precede each."""
        depth = np.zeros(len(self), dtype=np.int64)
        first, second = np.nonzero(self.before)
        while (short := depth[second] <= depth[first]).any():
            np.maximum.at(depth, second[short], depth[first[short]] + 1)
        return depth

    @cached_property
    def needs(self) -> list[int]:
        """For each layer, the set of layers that must precede it, as bits."""
        return [sum(1 << int(other) for other in np.flatnonzero(column)) for column in self.before.T]

    def over_subsets(self) -> tuple[Floats, Floats]:
        """The reach and the elapsed time after each set of layers, indexed by its bits."""
        reach, elapsed = np.ones(1), np.zeros(1)
        for fails, time in zip(self.fails, self.time, strict=True):
            reach, elapsed = np.append(reach, reach * fails), np.append(elapsed, elapsed + time)
        return reach, elapsed

    def open_to(self, layer: int, sets: Ints) -> Bools:
        """Which sets the layer may follow: those that hold all it needs, and not itself."""
        return np.asarray(sets & (self.needs[layer] | 1 << layer) == self.needs[layer])


def best_order(layers: Layers, check: Callable[[], None]) -> tuple[Ints, float]:
    """The optimal order and its cost, by dynamic programming over the sets of layers passed.

    It runs backwards on the cost *given* that a set is reached, so the last layers are ordered properly however
    unlikely the event is to get to them.
    """
    _, elapsed = layers.over_subsets()
    delay = layers.delay(elapsed)
    to_go = np.full(len(delay), np.inf)
    to_go[-1] = layers.last_resort
    following = np.zeros(len(delay), dtype=np.int8)
    sizes = np.bitwise_count(np.arange(len(delay)))
    for size in reversed(range(len(layers))):
        level = np.flatnonzero(sizes == size)
        for layer in range(len(layers)):
            check()
            sets = level[layers.open_to(layer, level)]
            after = sets | 1 << layer
            cost = layers.works[layer] * (layers.labour[layer] + delay[after]) + layers.fails[layer] * to_go[after]
            better = cost < to_go[sets]
            to_go[sets[better]] = cost[better]
            following[sets[better]] = layer
    order, passed = [], 0
    for _ in range(len(layers)):
        order.append(int(following[passed]))
        passed |= 1 << order[-1]
    return np.array(order), float(to_go[0])
