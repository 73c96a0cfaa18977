"""Checking a saved result against the study inside it.

The stored design is assessed again, with no solver, and each stored figure is compared with the new one. The status,
the bound and the gap must then agree with each other, and no feasible design at hand may beat the bound.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from os import PathLike
from typing import Any

from optimizer.fronts.result import Front
from optimizer.fronts.verifying import front_differences
from optimizer.reading.places import Places
from optimizer.results.building import assess_closest, assess_design
from optimizer.results.document import load_one_of
from optimizer.results.result import Result
from optimizer.uncertainty.adding import uncertainty_of
from problems.core.assessment import NearMiss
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
_FRONT_SCOPE = (
    "This check does not repeat the proof that no other design is better. To repeat it, find the front again."
)


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if it is `ok`."""

    #: What the result has wrong.
    differences: list[str]
    #: The limits that its design breaks.
    broken: list[str]
    #: The result holds a design.
    has_design: bool
    #: For a result of an earlier release, what today's corrected rules would say differently. It still verifies.
    outdated: list[str] = field(default_factory=list)
    #: The result is of an infeasible study, and holds the closest design, which was checked too.
    has_closest: bool = False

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
        elif self.has_closest:
            lines = [
                "The result holds no design that meets the limits. The closest design's figures match a new assessment."
            ]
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


class FrontVerification(Verification):
    """That of a front, where `has_design` means that it has a point."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"scope": _FRONT_SCOPE}

    def to_text(self) -> str:
        if self.differences:
            return super().to_text().replace(_SCOPE, _FRONT_SCOPE)
        verified = "Verified: every point meets the limits, its figures match a new assessment, and none beats another."
        return f"{verified if self.ok else 'The front holds no design.'}\n{_FRONT_SCOPE}"


def verify(result: Result | Front | str | PathLike[str]) -> Verification:
    """Assess the stored design again from the stored study, and compare. The proof itself is not repeated.

    A result of an earlier release is checked by the rules of its time, and on the figures that it has.

    Args:
        result: A result or a front, or the path of a saved one. Every point of a front is assessed.
    """
    if isinstance(result, Result | Front):
        document, places = result, Places("")
    else:
        document, places = load_one_of([Result, Front], result), Places(str(result))
    return _verify_front(document, places) if isinstance(document, Front) else _verify_result(document, places)


def _verify_front(front: Front, places: Places) -> Verification:
    with places.locating(), rules_of(front.provenance.get("ramsopt", "")):
        try:
            problem = build_problem(front.study)
        except InputError as error:
            raise error.under("study") from None
        return FrontVerification(list(front_differences(front, problem)), [], has_design=bool(front.points))


def _verify_result(result: Result, places: Places) -> Verification:
    saved_by = result.provenance.get("ramsopt", "")
    saved_release = release_of(saved_by)
    this_release = release_of(version("ramsopt"))
    is_earlier = saved_release is not None and this_release is not None and saved_release < this_release
    if not is_earlier:
        return _compare_with_study(result, places, is_earlier)
    with rules_of(saved_by):
        then = _compare_with_study(result, places, is_earlier)
    try:
        now = _compare_with_study(result, places, is_earlier)
    except InputError as error:
        return replace(then, outdated=[str(fault) for fault in error.faults])
    changes = [difference for difference in now.differences if difference not in then.differences]
    newly_broken = [f"it breaks: {name}" for name in now.broken if name not in then.broken]
    return replace(then, outdated=[*newly_broken, *changes])


def _compare_with_study(result: Result, places: Places, is_earlier: bool) -> Verification:
    with places.locating():
        try:
            problem = build_problem(result.study)
        except InputError as error:
            raise error.under("study") from None
    stored = result.to_dict()
    expected: dict[str, Any] = {"kind": problem.study.kind, "name": problem.study.name, "sense": problem.sense}
    baseline = problem.baseline()
    today = None if baseline is None else assess_design(problem, baseline)
    expected["baseline"] = None if today is None else today.to_dict()["baseline"]
    fresh = None
    if result.solution is None:
        expected |= {"objective": None, "complement": None, "gap": None, "constraints": [], "metrics": {}}
    else:
        try:
            fresh = assess_design(problem, result.solution)
        except InputError as error:
            return Verification([str(fault) for fault in error.under("solution").faults], [], has_design=True)
        # The wording of a summary may change from one version to the next.
        same_version = fresh.provenance["ramsopt"] == result.provenance.get("ramsopt")
        compared = {*_DESIGN, "summary"} if same_version else set(_DESIGN)
        expected |= fresh.model_dump(mode="json", include=compared)
    if is_earlier:
        expected = _as_far_as_stored(stored, expected)
    stored_figures = {key: stored[key] for key in expected}
    differences = [*_differences(stored_figures, expected, ()), *_contradictions(result, problem, fresh, today)]
    differences += _uncertainty_differences(result, problem)
    differences += _closest_differences(result, problem, is_earlier)
    broken = [limit.name for limit in fresh.constraints if not limit.satisfied] if fresh else []
    return Verification(differences, broken, has_design=fresh is not None, has_closest=result.closest is not None)


def _uncertainty_differences(result: Result, problem: Problem) -> Iterator[str]:
    """The draws are repeated. Each draw's own best design took a solver, and like a proof is not sought again."""
    fresh = None if result.solution is None else uncertainty_of(problem, result.solution)
    if fresh is None or result.uncertainty is None:
        # A run within a comparison leaves the spread out.
        if result.uncertainty is not None:
            yield "uncertainty: stored, but the study has no ranges"
        return
    by_solver: Any = {"regret": True, "safer": True, "today": {"regret"}}
    stored, expected = (each.model_dump(mode="json", exclude=by_solver) for each in (result.uncertainty, fresh))
    yield from _differences(stored, expected, ("uncertainty",))
    safer = result.uncertainty.safer
    if safer:
        try:
            again = uncertainty_of(problem, safer.solution)
        except InputError as error:
            yield from map(str, error.under("uncertainty", "safer", "solution").faults)
            return
        path = ("uncertainty", "safer", "all_limits_hold")
        yield from _differences(safer.all_limits_hold, again and again.all_limits_hold, path)


