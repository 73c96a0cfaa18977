"""How the figures of a `redundancy` result are shown."""

from collections.abc import Mapping
from typing import Any

from problems.core.display import Display
from problems.core.quantities import Quantity
from problems.core.showing import Rows, ShownResult
from problems.models.structure.display import CUT_SET, IMPORTANCE, leading_cut_sets

_RELIABILITY = Quantity("Reliability", "probability", digits=4)
_MODES = ("active", "cold", "warm")


def display(study: Mapping[str, Any]) -> Display:
    objective = study.get("objective", "reliability")
    is_reliability = objective.casefold() == "reliability"
    names = ["cost", *study.get("limits", {}), *([] if is_reliability else [objective])]
    resources = {name: _resource(name) for name in names}
    is_tree = bool(study.get("gates"))
    unreliability = Quantity("Unreliability", "probability")
    return Display(
        objective=_RELIABILITY if is_reliability else resources[objective],
        objectives={**resources, "reliability": _RELIABILITY},
        quantities={
            **resources,
            "subsystem": Quantity("Subsystem or event" if is_tree else "Subsystem", "text"),
            "design": Quantity("Install", "text"),
            "units": Quantity("Units", "count"),
            "required": Quantity("Units needed", "count"),
            "strategy": Quantity("Spares are", "text"),
            "reliability": _RELIABILITY,
            "unreliability": Quantity("Probability of the top event", "probability") if is_tree else unreliability,
            **IMPORTANCE,
        },
        tables={"subsystems": {"unreliability": unreliability}, "cut_sets": CUT_SET},
        limits={
            **resources,
            "target_reliability": Quantity("Target reliability", "probability"),
            "units in *": Quantity("Units in *", "count"),
            "types in *": Quantity("Types in *", "count"),
            **{f"{mode} spares in *": Quantity(f"{mode.title()} spares in *", "count") for mode in _MODES},
        },
        reword=_reword,
        ranked={"Basic events": "fussell_vesely"},
    )


def _resource(name: str) -> Quantity:
    """The study names its resources, and states no unit for any but money."""
    label = name[:1].upper() + name[1:].replace("_", " ")
    return Quantity(label, "money" if name.casefold() in ("cost", "price") else "plain", "typed")


def _reword(result: ShownResult, metric: str, rows: Rows) -> Rows:
    return leading_cut_sets(rows) if metric == "cut_sets" else rows
