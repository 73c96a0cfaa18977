"""Resource columns: the columns of a table that add up over units."""

from collections.abc import Mapping, Sequence

import numpy as np

from problems.core.arrays import Floats
from problems.core.errors import Fault, InputError, KeyPath, refuse, suggest
from problems.core.schema import Amount, Keys, Row, validate


def resource_columns(rows: Sequence[Row]) -> list[str]:
    """The undeclared columns of a table."""
    return list(dict.fromkeys(column for row in rows for column in row.model_extra or ()))


def read_resources(rows: Sequence[Row], table: str, wanted: Mapping[str, KeyPath]) -> Floats:
    """The use of each wanted resource by each row. `wanted` gives the study key that asks for each."""
    columns = resource_columns(rows)
    found = {name: _column(name, columns) for name in wanted}
    refuse(
        Fault(
            path,
            f"the {table} table has no resource column {name!r}",
            suggest(name, columns) if columns else "Add that column, with the use of one unit.",
        )
        for name, path in wanted.items()
        if found[name] is None
    )
    uses, faults = np.zeros((len(rows), len(wanted))), []
    for index, column in enumerate(found.values()):
        cells = [(row.model_extra or {}).get(str(column)) for row in rows]
        try:
            uses[:, index] = validate(_Column, {"cells": [0 if cell is None else cell for cell in cells]}).cells
        except InputError as error:
            faults += [Fault((table, f.path[1], str(column)), f.cause, f.fix, code=f.code) for f in error.faults]
        faults += [
            Fault((table, row, str(column)), "a value is missing", "Give the use of one unit, or 0.")
            for row, cell in enumerate(cells)
            if cell is None
        ]
    refuse(faults)
    return uses


def _column(name: str, columns: Sequence[str]) -> str | None:
    return name if name in columns else next((c for c in columns if c.casefold() == name.casefold()), None)


class _Column(Keys):
    cells: list[Amount]
