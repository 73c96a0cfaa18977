"""What the figures of a `spare-parts` result are."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.kinds.spare_parts.study import minimised

_QUANTITIES = {
    "investment": Quantity("Investment", "money"),
    "backorders": Quantity("Expected backorders"),
    "availability": Quantity("Availability", "probability"),
    "unavailability": Quantity("Unavailability", "probability"),
    "fill_rate": Quantity("Share of demands met from the shelf", "share"),
    "mean_wait": Quantity("Mean wait of a demand", "duration"),
    "holding_cost_rate": Quantity("Holding cost", "money rate"),
    "downtime_cost_rate": Quantity("Downtime cost", "money rate"),
    "to_buy": Quantity("To buy", "money"),
    "surplus": Quantity("Surplus on hand", "money"),
    "part": Quantity("Part", "text"),
    "description": Quantity("Description", "text"),
    "stock": Quantity("Stock", "count"),
    "on_hand": Quantity("On hand", "count"),
    "change": Quantity("Change", "count"),
    "price": Quantity("Price", "money", "typed"),
    "demand_rate": Quantity("Demands", "rate"),
    "pipeline": Quantity("Mean number on order"),
    "distribution": Quantity("Distribution of the number on order", "text"),
}
_OF_A_PART = {
    "investment": Quantity("Investment", "money", "typed"),
    "backorders": Quantity("Expected backorders", digits=2),
    "fill_rate": Quantity("Met from the shelf", "share"),
}
_LIMITS = {
    "budget": _QUANTITIES["investment"],
    "target_availability": _QUANTITIES["availability"],
    "target_fill_rate": _QUANTITIES["fill_rate"],
    "least stock of *": Quantity("Stock of *", "count"),
    "most stock of *": Quantity("Stock of *", "count"),
}
_COST = Quantity("Holding and downtime cost", "money rate")


def display(study: Mapping[str, Any]) -> Display:
    objective = _QUANTITIES.get(minimised(study), _COST)
    traded = {name: _QUANTITIES[name] for name in ("investment", "backorders", "availability")}
    traded |= {"fill_rate": Quantity("Fill rate", "probability"), "cost": _COST}
    return Display(objective, _QUANTITIES, {"parts": _OF_A_PART}, _LIMITS, objectives=traded)
