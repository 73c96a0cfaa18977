"""The steady state of a small irreducible chain, for many sets of rates at once.

This is the state reduction of Grassmann, Taksar and Heyman (GTH). It only adds, multiplies and divides positive
numbers, so each probability is accurate relative to itself, in any order of the states.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from problems.core.arrays import Floats, Ints

# A rate that underflows is raised to this, so that every state can still be left.
LEAST_RATE = 1e-290
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class _Step:
    """The removal of one state. Slots are rows of the working table of rates."""

    state: int
    sources: Ints
    slots_in: Ints
    slots_out: Ints
    slots_through: Ints


class Elimination:
    """An order of removal that keeps the chain sparse, worked out once for a pattern of transitions."""

    def __init__(self, size: int, source: Ints, target: Ints) -> None:
        self._size = size
        slot = np.full((size, size), -1)
        pairs, own = np.unique(source * size + target, return_inverse=True)
        slot.flat[pairs] = np.arange(len(pairs))
        self._slots = len(pairs)
        self._gather = sparse.csr_array((np.ones(len(own)), (own, np.arange(len(own)))), (len(pairs), len(own)))
        linked = slot >= 0
        left = np.ones(size, dtype=bool)
        self._steps = []
        for _ in range(size - 1):
            np.fill_diagonal(linked, False)
            state = int(np.where(left, linked.sum(axis=0) * linked.sum(axis=1), np.inf).argmin())
            sources, targets = np.flatnonzero(linked[:, state]), np.flatnonzero(linked[state])
            block = np.ix_(sources, targets)
            through = slot[block]
            new = through < 0
            through[new] = self._slots + np.arange(new.sum())
            self._slots += int(new.sum())
            slot[block], linked[block] = through, True
            self._steps.append(_Step(state, sources, slot[sources, state], slot[state, targets], through))
            left[state] = linked[state] = linked[:, state] = False
        self._last = int(left.argmax())

    def __call__(self, rates: Floats) -> Floats:
        """One row of probabilities for each row of rates."""
        rows = max(1, _CELLS_AT_ONCE // max(self._slots, 1))
        return np.concatenate([self._solve(rates[start : start + rows]) for start in range(0, len(rates), rows)])

    def _solve(self, rates: Floats) -> Floats:
        table = np.zeros((self._slots, len(rates)))
        table[: self._gather.shape[0]] = self._gather @ rates.T
        exits = []
        for step in self._steps:
            out = table[step.slots_out]
            exits.append(np.maximum(out.sum(axis=0), LEAST_RATE))
            table[step.slots_through] += table[step.slots_in][:, None] * (out / exits[-1])
        weights = np.zeros((self._size, len(rates)))
        weights[self._last] = 1.0
        for step, exit_rate in zip(reversed(self._steps), reversed(exits), strict=True):
            weight = weights[step.state] = (weights[step.sources] * table[step.slots_in]).sum(axis=0) / exit_rate
            if weight.max() > 1e6:
                weights /= np.maximum(weight, 1.0)
        return np.asarray((weights / weights.sum(axis=0)).T)
