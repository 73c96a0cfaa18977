"""A linear model's rows, scaled as every back end is given them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from problems.core.linear import LinearModel, LinearRow


def scaled_rows(model: LinearModel, check: Callable[[], None]) -> Iterator[tuple[int, LinearRow]]:
    """Each row that limits anything, with its number, divided by its right-hand side.

    A solver's tolerances are absolute, and this makes them relative to each limit.
    """
    for index, row in enumerate(model.rows):
        check()
        sides = [abs(side) for side in (row.low, row.high) if math.isfinite(side)]
        if not sides:
            continue
        largest = float(np.abs(row.coefficients).max(initial=0.0))
        # A right-hand side that is 0, or next to nothing beside the coefficients, cannot set the scale.
        unit = max(sides) if max(sides) > 1e-9 * largest else largest or 1.0
        yield index, replace(row, coefficients=row.coefficients / unit, low=row.low / unit, high=row.high / unit)
