"""Fyffe's 33 variants, twenty layers, and the start-up of the command."""

import csv
import statistics
import sys
from functools import partial
from importlib.resources import files
from pathlib import Path

from benchmarks.record import Figure, in_child, timed, write_page
from optimizer import load_study, solve
from optimizer.generators import generate

METHOD = """
Fyffe: the median of three rounds in one process. A round validates and solves each variant from scratch, and counts
it only if it is proven and within 1e-11 of the known optimum. The slowest round includes the imports.
Layers: a seeded random study with `delay_exponent = 1.5` and no precedence, so that no set of layers is ruled out.
Commands: the median of nine runs, from the start of the process to its end.
"""


def fyffe(solver: str) -> int:
    study = load_study("fyffe")
    right = 0
    for row in csv.DictReader(
        (files("problems.kinds.redundancy") / "examples/fyffe/optima.csv").read_text().splitlines()
    ):
        result = solve(study.with_values({"limits.weight": int(row["weight"])}), solver)
        right += result.status == "optimal" and abs((result.objective or 0) - float(row["mixing"])) < 1e-11
    return right


def command(*arguments: str) -> tuple[float, float]:
    runs = [in_child([str(Path(sys.executable).with_name("ramsopt")), *arguments]) for _ in range(9)]
    return statistics.median(run[0] for run in runs), max(run[1] for run in runs)


def main() -> None:
    # First, since a child's peak memory starts from its parent's.
    seconds, _ = command("--help")
    figures = [Figure("`ramsopt --help`", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)]
    seconds, memory = command("solve", "boiler-layers")
    measured = f"{seconds:.2f} s, {memory:.0f} MB"
    figures.append(Figure("`ramsopt solve boiler-layers`", measured, "1 s, 200 MB", seconds <= 1 and memory <= 200))
    for solver, target in (("exact", 1), ("milp", 10)):
        (_, _), (seconds, _), (slowest, _) = rounds = sorted(timed(partial(fyffe, solver)) for _ in range(3))
        right = min(count for _, count in rounds)
        measured = f"{seconds:.2f} s (slowest {slowest:.2f} s), {right} proven"
        figures.append(Figure(f"Fyffe's 33, `{solver}`", measured, f"{target} s", slowest <= target and right == 33))
    seconds, result = timed(lambda: solve(generate("layer-order", 20) | {"precedence": []}))
    met = seconds <= 10 and result.status == "optimal"
    figures.append(Figure("20 layers, `auto`", f"{seconds:.2f} s, {result.status}", "10 s, optimal", met))
    write_page("core", "Series redundancy, layer ordering and start-up", METHOD, figures, ("pyomo", "highspy"))


if __name__ == "__main__":
    main()
