"""Checking a front's points against the plain assessment, and placing today's design among them.

A method's word is not taken on trust. If a point's figures differ from the assessment's, or today's design beats what
was called proven, the proof is withdrawn and the front says so.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.fronts.fields import Today
from optimizer.fronts.finding import Found
from optimizer.fronts.geometry import against, bests_of, covers, evenly, knee_of, noise_in
from optimizer.results.fields import plain
from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Solution
from problems.core.contract import Problem
from problems.core.topics import Topic
from problems.core.tradeoffs import Objective, Tradeoff
from problems.methods.fronts import nondominated

#: A front of up to so many points is assessed whole. Of a larger one, so many are, besides its knee and its ends.
MOST_ASSESSED = 200
#: How closely a method's figures must match the assessment's, as a share of them.
AGREEMENT = 1e-6
# Slow assessments go on for this long, even past the time limit.
_LEAST_SECONDS = 1.0


@dataclass(frozen=True)
class Assessed:
    """A design with its plain assessment, and the losses that this gives."""

    solution: Solution
    assessment: Assessment
    losses: Floats

    @property
    def is_usable(self) -> bool:
        return self.assessment.feasible and bool(np.isfinite(self.losses).all())


def assess(problem: Problem, tradeoff: Tradeoff, solution: Solution) -> Assessed:
    assessment = problem.assess(solution)
    return Assessed(solution, assessment, np.asarray(tradeoff.losses_of(solution, assessment), dtype=float))


def agree(claimed: Floats, assessed: Floats, noise: Floats) -> bool:
    return bool((np.abs(claimed - assessed) <= AGREEMENT * np.abs(assessed) + noise).all())


def values_of(objectives: Sequence[Objective], losses: Sequence[float]) -> dict[str, float]:
    return {objective.name: objective.value_of(loss) + 0.0 for objective, loss in zip(objectives, losses, strict=True)}


def with_today(found: Found, today: Assessed | None) -> Found:
    """The points in order. Today's design joins them if none is as good, unless they are a proven selection."""
    if today is not None and today.is_usable:
        _, _, worse = against(found.losses, today.losses)
        is_missing = not covers(found.losses, today.losses)
        if found.proven and (worse.any() or (found.complete and is_missing)):
            found = _withdrawn(found, "today's design meets every limit, and contradicts it")
        if is_missing and not found.proven:
            losses = np.vstack([found.losses, today.losses])
            found = replace(found, losses=losses, solutions=[*found.solutions, today.solution])
    return _in_order(found)


def checked(
    found: Found, assessing: Callable[[Solution], Assessed], seconds: float, interrupted: Callable[[], bool]
) -> tuple[Found, list[Assessed | None]]:
    """The front as the plain assessment bears it out, and the assessment of each point that was checked."""
    deadline = time.monotonic() + max(seconds, _LEAST_SECONDS)
    at_least_until = time.monotonic() + _LEAST_SECONDS
    done: dict[int, Assessed] = {}

    def assess_rows(rows: Sequence[int]) -> None:
        for row in rows:
            if time.monotonic() > (at_least_until if interrupted() else deadline):
                break
            if row not in done:
                done[row] = assessing(found.solutions[row])

    count, knee, noise = len(found.losses), knee_of(found.losses), noise_in(found.losses)
    assess_rows([*([] if knee is None else [knee]), *bests_of(found.losses), *evenly(count, MOST_ASSESSED)])
    if all(each.is_usable and agree(found.losses[row], each.losses, noise) for row, each in done.items()):
        if found.proven and not all(each.assessment.assured for each in done.values()):
            found = _withdrawn(found, "the figures come from an iteration whose error could not be bounded")
        return found, [done.get(row) for row in range(count)]

    # One wrong point puts all in doubt, so only those that are assessed are kept, with the assessment's figures.
    assess_rows(range(count))
    usable = [each for each in done.values() if each.is_usable]
    losses = np.array([each.losses for each in usable]).reshape(-1, found.losses.shape[1])
    kept = _order_of_front(losses)
    warning = (
        f"The figures from {found.method} differ from the plain assessment. The front keeps only the points that the "
        "assessment bears out, and nothing is proven."
    )
    solutions = [usable[row].solution for row in kept]
    found = replace(
        found, losses=losses[kept], solutions=solutions, warnings=[*found.warnings, Topic.UNVERIFIED.warning(warning)]
    )
    return replace(found, complete=False, proven=False), [usable[row] for row in kept]


def placed(today: Assessed | None, objectives: Sequence[Objective], losses: Floats) -> Today | None:
    """Today's design among the points. One with a figure that is not finite has no place."""
    if today is None or not np.isfinite(today.losses).all():
        return None
    better, same, _ = against(losses, today.losses)
    return Today(
        objectives=values_of(objectives, today.losses.tolist()),
        losses=today.losses.tolist(),
        solution=plain(today.solution),
        decision=today.assessment.summary.decision,
        broken=[limit.name for limit in today.assessment.constraints if not limit.satisfied],
        # Points that differ by less than the margin can be both the same and better. The same comes first.
        dominated_by=[] if same.any() else (np.flatnonzero(better) + 1).tolist(),
        same_as=int(same.argmax()) + 1 if same.any() else None,
    )


def _withdrawn(found: Found, reason: str) -> Found:
    warning = f"The proof by {found.method} is withdrawn: {reason}."
    return replace(found, complete=False, proven=False, warnings=[*found.warnings, Topic.UNVERIFIED.warning(warning)])


def _in_order(found: Found) -> Found:
    rows = _sorted_rows(found.losses) if found.proven else _order_of_front(found.losses)
    return replace(found, losses=found.losses[rows], solutions=[found.solutions[row] for row in rows])


def _order_of_front(losses: Floats) -> list[int]:
    """The rows that none dominates, from the best in the first objective."""
    if not len(losses):
        return []
    kept = nondominated(losses)
    return [int(kept[row]) for row in _sorted_rows(losses[kept])]


def _sorted_rows(losses: Floats) -> list[int]:
    return [int(row) for row in np.lexsort(losses.T[::-1])]
