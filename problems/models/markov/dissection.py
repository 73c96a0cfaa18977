"""The steady state of one large chain by elimination, with no subtraction.

This is GTH again, in the order of nested dissection (George, 1973): a small set of states splits the chain in two, each
half is removed first, and the set last. Removing a part links only the states on its boundary, so the work is done on
one dense front at a time. A grid of 100,000 states has fronts of a few hundred. A chain in which every state is near
every other has no small splitting set, and `Dissection.work` says so before any of the work is done.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dtrtri
from scipy.sparse.csgraph import connected_components, dijkstra

from problems.core.arrays import Floats, Ints
from problems.core.clock import checkpoint
from problems.models.markov.elimination import LEAST_RATE

_LEAF, _BLOCK = 190, 48


@dataclass
class _Front:
    """`states` are removed here. `boundary` are the later states that they or their descendants lead to or from."""

    states: Ints
    boundary: Ints
    children: int


class Dissection:
    """An order of removal for a pattern of transitions."""

    def __init__(self, rates: Any) -> None:
        self._links = sparse.csr_array(((rates + rates.T) != 0).astype(np.int8))
        #: Each front comes after its children.
        self._fronts: list[_Front] = []
        pending = [(np.arange(rates.shape[0]), self._links)]
        while pending:
            checkpoint()
            part, links = pending.pop()
            splitting, halves = _split(links)
            touched = np.unique(self._links[part].indices)
            self._fronts.append(_Front(part[splitting], np.setdiff1d(touched, part, assume_unique=True), len(halves)))
            pending += [(part[half], links[half][:, half]) for half in halves]
        self._fronts.reverse()

    @property
    def largest_front(self) -> int:
        return max(len(front.states) + len(front.boundary) for front in self._fronts)

    @property
    def work(self) -> float:
        """About how many multiplications it takes."""
        sizes = [(len(front.states) + len(front.boundary), len(front.boundary)) for front in self._fronts]
        return sum(whole**3 - rest**3 for whole, rest in sizes) / 3

    def steady_state(self, rates: Any) -> tuple[Floats, float]:
        """The probabilities, and 0; or infinity if they depend on rates too small for a float."""
        outward, inward = sparse.csr_array(rates), sparse.csr_array(rates.T)
        place = np.full(rates.shape[0], -1)
        #: The rates among boundary states that go by way of the states removed so far.
        detours: list[tuple[Ints, Floats]] = []
        removals: list[tuple[Ints, Ints, Floats, Floats]] = []
        for front in self._fronts:
            members, own = np.concatenate([front.states, front.boundary]), len(front.states)
            place[members] = np.arange(len(members))
            table = np.zeros((len(members), len(members)))
            leaving, arriving = outward[front.states].tocoo(), inward[front.states].tocoo()
            live = place[leaving.col] >= 0
            table[leaving.row[live], place[leaving.col[live]]] = leaving.data[live]
            live = place[arriving.col] >= own
            table[place[arriving.col[live]], arriving.row[live]] = arriving.data[live]
            for _ in range(front.children):
                states, through = detours.pop()
                table[np.ix_(place[states], place[states])] += through
            place[members] = -1
            # The very last state stays, and the others are weighed against it.
            count = own - (front is self._fronts[-1])
            for start in range(0, count, _BLOCK):
                checkpoint()
                stop = min(start + _BLOCK, count)
                inflows, exits = _remove_block(table[start:, start:], stop - start)
                removals.append((members[start:stop], members[start:], inflows, exits))
            detours.append((front.boundary, table[own:, own:].copy()))
        last = int(self._fronts[-1].states[-1])
        probabilities, has_underflowed = _weights(removals, rates.shape[0], last, lambda: LEAST_RATE)
        if not has_underflowed:
            return probabilities, 0.0
        # Mostly that concerns states that are never seen. It does not if other stand-ins give another answer.
        rng = np.random.default_rng(0)
        other = _weights(removals, rates.shape[0], last, lambda: LEAST_RATE * rng.uniform(2, 1000))[0]
        return probabilities, 0.0 if np.allclose(probabilities, other, rtol=1e-10, atol=1e-100) else np.inf


def _split(links: Any) -> tuple[Ints, list[Ints]]:
    """A set of states, and the parts that have no transition between them once it is taken out."""
    size = links.shape[0]
    if size <= _LEAF:
        return np.arange(size), []
    count, labels = connected_components(links, directed=False)
    if count > 1:
        sizes = np.bincount(labels)
        first = (np.cumsum(sizes) - sizes / 2 < size / 2)[labels]
        return np.zeros(0, dtype=np.int64), [np.flatnonzero(first), np.flatnonzero(~first)]
    degrees = np.diff(links.indptr)
    hubs = degrees > max(10 * degrees.mean(), np.sqrt(size))
    if hubs.any():
        return np.flatnonzero(hubs), [np.flatnonzero(~hubs)]
    # The states at one distance from a far corner separate the nearer ones from the further ones.
    corner = int(dijkstra(links, indices=0, unweighted=True).argmax())
    distances = dijkstra(links, indices=corner, unweighted=True).astype(np.int64)
    levels = np.bincount(distances)
    nearer = np.cumsum(levels) - levels
    smaller_half = np.minimum(nearer, size - nearer - levels)
    if not smaller_half.any():
        return np.arange(size), []
    level = int((smaller_half / levels).argmax())
    return np.flatnonzero(distances == level), [np.flatnonzero(distances < level), np.flatnonzero(distances > level)]


def _remove_block(table: Floats, count: int) -> tuple[Floats, Floats]:
    """Remove the first states of a table of rates, in place.

    Returns the rates into each from the later states, and its rate of leaving for them, as they stood at its removal.
    """
    # Within the block, all the states beyond it can stand as one.
    block = np.column_stack([table[:count, :count], table[:count, count:].sum(axis=1)])
    exits = np.empty(count)
    for state in range(count):
        onward = block[state, state + 1 :]
        exits[state] = max(onward.sum(), LEAST_RATE)
        onward /= exits[state]
        block[state + 1 :, state + 1 :] += block[state + 1 :, state, None] * onward
    into, chances = np.tril(block[:, :count], -1), np.triu(block[:, :count], 1)
    # The matrices are negative off the diagonal, so these substitutions only add.
    out_chances = solve_triangular(np.diag(exits) - into, table[:count, count:], lower=True, check_finite=False)
    in_rates = table[count:, :count] @ dtrtri(np.eye(count) - chances)[0]
    table[count:, count:] += in_rates @ out_chances
    return np.vstack([into, in_rates]), exits


def _weights(
    removals: list[tuple[Ints, Ints, Floats, Floats]], size: int, last: int, least_rate: Callable[[], float]
) -> tuple[Floats, bool]:
    """Back from the last state: each state's weight is its inflow over its rate of leaving.

    Along a long chain the weights pass the range of a float both ways, so each is held with a power of two.
    `least_rate` stands in for a rate that has underflowed, and the second value says whether any did.
    """
    fractions, powers = np.zeros(size), np.zeros(size, dtype=np.int64)
    fractions[last], has_underflowed = 1.0, False
    for states, members, inflows, exits in reversed(removals):
        feeding = members[len(states) :]
        power = int(powers[feeding].max())
        known = np.concatenate([np.zeros(len(states)), np.ldexp(fractions[feeding], powers[feeding] - power)])
        for at in range(len(states) - 1, -1, -1):
            inflow, leaving = float(known @ inflows[:, at]), float(exits[at])
            if min(inflow, leaving) <= LEAST_RATE:
                inflow, leaving = (rate if rate > LEAST_RATE else least_rate() for rate in (inflow, leaving))
                has_underflowed = True
            known[at] = weight = min(inflow / leaving, 1e300)
            fractions[states[at]], shift = math.frexp(weight)
            powers[states[at]] = power + shift
            if weight > 1e20:
                known, power = np.ldexp(known, -shift), power + shift
    weights = np.ldexp(fractions, np.maximum(powers - powers[fractions > 0].max(), -1100))
    return np.asarray(weights / weights.sum()), has_underflowed
