"""What the figures of a `layer-selection` result are. Costs and frequencies are stored a year, whatever the unit."""

import math
from collections.abc import Mapping
from typing import Any

from problems.core.digits import Rounding
from problems.core.quantities import Display, Measure, Quantity
from problems.core.showing import Rows, ShownResult
from problems.kinds.layer_selection.design_record import STANDING, frequencies_of, sil_words
from problems.kinds.layer_selection.rounding import MOST_DIGITS, against, down, up, written

_ROUNDED_UP = ("pfd", "pfh", "credited_pfd", "frequency", "modifier", "demand_rate", "further_risk_reduction")


def _safe(label: str, rounding: Rounding, measure: Measure = "plain") -> Quantity:
    """A column that `_reworded` has rounded, so that no further digit may be dropped."""
    return Quantity(label, measure, rounding, per="year" if measure == "rate" else None, digits=MOST_DIGITS)


def _cost(label: str) -> Quantity:
    return Quantity(label, "money rate", per="year")


_WORDS = {
    "layer": "Layer",
    "option": "Option",
    "type": "Type",
    "change": "Existing or new",
    "scenario": "Scenario",
    "initiating_event": "Initiating event",
    "consequence": "Consequence",
    "severity": "Severity",
    "credits": "PFDs credited",
    "limit_for": "Limit is for",
    "limits": "All its limits",
    "reason": "Why",
    "rule": "Rule",
    "default": "Default",
    "mode": "Demand mode",
    "low_demand": "Low demand holds",
    "required_by": "Required by",
    "limited_by": "Limited by",
    "limiting_element": "Limiting subsystem",
    "main_element": "Fails most",
    "element": "Subsystem",
    "voting": "Voting",
    "simplified": "Simplified formula holds",
    "looser": "Gives more credit",
}
_COUNTS = {
    "scenarios": "Scenarios",
    "sil": "Achieved SIL",
    "required_sil": "Required SIL",
    "further_sil": "Further SIL needed",
    "calculated_sil": "SIL by calculation",
    "architecture_sil": "SIL by architecture",
    "capability_sil": "SIL by capability",
    "fault_tolerance": "Fault tolerance",
}
_QUANTITIES = {
    **{key: Quantity(label, "text") for key, label in _WORDS.items()},
    **{key: Quantity(label, "count") for key, label in _COUNTS.items()},
    "cost": _cost("Cost"),
    "equipment_cost": _cost("Equipment"),
    "test_cost": _cost("Testing"),
    "spurious_cost": _cost("Spurious trip cost"),
    "pfd": _safe("PFD", "up"),
    "pfh": _safe("PFH (an hour)", "up"),
    "credited_pfd": _safe("PFD credited", "up"),
    "frequency": _safe("Initiated", "up", "rate"),
    "modifier": _safe("Modifiers", "up"),
    "mitigated_frequency": _safe("Mitigated", "up", "rate"),
    "tolerable_frequency": _safe("Tolerable", "down", "rate"),
    "margin": _safe("Margin", "down"),
    "further_risk_reduction": _safe("Further RRF needed", "up"),
    "required_risk_reduction": _safe("Required RRF", "up"),
    "risk_reduction": _safe("Achieved RRF", "down"),
    "demand_rate": _safe("Demands", "up", "rate"),
    "spurious_trips": Quantity("Spurious trips", "rate", per="year"),
    # An interval is one of those offered, and is never rounded.
    "test_interval": Quantity("Proof test every", "duration", "exact"),
    "partial_stroke_interval": Quantity("Partial stroke every", "duration", "exact", missing="none"),
    "safe_failure_fraction": Quantity("Safe failure fraction", "share", "down"),
    "share": Quantity("Share of the function's failures", "share"),
    "main_element_share": Quantity("Its share", "share"),
}


def display(study: Mapping[str, Any]) -> Display:
    frequency = Quantity("*", "rate", "up", per="year")
    return Display(
        objective=_cost("Cost"),
        quantities=_QUANTITIES,
        tables={
            "withheld": {"pfd": _safe("PFD claimed", "up")},
            "credits": {"pfd": _safe("PFD claimed", "up")},
            "changed_rules": {"value": Quantity("In this study", "text")},
        },
        limits={
            "* is kept": Quantity("* is kept", "count"),
            "* is as offered": Quantity("* is as offered", "count"),
            "layers among *": Quantity("Layers among *", "count"),
            "*, against today's": Quantity("*, against today's", rounding="up"),
            "total of *": Quantity("Total of *", "rate", "up", per="year"),
            "*": frequency,
        },
        objectives={"cost": _cost("Cost"), "margin": Quantity("Least margin", rounding="down")},
        reword=_reworded,
        gains=_risk_removed,
    )


def _risk_removed(result: ShownResult) -> list[str]:
    """The scenarios' frequencies are added, whatever their severities: the study gives no weights for those."""
    before, after = (
        math.fsum(row["mitigated_frequency"] for row in metrics["scenarios"])
        for metrics in (result.baseline.metrics, result.metrics)
    )
    count = len(result.metrics["scenarios"])
    subject = "the scenario" if count == 1 else f"the {count:,} scenarios together"
    if not (before and after) or math.isclose(before, after, rel_tol=1e-2):
        return []
    course = f"from {written(up(before))} a year today to {written(up(after))}"
    if after > before:
        return [f"This design makes {subject} MORE frequent: {course}."]
    return [f"This design makes {subject} {written(down(before / after))} times rarer: {course}."]


def _reworded(result: ShownResult, table: str, rows: Rows) -> Rows:
    shown = [_safely_rounded(row) for row in rows]
    if table == "layers":
        return [row | {"change": STANDING[row["change"]].lower()} for row in shown]
    if table == "scenarios":
        credited: dict[str, list[str]] = {}
        for credit in result.metrics["credits"]:
            if credit["credited_pfd"] < 1:
                words = f"{credit['layer']} {written(up(credit['credited_pfd']))}"
                credited.setdefault(credit["scenario"], []).append(words)
        return [row | {"credits": "; ".join(credited.get(row["scenario"], ["none"]))} for row in shown]
    return shown


def _safely_rounded(row: Mapping[str, Any]) -> dict[str, Any]:
    shown = {**row} | {key: up(row[key]) for key in _ROUNDED_UP if row.get(key)}
    shown |= {key: down(row[key]) for key in ("margin", "risk_reduction") if row.get(key)}
    if "mitigated_frequency" in row:
        shown["mitigated_frequency"], shown["tolerable_frequency"] = frequencies_of(row)
    if row.get("required_risk_reduction"):
        pair = against(row["required_risk_reduction"], row["risk_reduction"])
        shown["required_risk_reduction"], shown["risk_reduction"] = pair
    for key in ("sil", "required_sil", "further_sil"):
        if row.get(key) in (0, 5):
            shown[key] = sil_words(row[key]).replace("SIL ", "")
    return shown
