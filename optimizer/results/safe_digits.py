"""Designs to print beside a result, such as the points of a front, with few digits and within their limits.

Such a design often lies on a limit, so plain rounding may break it. Each rounding is put to the study's own assessment,
and a design for which none passes keeps every digit.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from problems.core.assessment import Solution
from problems.core.contract import Problem
from problems.core.digits import Rounding, rounded
from problems.core.errors import InputError, UnsupportedError
from problems.core.registry import build_problem

_WAYS: tuple[Rounding, ...] = ("nearest", "down", "up")


def safely_rounded(study: Mapping[str, Any], designs: Sequence[Solution], digits: Sequence[int]) -> list[Solution]:
    """Each design in the first of these numbers of digits at which it meets every limit of the stored study."""
    if not any(map(has_long_figures, designs)):
        return list(designs)
    try:
        problem = build_problem(study)
    except (InputError, UnsupportedError):
        # A stored study that today's rules refuse is still shown.
        return list(designs)
    # One assessment of such a problem may take seconds.
    if problem.batch_size == 1:
        return list(designs)
    return [_first_safe(problem, design, digits) if has_long_figures(design) else design for design in designs]


def has_long_figures(value: Any) -> bool:
    """Whether this design, or part of one, has a number of more digits than a person would type."""
    if isinstance(value, Mapping | list):
        return any(map(has_long_figures, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, float) and float(f"{value:.8g}") != value


def _first_safe(problem: Problem, design: Solution, digits: Sequence[int]) -> Solution:
    for count in digits:
        for way in _WAYS:
            trial: Solution = _rounded(design, count, way)
            if _meets_limits(problem, trial):
                return trial
    return design


def _meets_limits(problem: Problem, design: Solution) -> bool:
    try:
        return problem.assess(design).feasible
    except (InputError, UnsupportedError):
        # Rounding took a value out of its range.
        return False


def _rounded(value: Any, digits: int, way: Rounding) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item, digits, way) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item, digits, way) for item in value]
    return rounded(value, digits, way) if has_long_figures(value) else value