def _closest_differences(result: Result, problem: Problem, is_earlier: bool) -> Iterator[str]:
    """That no design comes closer is a proof, and is not repeated."""
    if result.closest is None:
        return
    try:
        fresh, assessment = assess_closest(problem, NearMiss(result.closest.solution))
    except InputError as error:
        yield from map(str, error.under("closest", "solution").faults)
        return
    if result.status != "infeasible" or result.solution is not None:
        yield f"closest: only an infeasible study has one, but the status is {result.status!r}"
    elif assessment.feasible:
        yield "status: stored 'infeasible', but the closest design meets every limit"
    same_version = result.provenance.get("ramsopt") == version("ramsopt")
    compared = {*_DESIGN, "summary", "shortfall"} if same_version else set(_DESIGN)
    stored = result.closest.model_dump(mode="json", include=compared)
    expected = fresh.model_dump(mode="json", include=compared)
    yield from _differences(stored, _as_far_as_stored(stored, expected) if is_earlier else expected, ("closest",))


def _as_far_as_stored(stored: Any, expected: Any) -> Any:
    """`expected` without the metrics that later releases have added, and with the stored wording of each reason."""
    if isinstance(stored, list) and isinstance(expected, list) and len(stored) == len(expected):
        return list(map(_as_far_as_stored, stored, expected))
    if not (isinstance(stored, dict) and isinstance(expected, dict)):
        return expected
    kept = {key: _as_far_as_stored(stored[key], value) for key, value in expected.items() if key in stored}
    if isinstance(stored.get("reason"), str):
        kept["reason"] = stored["reason"]
    return kept


def _differences(stored: Any, expected: Any, path: KeyPath) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(expected, dict):
        for key in expected | stored:
            yield from _differences(stored.get(key, "(absent)"), expected.get(key, "(absent)"), (*path, key))
    elif isinstance(stored, list) and isinstance(expected, list) and len(stored) == len(expected):
        for row, pair in enumerate(zip(stored, expected, strict=True)):
            yield from _differences(*pair, (*path, row))
    elif not _agree(stored, expected):
        yield f"{path_text(path)}: stored {stored!r:.80}, assessed {expected!r:.80}"


def _agree(stored: Any, expected: Any) -> bool:
    if isinstance(stored, float) and isinstance(expected, float):
        return math.isclose(stored, expected, rel_tol=LIMIT_TOLERANCE)
    return bool(stored == expected)


def _contradictions(result: Result, problem: Problem, fresh: Result | None, today: Result | None) -> Iterator[str]:
    """Where the status, the bound and the gap contradict each other or a design."""
    if result.feasible != (fresh is not None and fresh.feasible):
        found = "there is no design" if fresh is None else f"the design is {fresh.status}"
        yield f"status: stored {result.status!r}, but {found}"
    if result.status == "infeasible" and fresh is None and today is not None and today.feasible:
        yield "status: stored 'infeasible', but the baseline meets every limit"
    if result.status == "optimal" and (result.gap is None or result.gap > OPTIMALITY_GAP or not result.proof):
        yield f"status: stored 'optimal', which needs a proof and a gap within {OPTIMALITY_GAP:g}"
    ranges = problem.uncertain_inputs
    if ranges and ranges.decides and (result.status == "optimal" or (result.status == "infeasible" and not fresh)):
        yield f"status: stored {result.status!r}, but figures from draws prove nothing"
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
