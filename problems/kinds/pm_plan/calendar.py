"""The calendar of a plan: what is done at each shutdown. Shutdown n is n base periods after the start."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from problems.core.arrays import Bools, Floats, Ints
from problems.core.errors import some_of
from problems.core.schema import HOURS_IN
from problems.core.tolerance import LIMIT_TOLERANCE, meets
from problems.kinds.pm_plan.levelling import Jobs, level
from problems.kinds.pm_plan.study import PlanStudy
from problems.models.maintenance.components import names_where, table_rows

_SHORTEST_DEFAULT = 12
_SHUTDOWNS_PRINTED = 12


@dataclass(frozen=True)
class Calendar:
    """`columns` adds to the table of components, one list a column."""

    metrics: dict[str, Any]
    columns: dict[str, list[Any]]
    warnings: list[str]


def calendar(study: PlanStudy, base: float, multiples: Ints, pm_cost: Floats) -> Calendar:
    """Each component is first due at the last shutdown within its interval, and levelling may bring that forward."""
    names = [row.name for row in study.components]
    ages = _ages_at_start(study)
    periods_left = multiples - ages / base + LIMIT_TOLERANCE
    overdue = periods_left < 0
    overdue_names = names_where(names, overdue)
    due = np.floor(np.maximum(periods_left, 0)).astype(np.int64)

    if study.horizon:
        last_wanted = math.floor(study.horizon / base + LIMIT_TOLERANCE)
    else:
        last_wanted = max(int(multiples.max()), _SHORTEST_DEFAULT)
    last = min(last_wanted, study.most_shutdowns)
    shutdowns = range(last + 1)
    jobs = Jobs(due, multiples, np.array([row.man_hours or 0.0 for row in study.components]), len(shutdowns))
    levelled = any(row.man_hours is not None for row in study.components)
    first = level(jobs) if levelled else due
    work = _work_lists(names, jobs, first, overdue)

    table: dict[str, list[Any]] = {"shutdown": list(shutdowns), "time": [number * base for number in shutdowns]}
    if study.start_date:
        table["date"] = [_date_of(study.start_date, study, base, number) for number in shutdowns]
    table["jobs"] = [len(listed) for listed in work]
    # Costs add up over the shutdowns just as hours do.
    table["pm_cost"] = Jobs(due, multiples, pm_cost, jobs.count).load(first).tolist()
    if levelled:
        table["man_hours"] = jobs.load(first).tolist()
        table["man_hours_before"] = jobs.load(due).tolist()
    table["components"] = work
    table["overdue"] = [overdue_names if number == 0 else [] for number in shutdowns]
    rows = table_rows(table)

    metrics: dict[str, Any] = {
        "horizon": last * base,
        "idle_shutdowns": sum(not listed for listed in work[1:]),
        "overdue": len(overdue_names),
        "calendar": rows,
        "next_shutdowns": _next_shutdowns(rows),
    }
    if levelled:
        peak = max(table["man_hours"])
        bound = min(jobs.least_peak(), peak)
        metrics |= {
            "peak_man_hours_before": max(table["man_hours_before"]),
            "peak_man_hours": peak,
            "peak_lower_bound": bound,
            "peak_proven": meets(peak, "<=", bound),
            "moved_earlier": int((first < due).sum()),
            # Renewing early gives up that share of an interval which was paid for.
            "levelling_cost": math.fsum(pm_cost * (due - first) / multiples),
        }
    columns: dict[str, list[Any]] = {
        "age": ages.tolist(),
        "overdue": overdue.tolist(),
        "due_shutdown": due.tolist(),
        "first_shutdown": first.tolist(),
    }
    if study.start_date:
        columns["first_date"] = [_date_of(study.start_date, study, base, number) for number in first.tolist()]

    warnings = []
    if overdue_names:
        warnings.append(f"Overdue, and scheduled for shutdown 0 on {study.start_date}: {some_of(overdue_names)}.")
    if last_wanted > last:
        warnings.append(f"The calendar ends at its limit of {last:,} shutdowns.")
    warnings += _blank_cell_warnings(study)
    return Calendar(metrics, columns, warnings)


def _days_in_unit(study: PlanStudy) -> float:
    return HOURS_IN[study.time_unit] / 24


def _ages_at_start(study: PlanStudy) -> Floats:
    start = study.start_date
    days = [(start - row.last_renewed).days if start and row.last_renewed else 0 for row in study.components]
    ages: Floats = np.array(days) / _days_in_unit(study)
    return ages


def _date_of(start: date, study: PlanStudy, base: float, shutdown: int) -> str | None:
    """None past the year 9999."""
    day = start.toordinal() + math.floor(shutdown * base * _days_in_unit(study) + LIMIT_TOLERANCE)
    return date.fromordinal(day).isoformat() if day <= date.max.toordinal() else None


def _work_lists(names: list[str], jobs: Jobs, first: Ints, overdue: Bools) -> list[list[str]]:
    """The components renewed at each shutdown, with those overdue at the start listed first."""
    work: list[list[str]] = [[] for _ in range(jobs.count)]
    for row in np.argsort(~overdue, kind="stable").tolist():
        for listed in work[first[row] :: jobs.every[row]]:
            listed.append(names[row])
    return work


def _next_shutdowns(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first shutdowns that have work, in brief."""
    keys = ["shutdown", "date" if "date" in rows[0] else "time", "jobs"]
    if "man_hours" in rows[0]:
        keys.append("man_hours")
    with_work = [row for row in rows if row["jobs"]]
    briefs = []
    for row in with_work[:_SHUTDOWNS_PRINTED]:
        brief = {key: row[key] for key in keys}
        brief["work"] = some_of(row["components"], 3)
        briefs.append(brief)
    return briefs


def _blank_cell_warnings(study: PlanStudy) -> Iterator[str]:
    """A column that only some components fill may be an oversight."""
    for key, meaning in (("last_renewed", "taken as new at the start"), ("man_hours", "counted as no labour")):
        blank = [row.name for row in study.components if getattr(row, key) is None]
        if 0 < len(blank) < len(study.components):
            yield f"No {key} is given for {some_of(blank)}: {meaning}."
