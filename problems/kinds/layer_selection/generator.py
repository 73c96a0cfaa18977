"""Random `layer-selection` studies of `size` layers and 2.5 times as many scenarios.

The plant has units of 10 layers and 25 scenarios, and now and then a scenario also uses a plant-wide layer. With
`interlocked` there are no units: the scenarios overlap all the way round, and any layer may be a distant one.
Neighbouring loops and alarms share controllers and transmitters, and every tenth scenario starts a pair with a total.
"""

import math
from typing import Any

import numpy as np

_TYPES = {"instrumented function": 5, "mechanical": 3, "operator response": 2, "control loop": 2, "passive": 2}


def study(size: int, rng: np.random.Generator, interlocked: bool = False) -> dict[str, Any]:
    options: list[dict[str, Any]] = []
    best_pfds = []
    for number in range(size):
        layer_type = list(_TYPES)[number % len(_TYPES)]
        capped = layer_type in ("operator response", "control loop")
        pfd, cost = 0.1 * rng.uniform(0.3, 1), rng.uniform(2, 12)
        for grade in range(rng.integers(2, _TYPES[layer_type] + 1)):
            option = {"layer": f"L{number + 1}", "name": f"grade {grade + 1}", "type": layer_type}
            shared = []
            if grade == 0 and capped:
                shared.append(f"controller {number // 10}")
            if grade == 0 and layer_type in ("instrumented function", "control loop"):
                shared.append(f"transmitter {number // 5}")
            options.append(option | {"pfd": float(f"{pfd:.2g}"), "cost": 1000 * round(cost), "equipment": shared})
            pfd, cost = pfd * rng.uniform(0.1, 0.5), cost * rng.uniform(1.4, 2.2)
        best_pfds.append(0.1 if capped else options[-1]["pfd"])
    scenarios: list[dict[str, Any]] = []
    consequences = []
    for number in range(math.ceil(2.5 * size)):
        layers = _layers_of(number, size, rng, interlocked)
        frequency = float(rng.choice([0.01, 0.1, 0.2]))
        reachable = math.prod(best_pfds[layer] for layer in layers) ** rng.uniform(0.25, 0.65)
        initiators = [f"transmitter {layers[0] // 5}"] if rng.random() < 0.2 else []
        scenarios.append(
            {
                "name": f"S{number + 1}",
                "frequency": frequency,
                "tolerable_frequency": 10.0 ** math.ceil(math.log10(frequency * reachable)),
                "equipment": initiators,
                "layers": [f"L{layer + 1}" for layer in layers],
            }
        )
    for first, second in zip(scenarios[::10], scenarios[1::10], strict=False):
        first["consequence"] = second["consequence"] = name = f"Release {first['name']}"
        total = max(first["tolerable_frequency"], second["tolerable_frequency"])
        consequences.append({"name": name, "tolerable_frequency": total})
    return {"time_unit": "year", "options": options, "scenarios": scenarios, "consequences": consequences}


def _layers_of(scenario: int, size: int, rng: np.random.Generator, interlocked: bool) -> list[int]:
    if interlocked:
        first, span = int(scenario / 2.5), min(size, 9)
    else:
        first, span = scenario // 25 * 10, min(size, 10)
    count = min(size, int(rng.integers(3, 7)))
    near = (first + rng.choice(span, count, replace=False)) % size
    layers = set(near.tolist())
    # The passive layers of the first three units are the plant-wide ones.
    distant = range(size) if interlocked else range(4, min(size, 30), 5)
    if rng.random() < 0.15 and distant:
        layers.add(distant[rng.integers(len(distant))])
    return sorted(layers)
