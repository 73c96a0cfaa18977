"""Intervals that a planner would write down: "every 15 weeks" for 104.592 days.

A shorter interval meets every limit that a longer one does, since reliability never rises with age. So an interval
with a limit is only ever rounded down. One without may be rounded up, but not past the last age at which its life is
believed. Each rounded interval is priced, and is given more digits if it changes the component's objective too much.
"""

from collections.abc import Callable

import numpy as np

from problems.core.arrays import Bools, Floats
from problems.core.units import Units, duration_unit

# Significant digits, and the share by which they may change what a component costs.
_ATTEMPTS = ((2, 0.005), (3, 0.01), (4, 0.01), (6, 0.01))
# On a flat cost curve, two digits could move an interval by a tenth unnoticed.
_FURTHEST = 0.03


def rounded_intervals(
    intervals: Floats, wanted: Bools, longest: Floats, costs: Floats, cost_of: Callable[[Floats], Floats], units: Units
) -> Floats:
    """The intervals, with those `wanted` rounded in the unit in which each is shown.

    Args:
        intervals: One for each component.
        wanted: Which to round. They must be finite.
        longest: The most that each may be rounded up to.
        costs: What each component adds to the objective at its interval.
        cost_of: The same at other intervals.
        units: The study's units.
    """
    rounded, rows = intervals.copy(), np.flatnonzero(wanted)
    unit_lengths = np.ones(len(intervals))
    unit_lengths[rows] = [units.length_of(duration_unit(interval, units)) for interval in intervals[rows].tolist()]
    for digits, allowance in _ATTEMPTS:
        if not len(rows):
            break
        below, nearest = _below_and_nearest(intervals[rows], unit_lengths[rows], digits)
        trial = intervals.copy()
        trial[rows] = np.where(nearest <= longest[rows], nearest, below)
        with np.errstate(invalid="ignore"):
            is_as_cheap = np.abs(cost_of(trial)[rows] - costs[rows]) <= allowance * np.abs(costs[rows])
        is_good = is_as_cheap & (np.abs(trial[rows] / intervals[rows] - 1) <= _FURTHEST)
        rounded[rows[is_good]] = trial[rows[is_good]]
        rows = rows[~is_good]
    return rounded


def _below_and_nearest(intervals: Floats, unit_lengths: Floats, digits: int) -> tuple[Floats, Floats]:
    counts = intervals / unit_lengths
    decimals = digits - 1 - np.floor(np.log10(counts))
    # Powers of ten above 1 are exact and those below are not, so divide by 10 in place of multiplying by 0.1.
    finer, coarser = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    steps = counts * finer / coarser
    # A round interval may have come out of the arithmetic a last bit short.
    below = np.floor(steps * (1 + 1e-14))
    return below * coarser * unit_lengths / finer, np.round(steps) * coarser * unit_lengths / finer


def are_typed(intervals: Floats) -> Bools:
    """Which finite intervals have so few digits that a person chose them."""
    _, short = _below_and_nearest(intervals, np.ones(len(intervals)), 8)
    return np.isclose(short, intervals, rtol=1e-14, atol=0)
