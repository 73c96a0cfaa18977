"""The table `life_parts`, whose rows make up the combined lives of a study's components."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Protocol

from pydantic import Field

from problems.core.columns import Headers
from problems.core.errors import Fault, unknown
from problems.core.schema import Duration, Name, Row
from problems.models.lives.life_row import COMBINATIONS, Distribution, LifeRow

MOST_PARTS = 30
# Weights that were rounded to five decimals pass, and are then scaled to add up to exactly 1.
_WEIGHT_TOLERANCE = 2e-5


class _Owned(Row):
    """As the last base, it puts the names in a table's first columns."""

    component: Name = Field(description="The component whose life this is a part of.")
    name: Annotated[Name | None, Headers("failure_mode", "mode", "part")] = Field(
        None, description="A label for the part, such as its failure mode."
    )


class LifePart(LifeRow, _Owned):
    """One part of a competing, mixture, product or piecewise life."""

    distribution: Annotated[Distribution, Headers("dist", "life_distribution")] = Field(
        description="weibull, exponential, gamma, normal or lognormal. A part cannot itself be a combined life."
    )
    weight: Annotated[float, Field(strict=True, gt=0, le=1)] | None = Field(
        None, description="In a mixture, the share of units that have this life."
    )
    from_age: Annotated[Duration | None, Headers("from_age")] = Field(
        None, alias="from", title="From", description="In a piecewise life, the age from which this hazard holds."
    )


class NamedLife(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def distribution(self) -> str | None: ...


def part_faults(rows: Sequence[NamedLife], parts: Sequence[LifePart], table: str = "components") -> Iterator[Fault]:
    """What keeps `parts`, the table `life_parts`, from making up the combined lives among `rows`."""
    names = dict.fromkeys(row.name for row in rows) if parts else {}
    owned: dict[str, dict[int, LifePart]] = {}
    for number, part in enumerate(parts):
        owned.setdefault(part.component, {})[number] = part
        if part.component not in names:
            yield unknown(("life_parts", number, "component"), "component", part.component, names)
        if part.distribution in COMBINATIONS:
            cause = f"a part cannot itself be a {part.distribution} life"
            fix = "Use weibull, exponential, gamma, normal or lognormal."
            yield Fault(("life_parts", number, "distribution"), cause, fix)
    for number, row in enumerate(rows):
        if row.distribution in COMBINATIONS:
            if row.name in owned:
                yield from _combination_faults(row, owned[row.name])
            else:
                yield no_parts(row.name, str(row.distribution), number, table)
        elif row.name in owned:
            cause = f"{row.name!r} has parts, but its life is not a combined one"
            fix = "Make its distribution competing, mixture, product or piecewise, or remove its parts."
            yield Fault(("life_parts", min(owned[row.name]), "component"), cause, fix)


def no_parts(name: str, combination: str, number: int, table: str = "components") -> Fault:
    cause = f"the {combination} life of {name!r} has no parts"
    return Fault((table, number, "distribution"), cause, "Give it rows in the table life_parts.")


def _combination_faults(row: NamedLife, parts: dict[int, LifePart]) -> Iterator[Fault]:
    """`parts` are those of one life, by their row numbers."""
    life = f"the {row.distribution} life of {row.name!r}"
    if len(parts) > MOST_PARTS:
        beyond = list(parts)[MOST_PARTS]
        yield Fault(("life_parts", beyond), f"{life} has {len(parts):,} parts", f"Give at most {MOST_PARTS}.")
    for number, part in parts.items():
        for column, value, combination in (("weight", part.weight, "mixture"), ("from", part.from_age, "piecewise")):
            path = ("life_parts", number, column)
            if row.distribution == combination and value is None:
                yield Fault(path, f"a value is needed for each part of {life}", "Add it.", code="missing")
            elif row.distribution != combination and value is not None:
                yield Fault(path, f"{life} takes none", f"Leave that cell empty, or make it a {combination} life.")
    weights = [part.weight for part in parts.values() if part.weight is not None]
    if row.distribution == "mixture" and len(weights) == len(parts):
        total = math.fsum(weights)
        if abs(total - 1) > _WEIGHT_TOLERANCE:
            cause = f"the weights in {life} add up to {total:.6g}"
            yield Fault(("life_parts", max(parts), "weight"), cause, "Make them add up to 1.")
    starts = {number: part.from_age for number, part in parts.items() if part.from_age is not None}
    if row.distribution == "piecewise" and len(starts) == len(parts):
        yield from _start_faults(life, starts)


def _start_faults(life: str, starts: dict[int, float]) -> Iterator[Fault]:
    first = min(starts, key=starts.__getitem__)
    if starts[first] > 0:
        cause = f"{life} has no hazard before the age {starts[first]:g}"
        yield Fault(("life_parts", first, "from"), cause, "Start one part from 0.")
    seen = set()
    for number, age in starts.items():
        if age in seen:
            cause = f"two parts of {life} start from {age:g}"
            yield Fault(("life_parts", number, "from"), cause, "Give each part an age of its own.")
        seen.add(age)
