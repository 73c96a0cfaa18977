"""Random `pm-plan` studies whose limit on failures binds."""

from datetime import date, timedelta
from typing import Any

import numpy as np

_START = date(2027, 1, 4)


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    shape, scale = rng.uniform(1.5, 4.5, size).round(2), rng.uniform(600, 4000, size).round()
    pm_cost = rng.integers(200, 2500, size)
    failure_cost = (pm_cost * rng.uniform(4, 20, size)).round()
    # Renewing everything at each of the shortest shutdowns meets the targets and fails least.
    least = ((30 / scale) ** shape / 30).sum()
    hazard = pm_cost / failure_cost / (shape - 1)
    cheapest = (hazard / (scale * hazard ** (1 / shape))).sum()
    return {
        "time_unit": "day",
        "target_reliability": 0.8,
        "setup_cost": 40 * size,
        "base_periods": [30, 45, 60, 75, 90, 120, 150],
        "max_multiple": 60,
        "max_failure_rate": float(least + 0.6 * abs(cheapest - least)),
        "start_date": _START.isoformat(),
        "components": [
            {
                "name": f"C{row + 1}",
                "distribution": "weibull",
                "shape": float(shape[row]),
                "scale": float(scale[row]),
                "pm_cost": int(pm_cost[row]),
                "failure_cost": float(failure_cost[row]),
                "man_hours": int(rng.integers(2, 60)),
                "last_renewed": (_START - timedelta(int(rng.uniform(0, 0.25) * scale[row]))).isoformat(),
            }
            for row in range(size)
        ],
    }
