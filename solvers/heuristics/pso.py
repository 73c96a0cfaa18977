"""Particle swarm optimisation on NumPy, for any search space.

A particle at x remembers its best position, and follows a guide: the best position among its neighbours on a ring.
With r1 and r2 uniform on [0, 1], each move is

    v ← inertia v + cognitive r1 (best − x) + social r2 (guide − x),    x ← x + v.

Whole numbers are rounded, or copied from the best or the guide. A permutation flies as a real key for each item, and
is read back by sorting the keys. When progress stops, the search starts again from a random swarm.

Source: Kennedy and Eberhart (1995), "Particle swarm optimization", with the inertia of Shi and Eberhart (1998).
"""

import math

import numpy as np
from pydantic import Field

from problems.core.arrays import Floats
from problems.core.space import SearchSpace
from solvers.contract import Heuristic, SolverOptions
from solvers.heuristics.exchanges import ExchangingMoves
from solvers.heuristics.learning import Learner
from solvers.heuristics.memory import Memory
from solvers.heuristics.ranking import Patience, rank, rounds_to_wait
from solvers.search import Search

# The variables of a particle that take a random step in each move, on average, unless the user sets a rate.
_MUTATIONS = 0.1
# The fewest rounds without progress before a restart, unless the user sets a number.
_IDLE_ROUNDS = 30
# Fewer tries to renew a repeated point than the GA makes: a particle that rests for a move costs nothing.
_NUDGES = 2
# The share of particles that fly straight, and the chance that an integer lands on a value known to be good.
_STRAIGHT, _LANDING = 0.7, 0.8


class ParticleSwarm(Heuristic):
    """Each particle is drawn to its own best point and to the best of its neighbours on a ring."""

    name = "pso"

    class Options(SolverOptions):
        swarm_size: int | None = Field(
            None,
            strict=True,
            ge=2,
            le=5000,
            description="The number of particles. "
            "Default: the larger of budget / 250 and √budget / 3.5, from 10 to 128.",
        )
        iterations: int | None = Field(None, strict=True, ge=1, description="Stop after this many moves of the swarm.")
        inertia: float = Field(0.3, strict=True, ge=0, lt=1, description="The share of its velocity a particle keeps.")
        cognitive: float = Field(1.0, strict=True, ge=0, le=4, description="The pull of a particle's own best point.")
        social: float = Field(2.0, strict=True, ge=0, le=4, description="The pull of its neighbours' best point.")
        neighbours: int = Field(8, strict=True, ge=1, le=5000, description="The particles it sees on each side.")
        mutation_rate: float | None = Field(
            None,
            strict=True,
            ge=0,
            le=1,
            description="The chance that a variable also takes a random step. Default: 0.1 / variables.",
        )
        feasible_share: float = Field(
            0.7, strict=True, gt=0, le=1, description="The share of best points that should meet every limit."
        )
        restart_after: int | None = Field(
            None,
            strict=True,
            ge=0,
            description="Moves without progress before a fresh start; 0 for never. "
            "Default: 30, or 2 for each variable past the fifth if that is more.",
        )
        learning_share: float = Field(
            0.3, strict=True, ge=0, lt=1, description="The most of the budget spent on learning where to start."
        )

    options: Options

    def search(self, search: Search) -> None:
        options, space = self.options, search.space
        size_for_budget = max(search.budget / 250, math.sqrt(search.budget) / 3.5, 10)
        size = options.swarm_size or min(round(size_for_budget), 128)
        moves, memory = ExchangingMoves(space, search.rng), Memory(search)
        rate = _MUTATIONS / len(moves.free) if options.mutation_rate is None else options.mutation_rate
        iterations = 0
        idle_rounds = options.restart_after
        if idle_rounds is None:
            idle_rounds = max(_IDLE_ROUNDS, rounds_to_wait(len(moves.free)))
        learner = Learner(search, memory, options.learning_share)
        while True:
            points, loss, violation = learner.population(size)
            count = len(points)
            particles = np.arange(count)
            reach = min(options.neighbours, count // 2)
            # Row i lists the particles that particle i sees, itself included.
            ring = (particles[:, None] + np.arange(-reach, reach + 1)) % count
            position = _positions(space, points)
            best, velocity = position.copy(), np.zeros_like(position)
            # `loss`, `violation` and `ranks` (0 is the best) are those of each particle's best position.
            ranks = np.argsort(rank(loss, violation, count, options.feasible_share))
            patience = Patience(idle_rounds)
            while not patience.spent(loss, violation):
                best_neighbour = ring[particles, ranks[ring].argmin(axis=1)]
                guide = best[best_neighbour]
                points = self._fly(search, position, velocity, best, guide)
                moves.step(points, rate)
                moves.insert(points, rate)
                new = memory.renew(points, moves, _NUDGES)
                if not new.any():
                    break
                position = _positions(space, points)
                new_loss, new_violation = np.full((2, count), np.inf)
                new_loss[new], new_violation[new] = search.evaluate(points[new])
                # New and best positions are ranked together, so that one penalty on violation applies to both.
                all_loss, all_violation = np.concatenate([new_loss, loss]), np.concatenate([new_violation, violation])
                all_ranks = np.argsort(rank(all_loss, all_violation, count, options.feasible_share))
                new_ranks, old_ranks = all_ranks[:count], all_ranks[count:]
                better = new & (new_ranks < old_ranks)
                np.copyto(best, position, where=better[:, None])
                loss, violation = np.where(better, new_loss, loss), np.where(better, new_violation, violation)
                ranks = np.where(better, new_ranks, old_ranks)
                iterations += 1
                if iterations == options.iterations:
                    return
            memory.restart()

    def _fly(self, search: Search, position: Floats, velocity: Floats, best: Floats, guide: Floats) -> Floats:
        """Update the velocities in place, and return the points that they lead to."""
        options, space, rng = self.options, search.space, search.rng
        # With one draw for all its variables a particle flies straight, and so can follow an active limit.
        pulls = rng.random((2, len(position), 1)).repeat(space.width, axis=2)
        rows = (rng.random(len(position)) >= _STRAIGHT).nonzero()[0]
        pulls[:, rows] = rng.random((2, len(rows), space.width))
        velocity *= options.inertia
        velocity += options.cognitive * pulls[0] * (best - position) + options.social * pulls[1] * (guide - position)
        target = position + velocity
        points = np.minimum(np.maximum(target, space.low), space.high)
        velocity[points != target] = 0  # a particle stops at a bound
        if len(space.integer) or len(space.choice):
            # A value between two good whole numbers is often a poor one, so most land on one of the two.
            chance = np.zeros(space.width)
            chance[space.integer], chance[space.choice] = _LANDING, 1.0
            draw = rng.random(position.shape)
            known_good = np.where(draw < chance / 2, guide, best)
            points = np.where(draw < chance, known_good, points)
            points = np.where(space.discrete, np.rint(points), points) if len(space.real) else np.rint(points)
        for columns, _ in space.permutations:
            points[:, columns] = np.argsort(target[:, columns], axis=1, kind="stable")
        return points


def _positions(space: SearchSpace, points: Floats) -> Floats:
    """Points as positions, in which a permutation holds a key for each item: its place in the order."""
    position = points.copy()
    for columns, _ in space.permutations:
        position[:, columns] = np.argsort(points[:, columns], axis=1)
    return position
