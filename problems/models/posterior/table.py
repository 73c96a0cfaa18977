"""The table in which a study keeps what its records leave open, so that a result verifies without them."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from problems.core.schema import Count, Name, Probability, Row
from problems.models.lives.life_row import LifeRow

#: How many shapes describe one family's posterior.
NODES = 15
#: In the `basis` of a life that nothing bounds from above.
NO_FAILURE_YET = "as if one had failed"

ScaleFamily = Literal["weibull", "gamma", "lognormal"]
_Logarithm = Annotated[float, Field(strict=True, ge=-500, le=500)]
_Spread = Annotated[float, Field(strict=True, ge=0, le=500)]
_Nodes = Field(min_length=NODES, max_length=NODES)


class LifePosterior(Row):
    """One family's share of the posterior of one component's life, or of one of its failure modes.

    The shapes (for a lognormal, the sigmas) are exp(`shape_step` · (`first_step` + 0, 1, 2, ...)). Each list has an
    entry for each of them. A lognormal's scale is its median.
    """

    component: Name = Field(description="The component.")
    mode: Name | None = Field(None, description="Its failure mode, if it has several.")
    failures: Count = Field(description="The lives that ended in this failure.")
    survivors: Count = Field(description="The lives that did not.")
    basis: str = Field("", max_length=500, description="What was assumed besides the records.")
    fitted: str = Field(
        "", max_length=5000, description="The point fit. If the component's life differs, that is used."
    )
    distribution: ScaleFamily = Field(description="The family.")
    weight: Annotated[Probability, Field(gt=0)] = Field(description="The chance of this family.")
    first_step: Annotated[int, Field(strict=True, ge=-(10**12), le=10**12)] = Field(description="Where shapes start.")
    shape_step: Annotated[float, Field(strict=True, gt=0, le=2)] = Field(description="The step in ln(shape).")
    log_densities: Annotated[list[_Logarithm], _Nodes] = Field(description="ln of each shape's density, less the peak.")
    log_scale_means: Annotated[list[_Logarithm], _Nodes] = Field(description="The mean of ln(scale) at each shape.")
    log_scale_sds: Annotated[list[_Spread], _Nodes] = Field(description="Its standard deviation.")
    log_scale_skews: Annotated[list[_Logarithm], _Nodes] = Field(description="Its skewness.")


#: The columns in which an expert gives ranges for a life.
RANGE_KEYS = ("shape_low", "shape_high", "scale_low", "scale_high")


def life_in_words(rows: Iterable[Mapping[str, Any]]) -> str:
    """The life columns of a component and of its parts, to six digits, so that a change to them can be noticed."""
    cells = [row.get(key) for row in rows for key in LifeRow.model_fields]
    return " ".join(cell if isinstance(cell, str) else f"{cell:.6g}" for cell in cells if cell is not None)
