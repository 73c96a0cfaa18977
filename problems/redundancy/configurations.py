"""The ways to fill one subsystem with active units."""

from dataclasses import dataclass

import numpy as np

from problems.arrays import Floats, Ints
from problems.errors import UnsupportedError
from problems.knapsack.dominance import undominated

MAX_CONFIGURATIONS = 2_000_000
_PRUNE_ABOVE = 1_000


@dataclass(frozen=True)
class Subsystem:
    """The types on offer, with the unreliability of one unit of each and its use of each resource."""

    name: str
    types: tuple[str, ...]
    unreliability: Floats
    use: Floats


@dataclass(frozen=True)
class Configurations:
    """One row a configuration, from the least reliable to the most."""

    counts: Ints
    unreliability: Floats
    use: Floats


def configurations(subsystem: Subsystem, max_units: int, mixing: bool, room: Floats) -> Configurations:
    """The configurations within `room` that no other beats in reliability and in every resource.

    Single units are candidates even if they do not fit, so there is always one.
    """
    singles = np.eye(len(subsystem.types), dtype=np.int64)

    def figures(counts: Ints) -> Floats:
        return np.column_stack([(subsystem.unreliability**counts).prod(axis=1), counts @ subsystem.use])

    def fitting(counts: Ints) -> Ints:
        return np.asarray(counts[(counts.sum(axis=1) <= max_units) & (counts @ subsystem.use <= room).all(axis=1)])

    runs = [fitting(np.arange(max_units + 1)[:, None] * single) for single in singles]
    if mixing:
        counts = 0 * singles[:1]
        for run in filter(len, runs):
            if len(counts) > _PRUNE_ABOVE:
                counts = counts[undominated(np.column_stack([figures(counts), counts.sum(axis=1)]))]
            if len(counts) * len(run) > MAX_CONFIGURATIONS:
                raise UnsupportedError(
                    f"subsystem {subsystem.name!r} can be mixed in more than {MAX_CONFIGURATIONS:,} ways; "
                    "lower max_units, offer fewer types or turn mixing off"
                )
            counts = fitting((counts[:, None] + run).reshape(-1, len(singles)))
        runs = [counts]
    counts = np.concatenate([singles, *runs])
    counts = counts[counts.any(axis=1)]
    table = figures(counts)
    front = undominated(table)[::-1]
    return Configurations(counts[front], table[front, 0], table[front, 1:])
