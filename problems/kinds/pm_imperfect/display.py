"""What the figures of a `pm-imperfect` result are."""

from collections.abc import Mapping
from typing import Any

from problems.core.digits import figure
from problems.core.display import Display, Reference
from problems.core.quantities import Quantity
from problems.core.showing import Rows, ShownResult
from problems.core.units import Units, counted, duration_unit

_TIMES = ("start", "end", "age_at_start", "age_at_end")
_COST = Quantity("Expected cost over the horizon", "money")
_LOWEST_RELIABILITY = Quantity("Lowest reliability of a period", "probability")
_QUANTITIES = {
    "expected_failures": Quantity("Expected failures"),
    "lowest_reliability": _LOWEST_RELIABILITY,
    "horizon_reliability": Quantity("Chance of no failure over the horizon", "probability"),
    "pm_cost": Quantity("Cost of the actions", "money"),
    "expected_failure_cost": Quantity("Expected cost of failures", "money"),
    "run_to_failure_expected_failures": Quantity("Expected failures with no actions"),
    "run_to_failure_cost": Quantity("Expected cost with no actions", "money"),
    "failures_prevented": Quantity("Failures prevented"),
    "acceleration": Quantity("Factor for conditions"),
    "period": Quantity("Period", "count"),
    "start": Quantity("Start", "duration"),
    "end": Quantity("End", "duration"),
    "age_at_start": Quantity("Age at the start", "duration"),
    "age_at_end": Quantity("Age at the end", "duration"),
    "reliability": Quantity("Reliability", "probability"),
    "action": Quantity("Action", "text"),
    "time": Quantity("Time", "duration"),
    "virtual_age": Quantity("Virtual age", "duration"),
    "intensity": Quantity("Failures", "rate"),
    "run_to_failure_intensity": Quantity("With no actions: failures", "rate"),
    "run_to_failure_reliability": Quantity("Reliability with no actions", "probability"),
}


def display(study: Mapping[str, Any]) -> Display:
    return Display(
        objective=_COST,
        objectives={
            "cost": _COST,
            "pm_cost": _QUANTITIES["pm_cost"],
            "failures": Quantity("Failures over the horizon"),
        },
        quantities=_QUANTITIES,
        limits={"max_periods": Quantity("Periods", "count"), "target_reliability": _LOWEST_RELIABILITY},
        reference=Reference("run_to_failure_cost", "running to failure"),
        reword=_in_one_unit,
    )


def _in_one_unit(result: ShownResult, metric: str, rows: Rows) -> Rows:
    """All times are given in the unit of the interval, with the digits that tell one period from the next."""
    if metric != "periods" or not rows:
        return rows
    units = Units.of(result.study)
    unit = duration_unit(rows[0]["end"], units)
    digits = max(3, len(str(len(rows))) + 1)

    def written(time: float) -> str:
        return counted(figure(time / units.length_of(unit), digits), unit, units)

    return [row | {key: written(row[key]) for key in _TIMES} for row in rows]
