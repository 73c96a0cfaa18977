"""Random `design-choice` studies: `size` layouts of pumps behind one supply."""

from typing import Any

import numpy as np

_PUMPS = 8


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    pumps = [
        {
            "name": f"pump{number + 1}",
            "reliability": round(rng.uniform(0.7, 0.97), 3),
            "capacity": float(rng.choice([0.5, 0.75, 1.0])),
        }
        for number in range(_PUMPS)
    ]
    designs = []
    for number in range(size):
        chosen = [f"pump{pump + 1}" for pump in rng.choice(_PUMPS, rng.integers(2, 6), replace=False)]
        designs.append(
            {
                "name": f"D{number + 1}",
                "cost": 1000 * int(rng.integers(18, 30)) * len(chosen),
                "structure": f"series(supply, parallel({', '.join(chosen)}))",
            }
        )
    return {
        "time_unit": "year",
        "mission_time": 1,
        "trip_cost": 900_000,
        "reduced_cost": 150_000,
        "blocks": [{"name": "supply", "failure_rate": 0.02}, *pumps],
        "designs": designs,
    }
