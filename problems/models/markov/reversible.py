"""The steady state of a reversible chain, such as any birth-death chain or several independent ones together.

In such a chain every transition carries the same flow as its reverse. So a state's probability is its neighbour's times
a ratio of rates, along any tree that spans the chain, and the transitions outside the tree show whether that holds.
"""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from problems.core.arrays import Floats, Ints

_SAME_FLOW = 2e-13


def reversible_steady_state(rates: Any) -> Floats | None:
    """None if the chain is not reversible."""
    forward, backward = rates.sorted_indices(), rates.T.tocsr().sorted_indices()
    if not (np.array_equal(forward.indptr, backward.indptr) and np.array_equal(forward.indices, backward.indices)):
        return None
    size, targets = rates.shape[0], forward.indices
    sources = np.repeat(np.arange(size), np.diff(forward.indptr))
    parents = breadth_first_order(forward, 0)[1].clip(min=0)
    ratios, in_tree = np.ones(size), parents[targets] == sources
    ratios[targets[in_tree]] = forward.data[in_tree] / backward.data[in_tree]
    ratios[0] = 1.0
    fractions, powers = _products_from_the_root(parents, ratios)
    with np.errstate(over="ignore"):
        implied = np.ldexp(fractions[targets] / fractions[sources], powers[targets] - powers[sources])
    if not np.allclose(implied * backward.data, forward.data, rtol=_SAME_FLOW, atol=0):
        return None
    weights = np.ldexp(fractions, np.maximum(powers - powers.max(), -1100))
    return np.asarray(weights / weights.sum())


def _products_from_the_root(parents: Ints, ratios: Floats) -> tuple[Floats, Ints]:
    """As fractions and powers of two, which cannot overflow. Each round doubles how far up the tree they reach."""
    fractions, exponents = np.frexp(ratios)
    fractions[0], powers = 1.0, exponents.astype(np.int64)
    powers[0] = 0
    while parents.any():
        fractions, shifts = np.frexp(fractions * fractions[parents])
        powers, parents = powers + powers[parents] + shifts, parents[parents]
        fractions[0], powers[0] = 1.0, 0
    return fractions, powers
