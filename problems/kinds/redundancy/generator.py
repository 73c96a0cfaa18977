"""Random `redundancy` studies of series systems, with one whole and one fractional resource."""

from typing import Any

import numpy as np


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    components = [
        {
            "subsystem": f"S{number + 1}",
            "name": name,
            "reliability": round(rng.uniform(0.8, 0.99), 3),
            "cost": int(rng.integers(1, 7)),
            "weight": round(rng.uniform(2, 10), 1),
        }
        for number in range(size)
        for name in "ABC"
    ]
    return {"mixing": True, "max_units": 5, "components": components, "limits": {"cost": 9 * size, "weight": 14 * size}}
