"""For each instrumented function: what is required of it, what it achieves, and what limits it.

What is required is found with every other layer as chosen. A scenario needs its frequency without the function over
its tolerable one. A shared total needs the same of the scenarios that the function protects, against what the other
scenarios leave of the total.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from problems.core.editions import since
from problems.core.schema import HOURS_IN
from problems.core.tolerance import meets
from problems.kinds.layer_selection.candidates import Candidate, Catalogue, judged_by_pfh_alone
from problems.kinds.layer_selection.credit_rules import CreditRules
from problems.kinds.layer_selection.result_types import ConsequenceRow, FunctionRow, ScenarioRow
from problems.models.architecture import PFH_PER_PFD
from problems.models.voting import sil

_LIMITED_BY: dict[str, Literal["architecture", "capability", "end of SIL 4"]] = {
    "architecture": "architecture",
    "max_sil": "capability",
    "best_function_pfd": "end of SIL 4",
}


def requirement(
    protected: Sequence[tuple[ScenarioRow, float]], totals: Mapping[str, ConsequenceRow]
) -> tuple[float, str | None]:
    """The risk reduction that a layer must give, and the limit that asks for it. Infinite if none would do.

    `protected` holds each scenario in which the layer may earn, with the PFD that it is credited with there.
    """
    needs: list[tuple[float, str | None]] = [(1.0, None)]
    with_layer: dict[str, float] = {}
    without_layer: dict[str, float] = {}
    for scenario, credited in protected:
        without = scenario["mitigated_frequency"] / credited
        if scenario["tolerable_frequency"]:
            needs.append((without / scenario["tolerable_frequency"], scenario["scenario"]))
        name = scenario["consequence"]
        if name and name in totals:
            with_layer[name] = with_layer.get(name, 0.0) + scenario["mitigated_frequency"]
            without_layer[name] = without_layer.get(name, 0.0) + without
    for name, without in without_layer.items():
        limit = totals[name]["tolerable_frequency"]
        if limit:
            left = limit - (totals[name]["mitigated_frequency"] - with_layer[name])
            needs.append((without / left if left > 0 else math.inf, f"total of {name}"))
    return max(needs, key=lambda need: need[0])


def function_row(
    catalogue: Catalogue, rules: CreditRules, candidate: Candidate, required: float, required_by: str | None, pfd: float
) -> FunctionRow:
    """`pfd` is the function's own in the scenario that asks most of it, which may have stated another."""
    layer, settings = candidate.option.layer, candidate.settings
    demands = catalogue.demand_rates.get(layer, 0.0)
    pfh = candidate.pfh if candidate.high_demand else None
    credit = rules.capped(candidate, pfd)
    architecture, capability = rules.architecture(candidate), rules.capability(candidate)
    calculated_sil = min(sil(pfh / PFH_PER_PFD if pfh else pfd), 4)
    allowed = [sil(floor.pfd) for floor in rules.function_floors(candidate)] if since(0, 2) else []
    limit = {"architecture": architecture, "max_sil": capability}.get(credit.rule)
    shares = _shares(candidate)
    main_element = max(shares, key=shares.__getitem__, default=None)
    attainable = math.isfinite(required)
    return {
        "layer": layer,
        "pfd": candidate.known_pfd if pfd == candidate.pfd else pfd,
        "pfh": candidate.pfh,
        "mode": "high" if candidate.high_demand else "low",
        "required_risk_reduction": required if attainable else None,
        "required_sil": required_sil(required, demands if pfh else None) if attainable else None,
        "required_by": required_by,
        "risk_reduction": 1 / credit.pfd,
        "sil": min([calculated_sil, *allowed]),
        "calculated_sil": calculated_sil,
        "architecture_sil": architecture.sil if architecture else None,
        "capability_sil": capability.sil if capability else None,
        "limited_by": _LIMITED_BY.get(credit.rule) or ("PFH" if credit.rule == "demand_mode" else "PFD"),
        "limiting_element": limit.element if limit else None,
        "main_element": main_element,
        "main_element_share": None if main_element is None else shares[main_element],
        "demand_rate": demands,
        "low_demand": _is_low_demand(catalogue, candidate, demands),
        "spurious_trips": math.fsum(setting.spurious_trips for setting in settings) if settings else None,
    }


def required_sil(risk_reduction: float, high_demands: float | None) -> int:
    """In high demand, the band of the PFH that would let through only that share of the demands."""
    if high_demands is None or meets(risk_reduction, "<=", 1):
        return sil(1 / risk_reduction)
    return sil(high_demands / risk_reduction / HOURS_IN["year"] / PFH_PER_PFD)


def _is_low_demand(catalogue: Catalogue, candidate: Candidate, demands: float) -> bool:
    longest = max((setting.test_interval for setting in candidate.settings), default=0.0)
    per_test = demands * longest * HOURS_IN[catalogue.study.time_unit] / HOURS_IN["year"]
    return meets(demands, "<=", 1) and meets(per_test, "<=", 2) and not judged_by_pfh_alone(candidate.option)


def _shares(candidate: Candidate) -> dict[str, float]:
    figures = {each.element: each.pfh if candidate.high_demand else each.pfd for each in candidate.settings}
    return {element: figure / sum(figures.values()) for element, figure in figures.items()}


def element_rows(candidate: Candidate) -> Iterator[dict[str, Any]]:
    shares = _shares(candidate)
    for setting in candidate.settings:
        yield {"layer": candidate.option.layer, **vars(setting), "share": shares[setting.element]}
