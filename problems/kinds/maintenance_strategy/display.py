"""What the figures of a `maintenance-strategy` result are. Its intervals are standard ones, and are never rounded."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.core.units import Units, every_text
from problems.models.maintenance.display import COST_RATE, RUNNING_TO_FAILURE
from problems.models.maintenance.doubts import life_doubts

LABOUR = Quantity("Planned man-hours", "rate")
_FMEA_WORDS = {
    key: Quantity(key.capitalize(), "text") for key in ("asset", "component", "function", "cause", "effect", "task")
}
_FMEA_SCORES = {key: Quantity(key.capitalize(), "count") for key in ("severity", "occurrence", "detection")}
_QUANTITIES = {
    "mode": Quantity("Failure mode", "text"),
    "rpn": Quantity("RPN", "count"),
    "quantity": Quantity("Units", "count"),
    "interval": Quantity("Interval", "duration", "exact"),
    "cost_rate": COST_RATE,
    "labour": LABOUR,
    "run_to_failure_cost_rate": Quantity("Run-to-failure cost", "money rate"),
    "reason": Quantity("Why", "text"),
    "runner_up_task": Quantity("Runner-up", "text"),
    "runner_up_interval": Quantity("Its interval", "duration", "exact"),
    "runner_up_cost_rate": Quantity("Its cost", "money rate"),
    "today_task": Quantity("Today's task", "text"),
    "today_interval": Quantity("Today's interval", "duration", "exact"),
    "today_cost_rate": Quantity("Today's cost", "money rate"),
    "saving": Quantity("Saving", "money rate"),
    "man_hour_worth": Quantity("Worth of one more man-hour", "money"),
    "useful_labour": Quantity("With no limit on labour: man-hours", "rate"),
    "unlimited_cost_rate": Quantity("With no limit on labour: cost", "money rate"),
    "unavailability": Quantity("Share of the time failed", "share"),
    "unmet_demand_rate": Quantity("Unmet demands", "rate"),
    "tolerable_rate": Quantity("Tolerable unmet demands", "rate", "typed"),
    "needs_redesign": Quantity("Needs redesign", "text"),
    "redesign": Quantity("Modes that need redesign", "text"),
}
_LIMITS = {
    "max_labour": LABOUR,
    "tolerable rate of *": Quantity("Unmet demands on *", "rate"),
    "tasks off the standard intervals": Quantity("Tasks off the standard intervals", "count"),
}


def display(study: Mapping[str, Any]) -> Display:
    return Display(
        COST_RATE,
        _FMEA_WORDS | _FMEA_SCORES | _QUANTITIES,
        limits=_LIMITS,
        reference=RUNNING_TO_FAILURE,
        objectives={"cost": COST_RATE, "labour": LABOUR},
        doubts=life_doubts,
    )


def task_text(row: Mapping[str, Any], units: Units) -> str:
    """What to do about the mode of a row, such as "inspect every 13 weeks"."""
    task: str = row["task"]
    return task if row["interval"] is None else f"{task} {every_text(row['interval'], units, 'exact')}"
