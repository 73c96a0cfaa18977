"""A result as an engineer would read it."""

from dataclasses import replace

from optimizer.results.design_tables import design_tables, limits_table
from optimizer.results.evidence import evidence_line
from optimizer.results.fields import Closest, ColumnReading, ResultFields
from optimizer.results.first_screen import FirstScreen, html_lines
from optimizer.results.gain import Objective, gain_lines, limit_name, outcome_line
from optimizer.results.grounds import rests_on
from optimizer.results.status import method_lines, result_tone, verdict
from optimizer.results.tables import Table
from optimizer.results.title_block import title_block_of
from optimizer.uncertainty.text import headline, uncertainty_lines, uncertainty_tables
from problems.core.assessment import Conflict
from problems.core.digits import Rounding, is_typed, rounded
from problems.core.quantities import Quantity
from problems.core.registry import KINDS, display_of
from problems.core.text import cell, in_full, printable
from problems.core.units import Units

_MOST_CHANGES_FIRST = 6
_ADVISED_DIGITS = 4


def first_screen(result: ResultFields) -> FirstScreen:
    absent = "No design meets the limits." if result.status == "infeasible" else "No design was found."
    lead, *lines = _opening(result) or [absent]
    return FirstScreen(
        title=f"{result.name} ({result.kind})" if result.name else result.kind,
        lead=lead,
        lines=[*lines, *_first_conflicts(result)],
        verdict=verdict(result),
        tone=result_tone(result),
        title_block=title_block_of(result.study),
        warnings=result.warnings,
    )


def details_text(result: ResultFields) -> str:
    """All that follows the first screen in a terminal."""
    sections = ["\n".join(map(printable, uncertainty_lines(result)))]
    sections += [table.to_text() for table in _all_tables(result)]
    sections.append(columns_table(renamed(result.columns)).to_text())
    sections.append("\n".join(map(printable, sources_lines(result))))
    sections.append("\n".join(f"Note: {printable(note)}" for note in notes(result)))
    sections.append(printable(f"Method: {' '.join(method_lines(result))}"))
    return "\n\n".join(section for section in sections if section)


def result_text(result: ResultFields) -> str:
    return first_screen(result).text_with(details_text(result))


def result_html(result: ResultFields) -> str:
    """The result as a notebook shows it."""
    parts = [html_lines(uncertainty_lines(result)), *(table.to_html() for table in _all_tables(result))]
    closing = [*(f"Note: {note}" for note in notes(result)), f"Method: {' '.join(method_lines(result))}"]
    return first_screen(result).html_with("".join([*parts, html_lines(sources_lines(result)), html_lines(closing)]))


def sources_lines(document: object) -> list[str]:
    """What a document rests on, in sentences under a heading."""
    sentences, _ = rests_on(document)
    return ["What this rests on", *(f"  {sentence}" for sentence in sentences)] if sentences else []


def _all_tables(result: ResultFields) -> list[Table]:
    return [*conflict_tables(result), *design_tables(result), limits_table(result), *uncertainty_tables(result)]


def _opening(result: ResultFields) -> list[str]:
    """The decision, what it achieves, its gain and how sure it is; or what the closest design lacks; or nothing."""
    if result.closest is not None:
        return _closest_opening(result.closest, Objective.of(result))
    if result.solution is None:
        return []
    # A worksheet that is only being checked gives no costs, and a cost of 0 would be no news.
    is_unpriced = result.solver.name == "evaluate" and result.objective == 0 and result.complement is None
    lines = [
        result.summary.decision,
        "" if is_unpriced else outcome_line(result),
        *gain_lines(result),
        evidence_line(result),
        headline(result),
    ]
    return [line for line in lines if line]


def _closest_opening(closest: Closest, objective: Objective) -> list[str]:
    if closest.proven:
        standing = "No design falls less short, and it is the best of those that are as close."
    else:
        standing = "It is the closest found, not proven the closest: allow more time."
    outcome = f"The closest design's {objective.name} is {objective.phrase(closest.objective)}."
    return [*closest.shortfall, f"{outcome} {standing}"]


