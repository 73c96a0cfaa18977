"""Rounding for a safety document: no figure looks safer than it is, or seems to lie in another SIL band.

PFDs, PFHs, frequencies and required risk reductions go up. Limits, margins and achieved risk reductions go down.
Every band ends at a power of ten, so a figure that would land on one by rounding gets more digits.
"""

import math
from collections.abc import Callable, Sequence

from problems.core.digits import DIGITS, Rounding, figure, needs_exponent, rounded, scientific
from problems.core.forms import Entry, Scientific
from problems.core.tolerance import LIMIT_TOLERANCE, meets

#: Enough to tell a figure from a limit that it misses by more than the tolerance.
MOST_DIGITS = 13
# A figure of so few digits was typed, or is a product of typed ones, and an assessor expects to see it unchanged.
_KEPT_DIGITS = 4
# More digits than these help nobody to check a sum by hand.
_CHECKED_DIGITS = range(DIGITS, 8)


def up(value: float, digits: int = DIGITS) -> float:
    return _within_band(value, digits, "up")


def down(value: float, digits: int = DIGITS) -> float:
    return _within_band(value, digits, "down")


def written(value: float) -> str:
    """A figure that is already rounded."""
    return figure(value, rounding="exact")


def written_frequency(value: float) -> str:
    """A mitigated or tolerable frequency that is already rounded. It is read by its power of ten."""
    return scientific(value, rounding="exact")


def in_one_notation(entries: Sequence[Entry]) -> list[Entry]:
    """The entries of a row or a column, all with a power of ten if one needs it."""
    if not any(map(needs_exponent, entries)):
        return list(entries)
    return [Scientific(entry) if isinstance(entry, float) else entry for entry in entries]


def _within_band(value: float, digits: int, rounding: Rounding) -> float:
    short = float(f"{value:.{_KEPT_DIGITS}g}")
    if math.isclose(value, short, rel_tol=LIMIT_TOLERANCE):
        return short
    shown = rounded(value, digits, rounding)
    while digits < MOST_DIGITS and _is_on_a_boundary(shown):
        digits += 1
        shown = rounded(value, digits, rounding)
    return shown


def _is_on_a_boundary(value: float) -> bool:
    return math.isclose(value, 10.0 ** round(math.log10(value)), rel_tol=LIMIT_TOLERANCE)


def against(need: float, allowance: float) -> tuple[float, float]:
    """A frequency and its limit, or a required and an achieved risk reduction: the first up and the second down.

    If the first is within the second, they get as many digits as it takes to show that.
    """
    if not meets(need, "<=", allowance):
        return up(need), down(allowance)
    for digits in _CHECKED_DIGITS:
        shown = up(need, digits), down(allowance, digits)
        if shown[0] <= shown[1]:
            return shown
    # They are equal, as far as anyone will read.
    return shown[1], shown[1]


def terms_of(result: float, terms: Sequence[float], combine: Callable[[Sequence[float]], float]) -> list[float]:
    """Factors or summands rounded up, with the fewest digits at which they still give the `result` as it is printed."""
    for digits in _CHECKED_DIGITS:
        shown = [up(term, digits) for term in terms]
        if meets(combine(shown), "<=", result):
            break
    return shown
