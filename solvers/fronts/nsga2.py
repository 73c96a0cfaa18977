"""NSGA-II on DEAP, for any search space.

Each generation breeds as many children as there are parents, and keeps the better half of both (`sorting`). Selection
and crossover are DEAP's, on a random generator that belongs to the run. Parents mate with their neighbours on the
front. Mutation takes the steps of `ga`, and a child that was tried before moves to a new point nearby.

Where there are real variables, some children take a step of differential evolution instead, which moves all the reals
at once and so can follow a front that lies across their axes.
"""

import random
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from deap import tools
from pydantic import Field

from problems.core.arrays import Floats, Ints
from problems.core.schema import Flag
from problems.core.space import SearchSpace
from solvers.contract import SolverOptions
from solvers.fronts.contract import FrontHeuristic
from solvers.fronts.search import FrontSearch
from solvers.fronts.sorting import best_first
from solvers.heuristics.deap_random import with_generator
from solvers.heuristics.memory import Memory
from solvers.heuristics.moves import Moves

if TYPE_CHECKING:
    from solvers.search import Search

# The genes of a child that mutate, on average, unless the user sets a rate.
_MUTATIONS = 0.5
# The distribution index of simulated binary crossover: the higher, the nearer children lie to their parents.
_SPREAD_INDEX = 10.0
# How far apart mates tend to be in the order of an objective, as a share of the population.
_NEIGHBOURHOOD = 0.08


class Nsga2(FrontHeuristic):
    """The non-dominated sorting genetic algorithm."""

    name = "nsga2"
    packages = ("deap", "moocore")

    class Options(SolverOptions):
        population: int = Field(100, strict=True, ge=4, le=5000, description="Designs in a generation.")
        crossover_rate: float = Field(0.9, strict=True, ge=0, le=1, description="The chance that a pair is crossed.")
        mutation_rate: float | None = Field(
            None, strict=True, ge=0, le=1, description="The chance that a gene mutates. Default: 0.5 / genes."
        )
        differential_rate: float = Field(
            0.3, strict=True, ge=0, le=1, description="The share of children made by shifting all real variables."
        )
        mate_neighbours: Flag = Field(True, description="Pair parents that lie near each other on the front.")

    options: Options

    def search(self, search: FrontSearch) -> None:
        size, rate = self.options.population, self.options.mutation_rate
        # The memory uses only what both sorts of search have.
        moves, memory = Moves(search.space, search.rng), Memory(cast("Search", search))
        mutation_rate = _MUTATIONS / len(moves.free) if rate is None else rate
        breeder = _Breeder(search.space, search.rng, self.options.crossover_rate, self.options.mate_neighbours)
        shifted = round(self.options.differential_rate * size) if len(search.space.real) else 0
        points = memory.sample(size)
        losses, violation = search.evaluate(points)
        while True:
            kept = best_first(losses, violation)[:size]
            children = breeder.breed(points[kept], losses[kept], size - shifted)
            moves.step(children, mutation_rate)
            moves.insert(children, mutation_rate)
            if shifted:
                children = np.concatenate([children, breeder.shift(points[kept], shifted)])
            children = children[memory.renew(children, moves)]
            if not len(children):
                children = memory.sample(size)
            child_losses, child_violation = search.evaluate(children)
            # Children come first and so win ties, which lets the population drift across a plateau.
            points = np.concatenate([children, points[kept]])
            losses = np.concatenate([child_losses, losses[kept]])
            violation = np.concatenate([child_violation, violation[kept]])


class _Parent(NamedTuple):
    """A DEAP individual, whose genes are one row of the population's array."""

    row: int
    fitness: int


class _Breeder:
    """Binary tournaments, then uniform crossover of whole numbers, simulated binary of reals, and ordered of orders."""

    def __init__(self, space: SearchSpace, rng: np.random.Generator, crossover_rate: float, neighbours: bool) -> None:
        self._neighbours = neighbours
        self._space, self._rng, self._crossover_rate = space, rng, crossover_rate
        free = np.flatnonzero(space.high > space.low)
        self._reals = np.intersect1d(space.real, free)
        self._whole = np.intersect1d(np.concatenate([space.integer, space.choice]), free)
        self._orders = [columns for columns, permutation in space.permutations if permutation.size > 1]
        self._parents: list[_Parent] = []
        private = partial(with_generator, generator=random.Random(int(rng.integers(2**63))))
        self._select = private(tools.selTournament)
        self._cross_whole = private(tools.cxUniform)
        self._cross_reals = private(tools.cxSimulatedBinaryBounded)
        self._cross_orders = private(tools.cxOrdered)

    def breed(self, parents: Floats, losses: Floats, count: int) -> Floats:
        """`count` children of parents that are sorted best first."""
        if len(self._parents) != len(parents):
            self._parents = [_Parent(row, -row) for row in range(len(parents))]
        selected = self._select(self._parents, count + count % 2, tournsize=2)
        rows = np.array([parent.row for parent in selected], dtype=np.int64)
        children = parents[self._paired(rows, losses) if self._neighbours else rows]
        # The pairs are in random order already, so the first so many are as good as any.
        pairs = self._rng.binomial(len(children) // 2, self._crossover_rate)
        if pairs:
            self._cross(children[0 : 2 * pairs : 2], children[1 : 2 * pairs : 2])
        return children[:count]

    def _paired(self, rows: Ints, losses: Floats) -> Ints:
        """Pairs that lie near each other in one objective. A cross of a front's two ends is seldom on it."""
        objective = self._rng.integers(losses.shape[1])
        places = losses[rows, objective].argsort(kind="stable").argsort()
        blurred = places + self._rng.normal(0, _NEIGHBOURHOOD * len(rows), len(rows))
        return self._rng.permutation(rows[blurred.argsort()].reshape(-1, 2)).ravel()

    def shift(self, parents: Floats, count: int) -> Floats:
        """`count` children: each a parent whose reals move by a share of the difference between two other parents."""
        reals = self._reals
        children, first, second = parents[self._rng.integers(len(parents), size=(3, count))]
        moved = children[:, reals] + self._rng.uniform(0.3, 1.0, (count, 1)) * (first[:, reals] - second[:, reals])
        children[:, reals] = moved.clip(self._space.low[reals], self._space.high[reals])
        return np.asarray(children)

    def _cross(self, first: Floats, second: Floats) -> None:
        """In place. Two of the operators treat each gene by itself, so they take all the pairs as one long pair."""
        pairs, whole, reals = len(first), self._whole, self._reals
        if len(whole):
            genes = pairs * len(whole)
            swaps, _ = self._cross_whole(bytearray(genes), bytearray(b"\x01" * genes), indpb=0.5)
            swapped = np.frombuffer(swaps, dtype=bool).reshape(pairs, -1)
            left, right = first[:, whole], second[:, whole]
            first[:, whole], second[:, whole] = np.where(swapped, right, left), np.where(swapped, left, right)
        if len(reals):
            low, high = self._space.low[reals].tolist() * pairs, self._space.high[reals].tolist() * pairs
            mothers, fathers = first[:, reals].ravel().tolist(), second[:, reals].ravel().tolist()
            crossed = self._cross_reals(mothers, fathers, _SPREAD_INDEX, low, high)
            first[:, reals], second[:, reals] = np.reshape(crossed, (2, pairs, -1))
        for columns in self._orders:
            orders = zip(first[:, columns].astype(int).tolist(), second[:, columns].astype(int).tolist(), strict=True)
            crossed = np.array([self._cross_orders(*pair) for pair in orders])
            first[:, columns], second[:, columns] = crossed[:, 0], crossed[:, 1]