def notes(result: ResultFields) -> tuple[str, ...]:
    """What the figures of the design that is shown assume."""
    return (result.closest or result).summary.notes


def has_firm_limits(result: ResultFields) -> bool:
    """Whether its kind's limits are criteria that a person must not be advised to loosen."""
    return result.kind in KINDS.names() and KINDS.get(result.kind).firm_limits


def renamed(columns: list[ColumnReading]) -> list[ColumnReading]:
    """The columns that were read under another name, or changed on the way."""
    return [
        column
        for column in columns
        if column.read_as and (column.note or column.column.casefold().replace(" ", "_") != column.read_as.casefold())
    ]


def columns_table(columns: list[ColumnReading]) -> Table:
    rows = [column.model_dump() | {"read_as": column.read_as or "(ignored)"} for column in columns]
    labels = {"table": "Table", "column": "Column", "read_as": "Read as", "note": "Note"}
    quantities = {key: Quantity(label, "text") for key, label in labels.items()}
    return Table("How columns were read", rows, quantities=quantities)


def conflict_lists(result: ResultFields) -> dict[str, list[str]]:
    """The changes that would make an infeasible study feasible, under one or two headings."""
    if result.solver.name == "evaluate" or not result.conflicts:
        return {}
    if has_firm_limits(result):
        display = display_of(result.study)
        unmet = [f"{cell(limit_name(each.name, display))}: {cell(each.detail)}" for each in result.conflicts]
        return {} if result.closest else {"The closest design falls short:": unmet}
    sufficient = [_conflict(conflict, result) for conflict in result.conflicts if conflict.alone]
    joint = [_conflict(conflict, result) for conflict in result.conflicts if not conflict.alone]
    lists = {"Any one of these changes mends it:": sufficient, "These must all change to mend it:": joint}
    return {title: lines for title, lines in lists.items() if lines}


def _first_conflicts(result: ResultFields) -> list[str]:
    """Each heading of `conflict_lists`, and as many of its changes as leave the status in sight."""
    lines = []
    for title, changes in conflict_lists(result).items():
        lines += [title, *changes[:_MOST_CHANGES_FIRST]]
        if len(changes) > _MOST_CHANGES_FIRST:
            lines.append(f"... and {len(changes) - _MOST_CHANGES_FIRST:,} more, which a table below lists.")
    return lines


def conflict_tables(result: ResultFields) -> list[Table]:
    """The lists of changes that the first screen has no room for."""
    long_lists = {title: each for title, each in conflict_lists(result).items() if len(each) > _MOST_CHANGES_FIRST}
    return [Table(title, [{"Change": change} for change in changes]) for title, changes in long_lists.items()]


def _conflict(conflict: Conflict, result: ResultFields) -> str:
    """The numbers are in the study's own units, and the key is named, so that the change can be typed in."""
    display = display_of(result.study)
    name = limit_name(conflict.name, display)
    if conflict.needed is None or conflict.change is None:
        return f"{cell(name)}: {cell(conflict.detail)}"
    if conflict.key and conflict.key.rpartition(".")[2] != name.casefold().replace(" ", "_"):
        name += f" ({conflict.key})"
    # Rounded away from the old limit, the new one still admits a design.
    way: Rounding = "up" if conflict.change > 0 else "down"
    needed = conflict.needed if is_typed(conflict.needed) else rounded(conflict.needed, _ADVISED_DIGITS, way)
    old, new = (in_full(value) for value in (conflict.limit, needed))
    move = f"{'raise' if way == 'up' else 'lower'} from {old} to {new}"
    quantity, units = display.limit(conflict.name), Units.of(result.study)
    if quantity and quantity.is_rate and quantity.scale(units) != 1:
        per = quantity.per or units.time_unit
        move += f" per {per}, which is {replace(quantity, rounding=way).phrase(needed, units)}"
    return f"{cell(name)}: {move}. {cell(conflict.detail)}".rstrip()
