"""One design as its forms need it: the stored figures, joined to each other and to the study.

Every result on a form is the stored one. The study adds only the inputs that the metrics do not itemise. A result
saved by 0.1.0 lacks some columns, so those are read with `get`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

from problems.core.forms import Scientific
from problems.core.schema import validate
from problems.core.showing import Rows, ShownResult
from problems.core.tolerance import meets
from problems.kinds.layer_selection.assessment import EXCLUDING_RULES
from problems.kinds.layer_selection.candidates import Catalogue
from problems.kinds.layer_selection.functions import required_sil, requirement
from problems.kinds.layer_selection.result_types import ConsequenceRow, ScenarioRow
from problems.kinds.layer_selection.rounding import against, up, written
from problems.kinds.layer_selection.study import LayerSelectionStudy

Row = Mapping[str, Any]

STANDING = {"keep": "Existing", "upgrade": "Changed", "add": "New"}


@dataclass(frozen=True)
class Need:
    """What one scenario requires of one function, with the other layers as chosen.

    `total` is the shared total that sets it, if that asks more than the scenario's own limit.
    """

    layer: str
    risk_reduction: float
    sil: int | None
    total: str | None

    @property
    def band(self) -> str:
        if self.sil is None:
            return "no SIL is enough"
        return "none, given the others" if meets(self.risk_reduction, "<=", 1) else sil_words(self.sil)


class DesignRecord:
    def __init__(self, result: ShownResult) -> None:
        metrics = (result.closest or result).metrics
        self.study = validate(LayerSelectionStudy, _own_keys(result.study))
        self.catalogue = Catalogue(self.study)
        self.lines = {line.name: line for line in self.catalogue.lines}
        self.scenarios = {row["scenario"]: row for row in metrics["scenarios"]}
        self.numbers = {name: number for number, name in enumerate(self.scenarios, 1)}
        self.totals = {row["consequence"]: row for row in metrics["consequences"]}
        self.layers = {row["layer"]: row for row in metrics["layers"]}
        self.functions = {row["layer"]: row for row in metrics["functions"]}
        self.scenarios_of_total = _grouped(metrics["scenarios"], "consequence")
        self.credits_in_scenario = _grouped(metrics["credits"], "scenario")
        self.credits_of_layer = _grouped(metrics["credits"], "layer")
        self.elements_of_layer = _grouped(metrics["elements"], "layer")
        self.looser_rules = [row for row in metrics.get("changed_rules", ()) if row["looser"]]
        #: By scenario, then by function.
        self.needs: dict[str, dict[str, Need]] = {name: {} for name in self.scenarios}
        for layer in self.functions:
            self._add_needs(layer)

    def is_short(self, scenario: Row) -> bool:
        """Whether it exceeds its own limit, or counts towards a total that does."""
        total = self.totals.get(scenario["consequence"], {})
        return bool(scenario["further_risk_reduction"] or total.get("further_risk_reduction"))

    def verdict(self, scenario: Row) -> str:
        """A scenario is tolerable only if its shared total is too."""
        if scenario["further_risk_reduction"]:
            return verdict_of(scenario)
        if self.is_short(scenario):
            return "Its total is NOT MET"
        return "Met" if scenario["tolerable_frequency"] else "Met, in its total"

    def _add_needs(self, layer: str) -> None:
        """The same rule as for the function's overall requirement, which is the greatest of these."""
        credits = self.credits_of_layer.get(layer, [])
        credited = {row["scenario"]: row["credited_pfd"] for row in credits if not _is_excluded(row)}
        for name, scenario in self.scenarios.items():
            if layer in self.lines[name].uncredited and self.is_short(scenario):
                credited[name] = 1.0
        in_total: dict[str | None, list[tuple[ScenarioRow, float]]] = {}
        for name, pfd in credited.items():
            without_limit = cast(ScenarioRow, {**self.scenarios[name], "tolerable_frequency": None})
            in_total.setdefault(without_limit["consequence"], []).append((without_limit, pfd))
        totals = cast(Mapping[str, ConsequenceRow], self.totals)
        by_total = {total: requirement(rows, totals)[0] for total, rows in in_total.items()}

        function = self.functions[layer]
        high_demands = function["demand_rate"] if function.get("mode") == "high" and function["pfh"] else None
        for name, pfd in credited.items():
            scenario = self.scenarios[name]
            alone, _ = requirement([(scenario, pfd)], {})
            shared = by_total[scenario["consequence"]]
            needed = max(alone, shared)
            band = required_sil(needed, high_demands) if math.isfinite(needed) else None
            total = None if meets(shared, "<=", alone) else scenario["consequence"]
            self.needs[name][layer] = Need(layer, needed, band, total)


def _own_keys(study: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in study.items() if key in LayerSelectionStudy.model_fields}


def _is_excluded(credit: Row) -> bool:
    if "rule" in credit:
        return credit["rule"] in EXCLUDING_RULES
    # In 0.1.0 nothing but shared equipment took a whole credit away.
    return bool(credit["reason"]) and credit["credited_pfd"] == 1


def _grouped(rows: Rows, key: str) -> dict[str, Rows]:
    groups: dict[str, Rows] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def frequencies_of(row: Row) -> tuple[float, float | None]:
    """The mitigated and the tolerable frequency of a scenario or a total, as they are printed."""
    if row["tolerable_frequency"] is None:
        return up(row["mitigated_frequency"]), None
    return against(row["mitigated_frequency"], row["tolerable_frequency"])


def frequency_entries(row: Row) -> tuple[Scientific, Scientific | None]:
    """The same for a form."""
    mitigated, tolerable = frequencies_of(row)
    return Scientific(mitigated), None if tolerable is None else Scientific(tolerable)


def verdict_of(row: Row) -> str:
    if row["further_risk_reduction"]:
        missing = written(up(row["further_risk_reduction"]))
        return f"NOT MET: needs a further RRF of {missing} ({sil_words(row['further_sil'])})"
    return "Met" if row["tolerable_frequency"] else "No limit is set"


def sil_words(band: int) -> str:
    return {0: "below SIL 1", 5: "beyond SIL 4"}.get(band, f"SIL {band}")
