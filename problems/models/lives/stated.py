"""What a table means by the way it states a life. The rows are plain data that has not yet been validated."""

import math
import re
from collections.abc import Mapping
from typing import Any

#: The usual names of a mean life, best first.
MEAN_LIFE_HEADERS = ("mtbf", "mttf")
MEAN_LIFE_NOTE = "the mean of an exponential life that has no scale; unused in other rows"
IMPLIED_NOTES = {"shape": "taken as a Weibull life"}


def implies_distribution(headers: Mapping[str, str], has_mean_life: bool) -> bool:
    """With no distribution column, beta and eta mean a Weibull life and an MTBF an exponential one.

    `headers` has each column's header by its key. A plain "shape" implies nothing, since a gamma life has one too.
    """
    if "distribution" in headers:
        return False
    if "shape" in headers and "scale" in headers:
        return re.search("beta|β|weibull", headers["shape"].casefold()) is not None
    return has_mean_life and headers.keys().isdisjoint({"shape", "scale", "mu"})


def complete_life(row: dict[str, Any], mean_life: Any, distribution_is_implied: bool) -> None:
    """Fill in the implied distribution, and the scale of an exponential life, which is its mean less its location."""
    if distribution_is_implied and (mean_life or "shape" in row):
        row["distribution"] = "weibull" if "shape" in row else "exponential"
    if mean_life and row.get("distribution") == "exponential" and "scale" not in row:
        location = row.get("location", 0)
        are_numbers = isinstance(mean_life, int | float) and isinstance(location, int | float)
        row["scale"] = mean_life - location if are_numbers else mean_life


def rescale_mu_and_sigma(row: dict[str, Any], factor: float) -> None:
    """Multiply the life by `factor`. A normal's parameters are times, but a lognormal's belong to the logarithm."""
    numbers = [key for key in ("mu", "sigma") if type(row.get(key)) in (int, float)]
    if row.get("distribution") == "normal":
        for key in numbers:
            row[key] *= factor
    elif row.get("distribution") == "lognormal" and "mu" in numbers:
        row["mu"] += math.log(factor)
