"""The designs of a front in a few words each, such that a reader can tell them apart."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from optimizer.fronts.fields import FrontPoint
from optimizer.results.safe_digits import safely_rounded
from problems.core.assessment import Solution
from problems.core.text import cell

_DIGITS = (3, 5, 8)


def designs_in_words(points: Sequence[FrontPoint], study: Mapping[str, Any], longest: int) -> list[str]:
    """The designs themselves if all are short enough. Else each is told by how it differs from the row above."""
    solutions = safely_rounded(study, [point.solution for point in points], _DIGITS)
    if len(solutions) > 1:
        # What all share would only hide how they differ.
        shared = [key for key, part in solutions[0].items() if all(each.get(key) == part for each in solutions)]
        solutions = [{key: part for key, part in each.items() if key not in shared} for each in solutions]
    spelt_out = [_spelt_out(solution) for solution in solutions]
    if all(len(text) <= longest for text in spelt_out):
        return spelt_out
    uses = Counter(point.decision for point in points)
    texts = []
    for row, point in enumerate(points):
        own_words = point.decision or spelt_out[row]
        changes = ", ".join(_changes(solutions[row - 1], solutions[row])) if row else ""
        from_above = f"As {points[row - 1].point}, but {changes}"
        is_told_apart = uses[point.decision] == 1 and len(own_words) <= longest
        texts.append(from_above if changes and (len(from_above) <= longest or not is_told_apart) else own_words)
    return [text if len(text) <= longest else _cut_short(text, longest) for text in texts]


def has_real_numbers(value: Any) -> bool:
    """Whether this design, or part of one, holds more than names and counts."""
    if isinstance(value, Mapping | list):
        return any(map(has_real_numbers, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, float)


def _cut_short(text: str, longest: int) -> str:
    """At a space if there is one, since the first digits of a number are another number."""
    start = text[: longest - 3]
    return f"{start.rpartition(' ')[0] or start} ..."[:longest]


def _changes(before: Solution, after: Solution) -> Iterator[str]:
    """The outermost keys only group the choices, so they are not named."""
    for key, new in after.items():
        old = before.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            for name in old | new:
                yield from _change(name, old.get(name), new.get(name))
        elif _is_names(old) and _is_names(new) and set(old or ()) != set(new):
            yield from (f"with {name}" for name in new if name not in (old or ()))
            yield from (f"without {name}" for name in old or () if name not in new)
        else:
            yield from _change(key, old, new)


def _is_names(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(name, str) for name in value)


def _change(name: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        new = _changed_part(old, new)
        if new:
            yield _group({name: new})
    elif _group({name: old}) != _group({name: new}):
        yield _group({name: new})


def _changed_part(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The choices of `new` that read differently. One that it no longer has is None."""
    changed: dict[str, Any] = {}
    for key in new | old:
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            part = _changed_part(before, after)
            if part:
                changed[key] = part
        elif _group({key: before}) != _group({key: after}):
            changed[key] = after
    return changed


def _spelt_out(solution: Solution) -> str:
    """{"units": {"pump": {"small": 2}}} as `pump (small: 2)`: a lone key above a group says nothing."""
    parts = list(solution.values())
    if len(parts) == 1 and isinstance(parts[0], dict):
        return _group(parts[0]) or "none"
    return _group(solution)


def _group(keys: dict[str, Any]) -> str:
    words = []
    for key, value in keys.items():
        if isinstance(value, dict | list):
            inner = _group(value) if isinstance(value, dict) else cell(value, verbatim=True)
            words.append(f"{key} ({inner or 'none'})")
        elif value is None:
            words.append(f"{key}: none")
        else:
            words.append(f"{key}: {cell(value, verbatim=True)}")
    return ", ".join(words)
