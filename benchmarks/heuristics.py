"""Our GA and PSO against known optima, pymoo and random search.

Usage: python -m benchmarks.heuristics [fyffe] [rrap] [kinds] [speed]
Parts that are not named keep the lines that they have on the page.
"""

import math
import statistics
import sys
import time
from collections.abc import Iterator

from benchmarks.record import RESULTS, Figure, write_page
from optimizer import Problem, Result, load_study, solve
from optimizer.comparison.suites import ONE_OF_EACH_KIND, RRAP_BEST
from optimizer.generators import generate
from problems.core.registry import build_problem
from problems.core.tolerance import OPTIMALITY_GAP

OURS = ("ga", "pso")
BUDGET, KIND_BUDGET = 50_000, 20_000
EXAMPLES = [name for name in ONE_OF_EACH_KIND if name != "feed-water"]
# The examples of `design-choice` have only two designs to choose from.
GENERATED = ("design-choice", 12)
METHOD = f"""
Every solver has its default options on every study, and seeds count from 0. A gap is the share by which a run's loss
(the unreliability, where reliability is maximised) exceeds the reference. A gap up to {OPTIMALITY_GAP:g} counts as 0,
and a run without a feasible design as infinite. The reference is the optimum that `auto` proves, or for the
reliability-redundancy problems the best known value.

- Fyffe: weight limits 159 to 191, 10 seeds of {BUDGET:,} evaluations.
- Reliability-redundancy: 30 seeds of {BUDGET:,} evaluations.
- Kinds: median gaps over the same 5 seeds for every solver, at {KIND_BUDGET:,} evaluations. The target is a gap no
  worse than that of pymoo's algorithm of the same name, and below that of `random` unless that is 0. The studies are
  bundled examples, but for `{GENERATED[0]}`, which is generated at size {GENERATED[1]}. A space smaller than the
  budget is marked: `ga`, `pso` and `random` repeat no design there, so they cannot miss. Our defaults were tuned on
  Fyffe and some of these studies, with other seeds. On `pm-plan` our GA ends a few exchanges short of a tight knapsack;
  keeping more of its population feasible closes that gap, but costs it the target on Fyffe.
- Speed: CPU time of whole runs on Fyffe at {BUDGET:,} evaluations, the median of 3 seeds, the solvers taking turns.

[The adapters](../docs/heuristics.md#other-libraries) give pymoo the same search space and the same batch evaluation.
"""


def loss_of(result: Result) -> float:
    if result.objective is None:
        return math.inf
    if result.complement is not None:
        return result.complement
    return result.objective if result.sense == "min" else -result.objective


def optimum(problem: Problem) -> float:
    result = solve(problem)
    if result.status != "optimal":
        raise RuntimeError(f"{result.name} has no proven optimum to measure against")
    return loss_of(result)


def gaps(problem: Problem, reference: float, solver: str, seeds: int, budget: int = BUDGET) -> list[float]:
    losses = [loss_of(solve(problem, solver, seed=seed, evaluations=budget)) for seed in range(seeds)]
    found = [(loss - reference) / abs(reference) for loss in losses]
    return [0.0 if abs(gap) <= OPTIMALITY_GAP else gap for gap in found]


def fyffe() -> Iterator[Figure]:
    problems = [load_study("fyffe", {"limits.weight": weight}).problem() for weight in range(159, 192)]
    optima = [optimum(problem) for problem in problems]
    for solver, share, variants in (("ga", 0.95, 33), ("pso", 0.6, 30)):
        hits = [gaps(problem, best, solver, 10).count(0.0) for problem, best in zip(problems, optima, strict=True)]
        rate, solved = sum(hits) / 330, sum(map(bool, hits))
        measured = f"{sum(hits)} of 330 ({rate:.1%})"
        yield Figure(f"{solver}, runs that reach the optimum", measured, f"{share:.0%}", rate >= share)
        yield Figure(f"{solver}, best of ten at the optimum", f"{solved} of 33", str(variants), solved >= variants)


def rrap() -> Iterator[Figure]:
    for name, best in RRAP_BEST.items():
        problem = load_study(name).problem()
        for solver in OURS:
            found = gaps(problem, 1 - best, solver, 30)
            near = sum(gap <= 1e-4 for gap in found)
            measured = f"best gap {min(found):.2g}, median {statistics.median(found):.2g}; {near} of 30 within 0.01%"
            yield Figure(f"{name}, {solver}", measured, "best within 0.01%", near > 0)


def kinds() -> Iterator[Figure]:
    studies = {name: load_study(name).problem() for name in EXAMPLES}
    studies["generated"] = build_problem(generate(*GENERATED))
    for name, problem in studies.items():
        reference = 1 - RRAP_BEST[name] if name in RRAP_BEST else optimum(problem)
        median = {
            solver: statistics.median(gaps(problem, reference, solver, 5, KIND_BUDGET))
            for solver in (*OURS, "pymoo-ga", "pymoo-pso", "random")
        }
        small = f", only {problem.space.size:,.0f} designs" if problem.space.size <= KIND_BUDGET else ""
        for solver in OURS:
            ours, theirs, chance = median[solver], median[f"pymoo-{solver}"], median["random"]
            measured = f"{ours:.2g}; pymoo {theirs:.2g}; random {chance:.2g}"
            met = ours <= theirs and (ours < chance or chance == 0)
            yield Figure(f"{problem.kind} ({name}{small}), {solver}", measured, "see below", met)


def speed() -> Iterator[Figure]:
    problem = load_study("fyffe").problem()

    def rate(solver: str, seed: int, budget: int = BUDGET) -> float:
        start = time.process_time()
        return solve(problem, solver, seed=seed, evaluations=budget).evaluations / (time.process_time() - start)

    for solver, target in (("ga", 4), ("pso", 20)):
        pair = (solver, f"pymoo-{solver}")
        for name in pair:
            rate(name, 0, 500)  # imports
        rates = [[rate(name, seed) for name in pair] for seed in range(3)]
        ours, theirs = map(statistics.median, zip(*rates, strict=True))
        measured = f"{ours:,.0f} against {theirs:,.0f}: {ours / theirs:.1f} times"
        yield Figure(
            f"{solver}, evaluations a second against pymoo", measured, f"{target} times", ours >= target * theirs
        )


PARTS = {"fyffe": fyffe, "rrap": rrap, "kinds": kinds, "speed": speed}


def recorded(part: str) -> list[Figure]:
    """The lines that a part has on the page now."""
    page = RESULTS / "heuristics.md"
    lines = page.read_text(encoding="utf-8").splitlines() if page.exists() else []
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith(f"| {part}: ")]
    return [Figure(what, measured, target, verdict == "met") for what, measured, target, verdict in rows]


def main() -> None:
    wanted = sys.argv[1:] or list(PARTS)
    if not set(wanted) <= PARTS.keys():
        sys.exit(f"The parts are {', '.join(PARTS)}.")
    fresh: dict[str, list[Figure]] = {part: [] for part in wanted}
    for part, figures in fresh.items():
        for figure in PARTS[part]():
            print(f"[{time.process_time():.0f} s] {figure.what}: {figure.measured}", file=sys.stderr)
            figures.append(Figure(f"{part}: {figure.what}", figure.measured, figure.target, figure.met))
    page = [figure for part in PARTS for figure in fresh.get(part) or recorded(part)]
    write_page("heuristics", "Heuristics", METHOD, page, ("deap", "pymoo"))


if __name__ == "__main__":
    main()
