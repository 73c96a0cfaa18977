"""Linear models of a `reliability-redundancy` study, on ever finer grids of unit reliabilities.

Every option on a grid is a real design, but the best design may lie between the points. So each model is a
restriction: it finds designs and proves nothing.
"""

import math

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Solution
from problems.core.linear import LinearModel
from problems.kinds.reliability_redundancy.grid import grid_points, make_grid
from problems.kinds.reliability_redundancy.model import RESOURCES, Model
from problems.methods.allocation.linear import allocation_model

_REFINEMENTS = 5
_MOST_OPTIONS = 50_000


class Refinement:
    """Linear models: first of every count on a coarse grid, then of finer grids around the best design so far."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._round = 0
        self._loss = math.inf
        self._best = model.fewest, model.poorest

    def first(self) -> LinearModel:
        model = self.model
        cells = 14
        if model.structure.is_series:
            # The more subsystems share the budget, the finer the grid should be, as far as the solver can take it.
            wanted = max(24, 3 * model.size)
            affordable = _MOST_OPTIONS // int((model.most_that_fit - model.fewest + 1).sum())
            cells = max(min(wanted, affordable), 4)
        return self._linear(*grid_points(model, cells))

    def _finer(self) -> LinearModel | None:
        """Costs around the best design's, over a range that halves each round, with one unit more or fewer."""
        model = self.model
        counts, reliability = self._best
        self._round += 1
        if self._round > _REFINEMENTS or math.isinf(self._loss) or model.cost_is_slack:
            return None
        each_side = 10 if model.structure.is_series else 4
        log_steps = np.linspace(-1, 1, 2 * each_side + 1)[:, None] * 0.5**self._round
        costs = model.costs(counts, reliability) * np.exp(log_steps)
        changes = [0, -1, 1] if self._round <= 2 or model.structure.is_series else [0]
        # Axes: change of count, point, subsystem.
        near = np.broadcast_to(counts, costs.shape) + np.array(changes)[:, None, None]
        near = np.clip(near, model.fewest, model.most)
        points = model.bought(near, costs)
        # The best design stays on the grid to its last digit.
        points[0, each_side] = reliability
        return self._linear(near, points)

    def _linear(self, counts: Floats, points: Floats) -> LinearModel:
        model = self.model
        # Options that differ from the poorest by less than the solver's tolerance make it fail.
        nearly_poorest = -np.log(points) > -np.log(model.poorest) * (1 - 1e-5)
        points = np.where(nearly_poorest, model.poorest, points)
        grid = make_grid(model, counts, paid=points, credited=points)
        linear = allocation_model(
            grid.allocation, lambda picks: model.solution(*grid.design(picks)), model.names, RESOURCES
        )
        add_tangents = linear.refine

        def refine(values: Floats | None) -> LinearModel | None:
            """Stay on this grid while its tangents promise much more than has been found."""
            if values is None:
                return self._finer()
            self._keep_if_best(linear.decode(values))
            promised = linear.to_loss(linear.offset + float(np.dot(linear.costs, values)))
            promises_more = promised < self._loss * (1 - 0.02 * 0.5**self._round)
            if add_tangents and promises_more and add_tangents(values):
                return linear
            return self._finer()

        linear.fidelity = "restriction"
        linear.refine = refine
        return linear

    def _keep_if_best(self, solution: Solution) -> None:
        counts = np.array(list(solution["counts"].values()), dtype=float)
        reliability = np.array(list(solution["reliability"].values()))
        loss = float(self.model.unreliability(counts, reliability))
        if loss < self._loss:
            self._loss = loss
            self._best = counts, reliability
