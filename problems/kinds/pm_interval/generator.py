"""Random `pm-interval` studies: cost-optimal ages of Weibull components, every third with a target."""

from typing import Any

import numpy as np


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    components = [
        {
            "name": f"C{number + 1}",
            "distribution": "weibull",
            "shape": round(rng.uniform(1.5, 5), 3),
            "scale": round(rng.uniform(200, 5000), 1),
            "pm_cost": int(rng.integers(100, 400)),
            "failure_cost": int(rng.integers(1500, 9000)),
        }
        | ({"target_reliability": 0.97} if number % 3 == 2 else {})
        for number in range(size)
    ]
    return {"time_unit": "day", "objective": "cost", "components": components}
