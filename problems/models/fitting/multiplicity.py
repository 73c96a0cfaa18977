"""Judging many tests at once."""

from collections.abc import Sequence


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given.

    Rejecting where the adjusted value is below 5% keeps the chance of any false finding below 5%.
    """
    adjusted, floor = [1.0] * len(p_values), 0.0
    for step, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = floor = min(1.0, max(floor, (len(p_values) - step) * p_values[index]))
    return adjusted
