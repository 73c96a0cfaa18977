"""The steady state of one large irreducible chain, by whichever way is quickest and can be trusted."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from scipy import sparse

from problems.core.arrays import Floats
from problems.models.markov.dissection import Dissection
from problems.models.markov.iteration import iterated_steady_state
from problems.models.markov.reversible import reversible_steady_state

#: An iteration whose error is proven below this share is as good as elimination.
ASSURED_ERROR = 1e-9
# The most multiplications for elimination, as a first choice and as a last one, and its largest dense table.
_QUICK_WORK, _MOST_WORK, _LARGEST_FRONT = 5e9, 4e11, 9_000
_FEW_STATES, _FEW_NEIGHBOURS = 600, 5
_FIRST_ROUNDS, _MOST_ROUNDS = 5, 25

_ERRORS: ContextVar[list[float] | None] = ContextVar("errors", default=None)


@contextmanager
def noting_errors() -> Iterator[list[float]]:
    """Collects the relative error bound of each steady state that is not assured. It may be infinite."""
    errors: list[float] = []
    token = _ERRORS.set(errors)
    try:
        yield errors
    finally:
        _ERRORS.reset(token)


def steady_state(rates: Any) -> Floats:
    """`rates` is a sparse matrix with nothing on its diagonal."""
    rates = sparse.csr_array(rates)
    if (probabilities := reversible_steady_state(rates)) is not None:
        return probabilities
    with np.errstate(all="ignore"):
        probabilities, error = _eliminated_or_iterated(rates)
    if not error <= ASSURED_ERROR and (errors := _ERRORS.get()) is not None:
        errors.append(error)
    return probabilities


def _eliminated_or_iterated(rates: Any) -> tuple[Floats, float]:
    """Lines and grids mix slowly and are quick to eliminate. A plant of many units is the other way round."""
    size = rates.shape[0]
    dissection = Dissection(rates) if size <= _FEW_STATES or rates.nnz <= _FEW_NEIGHBOURS * size else None
    if dissection and dissection.work <= _QUICK_WORK:
        return dissection.steady_state(rates)
    probabilities, error = iterated_steady_state(rates, _FIRST_ROUNDS)
    if error <= ASSURED_ERROR:
        return probabilities, error
    dissection = dissection or Dissection(rates)
    if dissection.work <= _MOST_WORK and dissection.largest_front <= _LARGEST_FRONT:
        return dissection.steady_state(rates)
    return iterated_steady_state(rates, _MOST_ROUNDS)
