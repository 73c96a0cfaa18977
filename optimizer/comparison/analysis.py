"""Runs measured against their references, and the tables that follow.

A run succeeds if its gap to the reference is within the tolerance. The expected running time (`ert`) is the evaluations
that all runs spent up to success or their end, over the number of successes: the mean cost of restarting until one
succeeds. `a12` is Vargha and Delaney's A: the chance that a run of one setting beats a run of the other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.comparison import statistics
from optimizer.comparison.records import Reference, RunRecord
from optimizer.results.document import Rows


def gap_to_reference(loss: float | None, reference: Reference, tolerance: float = 0.0) -> float:
    """The excess of a loss, as a share of the reference's. Zero within the tolerance, and infinite without a loss.

    As in a solve, the gap of a probability is relative to the smaller of it and its complement. Here that is the
    reference's, so that all runs share one scale and a worse loss always has a larger gap.
    """
    if loss is None or reference.loss is None:
        return math.inf
    scale = min(reference.loss, 1 - reference.loss) if reference.is_probability else reference.loss
    gap = (loss - reference.loss) / (abs(scale) or 1.0)
    return 0.0 if abs(gap) <= tolerance else gap


def is_feasible(run: RunRecord) -> bool:
    return run.error is None and run.status in ("optimal", "feasible") and run.loss is not None


@dataclass(frozen=True)
class Measured:
    """A run with its final gap, and the evaluations and gap of each improvement."""

    run: RunRecord
    gap: float
    steps: list[tuple[int, float]]

    @property
    def success(self) -> bool:
        return self.gap <= 0

    @property
    def first_success(self) -> int | None:
        return next((evaluations for evaluations, gap in self.steps if gap <= 0), None)

    @property
    def cost(self) -> int:
        """The evaluations that count towards the expected running time. A failure costs its whole budget."""
        return self.first_success or (self.run.evaluations if self.run.error is None else self.run.budget)

    def gaps_at(self, evaluations: Sequence[int]) -> NDArray[np.float64]:
        """The best gap after each number of evaluations."""
        gaps = np.array([math.inf, *(gap for _, gap in self.steps)])
        return gaps[np.searchsorted([count for count, _ in self.steps], evaluations, side="right")]


def _measure(run: RunRecord, reference: Reference, tolerance: float) -> Measured:
    if not is_feasible(run) or run.loss is None:
        return Measured(run, math.inf, [])
    final = gap_to_reference(run.loss, reference, tolerance)
    steps: list[tuple[int, float]] = []
    for evaluations, loss in sorted([*run.trace, (run.evaluations, run.loss)]):
        # The final design was assessed independently, so no step may claim better.
        gap = max(gap_to_reference(loss, reference, tolerance), final)
        if not steps or gap < steps[-1][1]:
            steps.append((max(evaluations, 1), gap))
    return Measured(run, final, steps)


def _with_value(reference: Reference, runs: Sequence[RunRecord]) -> Reference:
    """A reference without a value takes that of the best run."""
    if reference.loss is not None:
        return reference
    found = [run for run in runs if run.study == reference.study and is_feasible(run)]
    if not found:
        return reference
    best = min(found, key=lambda run: run.loss or 0.0)
    value = {"loss": best.loss, "objective": best.objective, "standing": "best known", "source": "the best run here"}
    return reference.model_copy(update=value)


class Analysis:
    """`samples[study][solver]` holds the measured runs. Studies and solvers keep the order of the experiment."""

    def __init__(self, references: Sequence[Reference], runs: Sequence[RunRecord], tolerance: float) -> None:
        self.tolerance = tolerance
        self.references = {reference.study: _with_value(reference, runs) for reference in references}
        self.solvers = list(dict.fromkeys(run.solver for run in runs))
        self.measured = [_measure(run, self.references[run.study], tolerance) for run in runs]
        groups: dict[str, dict[str, list[Measured]]] = {study: {} for study in self.references}
        for item in self.measured:
            groups[item.run.study].setdefault(item.run.solver, []).append(item)
        self.samples = {
            study: {solver: group[solver] for solver in self.solvers if solver in group}
            for study, group in groups.items()
            if group
        }

    def runs(self) -> Rows:
        return [
            item.run.model_dump(include={"study", "solver", "seed", "budget", "status", "stop_reason", "objective"})
            | {
                "loss": item.run.loss,
                "gap": item.gap,
                "standing": self.references[item.run.study].standing,
                "feasible": is_feasible(item.run),
                "success": item.success,
                "evaluations_to_success": item.first_success,
            }
            | item.run.model_dump(mode="json", include={"evaluations", "seconds", "options", "error"})
            for item in self.measured
        ]

    @cached_property
    def summary(self) -> Rows:
        return [
            {"study": study, "solver": solver, "standing": self.references[study].standing} | _summary(sample)
            for study, group in self.samples.items()
            for solver, sample in group.items()
        ]

    @cached_property
    def tests(self) -> Rows:
        """Every pair of settings on each study. Holm's correction is over the pairs of one study."""
        rows = []
        for study, group in self.samples.items():
            gaps = {solver: [item.gap for item in sample] for solver, sample in group.items()}
            pairs = list(combinations(gaps, 2))
            results = [statistics.mann_whitney(gaps[first], gaps[second], self.tolerance) for first, second in pairs]
            adjusted = statistics.holm([p for _, p in results])
            for (first, second), (u, p), p_holm in zip(pairs, results, adjusted, strict=True):
                a12 = u / (len(gaps[first]) * len(gaps[second]))
                better = None
                if p_holm < statistics.SIGNIFICANCE:
                    better = first if a12 > 0.5 else second
                rows.append(
                    {"study": study, "solver": first, "against": second, "u": u, "p": p, "p_holm": p_holm}
                    | {"a12": a12, "effect": statistics.effect_size(a12), "better": better}
                )
        return rows

    @cached_property
    def friedman(self) -> statistics.Friedman:
        """Over the studies that every setting ran: by median gap, then by success rate, then by feasibility rate."""
        scores = []
        for study, group in self.samples.items():
            if len(group) == len(self.solvers):
                rows = [row for row in self.summary if row["study"] == study]
                medians = statistics.levels([row["median_gap"] for row in rows], self.tolerance)
                keys = [
                    (level, -row["success_rate"], -row["feasibility_rate"])
                    for level, row in zip(medians, rows, strict=True)
                ]
                scores.append([sorted(keys).index(key) for key in keys])
        return statistics.friedman(scores)

    def ranks(self) -> Rows:
        """Each setting over all studies, best first. Wins and losses are significant Mann-Whitney tests."""
        rows: Rows = []
        means = dict(zip(self.solvers, self.friedman.mean_ranks, strict=False))
        for solver in self.solvers:
            samples = [group[solver] for group in self.samples.values() if solver in group]
            runs = [item for sample in samples for item in sample]
            verdicts = [row["better"] for row in self.tests if solver in (row["solver"], row["against"])]
            wins, draws = verdicts.count(solver), verdicts.count(None)
            rows.append(
                {
                    "solver": solver,
                    "mean_rank": means.get(solver),
                    "studies": len(samples),
                    "solved": sum(any(item.success for item in sample) for sample in samples),
                    "success_rate": sum(item.success for item in runs) / len(runs),
                    "feasibility_rate": sum(is_feasible(item.run) for item in runs) / len(runs),
                    "wins": wins,
                    "draws": draws,
                    "losses": len(verdicts) - wins - draws,
                }
            )
        return sorted(rows, key=lambda row: row["mean_rank"] or 0)


def _summary(sample: Sequence[Measured]) -> dict[str, Any]:
    gaps = [item.gap for item in sample]
    successes = sum(item.success for item in sample)
    best = min(sample, key=lambda item: item.gap)
    lower, upper = statistics.quantile(gaps, 0.25), statistics.quantile(gaps, 0.75)
    return {
        "runs": len(sample),
        "failed": sum(item.run.error is not None for item in sample),
        "best_objective": best.run.objective if best.steps else None,
        "best_gap": min(gaps),
        "median_gap": statistics.quantile(gaps, 0.5),
        "iqr_gap": upper - lower if math.isfinite(upper) else math.inf,
        "worst_gap": max(gaps),
        "success_rate": successes / len(sample),
        "feasibility_rate": sum(is_feasible(item.run) for item in sample) / len(sample),
        "ert": sum(item.cost for item in sample) / successes if successes else math.inf,
        "median_seconds": statistics.quantile([item.run.seconds for item in sample], 0.5),
    }
