"""The two tolerances of the project."""

import math
from typing import Literal

import numpy as np

from problems.core.arrays import Floats

Comparison = Literal["<=", ">="]

# Relative. In floating point 0.1 * 0.1 * 0.1 exceeds 1e-3, and a design that lands on its limit meets it.
# It is a shade over 1e-9, and not round, because round inputs give round totals: 1e-4 + 1e-13 would land on the
# tolerance itself, where the last bit of each method's arithmetic would decide.
LIMIT_TOLERANCE = 1.0073e-9

# The relative gap at which a design is called optimal.
OPTIMALITY_GAP = 1e-7


def ceiling(limit: float) -> float:
    """The largest value that still meets an upper limit."""
    return limit + LIMIT_TOLERANCE * abs(limit)


def meets(value: float, sense: Comparison, limit: float) -> bool:
    return bool(value <= ceiling(limit) if sense == "<=" else -value <= ceiling(-limit))


def excess(values: Floats, limits: Floats | float) -> Floats:
    """How far values pass their upper limits, as a share of the limit; exactly 0 where they meet them.

    Args:
        values: The totals of a batch of designs.
        limits: Their upper limits, which broadcast against them.
    """
    size = np.abs(limits)
    over = np.maximum(values - (limits + LIMIT_TOLERANCE * size), 0.0)
    return np.asarray(over / np.where(size > 0, size, 1.0))


def allowed_complement(target: float) -> float:
    """The largest 1 − probability that meets a target. The tolerance is on the smaller of the two."""
    return 1 - target + LIMIT_TOLERANCE * min(target, 1 - target)


def reachable_target(complement: float) -> float:
    """The highest target that a probability of 1 − complement meets: plain subtraction may round it up."""
    target = 1 - complement
    return target if 1 - target >= complement else math.nextafter(target, 0.0)
