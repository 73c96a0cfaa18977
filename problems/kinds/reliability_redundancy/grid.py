"""Grids of unit reliabilities, which turn the continuous study into an allocation with finitely many options."""

from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.clock import checkpoint
from problems.kinds.reliability_redundancy.model import COST, Model
from problems.methods.allocation.model import Allocation


@dataclass(frozen=True)
class Grid:
    """For each subsystem, one row an option: its count and unit reliability."""

    options: list[Floats]
    allocation: Allocation

    def design(self, picks: Ints) -> tuple[Floats, Floats]:
        chosen = [options[pick] for options, pick in zip(self.options, picks, strict=True)]
        counts, reliability = np.array(chosen).T
        return counts, reliability


def make_grid(model: Model, counts: Floats, paid: Floats, credited: Floats) -> Grid:
    """Options that pay for one unit reliability and are credited with another. The last axis is the subsystem."""
    counts, paid, credited = (part.reshape(-1, model.size) for part in (counts, paid, credited))
    uses = model.uses(counts, paid)
    fails = (1 - credited) ** counts
    options, groups = [], []
    for at in range(model.size):
        checkpoint()
        table = np.column_stack([counts[:, at], paid[:, at], fails[:, at], uses[:, at]])
        fitting = (uses[:, at] <= model.rooms[at] * (1 + 1e-12)).all(axis=1)
        # A subsystem needs an option, even if none fits.
        table = np.unique(table[fitting] if fitting.any() else table[:1], axis=0)
        options.append(table[:, :2])
        groups.append(table[:, 2:])
    return Grid(options, Allocation(model.structure, groups, model.capacities))


def grid_points(model: Model, cells: int) -> tuple[Floats, Floats]:
    """Counts, and unit reliabilities from the poorest to the best affordable. Axes: count, point, subsystem.

    There are `cells + 1` points, whose costs are closest together at the cheap end, where money buys most.
    """
    extra_units = np.arange((model.most_that_fit - model.fewest).max() + 1)
    counts = np.minimum(model.fewest + extra_units[:, None], model.most)
    counts = np.repeat(counts[:, None, :], cells + 1, axis=1)
    if model.cost_is_slack:
        return counts, np.broadcast_to(model.best, counts.shape)
    cheapest = model.costs(counts, model.poorest)
    dearest = np.clip(model.rooms[:, COST] * (1 + 1e-9), cheapest, model.costs(counts, model.best))
    spacing = np.linspace(0, 1, cells + 1)[:, None] ** 2
    points = model.bought(counts, cheapest + (dearest - cheapest) * spacing)
    # A bound needs the ends to enclose every affordable unit, and `bought` rounds down.
    points[:, 0] = model.poorest
    points[:, -1] = np.minimum(np.nextafter(points[:, -1] + 2e-16, 1), model.best)
    return counts, points
