"""The tables of a result that every kind shares: its design, its figures beside today's, and its limits."""

from dataclasses import replace

from optimizer.results.fields import Baseline, ResultFields, rows_of
from optimizer.results.tables import Table
from problems.core.assessment import View
from problems.core.quantities import Units
from problems.core.registry import display_of


def design_tables(result: ResultFields) -> list[Table]:
    """The design, then its figures beside today's."""
    if result.closest is not None:
        # Each title says whose table it is, since this design is no answer.
        as_design = {key: getattr(result.closest, key) for key in ("solution", "metrics", "summary")}
        tables = design_tables(result.model_copy(update=as_design | {"closest": None}))
        return [replace(table, title=f"Closest design: {table.title}".removesuffix(": ")) for table in tables]
    if result.solution is None:
        return []
    tables = [_view(result, view) for view in result.summary.tables]
    if not tables:
        decisions = [{"design": key, "value": value} for key, value in result.solution.items()]
        tables = [Table("", decisions, ["value"])]
    today = _different_baseline(result)
    figures = []
    for name in result.summary.figures:
        row = {"figure": name.replace("_", " "), "value": result.metrics.get(name)}
        if today is not None:
            row["today"] = today.metrics.get(name)
        figures.append(row)
    return [*tables, Table("", figures)]


def _different_baseline(result: ResultFields) -> Baseline | None:
    """Today's design, unless it is the result's design too."""
    if result.baseline is None or result.baseline.solution == result.solution:
        return None
    return result.baseline


def _view(result: ResultFields, view: View) -> Table:
    design = _different_baseline(result) if view.today else result
    if design is None:
        return Table(view.title, [])
    rows = rows_of(design.metrics.get(view.metric)) or []
    display = display_of(result.study)
    if display.reword:
        rows = display.reword(result, view.metric, rows)
    if view.columns:
        rows = [{column: row[column] for column in view.columns if column in row} for row in rows]
    return Table(view.title, rows, view.verbatim, display.columns(view.metric), Units.of(result.study))


def limits_table(result: ResultFields) -> Table:
    """Broken limits come first, so that a long table cannot hide them."""
    rows = [
        {"name": c.name, "value": c.value, "": c.sense, "limit": c.limit, "slack": c.slack, "met": c.satisfied}
        for c in sorted((result.closest or result).constraints, key=lambda check: check.satisfied)
    ]
    return Table("Limits", rows, ("limit",))
