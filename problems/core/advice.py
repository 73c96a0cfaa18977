"""Values to advise for an infeasible study. Each must work when it is typed back in."""

import math
from decimal import ROUND_CEILING, Context, Decimal

from problems.core.schema import LARGEST, LOWEST_TARGET
from problems.core.tolerance import reachable_target

_ROUNDED_UP = Context(prec=12, rounding=ROUND_CEILING)


def advised_limit(needed: float, most: float = LARGEST) -> float | None:
    """An upper limit that this value meets, in 12 digits. None if a study could not state it."""
    if not needed <= most:
        return None
    # Fifteen digits first, so that 0.1 + 0.2 gives 0.3.
    return min(float(_ROUNDED_UP.create_decimal(Decimal(f"{needed:.15g}"))), most)


def advised_target(complement: float) -> float | None:
    """The highest target that a probability of 1 − complement meets. None if a study could not state it."""
    target = min(reachable_target(complement), math.nextafter(1.0, 0.0))
    return target if target >= LOWEST_TARGET else None


def dotted(*parts: str) -> str | None:
    """The key of a limit as `--set` takes it. None where a name holds both kinds of quote."""
    if any('"' in part and "'" in part for part in parts):
        return None
    return ".".join(part if part.isidentifier() else f"'{part}'" if '"' in part else f'"{part}"' for part in parts)
