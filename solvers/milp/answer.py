"""What one call of a back end is asked, and what it gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.core.arrays import Floats
from problems.core.linear import LinearModel


@dataclass(frozen=True)
class Question:
    """A model with its costs as they are to be solved. `tolerance` is how far a row or a whole number may be off."""

    model: LinearModel
    costs: Floats
    gap: float
    tolerance: float


@dataclass(frozen=True)
class Answer:
    """The back end's word, which the solver does not take unchecked."""

    values: Floats | None
    bound: float | None
    infeasible: bool
    ending: str


def rounded(model: LinearModel, values: Any) -> Floats:
    return np.asarray(np.where(model.whole, np.rint(values), values))


def is_bounded(model: LinearModel) -> bool:
    """Variables are at least 0, so with these costs and ranges the model cannot be unbounded."""
    return bool(((np.array(model.costs) >= 0) | np.isfinite(model.highs)).all())
