"""A design of real numbers in the fewest digits at which it can still be typed back and relied on.

An optimum lies on its limits, so plain rounding breaks one about half the time. Rounding every value to its cheap side
keeps a budget but can miss a target, and the dear side does the reverse. So at each number of digits a few roundings
between those two are put to the problem's own assessment, and the first that passes is kept. If none does, the design
keeps every digit.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from problems.core.assessment import Assessment, Solution
from problems.core.contract import Problem
from problems.core.digits import rounded
from problems.core.errors import InputError, UnsupportedError
from problems.core.registry import build_problem

#: The share by which rounding may move the objective, or for a probability the smaller of it and its complement.
NEARLY_AS_GOOD = 1e-3
ROUNDING_NOTE = (
    f"The design is rounded to the fewest digits at which it meets the same limits and is within {NEARLY_AS_GOOD:.1%} "
    "of the result. The JSON and CSV files keep every digit."
)

# A value goes to its dear side if it is more than this share of the way there. 0.5 is plain rounding.
_THRESHOLDS = (0.5, 0.75, 0.25, 1.0, 0.0)
_DIGITS = range(2, 13)
# Where one assessment may take seconds, only roundings that are likely to pass are tried.
_SLOW_THRESHOLDS, _SLOW_DIGITS = (1.0, 0.0), (5, 8, 12)
_SLOW_BATCH, _MANY_VALUES = 1, 200


@dataclass(frozen=True)
class Adjustable:
    """A real number of a design: its keys in the solution, and the two ends of its range."""

    path: tuple[str, ...]
    cheapest: float
    dearest: float


@dataclass(frozen=True)
class RoundedDesign:
    """The design to print, and its own metrics."""

    solution: Solution
    metrics: Mapping[str, Any]


def rounded_design(
    study: Mapping[str, Any], solution: Mapping[str, Any], values: Sequence[Adjustable]
) -> RoundedDesign | None:
    """A stored design with these values rounded, or None if it must be printed as it is.

    A value that is at the cheap end of its range, or that a person may have typed, is left alone.
    """
    return _rounded_design(json.dumps([study, solution]), tuple(values))


@lru_cache(maxsize=4)
def _rounded_design(stored: str, values: tuple[Adjustable, ...]) -> RoundedDesign | None:
    """One result is shown in several places: as text, in a table and in a picture."""
    study, solution = json.loads(stored)
    try:
        loose = [each for each in values if _is_loose(each, _value_at(solution, each.path))]
        return _search(build_problem(study), solution, loose) if loose else None
    except (InputError, UnsupportedError):
        # A stored study that today's rules refuse is still shown.
        return None


def _search(problem: Problem, solution: Solution, loose: Sequence[Adjustable]) -> RoundedDesign | None:
    exact = problem.assess(solution)
    is_slow = problem.batch_size <= _SLOW_BATCH or len(loose) > _MANY_VALUES
    tried = []
    for digits in _SLOW_DIGITS if is_slow else _DIGITS:
        for trial in _roundings(solution, loose, digits, _SLOW_THRESHOLDS if is_slow else _THRESHOLDS):
            if trial in tried:
                continue
            tried.append(trial)
            assessment = problem.assess(trial)
            if _broken(assessment) == _broken(exact) and _is_nearly_as_good(assessment, exact):
                return RoundedDesign(trial, assessment.metrics)
    return None


def _roundings(
    solution: Solution, loose: Sequence[Adjustable], digits: int, thresholds: Sequence[float]
) -> Iterator[Solution]:
    for threshold in thresholds:
        trial = deepcopy(solution)
        for each in loose:
            value = _value_at(solution, each.path)
            cheap, dear = _neighbours(each, value, digits)
            is_dear = abs(value - cheap) > threshold * abs(dear - cheap)
            _value_at(trial, each.path[:-1])[each.path[-1]] = dear if is_dear else cheap
        yield trial


def _neighbours(adjustable: Adjustable, value: float, digits: int) -> tuple[float, float]:
    """The round numbers on the cheap and the dear side of a value, within its range."""
    least, most = sorted((adjustable.cheapest, adjustable.dearest))
    below, above = max(rounded(value, digits, "down"), least), min(rounded(value, digits, "up"), most)
    cheap, dear = (below, above) if adjustable.cheapest < adjustable.dearest else (above, below)
    # The dear end may have been converted from another unit, and then it is no round number.
    return cheap, cheap if dear == adjustable.dearest and not _is_short(dear) else dear


def _is_short(value: float) -> bool:
    """Whether a person may have typed exactly this number."""
    return float(f"{value:.8g}") == value


def _is_loose(adjustable: Adjustable, value: float | None) -> bool:
    least, most = sorted((adjustable.cheapest, adjustable.dearest))
    return value is not None and least <= value <= most and value != adjustable.cheapest and not _is_short(value)


def _value_at(solution: Solution, path: Sequence[str]) -> Any:
    """None for what the solution leaves out."""
    found: Any = solution
    for key in path:
        found = found.get(key) if found else None
    return found


def _broken(assessment: Assessment) -> set[str]:
    return {limit.name for limit in assessment.constraints if not limit.satisfied}


def _is_nearly_as_good(trial: Assessment, exact: Assessment) -> bool:
    if trial.complement is not None and exact.complement is not None and exact.complement < 0.5:
        return abs(trial.complement - exact.complement) <= NEARLY_AS_GOOD * exact.complement
    return abs(trial.objective - exact.objective) <= NEARLY_AS_GOOD * abs(exact.objective)
