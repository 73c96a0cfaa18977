"""Expected rewards over time, by uniformisation, whose terms are all positive."""

from typing import Any

import numpy as np
from scipy import sparse, special

from problems.core.arrays import Floats
from problems.core.clock import checkpoint

_DENSE = 200
# Multiplications that a large chain may take: about a second's worth.
_WORK = 6e8
_MOST_JUMPS = 20_000


def rewards_over_time(rates: Any, start: int, rewards: Floats, times: Floats, settled: Floats) -> Floats:
    """One row a time and one column a reward. `settled` holds the long-run rewards.

    A large, stiff chain gives NaN at times that it cannot reach within a fixed amount of work.
    """
    if rates.shape[0] <= _DENSE:
        return np.array([transition_matrices(rates.toarray(), time)[start] @ rewards for time in times.tolist()])
    exits = rates.sum(axis=1)
    pace = 1.05 * float(exits.max()) or 1.0
    jump = sparse.csr_array(rates / pace + sparse.diags_array(1 - exits / pace))
    means = pace * times
    needed = means + 8 * np.sqrt(means) + 30
    state, backward, seen = np.zeros(len(exits)), sparse.csr_array(jump.T), []
    state[start], steady = 1.0, 0
    for _ in range(int(min(needed.max(), _WORK / jump.nnz, _MOST_JUMPS)) + 1):
        checkpoint()
        seen.append(state @ rewards)
        steady = steady + 1 if np.allclose(seen[-1], settled, rtol=1e-9, atol=0) else 0
        if steady == 50:
            break
        state = backward @ state
    counts = np.arange(len(seen))
    chances = np.exp(special.xlogy(counts, means[:, None]) - means[:, None] - special.gammaln(counts + 1))
    values = chances @ np.array(seen) + np.outer(special.gammainc(len(seen), means), settled)
    return np.where(((needed <= len(seen)) | (steady == 50))[:, None], values, np.nan)


def transition_matrices(rates: Floats, time: float) -> Floats:
    """For dense rates between states (the last two axes): a short step's matrix, squared again and again."""
    exits, identity = rates.sum(axis=-1, keepdims=True), np.eye(rates.shape[-1])
    pace = float(exits.max()) or 1.0
    jump, mean = rates / pace + identity * (1 - exits / pace), pace * time
    squarings = max(0, int(np.ceil(np.log2(mean))) + 6) if mean > 0 else 0
    term = total = identity
    for count in range(1, 13):
        term = term @ jump * (mean / 2**squarings / count)
        total = total + term
    for _ in range(squarings):
        total = total / total.sum(axis=-1, keepdims=True)
        total = total @ total
    return np.asarray(total / total.sum(axis=-1, keepdims=True))
