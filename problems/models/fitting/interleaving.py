"""Whether a history of renewals is really several, mixed together.

A part that wears out is renewed at fairly regular gaps. The orders of four such pumps, read as one pump's, have short
and irregular gaps, and become regular again when split by the right label. A label that means nothing, such as the
fitter's name, only skips renewals at random. So the gaps under a label are compared with those under the same
labels shuffled: a permutation test, which assumes no distribution.

Lives that are exponential give no such evidence, since a mixture of Poisson processes is one itself.
"""

import numpy as np

from problems.core.arrays import Floats, Ints

_SHUFFLES = 120
_FEWEST_GAPS = 6


def regularity_score(times: Floats, groups: Ints, labels: Ints, kinds: Ints) -> float:
    """By how many standard deviations the gaps under `labels` are more regular than under shuffled ones.

    Rows are in order of group and time. Labels are shuffled within each group and kind of order, so that a label which
    only marks the planned orders, regular as they are, scores nothing.
    """
    observed = _irregularity(times, groups, labels)
    if observed is None:
        return 0.0
    strata = groups * (int(kinds.max()) + 1) + kinds
    in_strata = np.argsort(strata, kind="stable")
    rng = np.random.default_rng(0)
    shuffled = np.empty_like(labels)
    by_chance = []
    for _ in range(_SHUFFLES):
        shuffled[in_strata] = labels[np.argsort(strata + rng.random(len(strata)))]
        by_chance.append(_irregularity(times, groups, shuffled) or 0.0)
    spread = float(np.std(by_chance))
    return (float(np.mean(by_chance)) - observed) / spread if spread > 1e-9 else 0.0


def _irregularity(times: Floats, groups: Ints, labels: Ints) -> float | None:
    """ln(mean gap) − mean(ln gap) over all histories, which is 0 for equal gaps and 0.58 for exponential ones.

    Its logarithm is returned, since that is nearer to normal. None if there are too few gaps.
    """
    histories = groups * (int(labels.max()) + 1) + labels
    order = np.argsort(histories, kind="stable")
    histories = histories[order]
    within = histories[1:] == histories[:-1]
    gaps = np.diff(times[order])[within]
    _, owner, counts = np.unique(histories[1:][within], return_inverse=True, return_counts=True)
    if len(gaps) - len(counts) < _FEWEST_GAPS or not gaps.any():
        return None
    # Two orders on one day count as very close, and not as infinitely so.
    gaps = gaps + 0.02 * gaps.mean()
    means = np.bincount(owner, gaps) / counts
    return float(np.log(np.mean(np.log(means[owner] / gaps)) + 1e-3))
