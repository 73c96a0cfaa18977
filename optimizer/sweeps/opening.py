"""The first screen of a sweep: how the objective moves, and how far its points are proven."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from optimizer.results.fields import Status
from optimizer.results.first_screen import FirstScreen, tone_of
from optimizer.results.gain import Objective
from optimizer.results.result import Result
from optimizer.results.status import PROOF_SCOPE, is_assured
from optimizer.results.title_block import title_block_of
from optimizer.uncertainty.text import basis
from problems.core.digits import figure
from problems.core.errors import some_of
from problems.core.text import cell

#: A value of the swept key, and the result there.
Point = tuple[Any, Result]

_STATUSES: dict[Status, tuple[str, str]] = {
    "optimal": ("proven optimal", "An optimal point has the best design for the numbers given."),
    "feasible": ("feasible but not proven", "A feasible one meets every limit, but a better design may exist."),
    "infeasible": ("proven infeasible", ""),
    "no_solution": ("with no design found", "Where none was found, one may still exist."),
}


def sweep_screen(
    key: str, points: Sequence[Point], is_grid: bool, warnings: list[str], failed: Sequence[Any], interrupted: bool
) -> FirstScreen:
    """`failed` holds the values that have no result."""
    first = points[0][1] if points else None
    solved = [(value, result) for value, result in points if result.feasible]
    impossible = [_value(value) for value, result in points if result.status == "infeasible"]
    lines = []
    if solved and impossible:
        lines.append(f"No design meets the limits at {key} = {some_of(impossible)}.")
    if failed:
        lines.append(f"No result at {key} = {some_of([_value(value) for value in failed])}.")
    if interrupted:
        lines.append("Interrupted: the curve may be incomplete.")
    is_proven = all(result.status in ("optimal", "infeasible") and is_assured(result) for _, result in points)
    return FirstScreen(
        title=(first.name or first.kind) if first else "Sweep",
        lead=_lead(key, solved, is_grid),
        lines=lines,
        verdict=_verdict([result for _, result in points]),
        tone=tone_of(bool(solved), is_proven and not failed and not interrupted, warnings),
        title_block=title_block_of(first.study) if first else {},
        warnings=warnings,
    )


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"({cell(value, verbatim=True)})"
    return figure(value, rounding="exact") if type(value) in (int, float) else cell(value, verbatim=True)


def _lead(key: str, solved: list[Point], is_grid: bool) -> str:
    """The objective at the first and the last value that have a design; in a grid, its least and its most."""
    if not solved:
        return f"No design that meets the limits was found at any value of the {key}."
    if is_grid:
        solved = sorted(solved, key=lambda point: point[1].objective or 0.0)
    (start, first), (end, last) = solved[0], solved[-1]
    objective = Objective.of(first)
    if len(solved) == 1:
        return f"Over the {key}, the {objective.name} is {objective.phrase(first.objective)} at {_value(start)}."
    low, high = objective.apart(first.objective or 0.0, last.objective or 0.0)
    return f"Over the {key}, the {objective.name} goes from {low} at {_value(start)} to {high} at {_value(end)}."


def _verdict(results: list[Result]) -> str:
    counts = Counter(result.status for result in results)
    bases = {basis(result.uncertainty) for result in results if result.feasible}
    judged = bases.pop() if len(bases) == 1 else ""
    present = [(counts[status], *words) for status, words in _STATUSES.items() if counts[status]]
    tally = ", ".join(f"{count:,} {name}" for count, name, _ in present) or "none"
    meanings = [meaning for _, _, meaning in present if meaning]
    if counts["optimal"]:
        meanings.insert(1, PROOF_SCOPE)
    return " ".join([f"Points{judged}: {tally}.", *meanings])
