"""The steady state of one large irreducible chain."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from problems.arrays import Bools, Floats
from problems.errors import UnsupportedError
from problems.markov.elimination import LEAST_RATE

_DENSE = 600
# Each state's inflow must match its outflow to this share.
_BALANCE = 1e-13
_ROUNDS = 25


def steady_state(rates: Any) -> Floats:
    """`rates` is a sparse matrix with nothing on its diagonal.

    States whose removal adds no transitions go first, in sets, as in GTH. That settles a long thin chain entirely.
    What is left is solved by dense GTH if it is small, and otherwise by iteration.
    """
    removed = []
    while rates.shape[0] > _DENSE and (gone := _removable(rates)).sum() > rates.shape[0] / 20:
        exits = np.maximum(rates[gone].sum(axis=1), LEAST_RATE)
        inward, kept = rates[~gone][:, gone], rates[~gone][:, ~gone]
        rates = kept + inward @ (sparse.diags_array(1 / exits) @ rates[gone][:, ~gone])
        rates = sparse.csr_array(sparse.triu(rates, 1) + sparse.tril(rates, -1))
        removed.append((gone, inward, exits))
    weights = _dense(rates.toarray()) if rates.shape[0] <= _DENSE else _iterate(rates)
    for gone, inward, exits in reversed(removed):
        known, weights = weights / weights.sum(), np.zeros(len(gone))
        weights[~gone], weights[gone] = known, (inward.T @ known) / exits
    return np.asarray(weights / weights.sum())


def _removable(rates: Any) -> Bools:
    """States of few neighbours, no two of them adjacent."""
    size = rates.shape[0]
    source, target = rates.nonzero()
    ins, outs = np.bincount(target, minlength=size), np.bincount(source, minlength=size)
    cheap = ins * outs <= ins + outs
    rank = np.where(cheap, ins * outs + np.random.default_rng(0).random(size), np.inf)
    cheap[np.where(rank[source] > rank[target], source, target)] = False
    return np.asarray(cheap)


def _dense(rates: Floats) -> Floats:
    exits = np.ones(len(rates))
    for state in range(len(rates) - 1, 0, -1):
        exits[state] = max(rates[state, :state].sum(), LEAST_RATE)
        rates[:state, :state] += np.outer(rates[:state, state], rates[state, :state] / exits[state])
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ rates[:state, state] / exits[state]
        weights[: state + 1] /= max(weights[state], 1.0)
    return weights


def _iterate(rates: Any) -> Floats:
    """Symmetric Gauss-Seidel sweeps, which stay positive, with GMRES to carry the slow modes.

    GMRES works on each flow relative to its last estimate, so that rare states converge like common ones.
    """
    exits = np.maximum(rates.sum(axis=1), LEAST_RATE)
    jumps = sparse.csr_array((sparse.diags_array(1 / exits) @ rates).T)
    lower, upper, size = sparse.tril(jumps, format="csr"), sparse.triu(jumps, format="csr"), len(exits)
    forward, backward = (
        splu(sparse.csc_array(sparse.eye_array(size) - part), "NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
        for part in (lower, upper)
    )

    def sweep(flow: Floats) -> Floats:
        return np.asarray(backward.solve(lower @ forward.solve(upper @ flow)))

    flow = np.full(size, 1 / size)
    for _ in range(_ROUNDS):
        for _ in range(6):
            flow = sweep(flow)
            flow = np.maximum(flow / flow.sum(), 1e-250)
        if (np.abs(jumps @ flow - flow) <= _BALANCE * flow + 1e-200).all():
            return np.asarray(flow / exits)

        def excess(share: Floats, flow: Floats = flow) -> Floats:
            return np.asarray(share - sweep(share * flow) / flow + share @ flow)

        residual = sweep(flow) / flow - 1
        change, _ = gmres(LinearOperator((size, size), excess, dtype=float), residual, rtol=1e-6, restart=40, maxiter=2)
        flow = flow * np.maximum(1 + change, 1e-3)
    raise UnsupportedError(f"the steady state of its {size:,} coupled states did not converge")
