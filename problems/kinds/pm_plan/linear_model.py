"""A plan as a mixed-integer linear model over all base periods.

There is a binary y for each base period, and a binary x for each option of each component under it:

    minimise Σ setup rate · y + Σ cost rate · x
    Σ y = 1
    Σ x = y                           for each base period and component
    Σ failure rate / limit · x ≤ y    for each base period

A limit row for each base period, in place of one for all, makes the relaxation as tight as that of the best knapsack.
"""

from collections.abc import Callable, Sequence

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.linear import LinearModel
from problems.core.tolerance import ceiling
from problems.kinds.pm_plan.options import Options


def linear_model(
    feasible: Sequence[Options], names: Sequence[str], plan: Callable[[Options, Ints], Solution]
) -> LinearModel:
    """The model over the feasible base periods. `plan` turns one of them, and a pick a component, into a solution."""
    # For each base period and component, the model's columns of its usable options.
    option_columns: list[list[Ints]] = []

    def decode(values: Floats) -> Solution:
        chosen = int(values[: len(feasible)].argmax())
        pairs = zip(feasible[chosen].usable, option_columns[chosen], strict=True)
        picks = [usable[values[columns].argmax()] for usable, columns in pairs]
        return plan(feasible[chosen], np.array(picks))

    model = LinearModel("exact", decode, magnitude=min((options.bound for options in feasible), default=None))
    if not feasible:
        always_zero = model.add_variables(["no_base_period"], 1.0, high=0.0)
        model.add_row("one_base_period", always_zero, 1.0, low=1, high=1)
        return model
    labels = [f"base_{options.base:g}" for options in feasible]
    base_columns = model.add_variables(labels, [options.setup_rate for options in feasible])
    model.add_row("one_base_period", base_columns, 1.0, low=1, high=1)
    for base_column, options in zip(base_columns, feasible, strict=True):
        option_columns.append(_add_options(model, options, names, base_column))
    return model


def _add_options(model: LinearModel, options: Options, names: Sequence[str], base_column: int) -> list[Ints]:
    """Add the variables and rows of one base period, and return each component's columns."""
    table_rows = [start + picks for start, picks in zip(options.starts, options.usable, strict=True)]
    columns = []
    for name, rows in zip(names, table_rows, strict=True):
        label = f"{name}_base_{options.base:g}"
        added = model.add_variables([f"{label}_times_{k}" for k in options.multiples[rows]], options.table[rows, 0])
        model.add_row(f"one_of_{label}", [*added, base_column], [1.0] * len(added) + [-1.0], low=0, high=0)
        columns.append(added)
    # Under a limit of 0 only options that never fail are usable.
    if options.limit:
        shares = options.table[np.concatenate(table_rows), 1] / ceiling(options.limit)
        name = f"max_failure_rate_base_{options.base:g}"
        model.add_row(name, [*np.concatenate(columns), base_column], [*shares, -1.0], high=0)
    return columns
