"""How the figures of a `capacity-redundancy` result are shown."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.core.units import Units

_COST = Quantity("Cost", "money", "typed")
_AVAILABILITY = Quantity("Availability", "probability", digits=4)


def display(study: Mapping[str, Any]) -> Display:
    time_unit = Units.of(study).time_unit
    return Display(
        objective=_COST,
        objectives={"cost": _COST, "availability": _AVAILABILITY},
        quantities={
            "cost": _COST,
            "availability": _AVAILABILITY,
            "unavailability": Quantity("Unavailability", "probability"),
            "loss_of_load_duration": Quantity("Time short of the demand", "duration"),
            "expected_unsupplied_demand": Quantity("Mean shortfall (capacity)"),
            "expected_unsupplied_energy": Quantity(f"Unsupplied energy (capacity × {time_unit}s)"),
            "subsystem": Quantity("Subsystem", "text"),
            "design": Quantity("Install", "text"),
            "units": Quantity("Units", "count"),
            "capacity": Quantity("Capacity", rounding="typed"),
            "level": Quantity("Demand", rounding="typed"),
            "duration": Quantity("Lasts", "duration", "typed"),
            "share": Quantity("Share of the time", "share"),
            "unsupplied_demand": Quantity("Mean shortfall"),
            "weakest_subsystem": Quantity("Weakest subsystem", "text"),
        },
        limits={
            "target_availability": Quantity("Target availability", "probability"),
            "units in *": Quantity("Units in *", "count"),
            "types in *": Quantity("Types in *", "count"),
        },
    )
