"""The cheapest choice under constraints that each involve few variables, by eliminating one variable at a time.

Each elimination replaces a variable by a table of its least cost for every choice of its neighbours. A plant whose
units share only a few layers keeps those tables small, however many units it has.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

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
    near = {variable: {variable} for variable, values in domains.items() if len(values) > 1}
    for condition in conditions:
        for variable in (scope := condition.scope & near.keys()):
            near[variable] |= scope

    def size(variable: int) -> int:
        return math.prod(len(domains[other]) for other in near[variable])

    sizes, order, entries = {variable: size(variable) for variable in near}, [], 0
    while sizes:
        checkpoint()
        order.append(variable := min(sizes, key=sizes.__getitem__))
        entries += (table := sizes.pop(variable))
        if table > largest or entries > MAX_ENTRIES:
            return None
        for other in near[variable] - {variable}:
            near[other] = (near[other] | near[variable]) - {variable}
            sizes[other] = size(other)
    return order


def eliminate(
    domains: Mapping[int, Ints],
    costs: Sequence[Floats],
    conditions: Sequence[Condition],
    order: Sequence[int],
    check: Callable[[], None],
) -> dict[int, int] | None:
    """A cheapest value of each variable, or None if the conditions cannot all hold."""
    rank = {variable: at for at, variable in enumerate(order)}
    waiting: dict[int, list[Condition]] = {variable: [] for variable in order}
    tables: dict[int, list[tuple[list[int], Floats]]] = {variable: [] for variable in order}
    for condition in conditions:
        if free := condition.scope & rank.keys():
            waiting[min(free, key=rank.__getitem__)].append(condition)
        elif not condition.holds(domains).all():
            return None
    trail = []
    for variable in order:
        check()
        scopes = [
            *(condition.scope & rank.keys() for condition in waiting[variable]),
            *(s for s, _ in tables[variable]),
        ]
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
        least, best = total[0], np.zeros(total.shape[1:], dtype=np.int16 if len(total) < 2**15 else np.int64)
        for at in range(1, len(total)):
            best[total[at] < least] = at
            least = np.minimum(least, total[at])
        if np.isinf(least.min()):
            return None
        trail.append((axes, best))
        if axes[1:]:
            tables[axes[1]].append((axes[1:], least))
    places = dict.fromkeys(domains, 0)
    for axes, best in reversed(trail):
        places[axes[0]] = int(best[tuple(places[axis] for axis in axes[1:])])
    return {variable: int(domains[variable][place]) for variable, place in places.items()}
