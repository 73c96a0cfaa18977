"""Random `reliability-redundancy` studies of series systems, with figures like those of the standard benchmarks."""

from typing import Any

import numpy as np


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    subsystems = [
        {
            "name": f"S{number + 1}",
            "cost_factor": round(rng.uniform(0.5, 8), 2) / 1e5,
            "cost_exponent": 1.5,
            "volume": int(rng.integers(1, 6)),
            "weight": int(rng.integers(5, 11)),
        }
        for number in range(size)
    ]
    limits = {"volume": 28 * size, "cost": 60 * size, "weight": 55 * size}
    return {"mission_time": 1000, "subsystems": subsystems, "limits": limits}
