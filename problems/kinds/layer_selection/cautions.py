"""Cells of a LOPA that are allowed, but that an assessor would question. They hold whichever design is chosen."""

from collections.abc import Iterator, Sequence

from problems.core.errors import Fault, KeyPath
from problems.core.schema import HOURS_IN
from problems.core.tolerance import meets
from problems.kinds.layer_selection.candidates import Catalogue
from problems.kinds.layer_selection.credit_rules import CreditRules
from problems.kinds.layer_selection.initiators import says_control_failed
from problems.kinds.layer_selection.names import FUNCTION, tag
from problems.kinds.layer_selection.scenarios import Line
from problems.kinds.layer_selection.slips import Namesakes, folded, parts_of, tags_within, without_suffix
from problems.kinds.layer_selection.study import LayerSelectionStudy, Scenario

# IEC 61511 lets no control loop be said to fail less than 1e-5 an hour.
LEAST_CONTROL_FAILURES = 1e-5 * HOURS_IN["year"]
_LEAST_HOURLY_RATE = 1e-10
_LEAST_BETA = 0.005
_HOURS_A_WEEK = 168


def study_cautions(catalogue: Catalogue, rules: CreditRules) -> Iterator[Fault]:
    lines = catalogue.lines
    yield from catalogue.cautions
    yield from _element_figures(catalogue.study)
    yield from _lenient_limits(catalogue.study, lines)
    yield from _rare_control_failures(rules, lines)
    yield from _tags_in_two_functions(catalogue)
    yield from _near_tags(catalogue.study, lines)
    yield from _idle_candidates(catalogue)


def _idle_candidates(catalogue: Catalogue) -> Iterator[Fault]:
    """Whoever adds a layer to the options may expect it to protect every scenario."""
    layers = [option.layer for option in catalogue.study.options]
    called_on = {layer for line in catalogue.lines for layer in line.layers}
    for layer in catalogue.options:
        if layer not in called_on and layer not in catalogue.today:
            cause = f"no scenario calls on the layer {layer!r}, so it earns no credit"
            fix = f"Name it in the layers of each scenario that it protects, or mark those in a column {layer!r}."
            yield Fault(("options", layers.index(layer), "layer"), cause, fix)


def _element_figures(study: LayerSelectionStudy) -> Iterator[Fault]:
    hours = HOURS_IN[study.time_unit]
    for row, element in enumerate(study.elements):
        hourly = element.lambda_du / hours
        if not meets(hourly, ">=", _LEAST_HOURLY_RATE):
            cause = f"a λDU of {hourly:.3g} an hour is under 1e-10, which hardly any device reaches"
            if study.time_unit == "hour":
                fix = "Were hourly rates read as yearly? Check the unit in the header and the cell."
            else:
                fix = (
                    f"Were hourly rates read as rates a {study.time_unit}, the study's time_unit? "
                    'Head the column "lambda_du (per hour)", and the other rates likewise.'
                )
            yield Fault(("elements", row, "lambda_du"), cause, fix)
        shortest = min(element.test_intervals) * hours
        if not meets(shortest, ">=", _HOURS_A_WEEK):
            cause = f"a test interval of {shortest:.4g} hours is a proof test more often than weekly"
            fix = f'Were months or years read as {study.time_unit}s? Write the unit, as in "12 months".'
            yield Fault(("elements", row, "test_intervals"), cause, fix)
        is_redundant = any(voting[0] != voting[-1] for voting in element.votings)
        if is_redundant and element.common_cause is not None and element.common_cause < _LEAST_BETA:
            cause = (
                f"a beta factor of {100 * element.common_cause:.3g}% is under 0.5%, which overrates redundant channels"
            )
            fix = "Like channels share causes of failure. Check the figure: five per cent is written 5% or 0.05."
            yield Fault(("elements", row, "common_cause"), cause, fix)


def _lenient_limits(study: LayerSelectionStudy, lines: Sequence[Line]) -> Iterator[Fault]:
    limits: list[tuple[KeyPath, float]] = []
    for row, (scenario, line) in enumerate(zip(study.scenarios, lines, strict=True)):
        # A severity's limit is questioned in its own table.
        for purpose, limit in line.limits.items():
            if not purpose.startswith("severity"):
                limits.append((("scenarios", row, _limit_column(scenario, purpose)), limit))
    for row, total in enumerate(study.consequences):
        limits.append((("consequences", row, "tolerable_frequency"), total.tolerable_frequency))
    for row, severity in enumerate(study.severities):
        limits.append((("severities", row, "tolerable_frequency"), severity.tolerable_frequency))
    for path, limit in limits:
        if limit >= 1:
            cause = f"a tolerable frequency of {limit:g} a year accepts the consequence every year"
            yield Fault(path, cause, "Is it a category or an exponent? Give a frequency, such as 1e-4.")


