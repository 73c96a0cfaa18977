"""The calendar of a plan: what is done at each shutdown. Shutdown n is n base periods after the start."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.errors import some_of
from problems.core.schema import HOURS_IN
from problems.core.tolerance import LIMIT_TOLERANCE, meets
from problems.kinds.pm_plan.levelling import Jobs, level
from problems.kinds.pm_plan.study import PlanStudy

_SHORTEST_DEFAULT = 12
_SHUTDOWNS_PRINTED = 12


@dataclass(frozen=True)
class Calendar:
    """`columns` adds to the table of components, one list a column."""

    metrics: dict[str, Any]
    columns: dict[str, list[Any]]
    warnings: list[str]


def calendar(study: PlanStudy, base: float, multiples: Ints, pm_cost: Floats) -> Calendar:
    components, start = study.components, study.start_date
    names = [row.name for row in components]
    days_in_unit = HOURS_IN[study.time_unit] / 24
    days = [(start - row.last_renewed).days if start and row.last_renewed else 0 for row in components]
    ages = np.array(days) / days_in_unit
    left = multiples - ages / base + LIMIT_TOLERANCE
    overdue, due = left < 0, np.floor(np.maximum(left, 0)).astype(np.int64)

    if study.horizon:
        wanted = math.floor(study.horizon / base + LIMIT_TOLERANCE)
    else:
        wanted = max(int(multiples.max()), _SHORTEST_DEFAULT)
    count = min(wanted, study.most_shutdowns) + 1
    jobs = Jobs(due, multiples, np.array([row.man_hours or 0.0 for row in components]), count)
    levelled = any(row.man_hours is not None for row in components)
    first = level(jobs) if levelled else due

    def when(shutdown: int) -> str | None:
        if start is None:
            return None
        day = start.toordinal() + math.floor(shutdown * base * days_in_unit + LIMIT_TOLERANCE)
        return date.fromordinal(day).isoformat() if day <= date.max.toordinal() else None

    work: list[list[str]] = [[] for _ in range(count)]
    for row in np.argsort(~overdue, kind="stable").tolist():
        for listed in work[first[row] :: multiples[row]]:
            listed.append(names[row])
    late = [names[row] for row in np.flatnonzero(overdue)]
    before, after = jobs.load(due).tolist(), jobs.load(first).tolist()
    costs = Jobs(due, multiples, pm_cost, count).load(first).tolist()
    rows: list[dict[str, Any]] = [
        {"shutdown": at, "time": at * base}
        | ({"date": when(at)} if start else {})
        | {"jobs": len(work[at]), "pm_cost": costs[at]}
        | ({"man_hours": after[at], "man_hours_before": before[at]} if levelled else {})
        | {"components": work[at], "overdue": [] if at else late}
        for at in range(count)
    ]
    brief = ("shutdown", "date" if start else "time", "jobs", *(["man_hours"] if levelled else []))
    busy = [row for row in rows if row["jobs"]][:_SHUTDOWNS_PRINTED]
    metrics: dict[str, Any] = {
        "horizon": (count - 1) * base,
        "idle_shutdowns": sum(not listed for listed in work[1:]),
        "overdue": len(late),
        "calendar": rows,
        "next_shutdowns": [{key: row[key] for key in brief} | {"work": some_of(row["components"], 3)} for row in busy],
    }
    columns: dict[str, list[Any]] = {
        "age": ages.tolist(),
        "overdue": overdue.tolist(),
        "due_shutdown": due.tolist(),
        "first_shutdown": first.tolist(),
    }
    if start:
        columns["first_date"] = [when(at) for at in first.tolist()]
    if levelled:
        bound = min(jobs.least_peak(), max(after))
        metrics |= {
            "peak_man_hours_before": max(before),
            "peak_man_hours": max(after),
            "peak_lower_bound": bound,
            "peak_proven": meets(max(after), "<=", bound),
            "moved_earlier": int((first < due).sum()),
            "levelling_cost": math.fsum(pm_cost * (due - first) / multiples),
        }

    warnings = []
    if late:
        warnings.append(f"Overdue, and scheduled for shutdown 0 on {start}: {some_of(late)}.")
    if wanted >= count:
        warnings.append(f"The calendar ends at its limit of {count - 1:,} shutdowns.")
    for key, meaning in (("last_renewed", "taken as new at the start"), ("man_hours", "counted as no labour")):
        if 0 < len(blank := [row.name for row in components if getattr(row, key) is None]) < len(names):
            warnings.append(f"No {key} is given for {some_of(blank)}: {meaning}.")
    return Calendar(metrics, columns, warnings)
