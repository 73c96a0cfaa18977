"""A result as an engineer would read it."""

from typing import Any

from problems.assessment import Conflict, View
from solvers.result import ColumnReading, Result, rows_of
from solvers.text import cell, in_full, number, printable, table

_ROWS_SHOWN = 200

_STOPS = {
    "completed": "",
    "gap": " The run stopped at the gap asked for.",
    "evaluations": " The run used all its evaluations.",
    "time_limit": " The run stopped at its time limit.",
    "stalled": " The run stopped making progress.",
    "interrupted": " The run was interrupted.",
}


def result_text(result: Result) -> str:
    summary = result.summary
    head = [f"{result.name} ({result.kind})" if result.name else result.kind, verdict(result)]
    sections = ["\n".join(map(printable, head))]
    if result.solution is not None:
        lines = [summary.decision, outcome(result), comparison(result)]
        sections.append("\n".join(printable(line) for line in lines if line))
        sections += [_view(result, view) for view in summary.tables]
        if not summary.tables:
            design = [{"design": key, "value": value} for key, value in result.solution.items()]
            sections.append(table(design, verbatim=["value"]))
        sections += [_figures(result), _limits(result)]
    if result.solver.name != "evaluate":
        sections.append(_conflicts(result.conflicts))
    sections.append(columns_text(result.columns))
    sections.append("\n".join(f"Note: {printable(note)}" for note in summary.notes))
    if result.solver.name != "evaluate":
        effort = f", seed {result.solver.seed}, {result.evaluations:,} evaluations" if result.evaluations else ""
        sections.append(f"Solver {printable(result.solver.name)}{effort}, {result.seconds:.2f} s.")
    return "\n\n".join(section for section in sections if section)


def verdict(result: Result) -> str:
    """Whether the answer is proven, in a sentence or two."""
    if result.solver.name == "evaluate":
        broken = ", ".join(check.name for check in result.constraints if not check.satisfied)
        return f"This design BREAKS: {broken}." if broken else "This design meets every limit. It was not optimised."
    if result.status == "optimal":
        return f"OPTIMAL, proven by {result.proof}."
    if result.status == "infeasible":
        return f"INFEASIBLE: no design meets the limits, proven by {result.proof}."
    stop = _STOPS[result.stop_reason]
    if result.status == "no_solution":
        return f"NO SOLUTION was found, which does not prove that there is none.{stop}"
    if result.gap is None:
        return f"FEASIBLE, not proven optimal.{stop}"
    return f"FEASIBLE, not proven optimal: no design beats {number(result.bound)} (gap {_percent(result.gap)}).{stop}"


def outcome(result: Result) -> str:
    name = result.summary.objective
    return f"{name[:1].upper()}{name[1:]}: {number(result.objective)}"


def comparison(result: Result) -> str:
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
            f" Its distance from 1 {'falls' if change >= 0 else 'rises'} by {_percent(abs(change))},"
            f" from {today.complement:.4g} to {result.complement:.4g}."
        )
    elif today.objective is not None:
        gain = (today.objective - result.objective) * (1 if result.sense == "min" else -1)
        share = f" ({_percent(abs(gain / today.objective))})" if today.objective else ""
        word = {"min": ("saves", "adds"), "max": ("gains", "loses")}[result.sense][gain < 0]
        text += f" This design {word} {number(abs(gain))}{share}."
    if broken := [check.name for check in today.constraints if not check.satisfied]:
        text += f" Today's design breaks: {', '.join(broken[:5])}{', ...' * (len(broken) > 5)}."
    return text


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 1 else f"{100 * share:.{6 if share > 0.999 else 3}g}%"


def _titled(title: str, rows: list[dict[str, Any]], verbatim: tuple[str, ...] = ()) -> str:
    if not rows:
        return ""
    rest = f"\n... and {len(rows) - _ROWS_SHOWN:,} more rows in the saved result." * (len(rows) > _ROWS_SHOWN)
    return f"{printable(title)}\n{table(rows[:_ROWS_SHOWN], verbatim)}{rest}"


def _view(result: Result, view: View) -> str:
    if view.today and (result.baseline is None or result.baseline.solution == result.solution):
        return ""
    rows = rows_of((result.baseline if view.today and result.baseline else result).metrics.get(view.metric)) or []
    if view.columns:
        rows = [{column: row[column] for column in view.columns if column in row} for row in rows]
    return _titled(view.title, rows, view.verbatim)


def _figures(result: Result) -> str:
    today = result.baseline if result.baseline and result.baseline.solution != result.solution else None
    rows = [
        {"figure": name.replace("_", " "), "value": result.metrics.get(name)}
        | ({"today": today.metrics.get(name)} if today else {})
        for name in result.summary.figures
    ]
    return table(rows)


def _limits(result: Result) -> str:
    checks = result.constraints
    if len(checks) > _ROWS_SHOWN:
        checks = sorted(checks, key=lambda check: check.satisfied)
    rows = [
        {"name": c.name, "value": c.value, "": c.sense, "limit": c.limit, "slack": c.slack, "met": c.satisfied}
        for c in checks
    ]
    return _titled("Limits", rows, verbatim=("limit",))


def columns_text(columns: list[ColumnReading]) -> str:
    """The columns that were read under another name, or changed on the way."""
    rows = [
        column.model_dump()
        for column in columns
        if column.read_as and (column.note or column.column.casefold().replace(" ", "_") != column.read_as.casefold())
    ]
    return _titled("How columns were read", rows)


def _conflicts(conflicts: list[Conflict]) -> str:
    sections = []
    for alone, title in ((True, "Any one of these changes mends it:"), (False, "These must all change to mend it:")):
        if lines := [f"  {conflict_text(conflict)}" for conflict in conflicts if conflict.alone == alone]:
            sections.append("\n".join([title, *lines]))
    return "\n".join(sections)


def conflict_text(conflict: Conflict) -> str:
    if conflict.needed is None or conflict.change is None:
        return f"{cell(conflict.name)}: {cell(conflict.detail)}"
    move = f"{'raise' if conflict.change > 0 else 'lower'} from {in_full(conflict.limit)} to {in_full(conflict.needed)}"
    return f"{cell(conflict.name)}: {move} ({conflict.change:+.6g}). {cell(conflict.detail)}".rstrip()
