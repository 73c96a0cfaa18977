"""The linear formulation of layer ordering: a shortest path through the sets of layers passed.

A node is a set S of layers that have failed, held as bits. The arc from S by layer j costs the chance of reaching S
times the expected cost of stopping at j. Neither depends on the order within S, so each order is a path from the
empty set to the full one, and its cost is the path's length plus the constant cost of all layers failing.

Most arcs are left out. No swap of two neighbours improves an optimal order, so only arcs on a path with that property
are needed. Layers that are alike in every figure are interchangeable, and are taken in table order.
"""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from problems.core.arrays import Bools, Floats, Ints
from problems.core.assessment import Solution
from problems.core.errors import UnsupportedError
from problems.core.linear import LinearModel
from problems.kinds.layer_order.sequence import Layers

MAX_ARCS = 200_000


def path_model(
    layers: Layers, frequency: float, decode: Callable[[Ints], Solution], check: Callable[[], None]
) -> LinearModel:
    """One binary variable for each "layer j comes next after the set S", and one unit of flow from none to all."""
    reach, elapsed = layers.over_subsets()
    sets, nexts = _arcs(layers, elapsed, check)
    if len(sets) > MAX_ARCS:
        raise UnsupportedError(f"its linear model has {len(sets):,} variables, and the limit is {MAX_ARCS:,}")
    costs = reach[sets] * layers.step(nexts, elapsed[sets])
    unstopped = float(reach[-1]) * layers.last_resort
    start = layers.respecting_precedence(layers.ratio_order()[None, :])

    def order_of(values: Floats) -> Solution:
        return decode(nexts[values > 0.5])

    model = LinearModel("exact", order_of, offset=frequency * unstopped)
    model.magnitude = frequency * abs(float(layers.costs(start)[0]) - unstopped)
    names = [f"layer_{layer + 1}_after_set_{passed}" for passed, layer in zip(sets, nexts, strict=True)]
    columns = model.add_variables(names, frequency * costs)
    # Every arc has two ends: all the tails are listed first, then all the heads.
    nodes = np.concatenate([sets, sets | 1 << nexts])
    by_node = np.argsort(nodes, kind="stable")
    ends_by_node = np.split(by_node, np.flatnonzero(np.diff(nodes[by_node])) + 1)
    # Flow out less flow in is 1 at the empty set and 0 elsewhere. The full set's row follows from the others.
    for ends in ends_by_node[:-1]:
        node = int(nodes[ends[0]])
        supply = float(node == 0)
        signs = np.where(ends < len(sets), 1, -1)
        model.add_row(f"set_{node}", columns[ends % len(sets)], signs, supply, supply)
    return model


def _arcs(layers: Layers, elapsed: Floats, check: Callable[[], None]) -> tuple[Ints, Ints]:
    """The arcs, in path order, that lie on some order which no swap of two neighbours improves."""
    count = len(layers)
    # Bit j of leaves[S] is set while the arc from S by layer j is in the running.
    leaves = np.zeros(len(elapsed), dtype=np.int64)
    leaves[0] = sum(1 << layer for layer in range(count) if not layers.needs[layer])
    levels = [np.zeros(1, dtype=np.int64)]

    def pairs(level: Ints, first: int, second: int) -> Ints:
        """The sets of a level from which `first` and then `second` may be taken."""
        check()
        sets = level[leaves[level] >> first & 1 == 1]
        sets = sets[layers.open_to(second, sets | 1 << first)]
        return np.asarray(sets[_may_precede(layers, first, second, elapsed[sets])])

    # Forwards: keep the arcs that can follow a kept arc.
    for _ in range(count - 1):
        reached = np.zeros(len(elapsed), dtype=bool)
        for first, second in permutations(range(count), 2):
            after = pairs(levels[-1], first, second) | 1 << first
            leaves[after] |= 1 << second
            reached[after] = True
        levels.append(np.flatnonzero(reached))
    # Backwards: drop the arcs that no kept arc can follow.
    for level in reversed(levels[:-1]):
        continued = np.zeros(len(level), dtype=np.int64)
        for first, second in permutations(range(count), 2):
            sets = pairs(level, first, second)
            second_is_kept = leaves[sets | 1 << first] >> second & 1 == 1
            continued[np.searchsorted(level, sets[second_is_kept])] |= 1 << first
        leaves[level] = continued
    ordered = np.concatenate(levels)
    rows, nexts = np.nonzero(leaves[ordered, None] >> np.arange(count) & 1)
    return ordered[rows], nexts


def _may_precede(layers: Layers, first: int, second: int, elapsed: Floats) -> Bools:
    """Whether `first` then `second` is no dearer than the other way round, or is the only way allowed."""
    if layers.before[first, second]:
        return np.ones(len(elapsed), dtype=bool)
    if all(column[first] == column[second] for column in (layers.works, layers.fails, layers.time, layers.labour)):
        return np.full(len(elapsed), first < second)

    def cost(a: int, b: int) -> Floats:
        return np.asarray(layers.step(a, elapsed) + layers.fails[a] * layers.step(b, elapsed + layers.time[a]))

    return cost(first, second) <= cost(second, first) * (1 + 1e-12)
