"""How many digits a number is shown with, and which way it is rounded."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Literal

#: `down` and `up` keep a design on the safe side of its limits. `typed` keeps what a person could have typed, and
#: rounds what was fitted or converted. `exact` keeps every digit.
Rounding = Literal["nearest", "down", "up", "typed", "exact"]

DIGITS = 3
# Nobody types more significant digits than this.
_MOST_TYPED = 8
# The digits after these are the noise of floating point, as in 0.30000000000000004. They are far below the tolerance
# with which limits are compared.
_TRUSTED = 13
_LEAST_PLAIN_PLACE = -4
_MODES = {"down": ROUND_FLOOR, "up": ROUND_CEILING}


def rounded(value: float, digits: int = DIGITS, rounding: Rounding = "nearest") -> float:
    """A value to so many significant digits. Just below 1 they are the digits of its complement.

    >>> rounded(104.592, rounding="down"), rounded(0.99987654, rounding="up")
    (104.0, 0.999877)
    """
    return float(_decimal(value, digits, rounding, near_one=True))


def is_typed(value: float) -> bool:
    """Whether a number is so short that a person may have typed it."""
    return len(_trusted(value).normalize().as_tuple().digits) <= _MOST_TYPED


def figure(value: float | None, digits: int = DIGITS, rounding: Rounding = "nearest") -> str:
    """A number for a person: 0.0123, 45.6, 12,300 or 2.74e-7."""
    if value is None or not math.isfinite(value):
        return _not_finite(value)
    return _written(_decimal(value, digits, rounding, near_one=False))


def scientific(value: float | None, digits: int = DIGITS, rounding: Rounding = "nearest") -> str:
    """Like `figure`, but with a power of ten for anything under 1: 1e-4, which can be set beside 1e-5 at a glance."""
    if value is None or not math.isfinite(value):
        return _not_finite(value)
    shown = _decimal(value, digits, rounding, near_one=False)
    return f"{shown.normalize():e}" if 0 < abs(shown) < 1 else _written(shown)


def needs_exponent(value: object) -> bool:
    """Whether this is a number so small that `figure` writes it with a power of ten."""
    return isinstance(value, float) and 0 < abs(value) < 10.0**_LEAST_PLAIN_PLACE


def probability_text(value: float | None, digits: int = DIGITS, rounding: Rounding = "nearest") -> str:
    """A probability, which near 1 keeps the digits of its complement, and so reads 1 only if it is 1."""
    if value is None or not math.isfinite(value):
        return _not_finite(value)
    return _written(_decimal(value, digits, rounding, near_one=True))


def percent_text(share: float | None, digits: int = DIGITS, rounding: Rounding = "nearest") -> str:
    """A share as a percentage. It reads 100% only if it is all."""
    if share is None or not math.isfinite(share):
        return _not_finite(share)
    shown = _decimal(share, digits, rounding, near_one=False)
    if shown == 1:
        shown = _decimal(share, 1, rounding, near_one=True)
    return f"{_written(100 * shown)}%"


def _not_finite(value: float | None) -> str:
    return "-" if value is None or math.isnan(value) else f"{value}"


def _trusted(value: float) -> Decimal:
    return Decimal(f"{value:.{_TRUSTED}g}")


def _decimal(value: float, digits: int, rounding: Rounding, near_one: bool) -> Decimal:
    every_digit = Decimal(repr(float(value)))
    if rounding == "exact" or not math.isfinite(value):
        return every_digit
    mode = _MODES.get(rounding, ROUND_HALF_EVEN)
    if near_one and 0.9 < value < 1:
        if rounding == "typed" and len(every_digit.as_tuple().digits) <= _TRUSTED:
            return every_digit
        # One digit of the complement fewer at 0.9xx, which then has as many decimals as 0.8xx.
        first_place = (1 - every_digit).adjusted()
        last_place = first_place - digits + (2 if first_place == -2 and digits > 1 else 1)
        return every_digit.quantize(Decimal(1).scaleb(max(last_place, -17)), mode)
    if rounding == "typed" and is_typed(value):
        return _trusted(value)
    return Context(prec=digits, rounding=mode).create_decimal(_trusted(value) if digits < _TRUSTED else every_digit)


def _written(number: Decimal) -> str:
    if not number:
        return "0"
    number = number.normalize()
    return f"{number:,f}" if _LEAST_PLAIN_PLACE <= number.adjusted() < 12 else f"{number:e}".replace("e+", "e")
