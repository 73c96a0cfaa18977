"""The LOPA worksheet: the plain assessment of one choice of layers."""

import math
from collections.abc import Iterator, Mapping, Sequence

from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.editions import since
from problems.core.errors import some_of
from problems.core.tolerance import meets
from problems.core.topics import Topic
from problems.kinds.layer_selection import statements
from problems.kinds.layer_selection.candidates import Candidate, Catalogue
from problems.kinds.layer_selection.credit_rules import CreditRules
from problems.kinds.layer_selection.credits import scenario_credits
from problems.kinds.layer_selection.functions import element_rows, function_row, requirement
from problems.kinds.layer_selection.names import FUNCTION
from problems.kinds.layer_selection.result_types import (
    ConsequenceRow,
    CreditRow,
    FunctionRow,
    LayerRow,
    ScenarioRow,
    Tolerability,
)
from problems.kinds.layer_selection.scenarios import Line
from problems.kinds.layer_selection.study import LayerSelectionStudy
from problems.models.voting import sil

# Under these rules a layer would earn nothing in a scenario however good it were, so nothing is required of it there.
EXCLUDING_RULES = ("independent_of_initiator", "independent_of_each_other")


def worksheet(catalogue: Catalogue, rules: CreditRules, chosen: Mapping[str, Candidate]) -> Assessment:
    study = catalogue.study
    scenarios: list[ScenarioRow] = []
    credits: list[CreditRow] = []
    for line in catalogue.lines:
        earned = scenario_credits(rules, line, [chosen[layer] for layer in line.layers if layer in chosen])
        scenarios.append(_scenario_row(line, earned))
        credits += earned
    totals = _totals(study, scenarios)
    limits = list(_limits(scenarios, totals))
    functions = _functions(catalogue, rules, chosen, scenarios, totals, credits)
    layers = [_layer_row(catalogue, candidate) for candidate in chosen.values()]
    cost = math.fsum(candidate.cost for candidate in chosen.values())
    short = sum(not limit.satisfied for limit in limits)
    decision = statements.decision(catalogue, layers, functions)
    if short:
        decision = f"These layers are not enough: {short:,} of {len(limits):,} tolerable frequencies exceeded."
    return Assessment(
        objective=cost,
        constraints=limits + broken_rules_of_choice(catalogue, chosen),
        metrics={
            "cost": cost,
            "layers": layers,
            "scenarios": scenarios,
            "consequences": totals,
            "credits": credits,
            "withheld": [row for row in credits if row["reason"]],
            "functions": functions,
            "elements": [row for candidate in chosen.values() for row in element_rows(candidate)],
            "rules": study.rules.model_dump(),
            "changed_rules": statements.changed_rules(study.rules),
        },
        summary=Summary(
            decision=decision,
            objective="cost a year",
            tables=tuple(_views(study, scenarios, functions, is_short=short > 0)),
            notes=tuple(statements.notes(study, chosen, functions)),
        ),
        warnings=Topic.CREDIT.warnings(statements.warnings(study.rules, chosen, functions)),
    )


def _scenario_row(line: Line, earned: Sequence[CreditRow]) -> ScenarioRow:
    mitigated = line.unmitigated * math.prod(row["credited_pfd"] for row in earned)
    credited = [f"{row['layer']} {row['credited_pfd']:.3g}" for row in earned if row["credited_pfd"] < 1]
    return {
        "scenario": line.name,
        "initiating_event": line.cause,
        "consequence": line.consequence,
        "severity": line.severity,
        "frequency": line.frequency,
        "modifier": line.modifier,
        "credits": "; ".join(credited),
        "limit_for": min(line.limits, key=line.limits.__getitem__, default=None) or None,
        "limits": "; ".join(f"{kind} {limit:g}".strip() for kind, limit in line.limits.items()),
        **_tolerability(mitigated, line.tolerable_frequency),
    }


def _totals(study: LayerSelectionStudy, scenarios: Sequence[ScenarioRow]) -> list[ConsequenceRow]:
    """Each consequence with a tolerable total, then each other one that several scenarios lead to."""
    limits = {row.name: row.tolerable_frequency for row in study.consequences}
    frequencies: dict[str, list[float]] = {name: [] for name in limits}
    for row in scenarios:
        if row["consequence"]:
            frequencies.setdefault(row["consequence"], []).append(row["mitigated_frequency"])
    return [
        {"consequence": name, "scenarios": len(each), **_tolerability(math.fsum(each), limits.get(name))}
        for name, each in frequencies.items()
        if name in limits or (len(each) > 1 and since(0, 2))
    ]


def _limits(scenarios: Sequence[ScenarioRow], totals: Sequence[ConsequenceRow]) -> Iterator[Constraint]:
    named: list[tuple[str, Tolerability]] = [(row["scenario"], row) for row in scenarios]
    named += [(f"total of {row['consequence']}", row) for row in totals]
    for name, row in named:
        if row["tolerable_frequency"]:
            yield Constraint.at_most(name, row["mitigated_frequency"], row["tolerable_frequency"])


