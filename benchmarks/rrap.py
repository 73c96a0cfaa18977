"""The four standard reliability-redundancy problems, by every solver.

Usage: python -m benchmarks.rrap
"""

import math
from functools import partial

from benchmarks.record import Figure, timed, write_page
from optimizer import Result, solve

BEST_KNOWN = {
    "rrap-series": 0.9316823879070919,
    "rrap-series-parallel": 0.9999766490661723,
    "rrap-bridge": 0.9998896375502306,
    "rrap-overspeed": 0.9999546746767825,
}
SEEDS, EVALUATIONS = 30, 50_000
METHOD = f"""
The excess is how far a design's unreliability is above the best known, as a share of that. The gap is to the bound that
`auto` proves. `ga` and `pso` have {SEEDS} seeds of {EVALUATIONS:,} evaluations each.
"""


def excess(result: Result, name: str) -> float:
    return math.inf if result.objective is None else (1 - result.objective) / (1 - BEST_KNOWN[name]) - 1


def main() -> None:
    figures = []
    for name in BEST_KNOWN:
        for solver, target, most_seconds in (("auto", 1e-7, 5), ("milp", 0.02, 60)):
            seconds, result = timed(partial(solve, name, solver))
            over, gap = excess(result, name), "" if result.gap is None else f", gap {result.gap:.2%}"
            measured, met = f"excess {over:.1e} in {seconds:.1f} s{gap}", over <= target and seconds <= most_seconds
            figures.append(Figure(f"{name}, {solver}", measured, f"{target:g} in {most_seconds} s", met))
        for solver in ("ga", "pso"):
            overs = [excess(solve(name, solver, seed=seed, evaluations=EVALUATIONS), name) for seed in range(SEEDS)]
            measured = f"best excess {min(overs):.1e}; {sum(over <= 1e-4 for over in overs)} of {SEEDS} within 0.01%"
            figures.append(Figure(f"{name}, {solver}", measured, "best within 0.01%", min(overs) <= 1e-4))
    write_page("rrap", "Reliability-redundancy allocation", METHOD, figures)


if __name__ == "__main__":
    main()
