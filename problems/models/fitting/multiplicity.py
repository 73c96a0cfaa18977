"""Judging many tests at once, by the method of Holm (1979).

Of n p-values, the smallest is multiplied by n, the next by n − 1, and so on, and none may fall below the one before.
This holds however the tests depend on each other.
"""

from collections.abc import Sequence


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given.

    Rejecting where the adjusted value is below 5% keeps the chance of any false finding below 5%.
    """
    count = len(p_values)
    smallest_first = sorted(range(count), key=lambda index: p_values[index])
    adjusted = [1.0] * count
    floor = 0.0
    for step, index in enumerate(smallest_first):
        floor = min(1.0, max(floor, (count - step) * p_values[index]))
        adjusted[index] = floor
    return adjusted
