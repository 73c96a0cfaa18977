"""What the figures of a `pm-plan` result are."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from problems.core.digits import figure
from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.core.showing import Rows, ShownResult
from problems.core.units import Units, counted, duration_unit, every
from problems.models.maintenance.display import (
    COMPONENT_COLUMNS,
    COMPONENT_LIMITS,
    COST_RATE,
    FAILURE_RATE,
    RUNNING_TO_FAILURE,
)
from problems.models.maintenance.doubts import life_doubts

_BASE_PERIOD = Quantity("Time between shutdowns", "duration", "exact")
_QUANTITIES = {
    "base_period": _BASE_PERIOD,
    "costs_for": Quantity("Costs are for", "text"),
    "setup_cost_rate": Quantity("Cost of shutdowns", "money rate"),
    "pm_cost_rate": Quantity("Cost of renewals", "money rate"),
    "failure_cost_rate": Quantity("Cost of failures", "money rate"),
    "mtbf": Quantity("Mean time between failures", "duration"),
    "horizon": Quantity("Length of the calendar", "duration"),
    "idle_shutdowns": Quantity("Shutdowns with no work", "count"),
    "overdue": Quantity("Overdue", "count"),
    "late_jobs": Quantity("Jobs late for their targets", "count"),
    "peak_man_hours_before": Quantity("Man-hours at the busiest shutdown, before levelling"),
    "peak_man_hours": Quantity("Man-hours at the busiest shutdown"),
    "peak_lower_bound": Quantity("No levelling could bring that below", rounding="down"),
    "peak_proven": Quantity("The peak is the least possible", "text"),
    "moved_earlier": Quantity("Parts first renewed early, to level the work", "count"),
    "levelling_cost": Quantity("Cost of renewing them early", "money"),
    "multiple": Quantity("Shutdowns apart", "count"),
    "interval": Quantity("Interval", "duration", "exact", missing="run to failure"),
    "quantity": Quantity("Parts", "count"),
    "cost_rate_each": Quantity("Cost of one part", "money rate"),
    "age": Quantity("Age at the start", "duration"),
    "due_shutdown": Quantity("Due at shutdown", "count"),
    "first_shutdown": Quantity("First shutdown", "count"),
    "first_date": Quantity("First renewal", "text"),
    "machine": Quantity("Machine", "text"),
    "shutdown": Quantity("Shutdown", "count"),
    "date": Quantity("Date", "text"),
    "time": Quantity("Time from the start", "duration", "exact"),
    "days_moved": Quantity("Days moved", "count"),
    "jobs": Quantity("Jobs", "count"),
    "man_hours": Quantity("Man-hours", rounding="typed"),
    "man_hours_before": Quantity("Man-hours before levelling", rounding="typed"),
    "components": Quantity("Components", "text"),
    "work": Quantity("Work", "text"),
    "task": Quantity("Task", "text"),
    "hours": Quantity("Man-hours", rounding="typed"),
    "cost": Quantity("Cost", "money", "typed"),
    "remark": Quantity("Remark", "text"),
    "year": Quantity("Year", "text"),
    "share_of_year": Quantity("Part of the year", "share", digits=2),
    "shutdowns": Quantity("Shutdowns", "count"),
    "expected_failures": Quantity("Expected failures", digits=2),
    "setup_cost": Quantity("Shutdown cost", "money"),
    "pm_cost": Quantity("Renewal cost", "money"),
    "failure_cost": Quantity("Failure cost", "money"),
    "spend": Quantity("Total", "money"),
}
_LIMITS = {
    "max_failure_rate": FAILURE_RATE,
    "max_multiple": Quantity("Most shutdowns between renewals", "count"),
    "nearest of base_periods": replace(_BASE_PERIOD, label="Time between shutdowns, against the nearest on offer"),
}


def display(study: Mapping[str, Any]) -> Display:
    cost = replace(COST_RATE, label="Cost for the fleet" if _is_fleet(study) else "Cost for one machine")
    return Display(
        objective=cost,
        objectives={"cost": cost, "failures": Quantity("Failures", "rate")},
        reference=RUNNING_TO_FAILURE,
        quantities=COMPONENT_COLUMNS | _QUANTITIES,
        limits=COMPONENT_LIMITS | _LIMITS,
        reword=_in_the_base_periods_unit,
        doubts=life_doubts,
    )


def _is_fleet(study: Mapping[str, Any]) -> bool:
    """Whether the study counts several machines, or several of a component."""
    if study.get("fleet") is False:
        return False
    parts = study.get("machine_parts", ())
    machines = {part["machine"] for part in parts if part.get("machine")}
    counts = [row.get("quantity") or 1 for row in study.get("components", ())]
    counts += Counter(part["component"] for part in parts).values()
    return len(machines) > 1 or max(counts, default=1) > 1


def multiple_text(time: float, base_period: float, units: Units) -> str:
    """A whole multiple of the base period, unrounded and in the same unit, so that it is seen to be one."""
    unit = duration_unit(base_period, units, "exact")
    return counted(figure(time / units.length_of(unit), 12), unit, units)


def action_text(row: Mapping[str, Any], base_period: float, units: Units) -> str:
    """What to do with the component of a row."""
    return every(multiple_text(row["interval"], base_period, units)) if row["interval"] else "run to failure"


def _in_the_base_periods_unit(result: ShownResult, metric: str, rows: Rows) -> Rows:
    key = "interval" if metric == "components" else "time"
    units, base = Units.of(result.study), result.metrics.get("base_period")
    if base is None:
        return rows
    return [row if row.get(key) is None else row | {key: multiple_text(row[key], base, units)} for row in rows]
