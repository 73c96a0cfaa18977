"""Replacing each module by one block, whose options are the module's Pareto front."""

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
        picks = picks.copy()
        for module, choices in reversed(self.steps):
            picks[module] = choices[picks[module[0]]]
        return picks


def merge_modules(allocation: Allocation, check: Callable[[], None]) -> Merged:
    """The allocation must have room for every block's least use."""
    structure, groups, steps = allocation.structure, list(allocation.groups), []
    refused: set[tuple[int, ...]] = set()

    def merge(module: list[int], inner: Structure) -> bool:
        check()
        room = replace(allocation, structure=structure, groups=groups).room()
        if (front := _front(inner, module, groups, room)) is None:
            return False
        groups[module[0]] = front[0]
        steps.append((module, front[1]))
        return True

    for block in structure.blocks:
        merge([block], Structure.series(1))
    # Blocks that are each in series with all the rest wait until last: if nothing else remains, a knapsack is better.
    for with_series in (False, True):
        while not structure.is_series:
            lone = set() if with_series else _in_series(structure)
            for module in modules(structure):
                if tuple(module) in refused or lone.intersection(module):
                    continue
                inner, outer = split(structure, module)
                if merge(module, inner):
                    structure = outer
                    break
                refused.add(tuple(module))
            else:
                break
    return Merged(replace(allocation, structure=structure, groups=groups), steps)


def _in_series(structure: Structure) -> set[int]:
    return set(np.flatnonzero(structure.unreliability(np.eye(structure.size)) == 1).tolist())


def _front(inner: Structure, module: list[int], groups: list[Floats], room: Floats) -> tuple[Floats, Ints] | None:
    choices, extra = np.zeros((1, 0), dtype=np.int64), np.zeros((1, len(room)))
    for block in module:
        uses = groups[block][:, 1:]
        if len(module) > 1 and len(choices) * len(uses) > 8 * _MOST_COMBINATIONS:
            return None
        totals = extra[:, None] + (uses - uses.min(axis=0))
        parents, options = np.nonzero((totals <= room).all(axis=2))
        if not len(parents) or (len(module) > 1 and len(parents) > _MOST_COMBINATIONS):
            return None
        choices, extra = np.column_stack([choices[parents], options]), totals[parents, options]
    rows = np.array([groups[block][choices[:, at]] for at, block in enumerate(module)])
    if len(module) > 1:
        local = replace(inner, block=np.array([-1, -1, *map(module.index, inner.block[2:].tolist())]))
        rows[0, :, 0] = local.unreliability(rows[..., 0].T)
    table = np.column_stack([rows[0, :, 0], rows[..., 1:].sum(axis=0)])
    front = undominated(table)
    return None if len(module) > 1 and len(front) > _LONGEST_FRONT else (table[front], choices[front])
