"""The steady state of one large chain by iteration, with a bound on its error.

A small imbalance of flows is no such bound: clusters that mix slowly can each balance to 1e-13 and still share the
probability wrongly. The bound comes from a second solution. Hold the busiest state's flow fixed, and let the other
flows x leave an imbalance r. Their error e satisfies e = J e ± r, where J holds the chances of the jumps among those
states. J is not negative, so any y ≥ 0 with y − J y ≥ |r| has |e| ≤ y. That is checked directly, however y was found.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from problems.core.arrays import Floats
from problems.core.clock import checkpoint
from problems.models.markov.elimination import LEAST_RATE

# Each state's inflow must match its outflow to this share.
_BALANCE = 1e-13
_LEAST_FLOW = 1e-250


def iterated_steady_state(rates: Any, rounds: int) -> tuple[Floats, float]:
    """The probabilities, and the most by which any may be out, as a share of itself: infinite if that is not known."""
    exits = np.maximum(rates.sum(axis=1), LEAST_RATE)
    jumps = sparse.csr_array((sparse.diags_array(1 / exits) @ rates).T)
    flow = _balanced_flow(jumps, rounds)
    weights = flow / exits
    return weights / weights.sum(), 2 * _error_bound(jumps, flow, rounds)


def _sweeper(jumps: Any) -> Callable[[Floats, Floats | float], Floats]:
    """One symmetric Gauss-Seidel sweep for x = J x + source. It only adds, so it stays positive."""
    lower, upper = sparse.tril(jumps, format="csr"), sparse.triu(jumps, format="csr")
    identity = sparse.eye_array(jumps.shape[0])
    forward, backward = (
        splu(sparse.csc_array(identity - part), "NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
        for part in (lower, upper)
    )

    def sweep(values: Floats, source: Floats | float) -> Floats:
        checkpoint()
        return np.asarray(backward.solve(lower @ forward.solve(upper @ values + source) + source))

    return sweep


def _balanced_flow(jumps: Any, rounds: int) -> Floats:
    """Sweeps, with GMRES to carry the slow modes.

    GMRES works on each flow relative to its last estimate, so that rare states converge like common ones.
    """
    sweep, size = _sweeper(jumps), jumps.shape[0]
    flow = np.full(size, 1 / size)
    for _ in range(rounds):
        for _ in range(6):
            flow = sweep(flow, 0.0)
            flow = np.maximum(flow / flow.sum(), _LEAST_FLOW)
        if (np.abs(jumps @ flow - flow) <= _BALANCE * flow + 1e-200).all():
            break

        def excess(share: Floats, flow: Floats = flow) -> Floats:
            return np.asarray(share - sweep(share * flow, 0.0) / flow + share @ flow)

        residual = sweep(flow, 0.0) / flow - 1
        change, _ = gmres(LinearOperator((size, size), excess, dtype=float), residual, rtol=1e-6, restart=40, maxiter=2)
        flow = flow * np.maximum(1 + change, 1e-3)
    return flow


def _error_bound(jumps: Any, flow: Floats, rounds: int) -> float:
    others = np.arange(len(flow)) != flow.argmax()
    # The second term covers the rounding of the first.
    imbalance = (np.abs(jumps @ flow - flow) + 4e-15 * flow)[others]
    jumps, flow = sparse.csr_array(jumps[others][:, others]), flow[others]
    # Flows that have underflowed count for nothing, and cannot be balanced.
    scale = np.maximum(flow, 1e-190)
    source = 3 * float((imbalance / scale).max()) * scale
    sweep = _sweeper(jumps)
    operator = LinearOperator(jumps.shape, lambda share: share - sweep(share * scale, 0.0) / scale, dtype=float)
    target, shares = sweep(np.zeros(len(flow)), source) / scale, None
    for _ in range(rounds):
        shares, _ = gmres(operator, target, x0=shares, rtol=1e-4, restart=40, maxiter=1)
        bound = sweep(np.maximum(shares, 0.0) * scale, source)
        if (bound * (1 - 1e-14) - jumps @ bound >= imbalance).all():
            return float((bound / scale).max())
    return math.inf
