"""SciPy's differential evolution as a solver."""

from typing import Literal

import numpy as np
from pydantic import Field

from problems.core.arrays import Floats
from solvers.adapters.cube import Cube
from solvers.contract import Heuristic, SolverOptions
from solvers.search import Search

Strategy = Literal["best1bin", "best1exp", "rand1bin", "rand1exp", "randtobest1bin", "currenttobest1bin"]


class ScipyDe(Heuristic):
    """SciPy's defaults and its rule for constraints. It starts afresh when all of a population score the same."""

    name = "scipy-de"

    class Options(SolverOptions):
        population: int | None = Field(
            None, strict=True, ge=5, le=5000, description="Designs in a generation. By default 15 for each variable."
        )
        strategy: Strategy = Field("best1bin", description="How a trial design is made.")
        crossover_rate: float = Field(
            0.7, strict=True, ge=0, le=1, description="The chance that a variable is crossed."
        )

    options: Options

    def search(self, search: Search) -> None:
        from scipy.optimize import NonlinearConstraint, differential_evolution
        from scipy.stats.qmc import LatinHypercube

        cube, options = Cube(search), self.options
        size = options.population or min(15 * cube.width, 5000)
        while True:
            scores = _Scores(cube, size)
            differential_evolution(
                scores.loss,
                [(0.0, 1.0)] * cube.width,
                constraints=NonlinearConstraint(scores.violation, -np.inf, 0.0),
                strategy=options.strategy,
                recombination=options.crossover_rate,
                init=LatinHypercube(cube.width, rng=search.rng).random(size),
                maxiter=search.budget,
                tol=0,
                polish=False,
                updating="deferred",
                vectorized=True,
                rng=search.rng,
            )


class _Scores:
    """SciPy asks for a design's violation and its loss apart. Recent scores are kept, so both cost one evaluation."""

    def __init__(self, cube: Cube, population: int) -> None:
        self._cube, self._capacity = cube, 3 * population
        self._known: dict[bytes, tuple[float, float]] = {}

    def loss(self, columns: Floats) -> Floats:
        return self._scores(columns)[:, 0]

    def violation(self, columns: Floats) -> Floats:
        found = self._scores(columns)[:, 1]
        return found if columns.ndim == 1 else found[None, :]

    def _scores(self, columns: Floats) -> Floats:
        """A row of loss and violation for each design. SciPy gives the designs as columns, or one as a vector."""
        points = np.atleast_2d(columns.T)
        keys = [point.tobytes() for point in points]
        scores = {key: self._known.pop(key) for key in keys if key in self._known}
        new_rows = [row for row, key in enumerate(keys) if key not in scores]
        if new_rows:
            losses, violations = self._cube.evaluate(points[new_rows])
            for row, loss, violation in zip(new_rows, losses, violations, strict=True):
                scores[keys[row]] = loss, violation
        oldest_first = [*self._known.items(), *scores.items()]
        self._known = dict(oldest_first[-self._capacity :])
        return np.array([scores[key] for key in keys]).reshape(-1, 2)
