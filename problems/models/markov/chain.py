"""A chain of any structure, seen from its starting state."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from problems.core.arrays import Bools, Floats, Ints
from problems.models.markov.elimination import LEAST_RATE, Elimination
from problems.models.markov.large import steady_state
from problems.models.markov.transient import rewards_over_time

# Up to this many states, all sets of rates are solved together.
BATCHED_STATES = 300


@dataclass(frozen=True, eq=False)
class Chain:
    """States 0..size−1 and the transitions between them. Rates come separately, one a transition, all above 0.

    A pair of states may have several transitions. No transition leads from a state to itself.
    """

    size: int
    source: Ints
    target: Ints
    start: int = 0

    def matrix(self, rates: Floats) -> Any:
        return sparse.csr_array((rates, (self.source, self.target)), shape=(self.size, self.size))

    @cached_property
    def reachable(self) -> Bools:
        found = np.zeros(self.size, dtype=bool)
        found[breadth_first_order(self.matrix(np.ones(len(self.source))), self.start, return_predecessors=False)] = True
        return found

    @cached_property
    def closed_classes(self) -> list[Ints]:
        """The reachable sets of states that are never left. An absorbing state is a class of one."""
        _, label = connected_components(self.matrix(np.ones(len(self.source))), connection="strong")
        leaking = label[self.source][label[self.source] != label[self.target]]
        states = np.flatnonzero(self.reachable & ~np.isin(label, leaking))
        states = states[np.argsort(label[states], kind="stable")]
        return np.split(states, np.flatnonzero(np.diff(label[states])) + 1)

    def long_run(self, rates: Floats) -> Floats:
        """The limiting probabilities, one row for each row of rates.

        With several closed classes, each is weighted by the chance of ending in it.
        """
        probabilities = np.zeros((len(rates), self.size))
        for states, solve in zip(self.closed_classes, self._class_solvers, strict=True):
            probabilities[:, states] = solve(rates)
        if len(self.closed_classes) > 1:
            endings = self._ending_solver(rates)[:, -len(self.closed_classes) :]
            for states, chance in zip(self.closed_classes, endings.T / endings.sum(axis=1), strict=True):
                probabilities[:, states] *= chance[:, None]
        return probabilities

    def mean_time_to(self, goal: Bools, rates: Floats) -> float:
        """The mean time until a goal state is first entered; infinite if that may never happen."""
        if goal[self.start]:
            return 0.0
        live = ~goal[self.source]
        stopped = Chain(self.size, self.source[live], self.target[live], self.start)
        if not all(goal[states[0]] for states in stopped.closed_classes):
            return math.inf
        shares = stopped._restarting([np.flatnonzero(goal & stopped.reachable)])(rates[None, live])[0]
        return float(shares[:-1].sum()) / float(shares[-1]) if shares[-1] > 1e-280 else math.inf

    def over_time(self, rates: Floats, rewards: Floats, times: Floats, long_run: Floats) -> Floats:
        """The expected rewards (one column each, one row a state) at each time; NaN where out of reach."""
        return rewards_over_time(self.matrix(rates), self.start, rewards, times, long_run @ rewards)

    @cached_property
    def _class_solvers(self) -> list[Callable[[Floats], Floats]]:
        solvers = []
        for states in self.closed_classes:
            own = np.flatnonzero(np.isin(self.source, states))
            source, target = np.searchsorted(states, self.source[own]), np.searchsorted(states, self.target[own])
            solvers.append(_irreducible(len(states), source, target, own))
        return solvers

    @cached_property
    def _ending_solver(self) -> Callable[[Floats], Floats]:
        return self._restarting(self.closed_classes)

    def _restarting(self, endings: list[Ints]) -> Callable[[Floats], Floats]:
        """A solver for the chain in which each ending is one state, placed last, that returns to the start at rate 1.

        Its steady state gives the chance of each ending and the mean time before one, with no subtraction.
        """
        passing = self.reachable.copy()
        passing[np.concatenate(endings)] = False
        index, first = np.cumsum(passing) - 1, int(passing.sum())
        for number, states in enumerate(endings):
            index[states] = first + number
        own = np.flatnonzero(passing[self.source])
        source = np.append(index[self.source[own]], first + np.arange(len(endings)))
        target = np.append(index[self.target[own]], np.full(len(endings), index[self.start]))
        solve = _irreducible(first + len(endings), source, target, np.append(own, np.full(len(endings), -1)))
        return lambda rates: solve(np.column_stack([rates, np.ones(len(rates))]))


def _irreducible(size: int, source: Ints, target: Ints, columns: Ints) -> Callable[[Floats], Floats]:
    """A solver for an irreducible chain whose rates are the given columns of its argument."""
    part = Chain(size, source, target)
    eliminate = Elimination(size, source, target) if size <= BATCHED_STATES else None

    def solve(rates: Floats) -> Floats:
        probabilities = eliminate(rates[:, columns]) if eliminate else None
        # Beyond a state whose probability has underflowed there may lie likely ones, so a lone answer is checked.
        if probabilities is not None and (len(rates) > 1 or probabilities.min() > LEAST_RATE):
            return probabilities
        return np.array([steady_state(part.matrix(row[columns])) for row in rates])

    return solve
