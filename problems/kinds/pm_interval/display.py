"""What the figures of a `pm-interval` result are."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from problems.core.display import Display, Reference
from problems.core.quantities import Quantity
from problems.core.showing import Rows, ShownResult
from problems.core.units import Units, every_text
from problems.models.maintenance.display import (
    COMPONENT_COLUMNS,
    COMPONENT_LIMITS,
    COST_RATE,
    DOWNTIME_RATE,
    RUNNING_TO_FAILURE,
)
from problems.models.maintenance.doubts import life_doubts

_OBJECTIVES = {"frequency": Quantity("Scheduled renewals", "rate"), "downtime": DOWNTIME_RATE}
_REFERENCES = {"cost": RUNNING_TO_FAILURE, "downtime": Reference("run_to_failure_downtime_rate", "running to failure")}
_LIVES = {f"life_{level}": Quantity(f"Age that {level}% reach", "duration", "down") for level in (99, 95, 90, 75, 50)}
_QUANTITIES = {
    "action": Quantity("Renew", "text"),
    "interval": Quantity("Interval", "duration", "down", missing="run to failure"),
    "rounded_interval": Quantity("Rounded interval", "duration", "down", digits=6, missing="run to failure"),
    "free_interval": Quantity("Best free interval", "duration", "down"),
    "renewal_rate": Quantity("Preventive renewals", "rate"),
    "saving": Quantity("Saving against running to failure", "share"),
    "downtime_rate": DOWNTIME_RATE,
    "run_to_failure_downtime_rate": Quantity("Run-to-failure downtime", "time rate"),
    "mttf": Quantity("Mean life", "duration"),
    "mttr": Quantity("Mean repair time", "duration"),
    "availability": Quantity("Availability", "probability"),
    "inherent_availability": Quantity("Availability if run to failure", "probability"),
    "system_reliability": Quantity("Chance that all renewed parts last their intervals", "probability"),
    "system_reliability_leaves_out": Quantity("Run to failure", "text"),
    "mission_reliability": Quantity("Chance of a mission with no failure", "probability"),
    "run_to_failure_mission_reliability": Quantity("The same chance with no renewals", "probability"),
    "present_value": Quantity("Present value of all future costs", "money"),
}


def display(study: Mapping[str, Any]) -> Display:
    measure = study.get("objective", "frequency")
    quantities = COMPONENT_COLUMNS | _LIVES | _QUANTITIES
    if measure == "downtime":
        quantities["value_of_data"] = replace(quantities["value_of_data"], measure="time rate")
    cost = Quantity("Discounted cost", "money rate") if study.get("discount_rate") else COST_RATE
    off_standard = Quantity("Distance of * from a standard interval", "duration")
    return Display(
        objective=cost if measure == "cost" else _OBJECTIVES.get(measure),
        objectives={
            "cost": cost,
            "downtime": DOWNTIME_RATE,
            "failures": Quantity("Failures", "rate"),
            "renewals": Quantity("Preventive renewals", "rate"),
        },
        quantities=quantities,
        limits=COMPONENT_LIMITS | {"distance of * from a standard interval": off_standard},
        reference=_REFERENCES.get(measure),
        reword=_with_rounded_actions,
        doubts=life_doubts,
    )


def action_text(row: Mapping[str, Any], units: Units) -> str:
    """What to do with the component of a row. The interval that it names meets every limit that the exact one does."""
    interval = row["interval"]
    if interval is None:
        return "run to failure"
    if "rounded_interval" not in row:
        # The result is of release 0.1.
        return every_text(interval, units, "down")
    if row["rounded_interval"] == interval:
        return every_text(interval, units, "exact")
    return every_text(row["rounded_interval"], units, "down", digits=6)


def _with_rounded_actions(result: ShownResult, metric: str, rows: Rows) -> Rows:
    if metric != "components":
        return rows
    units = Units.of(result.study)
    return [row | {"action": action_text(row, units)} for row in rows]
