"""Statistics of gaps. A smaller gap is better, and that of a run without a feasible design is infinite."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from problems.models.fitting.multiplicity import holm as holm

SIGNIFICANCE = 0.05
_MAX_SPLITS = 1000


@dataclass(frozen=True)
class Friedman:
    """The mean rank of each setting, and the test that they differ. `p` is None if there is nothing to test."""

    mean_ranks: list[float]
    studies: int
    test: str | None = None
    statistic: float | None = None
    p: float | None = None


def quantile(values: Sequence[float], share: float) -> float:
    """NumPy's default quantile, except that infinite values do not turn it into NaN."""
    ordered, place = sorted(values), share * (len(values) - 1)
    low, high = ordered[math.floor(place)], ordered[math.ceil(place)]
    return low if low == high else low + (high - low) * (place % 1)


def levels(gaps: Sequence[float], tolerance: float) -> list[int]:
    """The gaps as 0, 1, 2... in order of size. Those within the tolerance of a level's smallest gap are tied."""
    level_of: dict[float, int] = {}
    level, smallest = -1, -math.inf
    for gap in sorted(set(gaps)):
        if gap - smallest > tolerance:
            level, smallest = level + 1, gap
        level_of[gap] = level
    return [level_of[gap] for gap in gaps]


def mann_whitney(first: Sequence[float], second: Sequence[float], tolerance: float = 0.0) -> tuple[float, float]:
    """U, the number of pairs in which `first` has the smaller gap (a tie counts half), and the two-sided p."""
    pooled = levels([*first, *second], tolerance)
    return _mann_whitney(tuple(sorted(pooled[: len(first)])), tuple(sorted(pooled[len(first) :])))


@lru_cache(maxsize=4096)
def _mann_whitney(first: tuple[int, ...], second: tuple[int, ...]) -> tuple[float, float]:
    distinct, size = len({*first, *second}), len(first) + len(second)
    if distinct == 1:
        return len(first) * len(second) / 2, 1.0
    from scipy import stats

    result = stats.mannwhitneyu(second, first)
    p = result.pvalue
    # With ties SciPy takes the normal approximation, which finds three runs against three significant.
    if distinct < size and math.comb(size, len(first)) <= _MAX_SPLITS:
        # The exact test: the first sample's rank sum, among those of every way to split the runs in two.
        ranks = stats.rankdata([*first, *second])
        splits = list(combinations(range(size), len(first)))
        rank_sums = ranks[splits].sum(axis=1)
        observed = ranks[: len(first)].sum()
        p = min(1.0, 2 * min(np.mean(rank_sums <= observed), np.mean(rank_sums >= observed)))
    return float(result.statistic), float(p)


def effect_size(a12: float) -> str:
    """The usual word for Vargha and Delaney's A."""
    size = round(max(a12, 1 - a12), 12)
    for least, word in ((0.71, "large"), (0.64, "medium"), (0.56, "small")):
        if size >= least:
            return word
    return "negligible"


def friedman(scores: Sequence[Sequence[float]]) -> Friedman:
    """Rank the settings (columns) within each study (row). For two settings the test is the exact sign test."""
    if not scores:
        return Friedman([], 0)
    from scipy import stats

    ranks = stats.rankdata(scores, axis=1)
    means = ranks.mean(axis=0).tolist()
    studies, settings = ranks.shape
    if studies < 2 or settings < 2:
        return Friedman(means, studies)
    if settings == 2:
        wins, losses = int(np.sum(ranks[:, 0] == 1)), int(np.sum(ranks[:, 0] == 2))
        p = float(stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0
        return Friedman(means, studies, "sign test", wins, p)
    if np.ptp(means) == 0:
        return Friedman(means, studies, "Friedman test", 0.0, 1.0)
    result = stats.friedmanchisquare(*ranks.T)
    return Friedman(means, studies, "Friedman test", float(result.statistic), float(result.pvalue))
