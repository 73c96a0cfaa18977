"""The share failed by each age, estimated with no model: the points of a probability plot."""

import numpy as np

from problems.core.arrays import Floats
from problems.models.fitting.lifetimes import Lifetimes

# The iteration converges slowly, but by then it moves less than a plot can show.
_ITERATIONS = 1500


def plotting_points(lives: Lifetimes, most: int = 50_000) -> tuple[str, list[dict[str, float]]]:
    """The estimator's name, and its `unreliability` at each `time` where it steps up.

    At a known failure time, `plotting_position` is the middle of the step, so that the last failure can be drawn.
    Beyond `most` points, an even selection is returned.
    """
    if not lives.failures:
        return "kaplan-meier", []
    timed = bool(lives.exact[lives.failed].all())
    times, failed = _kaplan_meier(lives) if timed else _turnbull(lives)
    steps = np.diff(failed, prepend=0.0)
    positions = np.where(np.isin(times, lives.lower[lives.exact]), failed - steps / 2, failed)
    rows = np.column_stack([times, failed, positions])[np.isfinite(times) & (steps > (0 if timed else 1e-9))]
    if len(rows) > most:
        rows = rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]
    keys = ("time", "unreliability", "plotting_position")
    return "kaplan-meier" if timed else "turnbull", [dict(zip(keys, row, strict=True)) for row in rows.tolist()]


def _kaplan_meier(lives: Lifetimes) -> tuple[Floats, Floats]:
    times, place = np.unique(lives.upper[lives.failed], return_inverse=True)

    def before(ages: Floats) -> Floats:
        return np.cumsum(np.bincount(np.searchsorted(times, ages, "right"), lives.count, len(times) + 1), dtype=float)[
            :-1
        ]

    at_risk = before(lives.entry) - before(lives.lower)
    return times, 1 - np.cumprod(1 - np.bincount(place, lives.count[lives.failed]) / at_risk)


def _turnbull(lives: Lifetimes) -> tuple[Floats, Floats]:
    """Self-consistent chances of failing in each stretch, as hazards so that late entry needs no special care."""
    opens = np.where(lives.exact, np.nextafter(lives.lower, 0), lives.lower)
    closes = np.unique(np.append(lives.upper, lives.entry[lives.entry > 0]))
    # Only a stretch from an opening bound to the next closing one can hold any chance.
    times = closes[np.unique(np.searchsorted(closes, opens, "right"))]
    first, stop, entered = (np.searchsorted(times, ages, "right") for ages in (opens, lives.upper, lives.entry))
    size = len(times)
    waiting = np.cumsum(np.bincount(entered, lives.count, size + 1))[:-1]
    chances = np.full(size, 1 / size)
    for _ in range(_ITERATIONS):
        surviving = np.append(np.cumsum(chances[::-1])[::-1], 0.0)
        weights = lives.count / np.maximum(surviving[first] - surviving[stop], 1e-14 * surviving[first] + 1e-290)
        covering = np.cumsum(np.bincount(first, weights, size + 1) - np.bincount(stop, weights, size + 1))[:-1]
        failures = chances * np.maximum(covering, 0)
        at_risk = waiting - np.cumsum(failures) + failures
        hazards = np.minimum(failures / np.maximum(at_risk, 1e-290), 1 - 1e-12)
        chances, earlier = hazards * np.append(1.0, np.cumprod(1 - hazards)[:-1]), chances
        if np.abs(chances - earlier).max() < 1e-10:
            break
    return times, np.minimum(np.cumsum(chances).round(10), 1.0)
