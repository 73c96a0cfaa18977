"""Invented ranges on any study, for checking and timing a kind."""

from collections.abc import Mapping
from typing import Any

from optimizer.reading.studies import table_keys
from problems.core.columns import mark_of
from problems.core.errors import InputError
from problems.core.ranges.columns import Allowed, fields_of, number_fields
from problems.core.ranges.inputs import is_number
from problems.core.registry import build_problem, kind_of
from problems.core.schema import Dimension

_LIMITS = ("target", "tolerable", "min_", "max_")
_FIGURES = ("scale", "mtbf", "mttr", "rate", "mean_time", "pfd", "probability", "reliability", "availability")


def with_invented_ranges(keys: Mapping[str, Any], factor: float = 1.5) -> dict[str, Any]:
    """The study, whose tables are inline, with a range on each rate, life, reliability and cost that has none.

    A range runs from the value over `factor` to the value times it, in the odds for a probability. A column is left
    alone if the kind refuses a range on it. So is a life from records, whose range is its posterior.
    """
    ranged = dict(keys)
    from_records = {row["component"] for row in keys.get("posteriors") or ()}
    if isinstance(keys.get("rates"), dict):
        named = keys["rates"]
        ranges = {end: figure for name in named for end, figure in _range(named, name, Allowed(), factor).items()}
        if _is_valid(ranged | {"rates": named | ranges}):
            ranged["rates"] = named | ranges
    for table, row_type in table_keys(kind_of(keys).schema).items():
        for column, allowed in number_fields(row_type).items():
            dimension = mark_of(fields_of(row_type)[column], Dimension)
            is_rate = dimension is not None and dimension.time == -1
            if column.startswith(_LIMITS) or not (is_rate or column in _FIGURES or "cost" in column):
                continue
            exempt = from_records if column == "scale" else set()
            rows = [
                row if row.get("name") in exempt else row | _range(row, column, allowed, factor)
                for row in ranged.get(table) or ()
            ]
            if rows != (ranged.get(table) or []) and _is_valid(ranged | {table: rows}):
                ranged[table] = rows
    return ranged


def _range(row: Mapping[str, Any], column: str, allowed: Allowed, factor: float) -> dict[str, float]:
    value: Any = row.get(column)
    if not is_number(value) or value <= 0 or any(key.startswith(f"{column}_") for key in row):
        return {}
    if not allowed.is_probability:
        return {f"{column}_low": value / factor, f"{column}_high": value * factor}
    if value == 1:
        return {}
    odds = value / (1 - value)
    return {f"{column}_low": odds / (odds + factor), f"{column}_high": odds / (odds + 1 / factor)}


def _is_valid(keys: Mapping[str, Any]) -> bool:
    try:
        build_problem(keys)
    except InputError:
        return False
    return True
