"""How the safer design of a study with ranges differs from the chosen one."""

from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.results.fields import ResultFields
from optimizer.results.safe_digits import safely_rounded
from optimizer.results.series import in_sentence
from problems.core.assessment import Solution
from problems.core.design_form import DesignCell, cells_of
from problems.core.errors import InputError, KeyPath, UnsupportedError
from problems.core.ranges.building import at_stated_values
from problems.core.registry import build_problem
from problems.core.text import cell
from problems.core.units import Units, duration_text

_MOST_CHANGES = 6
# With fewer, rounding could move the chance that is stated for the safer design.
_DIGITS = (5, 8)


def safer_sentence(result: ResultFields, safer: Solution) -> str:
    """A kind's own sentence may be the same for both designs, so this names the choices that differ."""
    designs = safely_rounded(result.study, [result.solution or {}, safer], _DIGITS)
    before, after = (dict(_choices(design)) for design in designs)
    changed = [path for path in before | after if before.get(path) != after.get(path)]
    form, units = _form(result.study), Units.of(result.study)
    changes = []
    for path in changed[:_MOST_CHANGES]:
        new, old = (_value(design.get(path), form.get(path), units) for design in (after, before))
        changes.append(f"{_name(path, form.get(path))}: {new}, not {old}")
    more = f"; and {len(changed) - _MOST_CHANGES:,} more in the saved result" if len(changed) > _MOST_CHANGES else ""
    return f"That safer design differs in {'; '.join(changes)}{more}."


def _choices(design: Mapping[str, Any], within: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    for key, value in design.items():
        if isinstance(value, dict):
            yield from _choices(value, (*within, key))
        else:
            yield (*within, key), value


def _form(study: Mapping[str, Any]) -> dict[KeyPath, DesignCell]:
    """Tells what each choice is. It is empty for a stored study that today's rules refuse."""
    try:
        return {each.path: each for each in cells_of(at_stated_values(build_problem(study)).design_form())}
    except (InputError, UnsupportedError):
        return {}


def _name(path: KeyPath, of_form: DesignCell | None) -> str:
    """Such as "voting of Trip, sensors". The outermost key only groups the choices."""
    outer, *inner = map(str, path)
    if not inner:
        return in_sentence(outer.replace("_", " "))
    if len(inner) == 1:
        return inner[0] if of_form else f"{inner[0]} ({outer})"
    return f"{inner[-1].replace('_', ' ')} of {', '.join(inner[:-1])}"


def _value(value: Any, of_form: DesignCell | None, units: Units) -> str:
    if value is None:
        return (of_form.column.empty_text if of_form else "") or "none"
    if of_form and of_form.column.holds == "duration" and isinstance(value, int | float):
        return duration_text(value, units, "exact")
    return cell(value, verbatim=True) or "none"
