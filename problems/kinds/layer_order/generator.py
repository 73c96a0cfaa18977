"""Random `layer-order` studies that no sorting rule solves."""

from typing import Any

import numpy as np


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    names = [f"L{number + 1}" for number in range(size)]
    pairs = [sorted(rng.choice(size, 2, replace=False)) for _ in range(size // 3)]
    return {
        "time_unit": "minute",
        "delay_cost": 40,
        "delay_exponent": 1.5,
        "labour_rate": 60,
        "consequence_cost": 100_000,
        "layers": [
            {
                "name": name,
                "pfd": round(rng.uniform(0.4, 0.9), 2),
                "response_time": round(rng.uniform(0.5, 12), 1),
                "man_hours": int(rng.integers(5, 40)),
            }
            for name in names
        ],
        "precedence": [[names[first], names[second]] for first, second in pairs],
    }
