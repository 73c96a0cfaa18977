"""A result as an engineer would read it."""

from optimizer.results.design_tables import design_tables, limits_table
from optimizer.results.fields import Closest, ColumnReading, ResultFields
from optimizer.results.tables import Table, html_text
from optimizer.uncertainty.text import basis, headline, method_note, uncertainty_lines, uncertainty_tables
from problems.core.assessment import Conflict
from problems.core.registry import KINDS
from problems.core.text import cell, in_full, number, printable

_STOPS = {
    "completed": "",
    "gap": " The run stopped at the gap asked for.",
    "evaluations": " The run used all its evaluations.",
    "time_limit": " The run stopped at its time limit.",
    "stalled": " The run stopped making progress.",
    "interrupted": " The run was interrupted.",
}


def result_text(result: ResultFields) -> str:
    head = [f"{result.name} ({result.kind})" if result.name else result.kind, verdict(result)]
    sections = ["\n".join(map(printable, lines)) for lines in (head, opening(result), uncertainty_lines(result))]
    sections += [table.to_text() for table in _all_tables(result)]
    sections += ["\n  ".join([title, *lines]) for title, lines in conflict_lists(result).items()]
    sections.append(columns_table(renamed(result.columns)).to_text())
    sections.append("\n".join(f"Note: {printable(note)}" for note in notes(result)))
    sections.append(printable(effort(result)))
    return "\n\n".join(section for section in sections if section)


def result_html(result: ResultFields) -> str:
    """The result as a notebook shows it."""
    warnings = [f"Warning: {text}" for text in result.warnings]
    lines = [verdict(result), *opening(result), *uncertainty_lines(result), *conflict_lines(result), *warnings]
    if result.uncertainty:
        lines.append(method_note(result))
    tables = [table.to_html() for table in _all_tables(result)]
    head = f"<b>{html_text(result.name or result.kind)}</b>"
    return f"<div><p>{'<br>'.join([head, *map(html_text, lines)])}</p>{''.join(tables)}</div>"


def _all_tables(result: ResultFields) -> list[Table]:
    return [*design_tables(result), limits_table(result), *uncertainty_tables(result)]


def opening(result: ResultFields) -> list[str]:
    """The decision, what it achieves and the gain over today; or what the closest design lacks; or nothing."""
    if result.closest is not None:
        return _closest_opening(result.closest)
    if result.solution is None:
        return []
    name = result.summary.objective
    outcome = f"{name[:1].upper()}{name[1:]}: {number(result.objective)}"
    if result.uncertainty and result.uncertainty.decide_on == "values":
        outcome += " at the stated values"
    return [line for line in (result.summary.decision, headline(result), outcome, _gain(result)) if line]


def _closest_opening(closest: Closest) -> list[str]:
    headline, *advice = closest.shortfall
    if closest.proven:
        standing = "No design falls less short, and it is the best of those that are as close."
    else:
        standing = "It is the closest found, not proven the closest: allow more time."
    outcome = f"The closest design's {closest.summary.objective} is {number(closest.objective)}."
    return [headline, *advice, f"{outcome} {standing}"]


def notes(result: ResultFields) -> tuple[str, ...]:
    """What the figures of the design that is shown assume."""
    of_kind = (result.closest or result).summary.notes
    return (*of_kind, method_note(result)) if result.uncertainty else of_kind


def has_firm_limits(result: ResultFields) -> bool:
    """Whether its kind's limits are criteria that a person must not be advised to loosen."""
    return result.kind in KINDS.names() and KINDS.get(result.kind).firm_limits


def effort(result: ResultFields) -> str:
    if result.solver.name == "evaluate":
        return ""
    used = f", seed {result.solver.seed}, {result.evaluations:,} evaluations" if result.evaluations else ""
    return f"Solver {result.solver.name}{used}, {result.seconds:.2f} s."


