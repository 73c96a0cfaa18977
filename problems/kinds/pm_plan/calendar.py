"""The calendar of a plan as tables: the shutdowns, each machine's parts, and the list of jobs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.core.arrays import Bools, Floats, Ints
from problems.core.errors import some_of
from problems.core.tolerance import meets
from problems.core.topics import Topic
from problems.kinds.pm_plan.schedule import Schedule
from problems.models.maintenance.components import cells, table_rows

MOST_JOBS = 50_000
_SHUTDOWNS_PRINTED = 12


@dataclass(frozen=True)
class Calendar:
    """`columns` adds to the table of components, one list a column."""

    metrics: dict[str, Any]
    columns: dict[str, list[Any]]
    warnings: list[str]


def calendar(schedule: Schedule) -> Calendar:
    parts = schedule.parts
    rows = _shutdown_rows(schedule)
    renewed = schedule.ever_renewed
    metrics: dict[str, Any] = {
        "horizon": (schedule.count - 1) * schedule.base,
        "idle_shutdowns": sum(not row["jobs"] for row in rows[1:]),
        "overdue": int(schedule.overdue.sum()),
        "calendar": rows,
        "next_shutdowns": _next_shutdowns(rows),
        "jobs": _job_rows(schedule),
    }
    if schedule.study.avoids_days:
        metrics["late_jobs"] = int(schedule.late.sum())
    if schedule.is_levelled:
        metrics |= _levelling(schedule, rows)
    if schedule.study.parts_in_use:
        of_parts: dict[str, list[Any]] = {"machine": parts.machines, "component": parts.names}
        of_parts["quantity"] = _whole(parts.quantities)
        of_parts |= {"age": cells(parts.ages), "overdue": schedule.overdue.tolist()}
        of_parts |= _first_renewals(schedule, schedule.labour.due, schedule.first, renewed)
        metrics["machine_parts"] = table_rows(of_parts)

    # A component's row tells of its oldest part, and of the one that is renewed first.
    due, first = (
        parts.by_component(np.where(renewed, each, each.max()), np.minimum).astype(np.int64)
        for each in (schedule.labour.due, schedule.first)
    )
    columns: dict[str, list[Any]] = {
        "age": cells(parts.by_component(parts.ages, np.fmax)),
        "overdue": parts.by_component(schedule.overdue, np.logical_or).tolist(),
        **_first_renewals(schedule, due, first, parts.by_component(renewed) > 0),
    }
    return Calendar(metrics, columns, list(_warnings(schedule, len(metrics["jobs"]))))


def _whole(values: Floats) -> list[int]:
    return [int(value) for value in values.tolist()]


def _first_renewals(schedule: Schedule, due: Ints, first: Ints, renewed: Bools) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {
        "due_shutdown": np.where(renewed, due, np.array(None)).tolist(),
        "first_shutdown": np.where(renewed, first, np.array(None)).tolist(),
    }
    if schedule.study.start_date:
        dates = {number: schedule.date_of(number) for number in set(first.tolist())}
        columns["first_date"] = [dates.get(number) for number in columns["first_shutdown"]]
    return columns


def _shutdown_rows(schedule: Schedule) -> list[dict[str, Any]]:
    study, names, numbers = schedule.study, schedule.parts.names, range(schedule.count)

    def components_of(parts: Ints) -> list[str]:
        return list(dict.fromkeys(names[part] for part in parts.tolist()))

    table: dict[str, list[Any]] = {"shutdown": list(numbers), "time": schedule.times.tolist()}
    if study.start_date:
        table["date"] = [schedule.date_of(number) for number in numbers]
    if study.avoids_days:
        table["days_moved"] = [day - regular for day, regular in zip(schedule.days, schedule.regular_days, strict=True)]
    table["jobs"] = np.diff(schedule.jobs.starts).tolist()
    table["pm_cost"] = schedule.at_shutdowns(schedule.costs).tolist()
    if schedule.is_levelled:
        table["man_hours"] = schedule.labour.load(schedule.first).tolist()
        table["man_hours_before"] = schedule.labour.load(schedule.labour.due).tolist()
    table["components"] = [components_of(parts) for parts in schedule.jobs.of_shutdowns()]
    table["overdue"] = [components_of(np.flatnonzero(schedule.overdue)) if number == 0 else [] for number in numbers]
    return table_rows(table)


def _levelling(schedule: Schedule, shutdowns: list[dict[str, Any]]) -> dict[str, Any]:
    labour = schedule.labour
    peak = max(row["man_hours"] for row in shutdowns)
    bound = min(labour.least_peak(), peak)
    return {
        "peak_man_hours_before": max(row["man_hours_before"] for row in shutdowns),
        "peak_man_hours": peak,
        "peak_lower_bound": bound,
        "peak_proven": meets(peak, "<=", bound),
        "moved_earlier": int((schedule.first < labour.due).sum()),
        # Renewing early gives up that share of an interval which was paid for.
        "levelling_cost": math.fsum(schedule.costs * (labour.due - schedule.first) / labour.every),
    }


def _job_rows(schedule: Schedule) -> list[dict[str, Any]]:
    """One row a job, for as many whole shutdowns as `MOST_JOBS` allows. Hours and cost are for its whole quantity."""
    study, parts, jobs = schedule.study, schedule.parts, schedule.jobs
    listed = int(jobs.starts[jobs.starts <= MOST_JOBS][-1])
    shutdowns, which = jobs.shutdowns[:listed], jobs.parts[:listed]
    table: dict[str, list[Any]] = {}
    if study.start_date:
        dates = [schedule.date_of(number) for number in range(schedule.count)]
        table["date"] = [dates[number] for number in shutdowns.tolist()]
    else:
        table["time"] = schedule.times[shutdowns].tolist()
    table["machine"] = [parts.machines[part] for part in which.tolist()]
    table["component"] = [parts.names[part] for part in which.tolist()]
    table["task"] = ["Renew"] * listed
    has_hours = np.array([row.man_hours is not None for row in study.components])[parts.components]
    table["hours"] = cells(np.where(has_hours, schedule.labour.hours, np.nan)[which])
    table["cost"] = schedule.costs[which].tolist()
    table["quantity"] = _whole(parts.quantities[which])
    table["shutdown"] = shutdowns.tolist()
    at_start = shutdowns == 0
    remarks = {
        "late for its target": schedule.late[:listed],
        "overdue": at_start & schedule.overdue[which],
        "age not known": at_start & np.isnan(parts.ages[which]),
    }
    table["remark"] = [remark or None for remark in np.select(list(remarks.values()), list(remarks), "").tolist()]
    return table_rows(table)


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


def _warnings(schedule: Schedule, jobs_listed: int) -> Iterator[str]:
    study, parts, jobs = schedule.study, schedule.parts, schedule.jobs
    if schedule.overdue.any():
        when = f" on {schedule.date_of(0)}" if study.start_date else ""
        yield Topic.SCHEDULE.warning(
            f"Overdue, and scheduled for shutdown 0{when}: {some_of(parts.labels(schedule.overdue))}."
        )
    if schedule.late.any():
        late_parts = np.isin(np.arange(len(parts)), jobs.parts[schedule.late])
        first_date = schedule.date_of(int(jobs.shutdowns[schedule.late][0]))
        yield Topic.SCHEDULE.warning(
            f"No free day comes soon enough to keep the reliability target of {some_of(parts.labels(late_parts))}, "
            f"first at the shutdown on {first_date}. Free a day before it, or do those jobs at the shutdown before."
        )
    put_off = [number for number in schedule.put_off if number]
    if put_off:
        dates = some_of([str(schedule.date_of(number)) for number in put_off], 3)
        yield Topic.SCHEDULE.warning(
            f"For want of a free day, a shutdown is put off to {dates}. Its parts run longer than their intervals."
        )
    if schedule.last_wanted >= schedule.count:
        yield Topic.NOTE.warning(f"The calendar ends at its limit of {schedule.count - 1:,} shutdowns.")
    if jobs_listed < len(jobs.parts):
        yield Topic.NOTE.warning(
            f"The job list ends before shutdown {jobs.shutdowns[jobs_listed]:,}, at its limit of {MOST_JOBS:,} jobs. "
            "Give a shorter horizon."
        )
    yield from parts.warnings(study, schedule.renewed)
    # A column that only some components fill may be an oversight.
    renewed = parts.by_component(schedule.renewed) > 0
    blank = [row.name for row, flag in zip(study.components, renewed, strict=True) if flag and row.man_hours is None]
    if blank and schedule.is_levelled:
        yield f"No man_hours is given for {some_of(blank)}: counted as no labour."
