"""How a population compares designs that break limits, and notices that it has stopped improving."""

import math

import numpy as np

from problems.core.arrays import Floats, Ints

# A smaller gain is no reason to go on: a fresh start is the better use of the budget.
_PROGRESS = 1e-5


def rank(loss: Floats, violation: Floats, kept: int, feasible_share: float) -> Ints:
    """The rows from best to worst, by loss plus a penalty on violation.

    An optimum usually lies on a limit, and is found sooner from both sides. So the penalty is the least that leaves
    `feasible_share` of the best `kept` rows feasible. It comes from the rows alone, so units do not matter.
    """
    usable = np.isfinite(loss) & np.isfinite(violation)
    feasible, outside = usable & (violation == 0), usable & (violation > 0)
    wanted = max(1, math.ceil(feasible_share * kept))
    if wanted >= kept or np.count_nonzero(feasible) < wanted or not outside.any():
        return np.lexsort((loss, violation, loss == np.inf))
    with np.errstate(all="ignore"):
        # Losses that span many powers of ten trade against limits by their ratios.
        level = np.log(loss) if loss.min() > 0 else loss
        gain = level - np.partition(level[feasible], wanted - 1)[wanted - 1]
        slopes = -gain[outside] / violation[outside]
        slopes = np.sort(slopes[slopes > 0])
        if not slopes.size:
            return np.lexsort((loss, violation, loss == np.inf))
        weight = slopes[max(len(slopes) - 1 - (kept - wanted), 0)]
        score = np.where(outside, gain + weight * violation, np.where(violation > 0, np.inf, gain))
    return np.lexsort((violation, score))


class Patience:
    """Counts the rounds since a population's best design last improved by a share worth having."""

    def __init__(self, rounds: int) -> None:
        self._rounds, self._idle = rounds, 0
        self._violation = self._loss = self._first = math.inf

    def spent(self, loss: Floats, violation: Floats) -> bool:
        """Take in one round's scores, and say whether to start afresh. Never, if `rounds` is 0."""
        least = float(violation.min(initial=math.inf))
        best = float(loss[violation == 0].min(initial=math.inf))
        if self._first == math.inf:
            self._first = best
        # Measured against the gain so far too, lest a large fixed cost make all progress look small.
        scale = min(abs(best), abs(self._first - best)) if math.isfinite(best) else 0.0
        self._idle += 1
        if least * (1 + _PROGRESS) < self._violation or best + _PROGRESS * scale < self._loss:
            self._violation, self._loss, self._idle = min(least, self._violation), min(best, self._loss), 0
        return 0 < self._rounds <= self._idle
