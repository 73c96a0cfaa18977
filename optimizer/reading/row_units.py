"""The column `time_unit`, with which a table of lives says what unit each row is in. `fit` writes it.

A unit in the header would not do, since a lognormal's `mu` is the logarithm of a time.
"""

from collections.abc import Collection
from typing import Any

from optimizer.reading.conventions import CellError
from optimizer.reading.units import parse_unit
from problems.core.schema import HOURS_IN
from problems.models.lives.stated import rescale_mu_and_sigma

ROW_UNIT = "time_unit"


def convert_row(row: dict[str, Any], time_unit: str, bare_times: Collection[str]) -> dict[str, Any]:
    """The row in the study's unit. `bare_times` are its durations that state no unit."""
    row = dict(row)
    stated = row.pop(ROW_UNIT, None)
    if stated in (None, ""):
        return row
    unit = parse_unit(str(stated))
    if unit is None or unit.power != 1:
        fix = f"Use one of {', '.join(HOURS_IN)}. To turn km or cycles into time, fit again with a usage."
        raise CellError(f"{str(stated)[:60]!r} is not a unit of time", fix)
    factor = unit.factor(time_unit)
    if factor == 1:
        return row
    for key in bare_times:
        if type(row.get(key)) in (int, float):
            row[key] *= factor
    rescale_mu_and_sigma(row, factor)
    return row
