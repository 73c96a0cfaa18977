"""A chain of any structure, seen from its starting state: its limiting probabilities and mean times to a goal.

Every question is turned into the steady state of an irreducible chain, which can be found without subtraction.

- A closed class is irreducible as it stands.
- For the way there, merge each ending (a closed class, or the goal) into one state that returns to the start at rate 1.
  Each cycle of this restarting chain visits one ending, for a mean time of 1. By the renewal-reward theorem the
  endings' probabilities are in proportion to the chances of reaching them, and the mean time before an ending is
  P(not in an ending) / P(in an ending).
"""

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
# A goal whose probability in the restarting chain is below this cannot be told from one that is never reached.
_LEAST_GOAL_PROBABILITY = 1e-280

# From rates to steady-state probabilities, one row for each set of rates.
_Solver = Callable[[Floats], Floats]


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
        """The sparse matrix of rates from state (row) to state (column), with an empty diagonal."""
        return sparse.csr_array((rates, (self.source, self.target)), shape=(self.size, self.size))

    @cached_property
    def reachable(self) -> Bools:
        """Whether each state can be reached from the start."""
        links = self.matrix(np.ones(len(self.source)))
        found = np.zeros(self.size, dtype=bool)
        found[breadth_first_order(links, self.start, return_predecessors=False)] = True
        return found

    @cached_property
    def closed_classes(self) -> list[Ints]:
        """The reachable sets of states that are never left. An absorbing state is a class of one."""
        links = self.matrix(np.ones(len(self.source)))
        _, component = connected_components(links, connection="strong")
        crossing = component[self.source] != component[self.target]
        open_components = component[self.source][crossing]
        states = np.flatnonzero(self.reachable & ~np.isin(component, open_components))
        states = states[np.argsort(component[states], kind="stable")]
        class_starts = np.flatnonzero(np.diff(component[states])) + 1
        return np.split(states, class_starts)

    def long_run(self, rates: Floats) -> Floats:
        """The limiting probabilities, one row for each row of rates.

        With several closed classes, each is weighted by the chance of ending in it.
        """
        probabilities = np.zeros((len(rates), self.size))
        for states, solve in zip(self.closed_classes, self._class_solvers, strict=True):
            probabilities[:, states] = solve(rates)
        if len(self.closed_classes) > 1:
            endings = self._ending_solver(rates)[:, -len(self.closed_classes) :]
            chances = endings.T / endings.sum(axis=1)
            for states, chance in zip(self.closed_classes, chances, strict=True):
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
        solve = stopped._restarting([np.flatnonzero(goal & stopped.reachable)])
        probabilities = solve(rates[None, live])[0]
        on_the_way, at_goal = float(probabilities[:-1].sum()), float(probabilities[-1])
        return on_the_way / at_goal if at_goal > _LEAST_GOAL_PROBABILITY else math.inf

    def over_time(self, rates: Floats, rewards: Floats, times: Floats, long_run: Floats) -> Floats:
        """The expected rewards (one column each, one row a state) at each time; NaN where out of reach."""
        return rewards_over_time(self.matrix(rates), self.start, rewards, times, long_run @ rewards)

    @cached_property
    def _class_solvers(self) -> list[_Solver]:
        solvers = []
        for states in self.closed_classes:
            inside = np.flatnonzero(np.isin(self.source, states))
            source = np.searchsorted(states, self.source[inside])
            target = np.searchsorted(states, self.target[inside])
            solvers.append(_irreducible(len(states), source, target, inside))
        return solvers

    @cached_property
    def _ending_solver(self) -> _Solver:
        return self._restarting(self.closed_classes)

    def _restarting(self, endings: list[Ints]) -> _Solver:
        """A solver for the chain in which each ending is one state, placed last, that returns to the start at rate 1.

        Its steady state gives the chance of each ending and the mean time before one, with no subtraction.
        """
        transient = self.reachable.copy()
        transient[np.concatenate(endings)] = False
        first_ending = int(transient.sum())
        renumbered = np.cumsum(transient) - 1
        for number, states in enumerate(endings):
            renumbered[states] = first_ending + number

        kept = np.flatnonzero(transient[self.source])
        source = np.append(renumbered[self.source[kept]], first_ending + np.arange(len(endings)))
        target = np.append(renumbered[self.target[kept]], np.full(len(endings), renumbered[self.start]))
        # The returns to the start take their rate from a last column, of ones.
        columns = np.append(kept, np.full(len(endings), -1))
        solve = _irreducible(first_ending + len(endings), source, target, columns)
        return lambda rates: solve(np.column_stack([rates, np.ones(len(rates))]))


def _irreducible(size: int, source: Ints, target: Ints, columns: Ints) -> _Solver:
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