def _tolerability(mitigated: float, tolerable: float | None) -> Tolerability:
    short = tolerable is not None and not meets(mitigated, "<=", tolerable)
    margin = tolerable / mitigated if tolerable and mitigated else None
    return {
        "mitigated_frequency": mitigated,
        "tolerable_frequency": tolerable,
        # A scenario that lands on its limit must not read as just short of it.
        "margin": margin if margin is None or short else max(margin, 1.0),
        "further_risk_reduction": mitigated / tolerable if tolerable and short else None,
        "further_sil": sil(tolerable / mitigated) if tolerable and short else None,
    }


def _functions(
    catalogue: Catalogue,
    rules: CreditRules,
    chosen: Mapping[str, Candidate],
    scenarios: Sequence[ScenarioRow],
    totals: Sequence[ConsequenceRow],
    credits: Sequence[CreditRow],
) -> list[FunctionRow]:
    scenario_named = {row["scenario"]: row for row in scenarios}
    total_named = {row["consequence"]: row for row in totals}
    protected: dict[str, list[tuple[ScenarioRow, float]]] = {
        layer: [] for layer, candidate in chosen.items() if candidate.type == FUNCTION
    }
    for credit in credits:
        if credit["layer"] in protected and credit["rule"] not in EXCLUDING_RULES:
            protected[credit["layer"]].append((scenario_named[credit["scenario"]], credit["credited_pfd"]))
    # A 1 in a function's column says that it does nothing there yet. If the row is short, it is required to.
    for line, scenario in zip(catalogue.lines, scenarios, strict=True):
        total = total_named.get(line.consequence or "")
        if scenario["further_risk_reduction"] or (total and total["further_risk_reduction"]):
            for layer in line.uncredited & protected.keys():
                protected[layer].append((scenario, 1.0))
    line_named = {line.name: line for line in catalogue.lines}
    functions = []
    for layer, rows in protected.items():
        candidate = chosen[layer]
        required, required_by = requirement(rows, total_named)
        governing = [
            line_named[row["scenario"]]
            for row, _ in rows
            if required_by in (row["scenario"], f"total of {row['consequence']}") and since(0, 2)
        ]
        pfds = [1.0 if layer in line.uncredited else rules.pfd_in(line, candidate) for line in governing]
        pfd = max(pfds, default=candidate.pfd)
        functions.append(function_row(catalogue, rules, candidate, required, required_by, pfd))
    return functions


def _layer_row(catalogue: Catalogue, candidate: Candidate) -> LayerRow:
    today = catalogue.today.get(candidate.option.layer)
    return {
        "layer": candidate.option.layer,
        "option": candidate.option.name,
        "type": candidate.type,
        "pfd": candidate.known_pfd,
        "cost": candidate.cost,
        "change": "keep" if candidate == today else "upgrade" if today else "add",
    }


def broken_rules_of_choice(catalogue: Catalogue, chosen: Mapping[str, Candidate]) -> list[Constraint]:
    return [rule for rule in _rules_of_choice(catalogue, chosen) if not rule.satisfied]


def _rules_of_choice(catalogue: Catalogue, chosen: Mapping[str, Candidate]) -> Iterator[Constraint]:
    for layer in dict.fromkeys([*catalogue.study.mandatory, *catalogue.today]):
        yield Constraint.at_least(f"{layer} is kept", layer in chosen, 1)
    for layer in catalogue.today:
        if layer in chosen:
            measure, new, old = catalogue.against_today(chosen[layer])
            yield Constraint.at_most(f"{measure} of {layer}, against today's", new, old)
    for group in catalogue.study.exclusive:
        yield Constraint.at_most(f"layers among {some_of(group)}", sum(layer in chosen for layer in group), 1)


def _views(
    study: LayerSelectionStudy, scenarios: Sequence[ScenarioRow], functions: Sequence[FunctionRow], is_short: bool
) -> Iterator[View]:
    """The tables to print. A column is left out where the study gives it nothing to show."""
    verdict = ["mitigated_frequency", "tolerable_frequency", "margin"]
    if is_short:
        verdict += ["further_risk_reduction", "further_sil"]
    limit_for = ["limit_for"] if any(row["limit_for"] for row in scenarios) else []
    pfh = ["pfh"] if any(row["mode"] == "high" and row["pfh"] for row in functions) else []
    strokes = ["partial_stroke_interval"] if any(row.partial_stroke_intervals for row in study.elements) else []
    main_element = ["main_element"] if any(row["main_element"] for row in functions) else []
    yield View("layers", "Layers")
    yield View(
        "scenarios",
        "Scenarios (the margin is tolerable over mitigated)",
        ("scenario", "frequency", "modifier", *verdict, *limit_for, "credits"),
    )
    yield View("consequences", "Shared totals", ("consequence", "scenarios", *verdict))
    yield View("withheld", "Credits capped or withheld", ("scenario", "layer", "pfd", "credited_pfd", "reason"))
    required = ("required_sil", "sil", "required_risk_reduction", "risk_reduction")
    yield View(
        "functions",
        "Instrumented functions (RRF is the risk reduction factor)",
        ("layer", *required, "pfd", *pfh, "limited_by", *main_element, "demand_rate"),
    )
    intervals = ("test_interval", *strokes)
    costs = ("equipment_cost", "test_cost", "spurious_cost")
    yield View(
        "elements",
        "Their subsystems",
        ("layer", "element", "voting", *intervals, "pfd", *pfh, "architecture_sil", *costs),
        intervals,
    )
    yield View("changed_rules", "Rules that the study changes")
