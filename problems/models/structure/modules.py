"""Modules: sets of blocks that act on the system only through one joint outcome, and so can be solved apart.

They are found from the diagram, however the user wrote the structure. A set is a module exactly when a change to any
block outside it scales the derivatives of all its blocks alike. That identity of polynomials is tested at one
random point modulo a 61-bit prime, where a false match has a chance below 1e-12.
"""

import random
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from problems.core.arrays import Ints
from problems.models.structure.diagram import FAILS, WORKS
from problems.models.structure.system import Structure

_PRIME = 2**61 - 1
# Past these sizes the search costs more than it could save.
_MOST_CELLS = 2_000_000
_MOST_BLOCKS_FOR_LARGER = 80


def modules(structure: Structure) -> Iterator[list[int]]:
    """Modules short of the whole, the smallest first. For each pair of blocks, the least that holds them."""
    blocks = structure.blocks
    if len(blocks) < 3 or len(blocks) * len(structure.block) > _MOST_CELLS:
        return
    response = _responses(structure)
    for first in range(len(blocks)):
        differs = response[:, first + 1 :] != response[:, first, None]
        differs[first] = differs[first + 1 + np.arange(differs.shape[1]), np.arange(differs.shape[1])] = False
        yield from (
            [blocks[first], blocks[first + 1 + other]] for other in np.flatnonzero(~differs.any(axis=0)).tolist()
        )
    larger = set()
    for pair in combinations(range(len(blocks) * (len(blocks) <= _MOST_BLOCKS_FOR_LARGER)), 2):
        inside = np.isin(np.arange(len(blocks)), pair)
        while (telling := ~inside & (response[:, inside] != response[:, pair[0], None]).any(axis=1)).any():
            inside |= telling
        if 2 < inside.sum() < len(blocks):
            larger.add(tuple(np.flatnonzero(inside).tolist()))
    yield from ([blocks[at] for at in module] for module in sorted(larger, key=lambda module: (len(module), module)))


def _responses(structure: Structure) -> Ints:
    """Row k, column i: the factor by which a change to block k scales the derivative by block i."""
    count, rng = len(structure.blocks), random.Random(0)
    # One column for a change to each block, and a last one for none.
    points = np.array([[rng.randrange(_PRIME)] * (count + 1) for _ in range(count)], dtype=object)
    points[np.arange(count), np.arange(count)] = [rng.randrange(_PRIME) for _ in range(count)]
    values, reach = np.zeros((2, len(structure.block), count + 1), dtype=object)
    values[WORKS] = reach[structure.root] = 1
    for point, (_, nodes) in zip(points[::-1], structure.levels[::-1], strict=True):
        low = values[structure.low[nodes]]
        values[nodes] = (low + point * (values[structure.high[nodes]] - low)) % _PRIME
    response = np.zeros((count, count), dtype=np.int64)
    for level, (point, (_, nodes)) in enumerate(zip(points, structure.levels, strict=True)):
        here, high, low = reach[nodes] % _PRIME, structure.high[nodes], structure.low[nodes]
        slopes = (here * (values[high] - values[low])).sum(axis=0) % _PRIME
        response[:, level] = slopes[:-1] * pow(slopes[-1], -1, _PRIME) % _PRIME
        np.add.at(reach, high, here * point)
        np.add.at(reach, low, here * (1 - point))
    return response


def split(structure: Structure, module: list[int]) -> tuple[Structure, Structure]:
    """The module's own structure, and the system in which its first block stands for the whole module."""
    states = _deciding(structure, module[0])
    inner = structure.given({block: works for block, works in states.items() if block not in module})
    return inner, structure.given({block: states[block] for block in module[1:]})


def _deciding(structure: Structure, block: int) -> dict[int, bool]:
    """States of the other blocks in which this one decides whether the system works."""
    high, low, asks = structure.high.tolist(), structure.low.tolist(), structure.block.tolist()
    states = dict.fromkeys(structure.blocks, True)
    parent = {child: (node, child == high[node]) for node in range(2, len(asks)) for child in (high[node], low[node])}
    node = own = asks.index(block)
    while node != structure.root:
        node, works = parent[node]
        states[asks[node]] = works
    # Two different nodes of a reduced diagram differ on some way down; keep to such a way.
    upper, lower = high[own], low[own]
    while (upper, lower) != (WORKS, FAILS):
        asked = asks[max(upper, lower)]
        ahead = [high[node] if asks[node] == asked else node for node in (upper, lower)]
        states[asked] = ahead[0] != ahead[1]
        upper, lower = (
            ahead if states[asked] else [low[node] if asks[node] == asked else node for node in (upper, lower)]
        )
    del states[block]
    return states
