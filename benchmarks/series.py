"""Large series systems: 200 stages beside RePyability, and 1,000 subsystems with three resources."""

import json
import sys
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.record import Figure, in_child, timed, write_page
from optimizer import solve

METHOD = """
200 stages: one type a stage, at most 4 units, and a budget of twice the cost of one unit each. Each time is the median
of five runs after the imports. Ours includes validating the study; RePyability's leaves out building its diagram.
1,000 subsystems: three types each, mixed, at most 5 units, and three resources with the stated decimals. Each study is
solved by `exact` with a limit of 27 s in a process of its own, timed from start to end. The gap is that of the
unreliability, which is the stricter one while the reliability is above a half. A line gives the worst of three seeds.
"""

RESOURCES = {"cost": (1, 6, 9), "weight": (2, 10, 14), "volume": (1, 9, 12)}


def stages(digits: int) -> Figure:
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    rng = np.random.default_rng(0)
    names = [f"S{number}" for number in range(200)]
    reliability = dict(zip(names, rng.uniform(0.8, 0.99, 200).round(3).tolist(), strict=True))
    cost = dict(zip(names, rng.uniform(1, 10, 200).round(digits).tolist(), strict=True))
    budget = 2 * sum(cost.values())
    components = [{"subsystem": n, "name": "A", "reliability": reliability[n], "cost": cost[n]} for n in names]
    study = {"kind": "redundancy", "components": components, "max_units": 4, "limits": {"cost": budget}}
    models = {name: FixedEventProbability.from_params(1 - reliability[name]) for name in names}
    diagram = NonRepairableRBD(list(pairwise(["source", *names, "sink"])), models)
    ours, result = timed(partial(solve, study), 5)
    theirs, rival = timed(partial(diagram.allocate_redundancy, cost, budget=budget, max_units=4), 5)
    same = result.status == "optimal" and abs((result.objective or 0) / rival.reliability - 1) < 1e-9
    measured = f"{ours:.3f} s, {'the same optimum' if same else 'a different answer'}"
    return Figure(f"200 stages, {digits} decimals", measured, f"RePyability: {theirs:.3f} s", same and ours <= theirs)


def large_study(digits: int, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    components = [
        {"subsystem": f"S{number}", "name": name, "reliability": round(rng.uniform(0.8, 0.99), 3)}
        | {resource: round(rng.uniform(low, high), digits) for resource, (low, high, _) in RESOURCES.items()}
        for number in range(1000)
        for name in "ABC"
    ]
    limits = {resource: 1000 * share for resource, (_, _, share) in RESOURCES.items()}
    return {"kind": "redundancy", "components": components, "mixing": True, "max_units": 5, "limits": limits}


def print_gap(digits: int, seed: int) -> None:
    print(json.dumps(solve(large_study(digits, seed), "exact", time_limit=27).gap))


def large(digits: int) -> Figure:
    code = "from benchmarks.series import print_gap; print_gap({}, {})"
    runs = [in_child([sys.executable, "-c", code.format(digits, seed)]) for seed in range(3)]
    seconds, memory = max(run[0] for run in runs), max(run[1] for run in runs)
    gap = max(float(json.loads(run[2])) for run in runs)
    met = seconds <= 30 and memory <= 2000 and gap <= 1e-4
    measured = f"{seconds:.1f} s, gap {gap:.4%}, {memory:.0f} MB"
    return Figure(f"1,000 subsystems, {digits} decimals", measured, "30 s, 0.01%, 2 GB", met)


def main() -> None:
    # First, since a child's peak memory starts from its parent's.
    figures = [large(digits) for digits in (0, 2, 9)]
    write_page("series", "Large series systems", METHOD, [stages(0), stages(2), *figures], ("repyability",))


if __name__ == "__main__":
    main()
