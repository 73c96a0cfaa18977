"""How one objective is shown over several designs, as along a front or a sweep."""

from collections.abc import Iterable
from dataclasses import replace

from problems.core.quantities import Quantity
from problems.core.units import Units

_MOST_DIGITS = 7
_COMPLEMENTS = {"availability": "Unavailability", "reliability": "Unreliability"}


def complement_name(name: str) -> str:
    """What one minus a probability is called, so that it cannot be taken for the probability."""
    return _COMPLEMENTS.get(name.casefold(), f"1 − {in_sentence(name)}")


def told_apart(quantity: Quantity, values: Iterable[float | None], units: Units) -> Quantity:
    """The quantity with as many more digits as it takes for these values to read differently, up to a limit."""
    distinct = set(values)

    def readings(digits: int) -> int:
        return len({replace(quantity, digits=digits).text(value, units) for value in distinct})

    most = max(_MOST_DIGITS, quantity.digits)
    wanted = readings(most)
    return replace(quantity, digits=next(n for n in range(quantity.digits, most + 1) if readings(n) >= wanted))


def axis_of(quantity: Quantity, units: Units) -> tuple[str, float]:
    """The name and unit of a picture's axis, and what stored values are multiplied by to be in that unit."""
    is_duration = quantity.measure == "duration"
    return quantity.stored_heading(units) if is_duration else quantity.heading(units), quantity.scale(units)


def as_heading(name: str) -> str:
    """With a first capital, unless it opens with a symbol such as λ."""
    return name[:1].upper() + name[1:] if name[:1].isascii() else name


def in_sentence(label: str) -> str:
    """A label without its first capital, unless it opens with an abbreviation such as MTBF."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]
