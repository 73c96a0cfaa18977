"""The least change of capacities that lets an infeasible knapsack be filled."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from problems.arrays import Floats
from problems.knapsack.model import Knapsack
from problems.knapsack.programme import solve_knapsack
from problems.tolerance import ceiling


@dataclass(frozen=True)
class Mend:
    """The capacity that a resource needs: `alone`, or together with the other mends."""

    resource: int
    needed: float
    alone: bool


def mends(knapsack: Knapsack, check: Callable[[], None]) -> Iterator[Mend]:
    """Each capacity whose rise alone would do. If there is none, a smallest set that must rise together."""
    resources = range(len(knapsack.capacities))
    found = False
    for resource in resources:
        if (needed := _least_use(knapsack, resource, knapsack.capacities, [resource], check)) is not None:
            found = True
            yield Mend(resource, needed, alone=True)
    if found:
        return
    short = set(np.flatnonzero(knapsack.room() < 0).tolist())
    for size in resources:
        for together in combinations(resources, size + 1):
            if size and short.issubset(together) and (joint := _raise_together(knapsack, together, check)):
                yield from joint
                return


def _raise_together(knapsack: Knapsack, together: Sequence[int], check: Callable[[], None]) -> list[Mend]:
    """Minimise each use in turn, so that none of the new capacities could be any lower."""
    capacities, joint = knapsack.capacities.copy(), []
    for done, resource in enumerate(together):
        if (needed := _least_use(knapsack, resource, capacities, together[done:], check)) is None:
            return []
        capacities[resource] = ceiling(needed)
        joint.append(Mend(resource, needed, alone=False))
    return joint


def _least_use(
    knapsack: Knapsack, resource: int, capacities: Floats, free: Sequence[int], check: Callable[[], None]
) -> float | None:
    held = [other for other in range(len(capacities)) if other not in free]
    columns = [resource + 1, *(other + 1 for other in held)]
    smaller = Knapsack([group[:, columns] for group in knapsack.groups], capacities[held])
    standing = deque(solve_knapsack(smaller, check), maxlen=1)[0]
    return None if standing.picks is None else standing.cost
