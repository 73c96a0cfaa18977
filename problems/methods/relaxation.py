"""The least change of capacities that lets an infeasible knapsack be filled.

Sets of capacities are tried from the smallest up, so the first that works has the fewest members. A set works if
something fits once its capacities are lifted. Its resources are then minimised in turn, each held to its minimum
while the later ones are found. The last design meets all the new capacities, and none of them can be lowered without
raising another.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.tolerance import ceiling


@dataclass(frozen=True)
class Relaxation:
    """The capacity that a resource needs: `alone`, or together with the other relaxations."""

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
    must_rise = set(short.tolist())
    for size in range(1, len(limited) + 1):
        found = False
        for together in combinations(limited, size):
            if not must_rise.issubset(together):
                continue
            joint = _raise_together(capacities, together, least_use)
            if joint:
                found = True
                yield from joint
                if size > 1:
                    return
        if found:
            return


def _raise_together(capacities: Floats, together: Sequence[int], least_use: LeastUse) -> list[Relaxation]:
    """Minimise each use in turn, so that none of the new capacities could be any lower."""
    capacities = capacities.copy()
    joint = []
    for done, resource in enumerate(together):
        needed = least_use(resource, capacities, together[done:])
        if needed is None:
            return []
        capacities[resource] = ceiling(needed)
        joint.append(Relaxation(resource, needed, alone=len(together) == 1))
    return joint
