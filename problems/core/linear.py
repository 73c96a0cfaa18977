"""A mixed-integer linear formulation, stated without any solver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.clock import checkpoint


@dataclass(frozen=True)
class LinearRow:
    name: str
    columns: Ints
    coefficients: Floats
    low: float
    high: float


@dataclass
class LinearModel:
    """Minimise `offset` + cost · x over variables that are at least 0.

    `fidelity` decides what a solver may conclude. The optimum of an `exact` model or a `relaxation` bounds the
    study, and if it has no solution neither has the study. A `restriction` (a grid, say) only yields designs.

    `decode` turns the variables' values into a solution. `to_loss` turns an objective value into the problem's
    loss, and must not decrease. `magnitude` is a rough size of the optimum, which saves a solve when it is far from
    the size of the costs. `refine` is given the optimal values (None if there are none) and returns the next model
    to solve, with more cuts or a finer grid, or None when done. `binaries_decide` says that `decode` reads the binary
    variables alone, so that a design which passes the solver's tolerance but not the study's can be cut off.
    """

    fidelity: Literal["exact", "relaxation", "restriction"]
    decode: Callable[[Floats], Solution]
    to_loss: Callable[[float], float] = float
    offset: float = 0.0
    magnitude: float | None = None
    refine: Callable[[Floats | None], "LinearModel | None"] | None = None
    names: list[str] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    highs: list[float] = field(default_factory=list)
    whole: list[bool] = field(default_factory=list)
    rows: list[LinearRow] = field(default_factory=list)
    binaries_decide: bool = field(default=False, kw_only=True)

    def add_variables(
        self, names: Sequence[str], cost: ArrayLike = 0.0, high: ArrayLike = 1.0, whole: bool = True
    ) -> Ints:
        """Add variables from 0 to `high` (binary by default), and return their columns."""
        checkpoint()
        start = len(self.names)
        self.names += names
        self.costs += np.broadcast_to(np.asarray(cost, dtype=float), len(names)).tolist()
        self.highs += np.broadcast_to(np.asarray(high, dtype=float), len(names)).tolist()
        self.whole += [whole] * len(names)
        return np.arange(start, len(self.names))

    def add_row(
        self, name: str, columns: ArrayLike, coefficients: ArrayLike, low: float = -math.inf, high: float = math.inf
    ) -> None:
        """Require low ≤ coefficients · x[columns] ≤ high. The solver does the scaling."""
        index = np.asarray(columns, dtype=np.int64)
        values = np.broadcast_to(np.asarray(coefficients, dtype=float), index.shape)
        self.rows.append(LinearRow(name, index[values != 0], values[values != 0], low, high))