def _limit_column(scenario: Scenario, purpose: str) -> str:
    columns = (column for column, cell in scenario if purpose and purpose in column.casefold() and cell is not None)
    return next(columns, "tolerable_frequency")


def _rare_control_failures(rules: CreditRules, lines: Sequence[Line]) -> Iterator[Fault]:
    for row, line in enumerate(lines):
        if meets(line.frequency, ">=", LEAST_CONTROL_FAILURES):
            continue
        if rules.started_by_control_loop(line) or (line.initiator_type is None and says_control_failed(line)):
            cause = f"a control loop is said to fail {line.frequency:.3g} times a year"
            fix = "IEC 61511 allows no less than 1e-5 an hour, which is 0.0876 a year. The usual figure is 0.1."
            yield Fault(("scenarios", row, "frequency"), cause, fix)


def _tags_in_two_functions(catalogue: Catalogue) -> Iterator[Fault]:
    """Each tag is named once for each further function that it stands in."""
    study = catalogue.study
    # Each use of a tag: its cell, its spelling, its layer, and whether it is stated as equipment.
    uses: list[tuple[KeyPath, str, str, bool]] = []
    for row, option in enumerate(study.options):
        if catalogue.type_of(option) == FUNCTION:
            uses += [(("options", row, "equipment"), name, option.layer, True) for name in option.equipment]
    for row, element in enumerate(study.elements):
        uses += [(("elements", row, "equipment"), name, element.layer, True) for name in element.equipment]
    for row, element in enumerate(study.elements):
        uses += [(("elements", row, "name"), name, element.layer, False) for name in tags_within(element.name)]

    # For each tag, the layers that use it, and whether each states it. A statement comes before a mere name.
    users: dict[str, dict[str, bool]] = {}
    for path, name, layer, stated in uses:
        for part in parts_of([name]):
            layers = users.setdefault(tag(part), {})
            if layers and layer not in layers:
                other, other_states_it = next(iter(layers.items()))
                cause = f"{part} stands in two functions, {other!r} and {layer!r}"
                if stated and other_states_it:
                    fix = "One failure of it defeats both. Check that no hazard relies on them as two layers."
                else:
                    fix = "They are credited as independent. If it is one device, list it in the equipment of both."
                yield Fault(path, cause, fix)
            layers.setdefault(layer, stated)


def _near_tags(study: LayerSelectionStudy, lines: Sequence[Line]) -> Iterator[Fault]:
    """Equipment whose name nearly matches other equipment's, or a layer's."""
    cells: list[tuple[KeyPath, Sequence[str]]] = []
    cells += [(("options", row, "equipment"), option.equipment) for row, option in enumerate(study.options)]
    cells += [(("elements", row, "equipment"), element.equipment) for row, element in enumerate(study.elements)]
    cells += [(("scenarios", row, "equipment"), line.equipment) for row, line in enumerate(lines)]
    if not any(names for _, names in cells):
        return
    layers = dict.fromkeys(option.layer for option in study.options)
    known, seen = Namesakes(layers), set(map(tag, layers))
    # LT-101A is near LT-101, but not near LT-101B.
    whole = {folded(layer): layer for layer in layers}
    stems = {without_suffix(layer): layer for layer in layers}
    for path, names in cells:
        parts = parts_of(names)
        # Names in one cell were told apart on purpose.
        fresh = {tag(part): part for part in parts if tag(part) not in seen}
        for part in fresh.values():
            stem = without_suffix(part)
            other = known.nearly(part) or (whole.get(stem) if stem else stems.get(folded(part)))
            if other and other not in parts:
                cause = f"{part!r} nearly matches {other!r}, but is taken as other equipment"
                yield Fault(path, cause, "If they are one, spell them alike, so that sharing it counts.")
        # Two initiating events share nothing that earns credit, so they are not compared with each other.
        if path[0] != "scenarios":
            for part in fresh.values():
                known.add(part)
                whole[folded(part)] = stems[without_suffix(part)] = part
        seen.update(fresh)
