"""What an answer says: the decision, which rules were in force or changed, and what was not checked."""

from collections.abc import Iterator, Mapping

from problems.core.errors import some_of
from problems.kinds.layer_selection.candidates import Candidate, Catalogue
from problems.kinds.layer_selection.result_types import ChangedRule, FunctionRow, LayerRow
from problems.kinds.layer_selection.study import LayerSelectionStudy, Rules

_LOOSER_WHEN_HIGHER = ("max_control_loops", "max_operator_responses")
_MOST_NAMED = 5


def decision(catalogue: Catalogue, layers: list[LayerRow], functions: list[FunctionRow]) -> str:
    """What to add and what to upgrade, for a design that meets every tolerable frequency."""
    achieved = {row["layer"]: row["sil"] for row in functions}

    def named(row: LayerRow) -> str:
        layer = row["layer"]
        details = []
        today = catalogue.today.get(layer)
        if today and today.option.name == row["option"]:
            details.append("voting or testing")
        elif len(catalogue.options[layer]) > 1:
            details.append(row["option"])
        # An option is often named after its SIL.
        if achieved.get(layer) and f"SIL {achieved[layer]}" not in details:
            details.append(f"SIL {achieved[layer]}")
        return f"{layer} ({', '.join(details)})" if details else layer

    def verb(row: LayerRow) -> str:
        """A design that is given to be assessed may make a layer worse, which is no upgrade."""
        today = catalogue.today.get(row["layer"])
        is_worse = today is not None and (row["pfd"] or 0) > (today.known_pfd or 1)
        return "change" if is_worse else row["change"]

    sentences = []
    kept = {row["layer"] for row in layers}
    changes = {word: [named(row) for row in layers if verb(row) == word] for word in ("add", "upgrade", "change")}
    # Only a design that is given to be assessed can do this.
    changes["remove"] = [layer for layer in catalogue.today if layer not in kept]
    for change, names in changes.items():
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1:,} more layers"]
        if names:
            listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
            sentences.append(f"{change.capitalize()} {listed}.")
    return " ".join(sentences) or "Change nothing."


def changed_rules(rules: Rules) -> list[ChangedRule]:
    defaults = Rules().model_dump()
    return [
        {"rule": key, "default": _text(defaults[key]), "value": _text(value), "looser": _is_looser(rules, key)}
        for key, value in rules.model_dump().items()
        if value != defaults[key]
    ]


def _is_looser(rules: Rules, key: str) -> bool:
    """For a rule that is not at its default."""
    value, default = getattr(rules, key), getattr(Rules(), key)
    if key == "beta_multipliers":
        return isinstance(value, dict) and any(multiplier < 1 for multiplier in value.values())
    if key == "architecture":
        return True
    return bool(value > default if key in _LOOSER_WHEN_HIGHER else value < default)


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{voting} {multiplier:g}" for voting, multiplier in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def notes(study: LayerSelectionStudy, chosen: Mapping[str, Candidate], functions: list[FunctionRow]) -> Iterator[str]:
    rules = study.rules
    yield (
        f"A control loop earns no better than {rules.control_loop_pfd:g}, "
        f"and an operator response no better than {rules.operator_response_pfd:g}."
    )
    yield (
        f"Credits in one scenario: at most {rules.max_control_loops} for control loops, or one fewer if a control loop "
        f"starts it, and at most {rules.max_operator_responses} for operator responses."
    )
    earned = "nothing" if rules.independent_of_initiator else "its FULL credit"
    yield f"A layer that shares equipment with the initiating event earns {earned}."
    earned = "one credit between them" if rules.independent_of_each_other else "their FULL credits"
    yield f"Layers that share equipment earn {earned}."
    if not any(option.equipment for option in study.options) and not any(row.equipment for row in study.elements):
        yield "No option lists its equipment, so all layers are taken as independent."
    exact = [
        f"{setting.element} of {layer}"
        for layer, candidate in chosen.items()
        for setting in candidate.settings
        if not setting.simplified
    ]
    if exact:
        yield f"The simplified PFD formula does not hold for {some_of(exact)}, so the exact average is used."
    yield from _function_notes(rules, functions)
    yield "This supports a safety assessment and does not replace one."


def _function_notes(rules: Rules, functions: list[FunctionRow]) -> Iterator[str]:
    if not functions:
        return
    if rules.architecture == "none":
        yield f"A function earns no better than {rules.best_function_pfd:g}. Hardware fault tolerance is NOT checked."
    else:
        yield f"A function earns no better than {rules.best_function_pfd:g}, nor than its fault tolerance allows."
        unknown = [row["layer"] for row in functions if row["architecture_sil"] is None]
        if unknown:
            yield f"Fault tolerance is not stated, and so not checked, for {some_of(unknown)}."
    unknown = [row["layer"] for row in functions if row["capability_sil"] is None]
    if unknown:
        yield f"Systematic capability (max_sil) is not stated, and so not checked, for {some_of(unknown)}."


def warnings(rules: Rules, chosen: Mapping[str, Candidate], functions: list[FunctionRow]) -> Iterator[str]:
    untyped = [layer for layer, candidate in chosen.items() if candidate.type is None]
    if untyped:
        yield f"No known type is given for {some_of(untyped)}, so no cap on credit was applied."
    unchecked = [row["layer"] for row in functions if row["architecture_sil"] is None and _needs_redundancy(row)]
    if unchecked and rules.architecture != "none":
        yield (
            f"The SIL required of {some_of(unchecked)} needs redundant channels, which a stated PFD or PFH does not "
            "show. Give the option its fault_tolerance, or elements."
        )
    looser = [f"{row['rule']} = {row['value']}" for row in changed_rules(rules) if row["looser"]]
    if looser:
        yield f"The study loosens the rules of credit, which an assessor will want justified: {some_of(looser)}."


def _needs_redundancy(function: FunctionRow) -> bool:
    relied_on = min(function["required_sil"] or 0, function["sil"])
    return relied_on >= (2 if function["mode"] == "high" else 3)
