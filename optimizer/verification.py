"""Checking a saved result against the study inside it."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from os import PathLike
from typing import Any

from optimizer.reading.places import Places
from optimizer.results.building import assess_design
from optimizer.results.result import Result
from problems.core.contract import Problem
from problems.core.editions import release_of, rules_of
from problems.core.errors import InputError, KeyPath, path_text
from problems.core.registry import build_problem
from problems.core.text import printable
from problems.core.tolerance import LIMIT_TOLERANCE, OPTIMALITY_GAP
from solvers.run import gap_to_bound, relative_gap

_DESIGN = ("objective", "complement", "constraints", "metrics")
_SHOWN = 50
_SCOPE = "This check does not repeat the proof of optimality or infeasibility. To repeat it, solve the study again."


@dataclass(frozen=True)
class Verification:
    """`differences` names what the result has wrong, and `broken` the limits that its design breaks."""

    differences: list[str]
    broken: list[str]
    has_design: bool
    #: For a result of an earlier release, what today's corrected rules would say differently. It still verifies.
    outdated: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """The result holds a design that meets every limit, and its figures are right."""
        return self.has_design and not self.differences and not self.broken

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **vars(self), "scope": _SCOPE}

    def to_text(self) -> str:
        if self.differences:
            lines = ["Not verified: the result differs from a new assessment."]
            lines += [f"  {difference}" for difference in self.differences[:_SHOWN]]
            if len(self.differences) > _SHOWN:
                lines.append(f"  ... and {len(self.differences) - _SHOWN} more.")
        elif self.ok:
            lines = ["Verified: the design meets every limit, and its figures match a new assessment."]
        else:
            lines = ["The figures match a new assessment." if self.has_design else "The result holds no design."]
        if self.broken:
            lines.append(f"The design breaks: {', '.join(self.broken)}.")
        if self.outdated:
            lines.append("It was checked by the rules of the release that saved it. By today's, solve it again:")
            lines += [f"  {change}" for change in self.outdated[:_SHOWN]]
        return "\n".join(map(printable, [*lines, _SCOPE]))

    def __str__(self) -> str:
        return self.to_text()


def verify(result: Result | str | PathLike[str]) -> Verification:
    """Assess the stored design again from the stored study, and compare. The proof itself is not repeated.

    A result of an earlier release is checked by the rules of its time, and on the figures that it has.

    Args:
        result: A result, or the path of a saved one.
    """
    places = Places("" if isinstance(result, Result) else str(result))
    if not isinstance(result, Result):
        result = Result.load(result)
    saved_by = result.provenance.get("ramsopt", "")
    release = release_of(saved_by)
    is_earlier = release is not None and release < (release_of(version("ramsopt")) or release)
    if not is_earlier:
        return _verified(result, places, is_earlier)
    with rules_of(saved_by):
        then = _verified(result, places, is_earlier)
    try:
        now = _verified(result, places, is_earlier)
    except InputError as error:
        return replace(then, outdated=[str(fault) for fault in error.faults])
    changes = [difference for difference in now.differences if difference not in then.differences]
    return replace(then, outdated=[*(f"it breaks: {name}" for name in now.broken if name not in then.broken), *changes])


def _verified(result: Result, places: Places, is_earlier: bool) -> Verification:
    with places.locating():
        try:
            problem = build_problem(result.study)
        except InputError as error:
            raise error.under("study") from None
    stored = result.to_dict()
    due: dict[str, Any] = {"kind": problem.study.kind, "name": problem.study.name, "sense": problem.sense}
    baseline = problem.baseline()
    today = None if baseline is None else assess_design(problem, baseline)
    due["baseline"] = today and today.to_dict()["baseline"]
    fresh = None
    if result.solution is None:
        due |= {"objective": None, "complement": None, "gap": None, "constraints": [], "metrics": {}}
    else:
        try:
            fresh = assess_design(problem, result.solution)
        except InputError as error:
            return Verification([str(fault) for fault in error.under("solution").faults], [], has_design=True)
        # The wording of a summary may change from one version to the next.
        same_version = fresh.provenance["ramsopt"] == result.provenance.get("ramsopt")
        due |= fresh.model_dump(mode="json", include={*_DESIGN, *(["summary"] if same_version else [])})
    if is_earlier:
        due = _as_far_as_stored(stored, due)
    differences = [*_differences({key: stored[key] for key in due}, due, ()), *_claims(result, problem, fresh, today)]
    broken = [limit.name for limit in fresh.constraints if not limit.satisfied] if fresh else []
    return Verification(differences, broken, has_design=fresh is not None)


def _as_far_as_stored(stored: Any, due: Any) -> Any:
    """`due` without the metrics that later releases have added, and with the stored wording of each reason."""
    if isinstance(stored, list) and isinstance(due, list) and len(stored) == len(due):
        return list(map(_as_far_as_stored, stored, due))
    if not (isinstance(stored, dict) and isinstance(due, dict)):
        return due
    kept = {key: _as_far_as_stored(stored[key], value) for key, value in due.items() if key in stored}
    return kept | ({"reason": stored["reason"]} if isinstance(stored.get("reason"), str) else {})


def _differences(stored: Any, due: Any, path: KeyPath) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(due, dict):
        for key in due | stored:
            yield from _differences(stored.get(key, "(absent)"), due.get(key, "(absent)"), (*path, key))
    elif isinstance(stored, list) and isinstance(due, list) and len(stored) == len(due):
        for row, pair in enumerate(zip(stored, due, strict=True)):
            yield from _differences(*pair, (*path, row))
    elif stored != due and not (
        isinstance(stored, float) and isinstance(due, float) and math.isclose(stored, due, rel_tol=LIMIT_TOLERANCE)
    ):
        yield f"{path_text(path)}: stored {stored!r:.80}, assessed {due!r:.80}"


def _claims(result: Result, problem: Problem, fresh: Result | None, today: Result | None) -> Iterator[str]:
    """Where the status, the bound and the gap contradict each other or a design."""
    if result.feasible != (fresh is not None and fresh.feasible):
        found = "there is no design" if fresh is None else f"the design is {fresh.status}"
        yield f"status: stored {result.status!r}, but {found}"
    if result.status == "infeasible" and fresh is None and today is not None and today.feasible:
        yield "status: stored 'infeasible', but the baseline meets every limit"
    if result.status == "optimal" and (result.gap is None or result.gap > OPTIMALITY_GAP or not result.proof):
        yield f"status: stored 'optimal', which needs a proof and a gap within {OPTIMALITY_GAP:g}"
    if result.bound is None:
        if result.gap is not None:
            yield f"gap: stored {result.gap!r}, but there is no bound"
        return
    bound = _loss(problem, result.bound, None)
    for name, design in (("design", fresh), ("baseline", today)):
        if design is None or design.objective is None or not design.feasible:
            continue
        loss = _loss(problem, design.objective, design.complement)
        gap = relative_gap(loss, bound)
        # A bound stored as a probability near 1 has lost the low digits of its complement.
        rounding = sys.float_info.epsilon / (abs(loss) or sys.float_info.min) if problem.is_probability else 0.0
        if gap < -OPTIMALITY_GAP - rounding:
            yield f"bound: stored {result.bound!r}, but the {name} reaches {design.objective!r}"
        elif design is fresh:
            gap = gap_to_bound(problem, loss, bound)
            rounding += 2 * gap_to_bound(problem, loss, loss)
            if result.gap is None or abs(gap - result.gap) > LIMIT_TOLERANCE + rounding:
                yield f"gap: stored {result.gap!r}, but the objective and the bound give {gap!r}"


def _loss(problem: Problem, objective: float, complement: float | None) -> float:
    if problem.is_probability:
        return 1 - objective if complement is None else complement
    return objective if problem.sense == "min" else -objective
