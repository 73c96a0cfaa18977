"""Random `capacity-redundancy` studies: three types of unit a subsystem, and three levels of demand."""

from typing import Any

import numpy as np


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    components = [
        {
            "subsystem": f"S{number + 1}",
            "name": name,
            "availability": round(rng.uniform(0.95, 0.995), 3),
            "cost": round((capacity / 100) ** 0.8 * rng.uniform(1, 2), 2),
            "capacity": capacity,
        }
        for number in range(size)
        for name, capacity in zip("ABC", rng.integers([100, 50, 25], [130, 90, 50]).tolist(), strict=True)
    ]
    return {
        "mixing": True,
        "max_units": 5,
        # Five of the largest units miss at most 0.05^5 of the time, so the target is always within reach.
        "target_availability": 0.99,
        "components": components,
        "demand": [{"level": 100, "duration": 4000}, {"level": 70, "duration": 2760}, {"level": 40, "duration": 2000}],
    }
