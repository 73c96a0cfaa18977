"""Figures from ranges, in no more digits than they deserve, and in the units that their kind shows them in."""

import math
from dataclasses import dataclass, field, replace

from optimizer.results.series import axis_of
from problems.core.digits import DIGITS, figure
from problems.core.quantities import Quantity
from problems.core.units import Units

_MOST_DIGITS = 12


def chance(share: float) -> str:
    """A whole percentage, and tenths near the ends. It is rounded down, so that 89.6% cannot pass for 90%."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    steps = 1000 if min(share, 1 - share) < 0.01 else 100
    return f"{100 * math.floor(share * steps + 1e-9) / steps:g}%"


def rough(value: float | None, *beside: float | None) -> str:
    """Three digits. It takes more to tell it from 1, if just below, and from the figures that it stands beside."""
    return "unbounded" if value is None else figure(value, _digits(value, *beside))


def span(low: float | None, high: float | None) -> str:
    return _from_to(rough(low, high), rough(high, low))


@dataclass(frozen=True)
class Gauge:
    """A figure that varies over the ranges, such as the objective or one limit. `name` is for a sentence."""

    name: str
    quantity: Quantity
    units: Units = field(default_factory=Units)

    @property
    def scale(self) -> float:
        """What a stored value is multiplied by to be in the unit of `axis`."""
        return self.quantity.scale(self.units)

    @property
    def axis(self) -> str:
        """Its name and unit, over bare numbers."""
        return axis_of(self.quantity, self.units)[0]

    @property
    def has_unit(self) -> bool:
        return self.quantity.is_rate or self.quantity.measure in ("money", "duration")

    def phrase(self, value: float | None, *beside: float | None) -> str:
        """As `rough`, with the unit."""
        if value is None or not self.has_unit:
            return rough(value, *beside)
        digits = _digits(value * self.scale, *(other * self.scale for other in beside if other is not None))
        return replace(self.quantity, digits=digits, rounding="nearest").phrase(value, self.units)

    def span(self, low: float | None, high: float | None) -> str:
        """Both ends, with the words of the unit said once: "1,200 to 3,400 EUR a year"."""
        first, last = self.phrase(low, high), self.phrase(high, low)
        if first != last and first.partition(" ")[2] == last.partition(" ")[2]:
            first = first.partition(" ")[0]
        return _from_to(first, last)


def _from_to(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def _digits(value: float, *beside: float | None) -> int:
    if value == 0:
        return DIGITS
    magnitude = math.floor(math.log10(abs(value)))
    distances = [abs(value - other) for other in beside if other is not None]
    if 0.9 < value < 1:
        distances.append(1 - value)
    # Two digits of each distance.
    needed = [magnitude - math.floor(math.log10(each)) + 2 for each in distances if each > 1e-13 * abs(value)]
    return min(max([DIGITS, *needed]), 15 if abs(value) < 1 else _MOST_DIGITS)