def verdict(result: ResultFields) -> str:
    """Whether the answer is proven, in a sentence or two."""
    judged = basis(result.uncertainty)
    if result.solver.name == "evaluate":
        broken = ", ".join(check.name for check in result.constraints if not check.satisfied)
        if broken:
            return f"This design BREAKS{judged}: {broken}."
        if not result.constraints:
            return "No limit applies to this design, and it was not optimised."
        return f"This design meets every limit{judged}. It was not optimised."
    if result.status == "optimal":
        return f"OPTIMAL{judged}, proven by {result.proof}."
    if result.status == "infeasible":
        return f"INFEASIBLE: no design meets the limits, proven by {result.proof}."
    stop = _STOPS[result.stop_reason]
    if result.status == "no_solution":
        return f"NO SOLUTION was found, which does not prove that there is none.{stop}"
    if result.estimate and result.gap is not None:
        found = _bound_words(result.bound, result.gap) if result.gap > 1e-7 else "no design is better"
        return (
            f"FEASIBLE, and by an estimate from draws {found}. That rests on {result.estimate}, and is no proof.{stop}"
        )
    if result.gap is None:
        return f"FEASIBLE{judged}, not proven optimal.{stop}"
    return f"FEASIBLE{judged}, not proven optimal: {_bound_words(result.bound, result.gap)}.{stop}"


def _bound_words(bound: float | None, gap: float) -> str:
    return f"no design beats {number(bound)} (gap {_percent(gap)})"


def _gain(result: ResultFields) -> str:
    """The gain over today's design, or "" if there is none to compare with."""
    today = result.baseline
    if today is None or result.objective is None:
        return ""
    if today.solution == result.solution:
        return "This is today's design."
    text = f"Today: {number(today.objective) if today.objective is not None else 'unbounded'}."
    if today.complement and result.complement is not None:
        change = 1 - result.complement / today.complement
        text += (
            f" This design {'cuts' if change >= 0 else 'raises'} 1 - {result.summary.objective}"
            f" by {_percent(abs(change))}, from {today.complement:.4g} to {result.complement:.4g}."
        )
    elif today.objective is not None:
        gain = (today.objective - result.objective) * (1 if result.sense == "min" else -1)
        share = f" ({_percent(abs(gain / today.objective))})" if today.objective else ""
        better, worse = ("saves", "adds") if result.sense == "min" else ("gains", "loses")
        text += f" This design {worse if gain < 0 else better} {number(abs(gain))}{share}."
    broken = [check.name for check in today.constraints if not check.satisfied]
    if broken:
        more = ", ..." if len(broken) > 5 else ""
        text += f" Today's design breaks: {', '.join(broken[:5])}{more}."
    return text


def _percent(share: float) -> str:
    if share >= 1:
        return f"{100 * share:.0f}%"
    # Three digits would round nearly all up to 100%.
    digits = 6 if share > 0.999 else 3
    return f"{100 * share:.{digits}g}%"


def renamed(columns: list[ColumnReading]) -> list[ColumnReading]:
    """The columns that were read under another name, or changed on the way."""
    return [
        column
        for column in columns
        if column.read_as and (column.note or column.column.casefold().replace(" ", "_") != column.read_as.casefold())
    ]


def columns_table(columns: list[ColumnReading]) -> Table:
    rows = [column.model_dump() | {"read_as": column.read_as or "(ignored)"} for column in columns]
    return Table("How columns were read", rows)


def conflict_lists(result: ResultFields) -> dict[str, list[str]]:
    """The changes that would make an infeasible study feasible, under one or two headings."""
    if result.solver.name == "evaluate" or not result.conflicts:
        return {}
    if has_firm_limits(result):
        unmet = [f"{cell(conflict.name)}: {cell(conflict.detail)}" for conflict in result.conflicts]
        return {} if result.closest else {"The closest design falls short:": unmet}
    sufficient = [_conflict(conflict) for conflict in result.conflicts if conflict.alone]
    joint = [_conflict(conflict) for conflict in result.conflicts if not conflict.alone]
    lists = {"Any one of these changes mends it:": sufficient, "These must all change to mend it:": joint}
    return {title: lines for title, lines in lists.items() if lines}


def conflict_lines(result: ResultFields) -> list[str]:
    """`conflict_lists` as one list, with each heading before its changes."""
    lines = []
    for title, changes in conflict_lists(result).items():
        lines += [title, *changes]
    return lines


def _conflict(conflict: Conflict) -> str:
    if conflict.needed is None or conflict.change is None:
        return f"{cell(conflict.name)}: {cell(conflict.detail)}"
    move = f"{'raise' if conflict.change > 0 else 'lower'} from {in_full(conflict.limit)} to {in_full(conflict.needed)}"
    return f"{cell(conflict.name)}: {move} ({conflict.change:+.6g}). {cell(conflict.detail)}".rstrip()
