"""Shutdown plans: the boiler, 1,000 components, and the heuristics over several seeds."""

from functools import partial

from benchmarks.record import Figure, timed, write_page
from optimizer import solve
from optimizer.generators import generate
from problems.core.registry import build_problem

METHOD = """
Times include reading the study and building the calendar. The boiler's is the median of three runs in one process.
The large plans are seeded random studies with 7 base periods, 60 multiples, a binding limit on failures, dates and
man-hours. The heuristics have their default budget, and the worst of ten seeds is shown.
"""


def main() -> None:
    figures = []
    for solver in ("milp", "auto"):
        seconds, boiler = timed(partial(solve, "boiler-plan", solver), 3)
        met = seconds <= 2 and boiler.status == "optimal"
        figures.append(Figure(f"`boiler-plan`, `{solver}`", f"{seconds:.2f} s, {boiler.status}", "2 s, optimal", met))
    for seed in (1, 2, 3):
        study = generate("pm-plan", 1000, seed)
        seconds, result = timed(partial(solve, study, time_limit=30))
        gap = 1.0 if result.gap is None else result.gap
        measured = f"{seconds:.2f} s, {result.status}, gap {gap:.1e}"
        figures.append(Figure(f"1,000 components, seed {seed}", measured, "30 s, 1e-4", seconds <= 30 and gap <= 1e-4))
    seconds, _ = timed(partial(build_problem(study).assess, result.solution or {}), 5)
    figures.append(Figure("Assessing and levelling 1,000 components", f"{seconds:.2f} s"))
    for solver in ("ga", "pso"):
        worst = max(solve("boiler-plan", solver, seed=seed).objective or float("inf") for seed in range(10))
        above = worst / (boiler.objective or 1.0) - 1
        figures.append(Figure(f"`boiler-plan`, `{solver}`", f"{above:.2%} above the optimum", "5%", above <= 0.05))
    write_page("pm_plan", "Shutdown plans", METHOD, figures, ("pyomo", "highspy"))


if __name__ == "__main__":
    main()
