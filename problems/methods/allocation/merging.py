"""Replacing each module by one block, whose options are the module's Pareto front.

A module is a set of blocks that the rest of the system sees only as working or failed. So a choice of its options
matters only through the module's unreliability and its total use of each resource, and less of any of these is never
worse. A choice that another matches or beats in all of them can be dropped without losing the optimum.

Merging goes from the smallest modules outwards. A series-parallel system ends as a series, which is a knapsack, unless
its fronts grow too long. Any other ends as a smaller diagram for branch and bound.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.methods.allocation.model import Allocation
from problems.methods.pareto import undominated
from problems.models.structure.modules import modules, split
from problems.models.structure.system import Structure

# A module is merged only if its combinations, and the front that they leave, are this few.
_MOST_COMBINATIONS = 400_000
_LONGEST_FRONT = 3_000


@dataclass(frozen=True)
class Merged:
    """A smaller allocation with the same optimum. Each step is a module and, for each option, its blocks' options."""

    allocation: Allocation
    steps: list[tuple[list[int], Ints]]

    def expand(self, picks: Ints) -> Ints:
        """A choice for the smaller allocation, as one option for each of the original blocks."""
        picks = picks.copy()
        for module, choices in reversed(self.steps):
            picks[module] = choices[picks[module[0]]]
        return picks


def merge_modules(allocation: Allocation, check: Callable[[], None]) -> Merged:
    """The allocation must have room for every block's least use. A module's first block comes to stand for it."""
    structure = allocation.structure
    groups = list(allocation.groups)
    steps = []
    too_large: set[tuple[int, ...]] = set()

    def merge(module: list[int], inner: Structure) -> bool:
        check()
        room = replace(allocation, structure=structure, groups=groups).room()
        front = _front(inner, module, groups, room)
        if front is None:
            return False
        options, choices = front
        groups[module[0]] = options
        steps.append((module, choices))
        return True

    def merge_first_module(waiting: set[int]) -> Structure | None:
        """The structure that is left, or None if no module without a waiting block can be merged."""
        for module in modules(structure):
            if tuple(module) in too_large or waiting.intersection(module):
                continue
            inner, outer = split(structure, module)
            if merge(module, inner):
                return outer
            too_large.add(tuple(module))
        return None

    # A block is a module by itself: this drops its dominated options.
    for block in structure.blocks:
        merge([block], Structure.series(1))
    # Blocks that are each in series with all the rest wait until last: if nothing else remains, a knapsack is better.
    for series_blocks_wait in (True, False):
        while not structure.is_series:
            smaller = merge_first_module(_in_series(structure) if series_blocks_wait else set())
            if smaller is None:
                break
            structure = smaller
    return Merged(replace(allocation, structure=structure, groups=groups), steps)


def _in_series(structure: Structure) -> set[int]:
    """The blocks whose failure alone fails the system."""
    with_one_failed = structure.unreliability(np.eye(structure.size))
    return set(np.flatnonzero(with_one_failed == 1).tolist())


def _front(inner: Structure, module: list[int], groups: list[Floats], room: Floats) -> tuple[Floats, Ints] | None:
    """The module's undominated options, and the option of each block in them. None if none fits, or too many do."""
    several = len(module) > 1
    # One row for each combination so far: its options, and what they use beyond the least.
    choices = np.zeros((1, 0), dtype=np.int64)
    extra = np.zeros((1, len(room)))
    for block in module:
        uses = groups[block][:, 1:]
        if several and len(choices) * len(uses) > 8 * _MOST_COMBINATIONS:
            return None
        totals = extra[:, None] + (uses - uses.min(axis=0))
        parents, options = np.nonzero((totals <= room).all(axis=2))
        if not len(parents) or (several and len(parents) > _MOST_COMBINATIONS):
            return None
        choices = np.column_stack([choices[parents], options])
        extra = totals[parents, options]

    # Axes: block of the module, combination, column of a group.
    rows = np.array([groups[block][choices[:, at]] for at, block in enumerate(module)])
    if several:
        places = [module.index(block) for block in inner.block[2:].tolist()]
        renumbered = replace(inner, block=np.array([-1, -1, *places]))
        unreliability = renumbered.unreliability(rows[..., 0].T)
    else:
        unreliability = rows[0, :, 0]
    table = np.column_stack([unreliability, rows[..., 1:].sum(axis=0)])
    front = undominated(table)
    if several and len(front) > _LONGEST_FRONT:
        return None
    return table[front], choices[front]
