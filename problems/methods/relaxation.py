"""The least change of capacities that lets an infeasible knapsack be filled."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.tolerance import ceiling


@dataclass(frozen=True)
class Relaxation:
    """The capacity that a resource needs: `alone`, or together with the other mends."""

    resource: int
    needed: float
    alone: bool


# The least use of a resource within the given capacities, some of which are lifted; None if nothing fits.
LeastUse = Callable[[int, Floats, Sequence[int]], float | None]


def least_changes(capacities: Floats, short: Ints, least_use: LeastUse) -> Iterator[Relaxation]:
    """Each capacity whose rise alone would do. If there is none, a smallest set that must rise together.

    `short` lists those already known to be too small.
    """
    limited = np.flatnonzero(np.isfinite(capacities)).tolist()
    for size in range(1, len(limited) + 1):
        found = False
        for together in combinations(limited, size):
            if set(short.tolist()).issubset(together) and (joint := _raise_together(capacities, together, least_use)):
                found = True
                yield from joint
                if size > 1:
                    return
        if found:
            return


def _raise_together(capacities: Floats, together: Sequence[int], least_use: LeastUse) -> list[Relaxation]:
    """Minimise each use in turn, so that none of the new capacities could be any lower."""
    capacities, joint = capacities.copy(), []
    for done, resource in enumerate(together):
        if (needed := least_use(resource, capacities, together[done:])) is None:
            return []
        capacities[resource] = ceiling(needed)
        joint.append(Relaxation(resource, needed, alone=len(together) == 1))
    return joint
