"""What the figures of a `layer-selection` result are. Costs and frequencies are stored a year, whatever the unit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from problems.core.digits import Rounding
from problems.core.display import Display
from problems.core.quantities import Measure, Quantity
from problems.core.showing import Rows, ShownResult
from problems.core.tolerance import LIMIT_TOLERANCE
from problems.kinds.layer_selection.design_record import STANDING, frequencies_of, sil_words
from problems.kinds.layer_selection.rounding import MOST_DIGITS, against, down, up, written, written_frequency

_ROUNDED_UP = ("pfd", "pfh", "credited_pfd", "frequency", "modifier", "demand_rate", "further_risk_reduction")


def _safe(label: str, rounding: Rounding, measure: Measure = "plain") -> Quantity:
    """A column that `_reworded` has rounded, so that no further digit may be dropped."""
    per = "year" if measure == "rate" else None
    return Quantity(label, measure, rounding, per=per, digits=MOST_DIGITS, notation="column")


def _outcome(label: str, rounding: Rounding) -> Quantity:
    """A mitigated frequency and its limit stand side by side, so both always have a power of ten."""
    return replace(_safe(label, rounding, "rate"), notation="scientific")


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
    "mitigated_frequency": _outcome("Mitigated", "up"),
    "tolerable_frequency": _outcome("Tolerable", "down"),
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
    frequency = Quantity("*", "rate", "up", per="year", notation="scientific")
    return Display(
        objective=_cost("Cost"),
        quantities=_QUANTITIES,
        tables={
            # A rule may credit a layer with less than this.
            "layers": {"pfd": _safe("PFD claimed", "up")},
            "withheld": {"pfd": _safe("PFD claimed", "up")},
            "credits": {"pfd": _safe("PFD claimed", "up")},
            "changed_rules": {"value": Quantity("In this study", "text")},
        },
        limits={
            "* is kept": Quantity("* is kept", "count"),
            "* is as offered": Quantity("* is as offered", "count"),
            "layers among *": Quantity("Layers among *", "count"),
            "*, against today's": Quantity("*, against today's", rounding="up"),
            "total of *": replace(frequency, label="Total of *"),
            "*": frequency,
        },
        objectives={"cost": _cost("Cost"), "margin": Quantity("Least margin", rounding="down")},
        reword=_reworded,
        gains=_risk_removed,
    )


def _risk_removed(result: ShownResult) -> list[str]:
    """What becomes of the scenario or total that is worst today against its own limit, and of the other scenarios.

    Frequencies are never added unless the study adds them: a frequent spill would drown a rare fatality.
    """
    before, after = _by_name(result.baseline.metrics), _by_name(result.metrics)
    limited = [name for name, row in before.items() if row["tolerable_frequency"] and name in after]
    if not limited:
        return []
    worst = max(limited, key=lambda name: before[name]["mitigated_frequency"] / before[name]["tolerable_frequency"])
    today, _ = frequencies_of(before[worst])
    mitigated, tolerable = frequencies_of(after[worst])
    factor = _times_rarer(before[worst], after[worst])
    subject = f"The worst against its limit today, {worst}," if len(limited) > 1 else worst[:1].upper() + worst[1:]
    if factor == 1:
        change = f"stays at {written_frequency(mitigated)} a year"
    else:
        how = f"{written(down(factor))} times rarer" if factor > 1 else "MORE frequent"
        change = f"becomes {how}: from {written_frequency(today)} a year to {written_frequency(mitigated)}"
    lines = [f"{subject} {change}, where {written_frequency(tolerable or 0)} is tolerable."]

    pairs = zip(result.baseline.metrics["scenarios"], result.metrics["scenarios"], strict=True)
    factors = [_times_rarer(*pair) for pair in pairs]
    if len(factors) > 1:
        rarer, worse = sum(each > 1 for each in factors), sum(each < 1 for each in factors)
        and_worse = f", and {worse:,} MORE frequent" if worse else ""
        which = "every scenario" if rarer == len(factors) else f"{rarer:,} of the {len(factors):,} scenarios"
        lines.append(f"This design makes {which} rarer{and_worse}.")
    return lines


def _by_name(metrics: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The scenarios and totals, each by its name in a sentence."""
    scenarios = {f"scenario {row['scenario']!r}": row for row in metrics["scenarios"]}
    return scenarios | {f"the total of {row['consequence']!r}": row for row in metrics["consequences"]}


def _times_rarer(before: Mapping[str, Any], after: Mapping[str, Any]) -> float:
    old, new = before["mitigated_frequency"], after["mitigated_frequency"]
    return old / new if old and new and not math.isclose(old, new, rel_tol=LIMIT_TOLERANCE) else 1.0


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
