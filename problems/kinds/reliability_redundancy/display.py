"""How the figures of a `reliability-redundancy` result are shown."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.core.rounded_designs import Adjustable, rounded_design
from problems.core.showing import Rows, ShownResult
from problems.models.structure.display import CUT_SET, IMPORTANCE

_RELIABILITY = Quantity("Reliability", "probability", digits=4)
_RESOURCES = {"volume": Quantity("Volume"), "cost": Quantity("Cost", "money"), "weight": Quantity("Weight")}


def display(study: Mapping[str, Any]) -> Display:
    return Display(
        objective=_RELIABILITY,
        objectives={"reliability": _RELIABILITY, **_RESOURCES},
        quantities={
            "subsystem": Quantity("Subsystem", "text"),
            "units": Quantity("Units", "count"),
            "unit_reliability": Quantity("Reliability of a unit", "probability", "exact"),
            "unit_mean_life": Quantity("Mean life of a unit", "duration"),
            "reliability": _RELIABILITY,
            "unreliability": Quantity("Unreliability", "probability"),
            **_RESOURCES,
            **IMPORTANCE,
        },
        tables={"cut_sets": CUT_SET},
        limits={
            **_RESOURCES,
            "min_units of *": Quantity("Fewest units of *", "count"),
            "max_units of *": Quantity("Most units of *", "count"),
            "min_reliability of *": Quantity("Poorest unit of *", "probability"),
            "max_reliability of *": Quantity("Best unit of *", "probability"),
        },
        reword=_reword,
    )


def rounded_subsystems(result: ShownResult) -> Rows:
    """The row of each subsystem, at unit reliabilities that are rounded as far as the limits allow."""
    rows: Rows = result.metrics["subsystems"]
    ranges = [Adjustable(("reliability", row["subsystem"]), 0.0, 1.0) for row in rows]
    design = rounded_design(result.study, result.solution or {}, ranges)
    return list(design.metrics["subsystems"]) if design else rows


def _reword(result: ShownResult, metric: str, rows: Rows) -> Rows:
    return rounded_subsystems(result) if metric == "subsystems" else rows
