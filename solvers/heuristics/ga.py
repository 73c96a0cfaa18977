"""A genetic algorithm on DEAP, for any search space.

Each generation ranks the population (`ranking`), keeps its best share, and fills up with their children (`breeding`).
A child that was tried before moves to a new point nearby (`memory`). When progress stops, the search starts again from
a random population. In a large space the first population is learnt (`learning`). It proves nothing about the design
that it finds.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from problems.core.arrays import Floats, Ints
from problems.core.contract import Problem
from problems.core.schema import Flag
from solvers.contract import Heuristic, SolverOptions
from solvers.heuristics.breeding import Breeder, Crossover, Mutation, Selection
from solvers.heuristics.exchanges import ExchangingMoves
from solvers.heuristics.learning import Learner
from solvers.heuristics.memory import Memory
from solvers.heuristics.ranking import Patience, rank, rounds_to_wait
from solvers.heuristics.spacing import Spacing
from solvers.heuristics.wide import is_wide
from solvers.search import Search

# The genes of a child that mutate, on average, unless the user sets a rate.
_MUTATIONS = 0.7
# The fewest rounds without progress before a restart, unless the user sets a number.
_IDLE_ROUNDS = 20


class GeneticAlgorithm(Heuristic):
    """Each generation keeps the best of the population, and replaces the rest with their children."""

    name = "ga"
    packages = ("deap",)

    class Options(SolverOptions):
        population: int | None = Field(
            None, strict=True, ge=4, le=5000, description="Designs in a generation. Default: √budget, from 16 to 200."
        )
        kept_share: float = Field(0.3, strict=True, gt=0, lt=1, description="The share that survives and breeds.")
        generations: int | None = Field(None, strict=True, ge=1, description="Stop after this many generations.")
        selection: Selection = Field("tournament", description="How parents are drawn from those kept.")
        crossover: Crossover | None = Field(
            None,
            description="How parents are combined. Default: uniform, or two-point from 30 integers and choices.",
        )
        crossover_rate: float = Field(0.9, strict=True, ge=0, le=1, description="The chance that a pair is crossed.")
        mutation: Mutation = Field("insert", description="How an order mutates. Numbers always take steps.")
        mutation_rate: float | None = Field(
            None, strict=True, ge=0, le=1, description="The chance that a gene mutates. Default: 0.7 / genes."
        )
        differential_rate: float = Field(
            0.6, strict=True, ge=0, le=1, description="The share of children made by shifting all real variables."
        )
        feasible_share: float = Field(
            0.35, strict=True, gt=0, le=1, description="The share of those kept that must meet every limit."
        )
        distinct: Flag = Field(True, description="Evaluate no design twice, and keep one of those that score alike.")
        restart_after: int | None = Field(
            None,
            strict=True,
            ge=0,
            description="Generations without progress before a fresh start; 0 for never. "
            "Default: 20, or 2 for each gene past the fifth if that is more.",
        )
        learning_share: float = Field(
            0.3, strict=True, ge=0, lt=1, description="The most of the budget spent on learning where to start."
        )

    options: Options

    def refuses(self, problem: Problem) -> str | None:
        reason = super().refuses(problem)
        if reason:
            return reason
        if self.options.crossover == "priority" and all(p.priority is None for _, p in problem.space.permutations):
            return 'crossover = "priority" needs an order whose items have priorities, so choose another crossover'
        return None

    def search(self, search: Search) -> None:
        for _ in itertools.islice(self._generations(search), self.options.generations):
            pass

    def _generations(self, search: Search) -> Iterator[None]:
        """Yields after each generation, without end: `search` raises when the budget is spent."""
        options = self.options
        size = options.population or min(max(round(math.sqrt(search.budget)), 16), 200)
        kept = min(max(round(options.kept_share * size), 2), size - 1)
        moves, memory = ExchangingMoves(search.space, search.rng), Memory(search)
        breeder = Breeder(
            search.space,
            search.rng,
            moves,
            selection=options.selection,
            # In a wide space, a stretch of genes that suit each other is worth keeping whole.
            crossover=options.crossover or ("two-point" if is_wide(search.space) else "uniform"),
            mutation=options.mutation,
            crossover_rate=options.crossover_rate,
            mutation_rate=_MUTATIONS / len(moves.free) if options.mutation_rate is None else options.mutation_rate,
            differential_rate=options.differential_rate,
        )
        idle_rounds = options.restart_after
        if idle_rounds is None:
            idle_rounds = max(_IDLE_ROUNDS, rounds_to_wait(len(moves.free)))
        learner = Learner(search, memory, options.learning_share)
        while True:
            points, loss, violation = learner.population(size)
            patience = Patience(idle_rounds)
            generations_left = (search.budget - search.used) / (size - kept)
            spacing = Spacing(search.space, min(generations_left, options.generations or math.inf))
            while not patience.spent(loss, violation):
                best = self._survivors(points, loss, violation, kept, spacing)
                children = breeder.breed(points[best], size - kept)
                if options.distinct:
                    children = children[memory.renew(children, moves)]
                if not len(children):
                    break
                child_loss, child_violation = search.evaluate(children)
                # Children come first and so win ties, which lets the population drift across a plateau.
                points = np.concatenate([children, points[best]])
                loss = np.concatenate([child_loss, loss[best]])
                violation = np.concatenate([child_violation, violation[best]])
                yield
            memory.restart()

    def _survivors(self, points: Floats, loss: Floats, violation: Floats, kept: int, spacing: Spacing) -> Ints:
        """The rows that live on. Those that meet every limit come first, and so breed most."""
        rows = np.arange(len(loss))
        alike = np.zeros(len(loss), dtype=bool)
        if self.options.distinct:
            # Several points may stand for one design, and its copies would crowd the others out.
            order = np.lexsort((loss, violation))
            this, before = order[1:], order[:-1]
            alike[this] = (loss[this] == loss[before]) & (violation[this] == violation[before])
        distinct = rows[~alike]
        order = rank(loss[distinct], violation[distinct], min(kept, len(distinct)), self.options.feasible_share)
        ranked = spacing.reorder(points, distinct[order], kept) if self.options.distinct else order
        best = np.concatenate([ranked, rows[alike]])[:kept]
        return np.asarray(best[np.argsort(violation[best] > 0, kind="stable")])
