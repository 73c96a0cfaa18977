"""Bounds on the unreliability of a `reliability-redundancy` study, from a relaxed grid.

Each subsystem's range of unit reliabilities is cut into cells. A cell is given the cost of its lower end and the
reliability of its upper end. Every real design lies in some cells, which cost no more and are no less reliable, so the
best choice of cells is at least as good as any design. That choice is an allocation, whose bounds hold here too.

A series affords a far finer grid, by Lagrangian relaxation of the cost limit. Its hazard H = −ln R is a sum over the
subsystems, and for any price λ ≥ 0, a design within the budget has

    H ≥ H + λ (cost − budget) ≥ min (H + λ cost) − λ budget.

In that minimum each count has one best cell, however many there are. What is left is a knapsack over the counts, under
the limits on volume and weight.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np

from problems.core.arrays import Floats
from problems.core.contract import Monitor
from problems.core.errors import UnsupportedError
from problems.kinds.reliability_redundancy.grid import grid_points, make_grid
from problems.kinds.reliability_redundancy.model import COST, VOLUME, WEIGHT, Model
from problems.methods.allocation.model import hazard
from problems.methods.allocation.solving import allocate
from problems.methods.knapsack.dynamic_programming import Incumbent, solve_knapsack
from problems.methods.knapsack.model import Knapsack

METHOD = "a relaxed grid of unit reliabilities"

_PRICES = 16


class _EffortSpentError(Exception):
    """The effort allowed for a bound is spent."""


def _within_effort(
    method: Callable[[Callable[[], None]], Iterator[Incumbent]], monitor: Monitor, most_checks: int
) -> Iterator[Incumbent]:
    """Effort is counted in the checks that a method makes, so that a bound does not depend on the machine."""
    checks = count()

    def check() -> None:
        monitor.check()
        if next(checks) > most_checks:
            raise _EffortSpentError

    with suppress(_EffortSpentError, UnsupportedError):
        yield from method(check)


def relax(model: Model, monitor: Monitor) -> Iterator[tuple[Floats, Floats]]:
    """Prove a bound, and yield the counts and reliabilities that the relaxation favours."""
    if model.structure.is_series and not model.cost_is_slack:
        yield from _lagrangian(model, monitor)
        return
    counts, points = grid_points(model, 32 if model.size <= 8 else 12)
    grid = make_grid(model, counts[:, 1:], paid=points[:, :-1], credited=points[:, 1:])
    # With the cost out of the way the grid is the study itself, and a proof is worth the wait.
    effort = 1_000_000 if model.cost_is_slack else 300
    picks = None
    for incumbent in _within_effort(partial(allocate, grid.allocation), monitor, effort):
        picks = incumbent.picks
        if model.cost_is_slack and picks is not None:
            monitor.offer(model.solution(*grid.design(picks)))
        if incumbent.bound >= 0:
            monitor.prove_bound(incumbent.bound, METHOD)
    if picks is not None:
        yield grid.design(picks)


def _lagrangian(model: Model, monitor: Monitor) -> Iterator[tuple[Floats, Floats]]:
    """Every price gives a bound. The best is where spending crosses the budget, and bisection closes in on that."""
    cell_count = int(np.clip(600_000 / model.size / model.most_that_fit.max(), 16, 20_000))
    counts, points = grid_points(model, cell_count)
    hazards = hazard((1 - points[:, 1:]) ** counts[:, 1:])
    costs = model.costs(counts[:, 1:], points[:, :-1])
    counts = counts[:, 0]
    blocks = np.arange(model.size)
    budget = model.capacities[COST]
    limited = [resource for resource in (VOLUME, WEIGHT) if math.isfinite(model.limits[resource])]
    uses = model.uses(counts, model.poorest)[..., limited]

    designs = []
    # These bracket ln(price × budget).
    low, high = -120.0, 12.0
    for _ in range(_PRICES):
        middle = (low + high) / 2
        price = math.exp(middle) / budget
        priced = hazards + price * costs
        best_cells, least = priced.argmin(axis=1), priced.min(axis=1)
        groups = [np.column_stack([least[:, at], uses[:, at]]) for at in blocks]
        knapsack = Knapsack(groups, model.capacities[limited])
        picks = None
        for incumbent in _within_effort(partial(solve_knapsack, knapsack), monitor, 100 + 10 * model.size):
            picks = incumbent.picks
            # The margin covers the rounding of a difference.
            least_hazard = incumbent.bound * (1 - 1e-9) - price * budget
            if least_hazard > 0:
                monitor.prove_bound(-math.expm1(-least_hazard), METHOD)
        if picks is None:
            break
        chosen = picks, best_cells[picks, blocks], blocks
        designs.append((counts[picks, blocks], points[chosen]))
        if costs[chosen].sum() > budget:
            low = middle
        else:
            high = middle

    # The last prices are the nearest to the best. One design for each vector of counts is enough.
    by_counts = {units.tobytes(): (units, reliability) for units, reliability in designs[-6:] if model.fits(units)}
    yield from by_counts.values()
