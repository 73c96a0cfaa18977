"""Random `pm-imperfect` studies of a unit that wears, with `size` actions (at most 100)."""

import math
from typing import Any

import numpy as np

from problems.kinds.pm_imperfect.study import MAX_ACTIONS, MAX_PERIODS


def study(size: int, rng: np.random.Generator) -> dict[str, Any]:
    shape, scale = round(rng.uniform(1.3, 3), 2), round(rng.uniform(4, 7), 1)
    horizon, most = 10, min(12 * size, MAX_PERIODS)
    # Even an action that does nothing meets the target with half the periods allowed.
    last_period = (horizon / scale) ** shape * (1 - (1 - 2 / most) ** shape)
    effects = np.sort(rng.uniform(0.1, 0.95, min(size, MAX_ACTIONS))).tolist()
    return {
        "time_unit": "year",
        "horizon": horizon,
        "max_periods": most,
        "target_reliability": math.exp(-last_period),
        "age_model": str(rng.choice(["pas", "par"])),
        "failure_cost": 40_000,
        "intensity": {"shape": shape, "scale": scale},
        "actions": [
            {"name": f"A{k + 1}", "effectiveness": round(effect, 3), "cost": round(rng.uniform(6e3, 12e3) * effect)}
            for k, effect in enumerate(effects)
        ],
    }
