"""Random `availability` studies: every second subsystem degrades, and two rates of each can be tuned."""

from typing import Any

import numpy as np


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    subsystems, tune = [], []
    for number in range(size):
        row: dict[str, Any] = {
            "name": f"S{number + 1}",
            "failure_rate": round(rng.uniform(0.5, 5) / 1000 / size, 9),
            "repair_rate": round(rng.uniform(0.02, 0.1), 3),
        }
        tuned = {"failure_rate": 0.25, "repair_rate": 3.0}
        if number % 2:
            row |= {
                "degradation_rate": round(rng.uniform(1, 8) / 1000, 5),
                "restoration_rate": round(rng.uniform(0.01, 0.03), 3),
                "degraded_capacity": round(rng.uniform(0.6, 0.9), 1),
            }
            tuned = {"degradation_rate": 0.25, "repair_rate": 3.0}
        subsystems.append(row)
        tune += [
            {"subsystem": row["name"], "rate": rate, "best": row[rate] * factor}
            | {"cost_per_doubling": 1000 * int(rng.integers(5, 60))}
            for rate, factor in tuned.items()
        ]
    return {"subsystems": subsystems, "tune": tune, "budget": 35_000 * size}
