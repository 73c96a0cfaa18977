"""The genetic algorithm's operators: selection, crossover, mutation, and a differential step for real variables.

Selection, the standard crossovers, swap and inversion are DEAP's, on a random generator that belongs to the run.
"""

import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import numpy as np
from deap import base, tools

from problems.core.arrays import Floats, Ints
from problems.core.space import SearchSpace
from solvers.heuristics.deap_random import with_generator
from solvers.heuristics.moves import Moves

Selection = Literal["tournament", "roulette", "random"]
Crossover = Literal["uniform", "two-point", "priority"]
Mutation = Literal["insert", "swap", "invert"]

# A differential step heads for one of this best share of the parents.
_LEADERS = 0.2


class RankFitness(base.Fitness):  # type: ignore[misc]
    """n for the best of n parents, down to 1 for the worst. Ranks make selection blind to the scale of the loss."""

    weights = (1.0,)


class Parent:
    """A DEAP individual. Its genes are one row of the population's array, so cloning is copying rows."""

    __slots__ = ("fitness", "row")

    def __init__(self, row: int, among: int) -> None:
        self.row = row
        self.fitness = RankFitness((among - row,))


def cross_by_priority(first: list[int], second: list[int], priority: Sequence[float]) -> None:
    """Shirzadian's crossover, in place. At each position in turn, the first child gets the item of higher priority.

    The item that a child then holds twice is replaced, at its other position, by the one that it gave up.
    An item that the first child has already placed stays, or later positions would undo the earlier ones.
    """
    in_first = {item: place for place, item in enumerate(first)}
    in_second = {item: place for place, item in enumerate(second)}
    for place in range(len(first)):
        low, high = first[place], second[place]
        if priority[high] > priority[low] and in_first[high] > place:
            for order, places in ((first, in_first), (second, in_second)):
                order[places[low]], order[places[high]] = high, low
                places[low], places[high] = places[high], places[low]


class Breeder:
    """Makes children from parents that are sorted best first."""

    def __init__(
        self,
        space: SearchSpace,
        rng: np.random.Generator,
        moves: Moves,
        *,
        selection: Selection,
        crossover: Crossover,
        mutation: Mutation,
        crossover_rate: float,
        mutation_rate: float,
        differential_rate: float,
    ) -> None:
        self._space, self._rng, self._moves = space, rng, moves
        self._crossover_rate, self._mutation_rate = crossover_rate, mutation_rate
        self._differential_rate = differential_rate
        self._mutation = mutation
        self._reals = np.intersect1d(space.real, moves.free)
        self._parents: list[Parent] = []
        self._uniform = crossover != "two-point" or len(moves.scalars) < 2

        private = partial(with_generator, generator=random.Random(int(rng.integers(2**63))))
        self.toolbox = toolbox = base.Toolbox()
        if selection == "tournament":
            toolbox.register("select", private(tools.selTournament), tournsize=2)
        else:
            toolbox.register("select", private(tools.selRoulette if selection == "roulette" else tools.selRandom))
        if self._uniform:
            toolbox.register("mate", private(tools.cxUniform), indpb=0.5)
        else:
            toolbox.register("mate", private(tools.cxTwoPoint))
        order_crossover = tools.cxPartialyMatched if crossover == "two-point" else tools.cxOrdered
        toolbox.register("mate_orders", private(order_crossover))
        toolbox.register("swap", private(tools.mutShuffleIndexes), indpb=mutation_rate)
        toolbox.register("invert", private(tools.mutInversion))

        # The crossovers that take one pair at a time: their columns, the type of their genes, and the operator.
        self._matings: list[tuple[Ints | slice, type, Callable[..., object]]] = []
        if not self._uniform:
            self._matings.append((moves.scalars, float, toolbox.mate))
        for columns, permutation in space.permutations:
            if crossover == "priority" and permutation.priority is not None:
                self._matings.append((columns, int, partial(cross_by_priority, priority=permutation.priority)))
            elif permutation.size > 1:
                self._matings.append((columns, int, toolbox.mate_orders))

    def breed(self, parents: Floats, count: int) -> Floats:
        """`count` children. Each pair takes a differential step, or else may be crossed and then mutates."""
        if len(self._parents) != len(parents):
            self._parents = [Parent(row, len(parents)) for row in range(len(parents))]
        selected = self.toolbox.select(self._parents, count + count % 2)
        children = parents[[parent.row for parent in selected]]
        # Selection leaves the children in random order, so the first few serve as a random sample.
        shifted = 2 * self._rng.binomial(count // 2, self._differential_rate) if len(self._reals) else 0
        if shifted:
            self._shift(children[:shifted], parents)
        rest = children[shifted:]
        crossed = 2 * self._rng.binomial(len(rest) // 2, self._crossover_rate)
        self._cross(rest[:crossed])
        self._mutate(rest)
        return children[:count]

    def _cross(self, pairs: Floats) -> None:
        if not len(pairs):
            return
        if self._uniform:
            # Genes cross independently, so one call serves all pairs, and needs only the genes that differ.
            mothers, fathers, scalars = pairs[::2], pairs[1::2], self._moves.scalars
            rows, places = np.nonzero((mothers != fathers)[:, scalars])
            differing = rows, scalars[places]
            crossed = self.toolbox.mate(mothers[differing].tolist(), fathers[differing].tolist())
            mothers[differing], fathers[differing] = crossed
        for columns, gene_type, mate in self._matings:
            genes = pairs[:, columns].astype(gene_type).tolist()
            for first, second in zip(genes[::2], genes[1::2], strict=True):
                mate(first, second)
            pairs[:, columns] = genes

    def _mutate(self, children: Floats) -> None:
        self._moves.step(children, self._mutation_rate)
        if self._mutation == "insert":
            self._moves.insert(children, self._mutation_rate)
            return
        for columns in self._moves.orders:
            for child in children:
                order = child[columns].tolist()
                if self._mutation == "swap":
                    self.toolbox.swap(order)
                elif self._rng.random() < self._mutation_rate * len(order):
                    self.toolbox.invert(order)
                child[columns] = order

    def _shift(self, children: Floats, parents: Floats) -> None:
        """Move all reals at once, by the difference between two parents.

        This is differential evolution's current-to-pbest step: x + F (leader − x + first − second).
        Such steps shrink with the population and run along an active limit, which changes to single genes cannot.
        """
        rng, reals, count = self._rng, self._reals, len(children)
        genes, current = parents[:, reals], children[:, reals]
        first, second = rng.integers(len(parents), size=(2, count))
        leader = rng.integers(max(1, int(_LEADERS * len(parents))), size=count)
        scale = rng.uniform(0.5, 1.0, (count, 1))
        moved = current + scale * (genes[leader] - current + genes[first] - genes[second])
        children[:, reals] = np.clip(moved, self._space.low[reals], self._space.high[reals])
