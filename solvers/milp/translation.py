"""A linear model as a Pyomo model, and as an LP or MPS file."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, NonNegativeIntegers, NonNegativeReals, Objective, Var
from pyomo.core.expr import LinearExpression

from problems.core.arrays import Floats, Ints
from problems.core.files import write_atomically
from problems.core.linear import LinearModel
from solvers.milp.matrix import scaled_rows


def to_pyomo(model: LinearModel, costs: Floats, check: Callable[[], None] = lambda: None) -> Any:
    """Variables `x` and constraints `rows`, each row divided by its right-hand side."""
    block = ConcreteModel(name="ramsopt")
    block.x = Var(
        range(len(costs)),
        domain=lambda _, i: NonNegativeIntegers if model.whole[i] else NonNegativeReals,
        bounds=lambda _, i: (0, model.highs[i] if math.isfinite(model.highs[i]) else None),
    )
    variables = list(block.x.values())

    def dot(columns: Ints, coefficients: Floats) -> Any:
        return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=[variables[i] for i in columns])

    block.objective = Objective(expr=dot(np.arange(len(costs)), costs))
    block.rows = Constraint(range(len(model.rows)))
    for index, row in scaled_rows(model, check):
        # Pyomo refuses a row without variables, so an empty one gets a zero term.
        body = dot(row.columns, row.coefficients) if len(row.columns) else dot(np.zeros(1, dtype=np.int64), np.zeros(1))
        low, high = (side if math.isfinite(side) else None for side in (row.low, row.high))
        block.rows[index] = (body, low) if low == high else (low, body, high)
    return block


def export(model: LinearModel, scale: float, path: Path) -> None:
    """Write the model, scaled as it is solved, under a comment that says how to undo the scaling."""
    import pyomo.environ  # noqa: F401 (registers the writers)

    block = to_pyomo(model, np.array(model.costs) * scale)

    def label(item: Any) -> str:
        index = item.index() if item.parent_component() is not item else None
        if index is None:
            return str(item.local_name)
        prefix, name = ("x", model.names[index]) if item.ctype is Var else ("r", model.rows[index].name)
        return f"{prefix}{index}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:60]}"

    suffix = path.suffix.lower()
    with TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{suffix}"
        block.write(str(draft), io_options={"labeler": label})
        note = f"{model.fidelity} model; unscaled objective = {model.offset!r} + objective / {scale!r}"
        write_atomically(path, (f"\\ {note}\n" if suffix == ".lp" else f"* {note}\n").encode() + draft.read_bytes())
