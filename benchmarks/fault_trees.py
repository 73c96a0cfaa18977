"""The Aralia fault trees, as whole commands beside SCRAM.

Usage: python -m benchmarks.fault_trees [FOLDER], or set RAMSOPT_FAULT_TREES to that folder.
"""

import csv
import json
import math
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.record import Figure, in_child, write_page

MOST_SECONDS, MOST_MEGABYTES = 20, 2_000
METHOD = """
The Aralia trees in the Open-PSA format, as distributed with SCRAM. They are not shipped: the command takes their
folder, with an `expected.csv` whose columns `tree` and `probability` give the top events to six digits.

Ours is the whole of `ramsopt evaluate TREE.xml --json`, which also gives every event's importance, counts the minimal
cut sets and lists the 1,000 likeliest. SCRAM's is `scram --bdd --probability true -l 1 TREE.xml`, which gives the
probability and only the cut sets of one event. It runs on the trees that have an expected value.

A tree's time is the least of three runs of the whole command on the clock (of one, past 2 s). The median and the total
leave out the program's start-up: the median of the same measurement on a tree of two events, taken after every fifth
tree. The median is a small difference of two larger times, so it is noisy.
"""
SMALLEST_TREE = """<?xml version="1.0"?>
<opsa-mef><define-fault-tree name="pair">
<define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
</define-fault-tree><model-data>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
</model-data></opsa-mef>
"""


class Run(NamedTuple):
    """`probability` is None if the tree was refused."""

    seconds: float
    megabytes: float
    probability: float | None


def ours(tree: Path) -> Run:
    command = [sys.executable, "-m", "ramsopt", "evaluate", str(tree), "--json"]
    seconds, megabytes, output = in_child(command, statuses=(0, 2))
    probability = json.loads(output or "{}").get("complement")
    return Run(seconds, megabytes, None if probability is None else float(f"{probability:.6g}"))


def scram(tree: Path) -> Run:
    seconds, megabytes, output = in_child(["scram", "--bdd", "--probability", "true", "-l", "1", str(tree)])
    found = re.search(r'<sum-of-products [^>]*probability="([^"]+)"', output)
    return Run(seconds, megabytes, float(found[1]) if found else None)


def quickest(program: Callable[[Path], Run], tree: Path, repeats: int = 3) -> Run:
    runs = [program(tree)]
    if runs[0].seconds <= 2:
        runs += [program(tree) for _ in range(repeats - 1)]
    return min(runs, key=lambda run: run.seconds)


def start_up(program: Callable[[Path], Run]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "pair.xml")
        tree.write_text(SMALLEST_TREE)
        return quickest(program, tree).seconds


def count_right(runs: dict[str, Run], expected: dict[str, float]) -> int:
    """Both sides are rounded to six digits."""
    return sum(math.isclose(runs[tree].probability or 0, value, rel_tol=1e-9) for tree, value in expected.items())


def measure(folder: Path) -> list[Figure]:
    with (folder / "expected.csv").open(newline="") as file:
        expected = {row["tree"]: float(row["probability"]) for row in csv.DictReader(file)}
    has_scram = shutil.which("scram") is not None
    our_starts, their_starts = [], []
    our_runs, their_runs, rows = {}, {}, []
    for number, tree in enumerate(sorted(folder.glob("*.xml"))):
        # The machine's speed drifts, so the start-up is measured all along.
        if number % 5 == 0:
            our_starts.append(start_up(ours))
            their_starts.append(start_up(scram) if has_scram else 0.0)
        run = our_runs[tree.stem] = quickest(ours, tree)
        answer = "refused" if run.probability is None else f"{run.probability:g}"
        measured = f"{answer}: {run.seconds:.2f} s, {run.megabytes:.0f} MB"
        if has_scram and tree.stem in expected:
            theirs = their_runs[tree.stem] = quickest(scram, tree)
            measured += f"; SCRAM {theirs.seconds:.2f} s, {theirs.megabytes:.0f} MB"
        rows.append(Figure(f"`{tree.stem}`", measured))

    our_start, their_start = statistics.median(our_starts), statistics.median(their_starts)
    right, count = count_right(our_runs, expected), len(expected)
    slowest = max(our_runs[tree].seconds for tree in expected)
    largest = max(our_runs[tree].megabytes for tree in expected)
    median = statistics.median(our_runs[tree].seconds for tree in expected) - our_start
    figures = [
        Figure("Right to six digits", f"{right} of {count}", str(count), right == count),
        Figure("Slowest", f"{slowest:.1f} s", f"{MOST_SECONDS} s", slowest <= MOST_SECONDS),
        Figure("Most memory", f"{largest:.0f} MB", "2 GB", largest <= MOST_MEGABYTES),
    ]
    if not has_scram:
        return [*figures, Figure("Median time", f"{median:.3f} s; `scram` is not installed"), *rows]
    their_median = statistics.median(run.seconds for run in their_runs.values()) - their_start
    our_total = sum(our_runs[tree].seconds - our_start for tree in expected)
    their_total = sum(run.seconds - their_start for run in their_runs.values())
    release = subprocess.run(["scram", "--version"], capture_output=True, text=True, check=True).stdout.split()[1]
    return [
        *figures,
        Figure("Median time", f"{median:.3f} s", f"SCRAM's {their_median:.3f} s", median <= their_median),
        Figure("Total time", f"{our_total:.1f} s; SCRAM {their_total:.1f} s"),
        Figure("Start-up", f"{our_start:.2f} s; SCRAM {their_start:.2f} s"),
        Figure(f"SCRAM {release}, right to six digits", f"{count_right(their_runs, expected)} of {count}"),
        *rows,
    ]


def main() -> None:
    folder = sys.argv[1] if sys.argv[1:] else os.environ.get("RAMSOPT_FAULT_TREES")
    if not folder:
        print("results/fault-trees.md was not rebuilt: set RAMSOPT_FAULT_TREES to the folder of the Aralia trees.")
        return
    if not Path(folder, "expected.csv").is_file():
        sys.exit(f"{folder} has no expected.csv. Name the folder that holds it and the trees.")
    write_page("fault-trees", "Plant-size fault trees", METHOD, measure(Path(folder)), ("oxidd",), module="fault_trees")


if __name__ == "__main__":
    main()
