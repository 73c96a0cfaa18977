"""Cold standby: the chance that 1, 2, 3... lives in turn are all spent within the mission.

A spare does not age while it waits, so n units are spent by time t with the chance P(T₁ + ... + Tₙ ≤ t): the n-fold
convolution of the life distribution.

A sum of exponential or gamma lives is a gamma life, so those have closed forms. Any other is moved onto a lattice in a
way that keeps its mean within each cell, which leaves an error of order step² even where the density is infinite at 0.
The step is halved until two successive Richardson extrapolations agree. That estimates the error and does not bound it.
The convolutions are direct sums of positive terms, since an FFT would drown a small probability in rounding.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from problems.core.arrays import Floats
from problems.models.lives.life_row import LifeRow
from problems.models.lives.lives import Lives

# A value is taken once halving the step moves it by less than this share, or by less than _NEGLIGIBLE.
_SETTLED = 1e-6
_NEGLIGIBLE = 1e-40
_CELLS = tuple(2**power for power in range(7, 16))
# Multiplications on one lattice: a few seconds.
_MOST_WORK = 2e10


class UnresolvedError(ArithmeticError):
    """The finest lattice does not reach the stated accuracy."""


def exhaustion(component: LifeRow, time: float, running: int, most: int, constant_rate: float | None = None) -> Floats:
    """Entry j is the chance of more than j failures by `time`, for j below `most`.

    `running` units work at once, which must be 1 unless the life is exponential, and so has a `constant_rate`.
    """
    failures = np.arange(1, most + 1)
    if constant_rate is not None:
        return np.asarray(special.gammainc(failures, running * constant_rate * time))
    lives = Lives.of([component])
    if component.distribution == "gamma":
        return np.asarray(special.gammainc(failures * lives.shape, time / lives.scale))
    # Plain numbers, so that they can key the cache.
    shape_or_mu, scale_or_sigma = lives.parameters[0].tolist()
    life = (int(lives.family[0]), shape_or_mu, scale_or_sigma)
    location = float(lives.location[0])
    if location <= 0:
        return np.array(_convolved((*life, location), time, 1, most))
    # Each life starts with a stretch free of failures, which only shortens the mission.
    spent = np.zeros(most)
    for count in range(1, most + 1):
        left = time - count * location
        if left <= 0:
            break
        if component.shape in (None, 1):
            spent[count - 1] = special.gammainc(count, left / lives.scale[0])
        else:
            spent[count - 1] = _convolved((*life, 0.0), left, count, count)[0]
        if spent[count - 1] < _NEGLIGIBLE:
            spent[count:] = spent[count - 1]
            break
    return spent


@lru_cache(maxsize=4096)
def _convolved(life: tuple[int, float, float, float], time: float, fewest: int, most: int) -> tuple[float, ...]:
    """P(n lives sum to at most `time`) for n from `fewest` to `most`. Each value settles apart from the others."""
    family, *parameters, location = life
    lives = Lives(np.array([family]), np.array([parameters]), np.array([location]))
    # Indexed by the number of lives. NaN marks a value that has yet to settle.
    settled = np.full(most + 1, np.nan)
    settled[:fewest] = 1.0
    settled[1] = lives.unreliability(time)[0]
    coarse = estimate = np.full(most + 1, np.nan)
    for cells in _CELLS:
        pending = np.flatnonzero(np.isnan(settled))
        if not pending.size:
            break
        size = int(pending[-1]) + 1
        if size * cells**2 > _MOST_WORK:
            break
        fine = _on_lattice(lives, time, cells, size - 1)
        refined = fine + (fine - coarse[:size]) / 3  # Richardson's extrapolation
        close = np.abs(refined - estimate[:size]) <= _SETTLED * refined + _NEGLIGIBLE
        close &= np.isnan(settled[:size])
        settled[:size][close] = refined[close].clip(0.0, 1.0)
        coarse, estimate = fine, refined
    if np.isnan(settled).any():
        count = int(np.isnan(settled).argmax())
        raise UnresolvedError(f"cold standby of {count} units with this life cannot be computed to the stated accuracy")
    # More lives cannot be spent sooner, whatever the rounding.
    return tuple(np.minimum.accumulate(settled)[fewest:].tolist())


def _on_lattice(lives: Lives, time: float, cells: int, most: int) -> Floats:
    """Entry n approximates P(n lives sum to at most `time`)."""
    # Sharing the probability of each cell between its two ends, so as to keep its mean, gives these differences.
    masses = np.diff(_mean_unreliability(lives, time / cells, cells + 1), prepend=0.0).clip(min=0.0)
    # Products of the tiniest masses would be subnormal numbers, which are very slow.
    masses[masses < 1e-150] = 0.0
    spent = np.ones(most + 1)
    total = np.eye(1, cells + 1)[0]
    support = masses[: np.flatnonzero(masses).max(initial=0) + 1]
    for count in range(1, most + 1):
        total = np.convolve(total, support)[: cells + 1] if count > 1 else masses
        total[total < 1e-150] = 0.0
        # The last node is the end of the mission, so half of its mass lies beyond.
        spent[count:] = total[:-1].sum() + total[-1] / 2
        if spent[count] < _NEGLIGIBLE * 1e-3:
            break
    return spent


def _mean_unreliability(lives: Lives, step: float, cells: int) -> Floats:
    """The mean of F over each cell. The first is cut ever finer towards 0, where F may be steep."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    halves = 0.5 ** np.arange(1, 51)
    # Gauss-Legendre quadrature on each piece, measured in steps.
    starts = np.append(halves, np.arange(1, cells))
    widths = np.append(halves, np.ones(cells - 1))
    times = step * (starts[:, None] + widths[:, None] * (nodes + 1) / 2)
    areas = lives.unreliability(times[..., None])[..., 0] @ weights / 2 * widths
    return np.append(areas[: len(halves)].sum(), areas[len(halves) :])
