"""How the figures of a `design-choice` result are shown."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.core.showing import ShownResult
from problems.models.structure.display import CUT_SET, IMPORTANCE

_TOTAL = Quantity("Expected cost of a mission", "money")
_COST = Quantity("Cost of the design", "money", "typed")
_TRIPS = Quantity("Trips in a mission")
_REDUCTIONS = Quantity("Load reductions in a mission")


def display(study: Mapping[str, Any]) -> Display:
    # With repair the probabilities are long-run shares of the time.
    has_repair = any(block.get("repair_rate") or block.get("mttr") for block in study.get("blocks", ()))
    full, reduced, trip = (
        ("Time at full load", "Time at reduced load", "Time tripped")
        if has_repair
        else ("Chance of keeping full load", "Chance of reduced load", "Chance of a trip")
    )
    return Display(
        objective=_TOTAL,
        objectives={"cost": _COST, "trips": _TRIPS, "reductions": _REDUCTIONS, "total_cost": _TOTAL},
        quantities={
            "name": Quantity("Design", "text"),
            "design": Quantity("Design", "text"),
            "role": Quantity("Role", "text"),
            "cost": _COST,
            "expected_trip_cost": Quantity("Expected cost of trips", "money"),
            "expected_reduced_cost": Quantity("Expected cost of reductions", "money"),
            # Rival designs are often close.
            "total_cost": Quantity("Expected cost of a mission", "money", digits=4),
            "time_between_trips": Quantity("Mean time between trips", "duration", missing="never"),
            "time_between_reductions": Quantity("Mean time between reductions", "duration", missing="never"),
            "full_probability": Quantity(full, "share"),
            "reduced_probability": Quantity(reduced, "share"),
            "trip_probability": Quantity(trip, "share"),
            "expected_trips": _TRIPS,
            "expected_reductions": _REDUCTIONS,
            "meets_limits": Quantity("Meets the limits", "text"),
            "flip_up_trip_cost": Quantity("Trip cost above which the choice changes", "money"),
            "flip_down_trip_cost": Quantity("Trip cost below which the choice changes", "money"),
            **IMPORTANCE,
        },
        tables={"cut_sets": CUT_SET},
        limits={
            "budget": Quantity("Budget", "money"),
            "max_trip_probability": Quantity("Chance of a trip", "probability"),
            "max_trips": _TRIPS,
        },
        rival=_cheapest_other,
    )


def _cheapest_other(result: ShownResult) -> tuple[str, float] | None:
    """Of the other designs that meet the limits."""
    chosen, designs = (result.solution or {}).get("design"), result.metrics.get("designs", {})
    totals = {name: row["total_cost"] for name, row in designs.items() if name != chosen and row.get("meets_limits")}
    if not totals:
        return None
    name = min(totals, key=totals.__getitem__)
    return f"the best other design, {name}", totals[name]
