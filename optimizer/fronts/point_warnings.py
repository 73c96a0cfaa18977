"""What the assessments of a front's points warn of, with each warning said once.

The same warning comes at many points, each time with that design's own figure in it. Two warnings are therefore one
if they differ only in figures. A number that is part of a name in the study, as in `Pump 2`, is no figure.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optimizer.fronts.checking import Assessed
from optimizer.results.cautions import Locate, caution_lines
from problems.core.topics import prefixed

_MOST_WARNINGS = 5
# The second branch is a number. The first keeps the place of a cell from being taken for one.
_NUMBER = re.compile(r"\b(?:row|line) \d+|(?<![\w\[])\d+(?:[.,]\d+)*(?:e[-+]?\d+)?")


@dataclass
class _Warning:
    """One warning: the points that it came at, and each way in which it was worded, the first point's first."""

    points: list[int] = field(default_factory=list)
    wordings: dict[str, None] = field(default_factory=dict)


def point_warnings(assessed: Sequence[Assessed | None], study: Mapping[str, Any], locate: Locate) -> list[str]:
    """A line for each warning, the commonest first, with the points that it came at unless it came at all."""
    done = {row + 1: check.assessment for row, check in enumerate(assessed) if check}
    in_names = {number for name in _texts(study) for number in _NUMBER.findall(name)}

    def masked(match: re.Match[str]) -> str:
        is_figure = match[0][0].isdigit() and match[0] not in in_names
        return "#" if is_figure else match[0]

    found: dict[str, _Warning] = {}
    for point, assessment in done.items():
        met_here = set()
        for text in dict.fromkeys([*assessment.warnings, *caution_lines(assessment.cautions, locate)]):
            key = _NUMBER.sub(masked, text)
            if key in met_here:
                # One design gives both, so they are two warnings.
                key = text
            met_here.add(key)
            warning = found.setdefault(key, _Warning())
            warning.points.append(point)
            warning.wordings[text] = None
    lines = [_line(each, len(done)) for each in sorted(found.values(), key=lambda each: -len(each.points))]
    if len(lines) > _MOST_WARNINGS:
        hidden = len(lines) - _MOST_WARNINGS
        lines[_MOST_WARNINGS:] = [f"There are {hidden:,} more warnings on points. Assess one to see its own."]
    return lines


def _line(warning: _Warning, assessed: int) -> str:
    text, *other_wordings = warning.wordings
    if len(warning.points) == assessed and not other_wordings:
        return text
    others = f" and {len(warning.points) - 1:,} more of those assessed" if len(warning.points) > 1 else ""
    figures = ", each with its own figures" if other_wordings else ""
    return prefixed(f"At point {warning.points[0]}{others}{figures}: ", text)


def _texts(value: Any) -> Iterator[str]:
    """Every text in a study, keys included."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for part in [*value, *value.values()] if isinstance(value, Mapping) else value:
            yield from _texts(part)
