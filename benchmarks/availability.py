"""Evaluation rates, budget tuning and a large chain."""

import json
import sys
from typing import Any

import numpy as np

from benchmarks.record import Figure, in_child, timed, write_page
from optimizer import Problem, evaluate, load_study, solve
from optimizer.generators import generate
from problems.core.arrays import Floats
from problems.kinds.availability.problem import Availability
from problems.kinds.availability.tuning import Tuning

METHOD = """
Rates are for random candidates in batches of 512, as a heuristic's are scored. The plain loop fills the 44 × 44
generator from ready index arrays and calls `numpy.linalg.solve` for each, and is checked to give the same values.
Tuning is the slowest of five seeded studies, with two rates a subsystem. The large chain's time is a whole `evaluate`:
building it, its steady state, the mean time to first failure and availability over time.
"""


def rate(problem: Problem, points: Floats) -> float:
    seconds, _ = timed(lambda: [problem.evaluate(batch) for batch in np.split(points, len(points) // 512)], repeats=5)
    return len(points) / seconds


def plain_loop(problem: Any, points: Floats) -> Floats:
    tuning, plant = problem.decision, problem.model
    assert isinstance(problem, Availability)
    assert isinstance(tuning, Tuning)
    chain, down, found = plant.chain.whole, plant.chain.capacity == 0, []
    for shares in tuning.within_budget(points):
        log_rates = plant.present.copy()
        log_rates[tuning.columns] += shares * tuning.reach
        matrix = np.zeros((chain.size, chain.size))
        matrix[chain.target, chain.source] = plant.chain.whole_rates(log_rates)
        matrix[np.diag_indices(chain.size)] = -matrix.sum(axis=0)
        matrix[0] = 1
        found.append(np.linalg.solve(matrix, np.eye(1, chain.size)[0])[down].sum())
    return np.array(found)


def large_chain() -> None:
    """Seventeen units that keep failing during an outage: no state can be set aside."""
    rng = np.random.default_rng(0)
    rows = [{"name": f"S{k}", "mtbf": rng.uniform(300, 3000), "mttr": rng.uniform(2, 60)} for k in range(17)]
    study = {"kind": "availability", "subsystems": rows, "repair_crews": 2, "fail_while_down": True}
    print(json.dumps(timed(lambda: evaluate(study).metrics["states"])))


def main() -> None:
    _, memory, output = in_child([sys.executable, "-m", "benchmarks.availability", "large"])
    free, crewed = (load_study("boiler-furnace", keys).problem() for keys in ({}, {"repair_crews": 1}))
    points = free.space.sample(np.random.default_rng(0), 512 * 200)
    closed, chained = rate(free, points), rate(crewed, points)
    seconds, values = timed(lambda: plain_loop(crewed, points[:5000]), repeats=3)
    np.testing.assert_allclose(values, crewed.evaluate(points[:5000]).loss, rtol=1e-9)
    ratio = chained * seconds / 5000
    tuned = [timed(lambda seed=seed: solve(generate("availability", 200, seed))) for seed in range(5)]  # type: ignore[misc]
    slowest, gap = max(seconds for seconds, _ in tuned), max(result.gap or 0.0 for _, result in tuned)
    seconds, states = json.loads(output)
    figures = [
        Figure("Boiler-furnace, no crew limit", f"{closed:,.0f} candidates a second", "1,000,000", closed >= 1e6),
        Figure("With one crew", f"{chained:,.0f} a second, {ratio:.0f} times the plain loop", "5 times", ratio >= 5),
        Figure("Tuning 200 subsystems", f"{slowest:.1f} s, gap {gap:.1g}", "5 s", slowest <= 5),
        Figure(
            f"A crew-limited chain of {states:,} states",
            f"{seconds:.1f} s, {memory:.0f} MB",
            "10 s, 2,000 MB",
            seconds <= 10 and memory <= 2000,
        ),
    ]
    write_page("availability", "Markov availability", METHOD, figures)


if __name__ == "__main__":
    large_chain() if sys.argv[1:] else main()
