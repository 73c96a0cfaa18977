"""What an expert says of a life: a known shape, or a range for its shape or its scale."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from problems.core.columns import Headers
from problems.core.ranges.columns import OrdinaryWithValues
from problems.core.schema import Positive, PositiveDuration
from problems.models.lives.life_row import LifeRow
from problems.models.posterior.priors import FAMILIES, LogNormal, Prior

Shape = Annotated[Positive, Field(ge=0.05, le=1e4)]


def check_range(key: str, low: float | None, high: float | None) -> None:
    if (low is None) != (high is None):
        raise ValueError(f"a range needs both ends. Give {key}_low and {key}_high, or neither.")
    if low and high and low > high:
        raise ValueError(f"{key}_low is above {key}_high. Swap them.")


class ExpertWord(LifeRow):
    """As much of a life as is known, which records may complete. A range runs from the 5% point to the 95% point."""

    shape_low: Annotated[Shape | None, Headers("beta_low"), OrdinaryWithValues()] = Field(
        None, title="Shape, low", description="An expert's range for the shape: one chance in twenty that it is lower."
    )
    shape_high: Annotated[Shape | None, Headers("beta_high"), OrdinaryWithValues()] = Field(
        None, title="Shape, high", description="One chance in twenty that it is higher."
    )
    scale_low: Annotated[PositiveDuration | None, Headers("eta_low"), OrdinaryWithValues()] = Field(
        None, title="Scale, low", description="An expert's range for the scale: one chance in twenty that it is lower."
    )
    scale_high: Annotated[PositiveDuration | None, Headers("eta_high"), OrdinaryWithValues()] = Field(
        None, title="Scale, high", description="One chance in twenty that it is higher."
    )

    @model_validator(mode="after")
    def _parameters_fit(self) -> Self:
        self._check_ranges()
        return self

    def _check_ranges(self) -> None:
        for key in ("shape", "scale"):
            value, low, high = (getattr(self, key + ending) for ending in ("", "_low", "_high"))
            check_range(key, low, high)
            if value and low and not low <= value <= high:
                raise ValueError(f"{key} is outside its range. Correct it, or leave it empty.")
        if self.distribution == "lognormal" and not (self.in_words() or self.location or self.mu or self.sigma):
            return
        if self.distribution not in (None, "weibull", "gamma", "exponential") or self.location or self.mu or self.sigma:
            raise ValueError(
                "a life that is only partly known must be a Weibull, gamma or exponential with no location. "
                "Give one of those, or all the parameters and no range."
            )
        if self.distribution == "exponential" and (self.shape_low or self.shape not in (None, 1)):
            raise ValueError("the exponential distribution takes no shape. Leave those cells empty.")

    @property
    def has_range(self) -> bool:
        return bool(self.shape_low or self.shape_high or self.scale_low or self.scale_high)

    def range_of(self, key: str) -> tuple[float, float] | None:
        """The range of the shape or the scale, with equal ends for a known value."""
        value = 1.0 if key == "shape" and self.distribution == "exponential" else getattr(self, key)
        low, high = getattr(self, f"{key}_low") or value, getattr(self, f"{key}_high") or value
        return (low, high) if low else None

    def prior(self) -> Prior:
        shape, scale = (LogNormal.between(*ends) if ends else None for ends in map(self.range_of, ("shape", "scale")))
        return Prior(next((name for name in FAMILIES if name == self.distribution), "weibull"), shape, scale)

    def in_words(self) -> str:
        said = []
        for key in ("shape", "scale"):
            ends = self.range_of(key)
            if ends:
                said.append(f"{key} {ends[0]:.4g}" + ("" if ends[0] == ends[1] else f" to {ends[1]:.4g}"))
        return ", ".join(said)


class ExpertLife(ExpertWord):
    """A whole life: all its parameters, or a range in place of some."""

    @model_validator(mode="after")
    def _parameters_fit(self) -> Self:
        if not self.has_range:
            if self.distribution is None and not (self.shape or self.scale or self.mu or self.sigma):
                raise ValueError("it has no life. Give a distribution, ranges for its shape and scale, or records.")
            return self._with_every_parameter()
        self._check_ranges()
        for key in ("shape", "scale"):
            if not self.range_of(key):
                raise ValueError(f"nothing is known of its {key}. Give {key}, {key}_low and {key}_high, or records.")
        return self

    def at_values(self) -> Self:
        """The same with the middle of each range in place of a missing value."""
        if not self.has_range:
            return self
        values: dict[str, Any] = {"distribution": self.distribution or "weibull"}
        for key in ("shape", "scale"):
            values[key] = getattr(self, key) or math.sqrt(math.prod(self.range_of(key) or ()))
        return self.model_copy(update=values)
