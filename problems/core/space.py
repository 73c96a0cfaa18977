"""The search space that heuristics see: real, integer, choice and permutation variables, mixed freely.

A point is a row of floats. A real or integer variable takes one column, a choice one column that holds the index
of its option, and a permutation of n items n columns that hold 0..n-1 in some order.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Real:
    """A number from `low` to `high`."""

    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high` inclusive. Neighbouring values should give similar designs."""

    name: str
    low: int
    high: int


@dataclass(frozen=True)
class Choice:
    """One of `size` options that have no order."""

    name: str
    size: int


@dataclass(frozen=True)
class Permutation:
    """An order of `size` items. `priority` may rate each item: the higher, the earlier it tends to belong."""

    name: str
    size: int
    priority: tuple[float, ...] | None = None


Variable = Real | Integer | Choice | Permutation


class SearchSpace:
    """Variables laid out as columns.

    `low` and `high` bound each column; `real`, `integer` and `choice` list the columns of each type, and
    `permutations` pairs each permutation with its slice of columns.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = tuple(variables)
        self.permutations: list[tuple[slice, Permutation]] = []
        ranges: list[tuple[float, float]] = []
        types: list[type] = []
        for variable in self.variables:
            span = (variable.low, variable.high) if isinstance(variable, Real | Integer) else (0, variable.size - 1)
            if not (span[0] <= span[1] and math.isfinite(span[1] - span[0])):
                raise ValueError(f"variable {variable.name!r} needs a finite range that is not empty, not {span}")
            width = 1
            if isinstance(variable, Permutation):
                width = variable.size
                self.permutations.append((slice(len(ranges), len(ranges) + width), variable))
            ranges += [span] * width
            types += [type(variable)] * width
        self.width = len(ranges)
        self.low, self.high = np.array(ranges, dtype=float).reshape(-1, 2).T.copy()
        self.real, self.integer, self.choice = (
            np.flatnonzero([found is wanted for found in types]) for wanted in (Real, Integer, Choice)
        )
        self.discrete = np.array([found is not Real for found in types], dtype=bool)

    @property
    def size(self) -> float:
        """How many points there are: infinite if a real variable can move, or if a float cannot hold the count."""
        if (self.high > self.low)[self.real].any():
            return math.inf
        counts = (self.high - self.low + 1)[np.concatenate([self.integer, self.choice])].tolist()
        counts += [float(count) for _, order in self.permutations for count in range(2, order.size + 1)]
        return float(math.prod(counts))

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Points drawn uniformly."""
        return self.from_unit(rng.random((count, self.width)))

    def from_unit(self, unit: Floats) -> Floats:
        """Points from rows in the unit cube: equal bins for whole numbers, random keys for permutations."""
        points = self.low + np.clip(unit, 0.0, 1.0) * (self.high - self.low + self.discrete)
        points = np.minimum(np.where(self.discrete, np.floor(points), points), self.high)
        for columns, _ in self.permutations:
            points[:, columns] = np.argsort(unit[:, columns], axis=1, kind="stable")
        return np.asarray(points)

    def contains(self, points: Floats) -> Bools:
        """Which rows are points of this space."""
        valid = (points >= self.low) & (points <= self.high) & (~self.discrete | (points == np.floor(points)))
        for columns, permutation in self.permutations:
            valid[:, columns] = np.sort(points[:, columns], axis=1) == np.arange(permutation.size)
        return np.asarray(valid.all(axis=1))
