"""Which keys may have a range, what the keys of a range are called, and the values that a key allows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from problems.core.columns import mark_of
from problems.core.schema import LARGEST, Count, Dimension, Keys

#: What follows `X_` in the name of a column beside X.
ENDINGS = ("sd", "error_factor", "low", "high")
#: The plant's own history, which updates a row's rate.
HISTORY = ("observed_failures", "observed_time")
# The keys that a history updates, best first. The last three are mean times between failures.
_RATES = ("failure_rate", "lambda_du", "frequency", "demand_rate", "rate", "mtbf", "mean_time", "scale")


class RangeKeys(Keys):
    """The keys that any study may have, beside its kind's own."""

    ranges: Literal["probability", "fuzzy"] = Field(
        "probability",
        title="Kind of range",
        description="Whether ranges are probability distributions or triangular fuzzy numbers.",
    )
    decide_on: Literal["values", "expected"] = Field(
        "values", description="Find the best design for the stated values, or the one that is best on average."
    )
    confidence: Annotated[float, Field(strict=True, ge=0.5, le=0.995)] | None = Field(
        None, description="The chance with which all limits must hold together."
    )
    draws: Literal[256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536] = Field(
        4096, description="How many sets of values are drawn from the ranges."
    )
    draw_seed: Count = Field(
        0, title="Seed of the draws", description="Makes the draws repeat. Another seed gives other draws."
    )


class OrdinaryWithValues:
    """Marks a kind's own `X_low` or `X_high` as an ordinary range in a row that gives a value for each of them."""


@dataclass(frozen=True)
class Allowed:
    """The least and the most that a key may be. `least` is infinite if its type says nothing of it."""

    least: float = 0.0
    most: float = LARGEST

    @property
    def is_probability(self) -> bool:
        return self.least >= 0 and self.most <= 1

    @property
    def is_signed(self) -> bool:
        return self.least < 0


def split_name(name: str) -> tuple[str, str] | None:
    """("cost", "low") for `cost_low`, and None for a name with no such ending."""
    for ending in ENDINGS:
        if name.endswith(f"_{ending}") and len(name) > len(ending) + 1:
            return name[: -len(ending) - 1], ending
    return None


@cache
def fields_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """By the names that users write."""
    return {info.alias or name: info for name, info in model.model_fields.items()}


def allowed_by(annotation: Any, metadata: Any = ()) -> Allowed | None:
    """What a key of this type allows, or None if it is not a real number. Of a dict, what its values allow."""
    parts = list(_parts([*metadata, annotation]))
    if not any(part is float for part in parts):
        return None
    least, most = -math.inf, LARGEST
    for part in parts:
        least = max(least, getattr(part, "ge", least), _next_to(part, "gt", math.inf) or least)
        most = min(most, getattr(part, "le", most), _next_to(part, "lt", -math.inf) or most)
    return Allowed(least, most)


def _next_to(part: Any, bound: str, towards: float) -> float | None:
    """The nearest value that an open bound allows. Above 0 it leaves room to take a reciprocal."""
    limit = getattr(part, bound, None)
    if limit is None:
        return None
    return math.copysign(1 / LARGEST, towards) if limit == 0 else math.nextafter(limit, towards)


def _parts(parts: Any) -> Iterator[Any]:
    for part in parts:
        if isinstance(part, FieldInfo):
            yield from part.metadata
        elif get_origin(part) is dict:
            yield from _parts(get_args(part)[1:])
        elif get_origin(part) in (list, tuple, Literal):
            continue
        elif get_args(part):
            yield from _parts(get_args(part))
        elif not (isinstance(part, type) and issubclass(part, BaseModel)):
            yield part


@cache
def number_fields(model: type[BaseModel]) -> dict[str, Allowed]:
    """The keys of a row or a study that may have a range."""
    fields = fields_of(model).items()
    found = {
        key: allowed_by(info.annotation, info.metadata)
        for key, info in fields
        if get_origin(info.annotation) is not dict
    }
    return {key: allowed for key, allowed in found.items() if allowed and key not in RangeKeys.model_fields}


def history_keys(model: type[BaseModel]) -> Mapping[str, Dimension]:
    """The keys of a row that a history of failures could update, best first, each with its dimension."""
    dimensions = {key: mark_of(fields_of(model)[key], Dimension) for key in number_fields(model)}
    if "rate" in dimensions:
        dimensions["rate"] = dimensions["rate"] or Dimension(-1)
    named = [key for key in _RATES if dimensions.get(key)]
    other_rates = [key for key, dimension in dimensions.items() if dimension and dimension.time == -1]
    return {key: dimension for key in named or other_rates if (dimension := dimensions[key])}
