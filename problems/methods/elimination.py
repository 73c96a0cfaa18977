"""The cheapest choice under constraints that each involve few variables, by eliminating one variable at a time.

Each elimination replaces a variable by a table of its least cost for every choice of its neighbours. A plant whose
units share only a few layers keeps those tables small, however many units it has.

The total cost is a sum of terms: one for each variable, and one for each condition, which is 0 where it holds and
infinite elsewhere. If f gathers all the terms that involve x, and g the rest, then

    min over x, y of [f(x, y) + g(y)]  =  min over y of [(min over x of f(x, y)) + g(y)]

so replacing f by its minimum over x loses nothing. Once every variable has gone, the best values are read back in
reverse order. The answer is optimal in any order of elimination; the order decides only the size of the tables.
This is known as nonserial dynamic programming, or bucket elimination.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from problems.core.arrays import Bools, Floats, Ints
from problems.core.clock import checkpoint

MAX_TABLE = 40_000_000
MAX_ENTRIES = 600_000_000


@dataclass(frozen=True)
class Condition:
    """`holds` is given the values of the variables in `scope` as arrays that broadcast against each other."""

    scope: frozenset[int]
    holds: Callable[[Mapping[int, Ints]], Bools]


def elimination_order(
    domains: Mapping[int, Ints], conditions: Sequence[Condition], largest: int = MAX_TABLE
) -> list[int] | None:
    """The variables, each when its table would be smallest; None if the tables grow too large."""
    # A variable's table has an axis for itself and for each neighbour. One with a single value needs none.
    axes = {variable: {variable} for variable, values in domains.items() if len(values) > 1}
    for condition in conditions:
        scope = condition.scope & axes.keys()
        for variable in scope:
            axes[variable] |= scope

    def table_size(variable: int) -> int:
        return math.prod(len(domains[axis]) for axis in axes[variable])

    sizes = {variable: table_size(variable) for variable in axes}
    order = []
    entries = 0
    while sizes:
        checkpoint()
        variable = min(sizes, key=sizes.__getitem__)
        order.append(variable)
        size = sizes.pop(variable)
        entries += size
        if size > largest or entries > MAX_ENTRIES:
            return None
        # The table that replaces the variable ties all its neighbours to each other.
        for neighbour in axes[variable] - {variable}:
            axes[neighbour] = (axes[neighbour] | axes[variable]) - {variable}
            sizes[neighbour] = table_size(neighbour)
    return order


def eliminate(
    domains: Mapping[int, Ints],
    costs: Sequence[Floats],
    conditions: Sequence[Condition],
    order: Sequence[int],
    check: Callable[[], None],
) -> dict[int, int] | None:
    """A cheapest value of each variable, or None if the conditions cannot all hold.

    `domains` lists each variable's values, and `costs[variable][value]` is what one costs. `order` comes from
    `elimination_order`. `check` is called between steps, and may raise to stop the work.
    """
    rank = {variable: at for at, variable in enumerate(order)}
    # A condition or a table waits for the first of its variables to be eliminated.
    waiting: dict[int, list[Condition]] = {variable: [] for variable in order}
    tables: dict[int, list[tuple[list[int], Floats]]] = {variable: [] for variable in order}
    for condition in conditions:
        free = condition.scope & rank.keys()
        if free:
            waiting[min(free, key=rank.__getitem__)].append(condition)
        elif not condition.holds(domains).all():
            return None
    best_choices = []
    for variable in order:
        check()
        scopes: list[Iterable[int]] = [condition.scope & rank.keys() for condition in waiting[variable]]
        scopes += [scope for scope, _ in tables[variable]]
        # The variable itself ranks first, so it is axis 0.
        axes = sorted({variable}.union(*scopes), key=rank.__getitem__)
        grid = dict(zip(axes, np.ix_(*(domains[axis] for axis in axes)), strict=True))
        # The smallest parts first, so that the product grows to its full size as late as it can.
        allowed, total = np.ones(1, dtype=bool), costs[variable][grid[variable]]
        for part in sorted((condition.holds({**domains, **grid}) for condition in waiting[variable]), key=np.size):
            check()
            allowed = allowed & part
        for scope, table in sorted(tables.pop(variable), key=lambda pair: pair[1].size):
            total = total + table.reshape([len(domains[axis]) if axis in scope else 1 for axis in axes])
        total = np.broadcast_to(np.where(allowed, total, np.inf), [len(domains[axis]) for axis in axes])
        least, best = _least_along_first_axis(total)
        if np.isinf(least.min()):
            return None
        best_choices.append((axes, best))
        neighbours = axes[1:]
        if neighbours:
            tables[neighbours[0]].append((neighbours, least))
    # A variable's neighbours were eliminated after it, so in reverse they are settled before it.
    places = dict.fromkeys(domains, 0)
    for axes, best in reversed(best_choices):
        places[axes[0]] = int(best[tuple(places[axis] for axis in axes[1:])])
    return {variable: int(domains[variable][place]) for variable, place in places.items()}


def _least_along_first_axis(table: Floats) -> tuple[Floats, NDArray[np.signedinteger]]:
    """The minimum and where it first occurs. The places are kept to the end, so they take a small integer type."""
    least = table[0]
    best = np.zeros(table.shape[1:], dtype=np.int16 if len(table) < 2**15 else np.int64)
    for place in range(1, len(table)):
        best[table[place] < least] = place
        least = np.minimum(least, table[place])
    return least, best
