"""The data of an allocation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.methods.knapsack.model import Knapsack
from problems.models.structure.system import Structure

# exp(−800) is 0 in floating point, so this stands for certain failure and stays finite.
_CERTAIN_FAILURE = 800.0


def hazard(unreliability: Floats | float) -> Floats:
    """−ln R, which adds up over a series."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.minimum(-np.log1p(-np.minimum(unreliability, 1.0)), _CERTAIN_FAILURE))


@dataclass(frozen=True)
class Allocation:
    """Each block's group has one row an option: its unreliability, then its use (at least 0) of each resource.

    `capacities` and `most_unreliability` include any tolerance, and a capacity may be infinite. The loss is the use
    of the resource `minimise`, or the system's unreliability if that is None.
    """

    structure: Structure
    groups: Sequence[Floats]
    capacities: Floats
    minimise: int | None = None
    most_unreliability: float | None = None

    @property
    def limited(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.capacities))

    def loss(self, picks: Ints) -> float:
        rows = np.array([group[pick] for group, pick in zip(self.groups, picks, strict=True)])
        if self.minimise is None:
            return float(self.structure.unreliability(rows[:, 0]))
        return math.fsum(rows[self.structure.blocks, 1 + self.minimise])

    def knapsack(self) -> Knapsack:
        """For a series, with one group for each of `structure.blocks`. The target is a last capacity, on the hazard."""
        columns = [0 if self.minimise is None else 1 + self.minimise, *(1 + self.limited)]
        capacities = self.capacities[self.limited]
        if self.most_unreliability is not None:
            columns.append(0)
            capacities = np.append(capacities, hazard(self.most_unreliability))
        groups = []
        for block in self.structure.blocks:
            options = self.groups[block]
            additive = np.column_stack([hazard(options[:, 0]), options[:, 1:]])
            groups.append(additive[:, columns])
        return Knapsack(groups, capacities)

    def from_knapsack(self, picks: Ints) -> Ints:
        """The knapsack's choice, as one option for each block."""
        by_block = np.zeros(len(self.groups), dtype=np.int64)
        by_block[self.structure.blocks] = picks
        return by_block

    def to_loss(self, cost: float) -> float:
        """The knapsack's cost as the loss."""
        return -math.expm1(-max(cost, 0.0)) if self.minimise is None and math.isfinite(cost) else cost

    def room(self) -> Floats:
        """What is left of each capacity when every block takes its least."""
        least = sum(self.groups[block][:, 1:].min(axis=0) for block in self.structure.blocks)
        return np.asarray(self.capacities - least)
