"""The life distributions of many components, evaluated together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from problems.core.arrays import Bools, Floats, Ints
from problems.models.lives.families import Family, Gamma, Lognormal, Normal, Weibull
from problems.models.lives.life_row import LifeRow

_NAMES = ("weibull", "gamma", "normal", "lognormal")
_FAMILIES: tuple[Callable[[Floats, Floats], Family], ...] = (Weibull, Gamma, Normal, Lognormal)


@dataclass(frozen=True)
class Lives:
    """Every method broadcasts its argument against the components, which run along the last axis.

    R is not renormalised where R(0) < 1, as for a normal life or a negative location: such a unit may fail when new.
    An exponential life is held as a Weibull of shape 1.
    """

    family: Ints
    #: A row for each component: its shape and scale, or its mu and sigma.
    parameters: Floats
    location: Floats

    @classmethod
    def of(cls, rows: Sequence[LifeRow]) -> Self:
        """The lives of rows that each state a distribution."""
        family = [0 if row.distribution == "exponential" else _NAMES.index(str(row.distribution)) for row in rows]
        figures: list[tuple[float | None, float | None, float]] = []
        for row in rows:
            if row.scale:
                figures.append((row.shape or 1.0, row.scale, row.location or 0.0))
            else:
                figures.append((row.mu, row.sigma, 0.0))
        table = np.array(figures, dtype=float).reshape(-1, 3)
        return cls(np.array(family, dtype=np.int64), np.asfortranarray(table[:, :2]), table[:, 2].copy())

    @property
    def shape(self) -> Floats:
        """Meant for the Weibull and gamma lives, as `scale` is. `are` tells which those are."""
        return self.parameters[:, 0]

    @property
    def scale(self) -> Floats:
        return self.parameters[:, 1]

    @property
    def mu(self) -> Floats:
        """Meant for the normal and lognormal lives, as `sigma` is."""
        return self.parameters[:, 0]

    @property
    def sigma(self) -> Floats:
        return self.parameters[:, 1]

    def __len__(self) -> int:
        return len(self.family)

    def __getitem__(self, index: Ints | Bools | slice) -> Self:
        return type(self)(self.family[index], self.parameters[index], self.location[index])

    def are(self, *names: str) -> Bools:
        """Which lives belong to these families."""
        return np.isin(self.family, [_NAMES.index(name) for name in names])

    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        """H = −ln R."""
        return self._each(lambda family, x: family.cumulative_hazard(x), np.subtract(time, self.location))

    def reliability(self, time: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(time))

    def unreliability(self, time: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(time))

    def hazard(self, time: ArrayLike) -> Floats:
        return self._each(lambda family, x: family.hazard(x), np.subtract(time, self.location))

    def time_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """The inverse of H. It is negative where a new unit is already past that value."""
        return self._each(lambda family, x: family.time_at(x), cumulative_hazard) + self.location

    def reliable_life(self, reliability: ArrayLike) -> Floats:
        """The time at which R falls to the given value."""
        return self.time_at(-np.log(reliability))

    def time_in_service(self, time: ArrayLike) -> Floats:
        """∫ R from 0 to a finite time."""
        capped = self._each(lambda family, x: family.capped_mean(x), np.subtract(time, self.location))
        return capped - self._capped_mean_at_zero

    @cached_property
    def mttf(self) -> Floats:
        """The mean of the distribution."""
        return self._each(lambda family, _: family.mean(), 0.0) + self.location

    @cached_property
    def mean_time_in_service(self) -> Floats:
        """∫ R from 0 on. It is the MTTF, or slightly more where R(0) < 1."""
        return self.mttf - self.location - self._capped_mean_at_zero

    @cached_property
    def _capped_mean_at_zero(self) -> Floats:
        return self._each(lambda family, x: family.capped_mean(x), -self.location)

    @cached_property
    def _groups(self) -> list[tuple[Ints | slice, Family]]:
        groups: list[tuple[Ints | slice, Family]] = []
        for code, family in enumerate(_FAMILIES):
            members = self.family == code
            if members.any():
                index = slice(None) if members.all() else np.flatnonzero(members)
                groups.append((index, family(self.parameters[index, 0], self.parameters[index, 1])))
        return groups

    def _each(self, method: Callable[[Family, Floats], Floats], argument: ArrayLike) -> Floats:
        """Apply `method` to each family at once, on the columns of its members."""
        values = np.asarray(argument, dtype=float) + np.zeros(len(self))
        result = np.empty(values.shape)
        # The formulas reach 0 and infinity on purpose, and in branches that are then discarded.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            for index, family in self._groups:
                result[..., index] = method(family, values[..., index])
        return result
