"""The steady state of a small irreducible chain, for many sets of rates at once.

This is the state reduction of Grassmann, Taksar and Heyman (GTH; Operations Research 33, 1985). Removing a state k
sends whatever entered it straight on to where it would have gone next:

    q[i, j] += q[i, k] · q[k, j] / exit[k],    where exit[k] = Σ q[k, j] over the other states j that remain.

That is the chain watched only while it is outside k, so the other states keep their relative probabilities. The last
state gets weight 1, and the rest are put back in reverse order, each by balancing its flows:

    weight[k] = Σ weight[i] · q[i, k] / exit[k].

The method only adds, multiplies and divides positive numbers, so each probability is accurate relative to itself,
in any order of the states.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from problems.core.arrays import Floats, Ints

# A rate that underflows is raised to this, so that every state can still be left.
LEAST_RATE = 1e-290
_CELLS_AT_ONCE = 2_000_000
# Weights are scaled down once one passes this, so that none overflows.
_LARGEST_WEIGHT = 1e6


@dataclass(frozen=True)
class _Step:
    """The removal of one state. Slots are rows of the working table of rates."""

    state: int
    sources: Ints
    #: The slots of q[i, k], of q[k, j] and of q[i, j], for this state k, its sources i and its targets j.
    slots_in: Ints
    slots_out: Ints
    slots_through: Ints


class Elimination:
    """An order of removal that keeps the chain sparse, worked out once for a pattern of transitions."""

    def __init__(self, size: int, source: Ints, target: Ints) -> None:
        self._size = size
        # The slot of each pair of states, or −1 if no transition links them.
        slot = np.full((size, size), -1)
        pairs, slot_of_transition = np.unique(source * size + target, return_inverse=True)
        slot.flat[pairs] = np.arange(len(pairs))
        self._slots = len(pairs)
        # Adds up the transitions between the same pair of states.
        count = len(source)
        self._gather = sparse.csr_array((np.ones(count), (slot_of_transition, np.arange(count))), (len(pairs), count))

        linked = slot >= 0
        remaining = np.ones(size, dtype=bool)
        self._steps = []
        for _ in range(size - 1):
            np.fill_diagonal(linked, False)
            # Markowitz's rule: remove the state with the fewest paths through it, as each may need a new slot.
            paths_through = linked.sum(axis=0) * linked.sum(axis=1)
            state = int(np.where(remaining, paths_through, np.inf).argmin())
            sources, targets = np.flatnonzero(linked[:, state]), np.flatnonzero(linked[state])

            block = np.ix_(sources, targets)
            through = slot[block]
            new = through < 0
            through[new] = self._slots + np.arange(new.sum())
            self._slots += int(new.sum())
            slot[block] = through
            linked[block] = True

            self._steps.append(_Step(state, sources, slot[sources, state], slot[state, targets], through))
            remaining[state] = False
            linked[state] = linked[:, state] = False
        self._last = int(remaining.argmax())

    def __call__(self, rates: Floats) -> Floats:
        """One row of probabilities for each row of rates."""
        rows = max(1, _CELLS_AT_ONCE // max(self._slots, 1))
        return np.concatenate([self._solve(rates[start : start + rows]) for start in range(0, len(rates), rows)])

    def _solve(self, rates: Floats) -> Floats:
        table = np.zeros((self._slots, len(rates)))
        table[: self._gather.shape[0]] = self._gather @ rates.T
        exit_rates = []
        for step in self._steps:
            rates_out = table[step.slots_out]
            exit_rate = np.maximum(rates_out.sum(axis=0), LEAST_RATE)
            table[step.slots_through] += table[step.slots_in][:, None] * (rates_out / exit_rate)
            exit_rates.append(exit_rate)

        weights = np.zeros((self._size, len(rates)))
        weights[self._last] = 1.0
        for step, exit_rate in zip(reversed(self._steps), reversed(exit_rates), strict=True):
            inflow = (weights[step.sources] * table[step.slots_in]).sum(axis=0)
            weight = inflow / exit_rate
            weights[step.state] = weight
            if weight.max() > _LARGEST_WEIGHT:
                weights /= np.maximum(weight, 1.0)
        return np.asarray((weights / weights.sum(axis=0)).T)
