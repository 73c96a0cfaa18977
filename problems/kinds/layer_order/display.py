"""How the figures of a `layer-order` result are shown."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity

YEARLY_COST = Quantity("Expected cost", "money rate", per="year")
_RESPONSE = Quantity("Mean response time", "duration")


def display(study: Mapping[str, Any]) -> Display:
    return Display(
        objective=YEARLY_COST,
        objectives={"cost": YEARLY_COST, "response_time": _RESPONSE},
        quantities={
            "mean_response_time": _RESPONSE,
            "all_fail_probability": Quantity("Chance that all layers fail", "probability"),
            "all_fail_frequency": Quantity("Unstopped events", "rate", per="year"),
            "position": Quantity("Place", "count"),
            "outcome": Quantity("Layer that stops the event", "text"),
            "pfd": Quantity("PFD", "probability"),
            "reach": Quantity("Chance of being reached", "probability"),
            "probability": Quantity("Chance of this outcome", "probability"),
            "frequency": Quantity("Events", "rate", per="year"),
            "time": Quantity("Time taken", "duration"),
            "cost": Quantity("Cost of one event", "money"),
            "expected_cost": YEARLY_COST,
        },
        limits={"* (places apart)": Quantity("* (places apart)", "count")},
    )
