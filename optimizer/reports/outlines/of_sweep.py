"""The outline of a sweep's report."""

from collections import Counter
from typing import Any

from optimizer.reports.outline import SCOPE, Outline, tone_of
from optimizer.reports.outlines.inputs import input_tables
from optimizer.results.result import Result
from optimizer.results.tables import Table
from optimizer.sweeps.result import Sweep, curve_table, objective_name
from optimizer.uncertainty import text as range_words
from problems.core.text import cell, number


def sweep_outline(sweep: Sweep) -> Outline:
    points = list(zip(sweep.values, sweep.results, strict=True))
    solved = [(value, result) for value, result in points if result.feasible]
    words = {"optimal": "proven optimal", "feasible": "feasible but not proven", "infeasible": "proven infeasible"}
    counts = Counter(words.get(result.status, "with no design found") for result in sweep.results)
    proven = all(result.status in ("optimal", "infeasible") for result in sweep.results)
    decisions = [{**sweep.by_key(value), "decision": result.summary.decision} for value, result in solved]
    first = sweep.results[0] if sweep.results else None
    bases = {range_words.basis(result.uncertainty) for _, result in solved}
    judged = bases.pop() if len(bases) == 1 else ""
    return Outline(
        title=(first.name or first.kind) if first else "Sweep",
        subtitle=f"A sweep over {sweep.key}",
        lead=_sweep_lead(sweep, solved),
        lines=["The sweep was interrupted, so the curve may be incomplete."] if sweep.interrupted else [],
        verdict=f"Points{judged}: {', '.join(f'{count:,} {word}' for word, count in counts.items()) or 'none'}.",
        tone=tone_of(has_design=bool(solved), proven=proven and not sweep.failures),
        warnings=[*sweep.warnings, *(f"at {sweep.key} = {value}: {error}" for value, error in sweep.failures)],
        sections={"Points": [curve_table(sweep)], "Decisions": [Table("", decisions, sweep.keys)]},
        assumptions=["The inputs below are those of the first point.", SCOPE],
        inputs=list(input_tables(first)) if first else [],
        provenance=first.provenance if first else {},
    )


def _sweep_lead(sweep: Sweep, solved: list[tuple[Any, Result]]) -> str:
    """The objective at the first and the last value that have a design; in a grid, its least and its most."""
    if not solved:
        return f"No value of {sweep.key} has a feasible design."
    if sweep.grid_keys:
        solved = sorted(solved, key=lambda point: point[1].objective or 0.0)
    first, last = (f"{number(result.objective)} at {cell(value)}" for value, result in (solved[0], solved[-1]))
    course = f"is {first}" if first == last else f"goes from {first} to {last}"
    return f"Over {sweep.key}, the {objective_name(sweep)} {course}."
