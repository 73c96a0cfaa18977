"""How the figures of an `availability` result are shown."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.core.rounded_designs import Adjustable, rounded_design
from problems.core.schema import HOURS_IN
from problems.core.showing import Rows, ShownResult
from problems.core.units import Units, duration_text
from problems.models.structure.display import CUT_SET, IMPORTANCE, leading_cut_sets

#: A share of the time, shown as hours a year. It is a time in a time, whatever the unit.
DOWNTIME = Quantity("Downtime", "time rate")

_AVAILABILITY = Quantity("Availability", "probability", digits=4)
_CAPACITY = Quantity("Expected capacity", "probability", digits=4)
_COST = Quantity("Cost", "money")
_MEAN_TIMES = ("mtbf", "mttr")
# What the reciprocal of each of a subsystem's rates is called.
_TIME_OF = {
    "failure_rate": "MTBF",
    "mtbf": "MTBF",
    "repair_rate": "repair time",
    "mttr": "repair time",
    "degradation_rate": "degrades in",
    "restoration_rate": "restored in",
}


def display(study: Mapping[str, Any]) -> Display:
    units = Units.of(study)
    objectives = {"availability": _AVAILABILITY, "capacity": _CAPACITY, "cost": _COST}
    return Display(
        objective=objectives.get(study.get("objective", "availability")),
        objectives=objectives,
        quantities={
            "availability": _AVAILABILITY,
            "unavailability": Quantity("Unavailability", "probability"),
            "expected_capacity": _CAPACITY,
            "lost_capacity": Quantity("Capacity lost", "probability"),
            "full_probability": Quantity("Time at full capacity", "share"),
            "reduced_probability": Quantity("Time at reduced capacity", "share"),
            "failure_frequency": Quantity("Outages", "rate"),
            "failures_per_year": Quantity("Outages", "rate", per="year"),
            "downtime_hours_per_year": Quantity("Downtime", "time rate", unit="hour", per="year"),
            "mean_time_to_first_failure": Quantity("Mean time to the first outage", "duration"),
            "mean_time_between_failures": Quantity("Mean time between outages", "duration"),
            "mean_up_time": Quantity("Mean up time", "duration"),
            "mean_down_time": Quantity("Mean length of an outage", "duration"),
            "cost": _COST,
            "states": Quantity("States of the model", "count"),
            "graph_index": Quantity("Graph index (not a probability)", digits=6),
            "subsystem": Quantity("Subsystem", "text"),
            "availability_lost": Quantity("Availability lost", "probability"),
            "downtime": DOWNTIME,
            "share": Quantity("Share of downtime", "share"),
            "time_failed": Quantity("Time failed", "share"),
            "gain_per_cost": Quantity("Availability gained per unit of money"),
            "price_of_an_hour": Quantity(f"Cost to save 1 h more {units.period}", "money"),
            "gain_rank": Quantity("Rank for further spending", "count"),
            "rate": Quantity("Rate", "rate", converted=False),
            "failure_rate": Quantity("Failure rate", "rate", converted=False),
            "repair_rate": Quantity("Repair rate", "rate", converted=False),
            "time": Quantity("Time", "duration"),
            "state": Quantity("State", "text"),
            "capacity": Quantity("Capacity", "share"),
            "probability": Quantity("Probability", "probability"),
            "own_availability": Quantity("Availability on its own", "probability"),
            **IMPORTANCE,
        },
        tables={
            "rates": {
                "rate": Quantity("Rate or time", "text"),
                "present": Quantity("Today", rounding="typed"),
                "value": Quantity("This design", rounding="exact", missing="no change"),
                "as_time": Quantity("That is about", "text"),
                "best": Quantity("Furthest possible", rounding="typed"),
            },
            "upgrades": {
                "upgrade": Quantity("Upgrade", "text"),
                "cost": Quantity("Cost", "money", "typed"),
                "chosen": Quantity("Buy", "text"),
            },
            "cut_sets": CUT_SET,
        },
        limits={
            "budget": Quantity("Budget", "money"),
            "target_availability": Quantity("Target availability", "probability"),
            "target_capacity": Quantity("Target capacity", "probability"),
            "upgrades of group *": Quantity("Upgrades of group *", "count"),
        },
        reword=_reword,
    )


def _reword(result: ShownResult, metric: str, rows: Rows) -> Rows:
    if metric == "cut_sets":
        return leading_cut_sets(rows)
    if metric == "rates":
        rows = _rate_rows(result, rows)
    elif metric == "upgrades":
        rows = sorted(rows, key=lambda row: not row["chosen"])
    elif metric != "subsystems":
        return rows
    units = Units.of(result.study)
    has_gains = any(row.get("gain_per_cost") for row in rows)
    return [_in_hours(row, units, has_gains) for row in rows]


def _in_hours(row: dict[str, Any], units: Units, has_gains: bool) -> dict[str, Any]:
    """Availability lost becomes downtime, and availability per unit of money the price of an hour of downtime."""
    # Where it takes several failures to stop the plant, downtime has no one cause to be shared among.
    left_out = {"gain_per_cost", "gain_rank", *(["share"] if "fussell_vesely" in row else [])}
    shown = {}
    for key, value in row.items():
        if key == "availability_lost":
            shown["downtime"] = value
        elif key == "gain_per_cost" and has_gains:
            shown["price_of_an_hour"] = 1 / (value * DOWNTIME.scale(units)) if value and value > 0 else None
        elif key not in left_out:
            shown[key] = value
    return shown


def _rate_rows(result: ShownResult, rows: Rows) -> Rows:
    """The tuned rates, rounded as far as the limits allow, with what the rounded ones cost."""
    ranges = [
        Adjustable(("rates", *filter(None, [row.get("subsystem")]), row["rate"]), row["present"], row["best"])
        for row in rows
    ]
    design = rounded_design(result.study, result.solution or {}, ranges)
    units = Units.of(result.study)
    shown = []
    for row in design.metrics["rates"] if design else rows:
        name, value = row["rate"], float(row["value"])
        of_subsystem = "subsystem" in row
        is_time = name in (_MEAN_TIMES if of_subsystem else result.study.get("mean_times", {}))
        unit = f"{units.time_unit}s" if is_time else f"per {units.time_unit}"
        called = _TIME_OF[name] if of_subsystem else "mean time"
        shown.append(
            ({"subsystem": row["subsystem"]} if of_subsystem else {})
            | {
                "rate": f"{name} ({unit})",
                "present": float(row["present"]),
                "value": None if value == row["present"] else value,
                "as_time": f"{called} {_mean_time(value if is_time else 1 / value, units)}",
                "best": row["best"],
                "cost": float(row["cost"]),
                "gain_per_cost": None if row["gain_per_cost"] is None else float(row["gain_per_cost"]),
            }
        )
    return shown


def _mean_time(time: float, units: Units) -> str:
    """The model's hours are those of the calendar, as its downtime a year is, so long times read as years."""
    years = time * HOURS_IN[units.time_unit] / HOURS_IN["year"]
    return duration_text(years, Units("year")) if years >= 1 and not units.running else duration_text(time, units)
