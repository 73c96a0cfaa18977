"""Grids of unit reliabilities: a relaxed one for a bound, and ever finer ones for the linear model."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.clock import checkpoint
from problems.core.contract import Monitor
from problems.core.errors import UnsupportedError
from problems.core.linear import LinearModel
from problems.kinds.reliability_redundancy.model import COST, RESOURCES, VOLUME, WEIGHT, Model
from problems.methods.allocation.linear import allocation_model
from problems.methods.allocation.model import Allocation, hazard
from problems.methods.allocation.solving import allocate
from problems.methods.knapsack.dynamic_programming import Incumbent, solve_knapsack
from problems.methods.knapsack.model import Knapsack

METHOD = "a relaxed grid of unit reliabilities"

_PRICES = 16
_REFINEMENTS = 5
_MOST_OPTIONS = 50_000


@dataclass(frozen=True)
class Grid:
    """For each subsystem, one row an option: its count and unit reliability."""

    options: list[Floats]
    allocation: Allocation

    def design(self, picks: Ints) -> tuple[Floats, Floats]:
        counts, reliability = np.array([own[pick] for own, pick in zip(self.options, picks, strict=True)]).T
        return counts, reliability


def _grid(model: Model, counts: Floats, paid: Floats, credited: Floats, capacities: Floats) -> Grid:
    """Options, one a row, that pay for one unit reliability and are credited with another."""
    uses, fails = model.uses(counts, paid), (1 - credited) ** counts
    options, groups = [], []
    for at in range(model.size):
        checkpoint()
        table = np.column_stack([counts[:, at], paid[:, at], fails[:, at], uses[:, at]])
        fitting = (uses[:, at] <= model.rooms[at] * (1 + 1e-12)).all(axis=1)
        table = np.unique(table[fitting] if fitting.any() else table[:1], axis=0)
        options.append(table[:, :2])
        groups.append(table[:, 2:])
    return Grid(options, Allocation(model.structure, groups, capacities))


def _ladder(model: Model, cells: int) -> tuple[Floats, Floats]:
    """Counts, and reliabilities from the poorest to the best affordable. Axes: count, rung, subsystem."""
    counts = np.minimum(model.fewest + np.arange((model.most_that_fit - model.fewest).max() + 1)[:, None], model.most)
    counts = np.repeat(counts[:, None, :], cells + 1, axis=1)
    low, high = model.costs(counts, model.poorest), model.costs(counts, model.best)
    if model.cost_is_slack:
        return counts, np.broadcast_to(model.best, counts.shape)
    top = np.clip(model.rooms[:, COST] * (1 + 1e-9), low, high)
    rungs = model.bought(counts, low + (top - low) * np.linspace(0, 1, cells + 1)[:, None] ** 2)
    rungs[:, 0], rungs[:, -1] = model.poorest, np.minimum(np.nextafter(rungs[:, -1] + 2e-16, 1), model.best)
    return counts, rungs


class _EnoughError(Exception):
    """The effort allowed for a bound is spent."""


def _incumbents(
    incumbents: Callable[[Callable[[], None]], Iterator[Incumbent]], monitor: Monitor, most_checks: int
) -> Iterator[Incumbent]:
    """Effort is counted in the checks that a method makes, so that a bound does not depend on the machine."""
    checks = count()

    def check() -> None:
        monitor.check()
        if next(checks) > most_checks:
            raise _EnoughError

    with suppress(_EnoughError, UnsupportedError):
        yield from incumbents(check)


def relax(model: Model, monitor: Monitor) -> Iterator[tuple[Floats, Floats]]:
    """Prove a bound, and yield the counts and reliabilities that the relaxation favours.

    Each cell has the cost of its lower end and the reliability of its upper end, so no design beats its own cells.
    """
    if model.structure.is_series and not model.cost_is_slack:
        yield from _price_cost(model, monitor)
        return
    counts, rungs = _ladder(model, 32 if model.size <= 8 else 12)
    flat = (part.reshape(-1, model.size) for part in (counts[:, 1:], rungs[:, :-1], rungs[:, 1:]))
    grid, picks = _grid(model, next(flat), next(flat), next(flat), model.capacities), None
    # With the cost out of the way the grid is the study itself, and a proof is worth the wait.
    effort = 1_000_000 if model.cost_is_slack else 300
    for incumbent in _incumbents(partial(allocate, grid.allocation), monitor, effort):
        picks = incumbent.picks
        if model.cost_is_slack and picks is not None:
            monitor.offer(model.solution(*grid.design(picks)))
        if incumbent.bound >= 0:
            monitor.prove_bound(incumbent.bound, METHOD)
    if picks is not None:
        yield grid.design(picks)


def _price_cost(model: Model, monitor: Monitor) -> Iterator[tuple[Floats, Floats]]:
    """For a series: with a price on cost in place of its limit, each count has one best cell, however fine the grid.

    What is left is a knapsack over the counts. Any price gives a bound, and bisection looks for the best.
    """
    counts, rungs = _ladder(model, int(np.clip(600_000 / model.size / model.most_that_fit.max(), 16, 20_000)))
    hazards, costs = hazard((1 - rungs[:, 1:]) ** counts[:, 1:]), model.costs(counts[:, 1:], rungs[:, :-1])
    counts, blocks, budget = counts[:, 0], np.arange(model.size), model.capacities[COST]
    held = [resource for resource in (VOLUME, WEIGHT) if math.isfinite(model.limits[resource])]
    uses = model.uses(counts, model.poorest)[..., held]
    low, high, designs = -120.0, 12.0, []
    for _ in range(_PRICES):
        middle = (low + high) / 2
        price = math.exp(middle) / budget
        priced = hazards + price * costs
        cells, least = priced.argmin(axis=1), priced.min(axis=1)
        knapsack = Knapsack([np.column_stack([least[:, at], uses[:, at]]) for at in blocks], model.capacities[held])
        picks = None
        for incumbent in _incumbents(partial(solve_knapsack, knapsack), monitor, 100 + 10 * model.size):
            picks = incumbent.picks
            # The margin covers the rounding of a difference.
            if (bound := incumbent.bound * (1 - 1e-9) - price * budget) > 0:
                monitor.prove_bound(-math.expm1(-bound), METHOD)
        if picks is None:
            break
        chosen = picks, cells[picks, blocks], blocks
        designs.append((counts[picks, blocks], rungs[chosen]))
        low, high = (middle, high) if costs[chosen].sum() > budget else (low, middle)
    yield from {design[0].tobytes(): design for design in designs[-6:] if model.fits(design[0])}.values()


class Refinement:
    """Linear models: first of every count on a coarse grid, then of finer grids around the best design so far."""

    def __init__(self, model: Model) -> None:
        self.model, self._round, self._loss = model, 0, math.inf
        self._best = model.fewest, model.poorest

    def first(self) -> LinearModel:
        model = self.model
        # The more subsystems share the budget, the finer the grid should be, as far as the solver can take it.
        affordable = _MOST_OPTIONS // int((model.most_that_fit - model.fewest + 1).sum())
        cells = max(min(max(24, 3 * model.size), affordable), 4) if model.structure.is_series else 14
        counts, rungs = _ladder(model, cells)
        return self._linear(counts, rungs)

    def _finer(self) -> LinearModel | None:
        model, (counts, reliability) = self.model, self._best
        self._round += 1
        if self._round > _REFINEMENTS or math.isinf(self._loss) or model.cost_is_slack:
            return None
        side = 10 if model.structure.is_series else 4
        steps = np.linspace(-1, 1, 2 * side + 1)[:, None] * 0.5**self._round
        costs = model.costs(counts, reliability) * np.exp(steps)
        near = np.clip(counts + np.array([0, -1, 1])[:, None, None] + 0 * costs, model.fewest, model.most)
        near = near if self._round <= 2 or model.structure.is_series else near[:1]
        rungs = model.bought(near, costs)
        rungs[0, side] = reliability
        return self._linear(near, rungs)

    def _linear(self, counts: Floats, rungs: Floats) -> LinearModel:
        model, rungs = self.model, rungs.reshape(-1, self.model.size)
        counts = counts.reshape(rungs.shape)
        # Options that differ from the poorest by less than the solver's tolerance make it fail.
        rungs = np.where(-np.log(rungs) > -np.log(model.poorest) * (1 - 1e-5), model.poorest, rungs)
        grid = _grid(model, counts, rungs, rungs, model.capacities)
        linear = allocation_model(grid.allocation, lambda p: model.solution(*grid.design(p)), model.names, RESOURCES)
        add_tangents = linear.refine

        def refine(values: Floats | None) -> LinearModel | None:
            if values is not None:
                found = linear.decode(values)
                design = np.array([*found["counts"].values()], dtype=float), np.array([*found["reliability"].values()])
                if (loss := float(model.unreliability(*design))) < self._loss:
                    self._loss, self._best = loss, design
                promised = linear.to_loss(linear.offset + float(np.dot(linear.costs, values)))
                if add_tangents and promised < self._loss * (1 - 0.02 * 0.5**self._round) and add_tangents(values):
                    return linear
            return self._finer()

        linear.fidelity, linear.refine = "restriction", refine
        return linear
