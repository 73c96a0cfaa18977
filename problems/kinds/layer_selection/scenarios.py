"""The layers of each scenario, from a list or from one column a layer, and the checks that span tables."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from problems.core.editions import since
from problems.core.errors import Fault, refuse, repeated, some_of, unknown
from problems.kinds.layer_selection.column_names import (
    ENABLING,
    LIMITS,
    MODIFIERS,
    OF_PEOPLE,
    is_result,
    key_for,
    layer_type,
    says,
)
from problems.kinds.layer_selection.layer_cells import LayerCells, LayerNames, cell_value, read_layer_cells
from problems.kinds.layer_selection.names import CONTROL_LOOP, TYPE_BY_TAG, TYPES, tag
from problems.kinds.layer_selection.scenario_rows import LATER_KEYS, Severity
from problems.kinds.layer_selection.study import LayerSelectionStudy, Scenario

# The keys that a further column may give too, under a name such as "P ignition" or "Modifier 2".
_NAMED_KEYS = (*LATER_KEYS, "modifier", "tolerable_frequency")


@dataclass(frozen=True)
class Factor:
    """An enabling condition or a conditional modifier, and the column that gives it."""

    column: str
    value: float
    is_enabling: bool = False


@dataclass(frozen=True)
class Line:
    """One scenario with every column understood. Frequencies are a year."""

    name: str
    frequency: float
    #: The product of its enabling conditions and conditional modifiers.
    modifier: float
    layers: list[str]
    #: The limit on its mitigated frequency that governs, or None if it only counts towards a total.
    tolerable_frequency: float | None
    consequence: str | None = None
    #: The tags or layers whose failure starts it.
    equipment: list[str] = field(default_factory=list)
    #: The share of `modifier` that is enabling conditions. They lower the demands on the layers too.
    enabling: float = 1.0
    #: The PFD that a layer's column gives for this scenario, by layer.
    pfds: dict[str, float] = field(default_factory=dict)
    #: Every limit that it has, by what it is for: "safety", "environment", "asset", "severity C4" or "" if unsaid.
    limits: dict[str, float] = field(default_factory=dict)
    #: The initiating event. Scenarios with one cause count once towards a layer's demand rate.
    cause: str | None = None
    #: One of the types of `names.py`, if the scenario says what kind of thing starts it.
    initiator_type: str | None = None
    severity: str | None = None
    #: The layers whose cell holds a 1, so that none of their options earns here.
    uncredited: frozenset[str] = frozenset()
    #: What `modifier` is the product of, for the printed worksheet.
    factors: tuple[Factor, ...] = ()

    @property
    def unmitigated(self) -> float:
        return self.frequency * self.modifier


@dataclass(frozen=True)
class _Cell:
    """A value of a scenario, under its own `column`, that counts as one of this `key`."""

    key: str
    column: str
    value: Any


def scenario_lines(study: LayerSelectionStudy, layers: Collection[str]) -> tuple[list[Line], list[Fault]]:
    """The study's scenarios, and the cells that deserve a warning."""
    names = LayerNames(layers)
    further: dict[str, dict[int, Any]] = {}
    for row, scenario in enumerate(study.scenarios):
        for column, cell in (scenario.model_extra or {}).items():
            further.setdefault(column, {})[row] = cell
    layer_cells = read_layer_cells(further, names, study.layer_cells)
    faults = [*_faults(study, layers), *layer_cells.faults]
    warnings = list(layer_cells.warnings)

    cells = [_declared_cells(scenario) for scenario in study.scenarios]
    for column, by_row in further.items():
        if names.find(column):
            continue
        key = key_for(column) if since(0, 2) else None
        if key in _NAMED_KEYS:
            faults += _add_named_column(cells, str(key), column, by_row)
        elif since(0, 2) and _looks_misspelt(column, by_row.values(), names.by_tag):
            known = [*Scenario.model_fields, *layers]
            faults.append(unknown(("scenarios", min(by_row), column), "key or layer", column, known))
        else:
            warnings.append(_ignored(column, by_row.values()))

    severities = {tag(row.name): row for row in study.severities}
    totals = {row.name for row in study.consequences}
    lines = []
    for row, scenario in enumerate(study.scenarios):
        unknown_names = list(_unknown_names(row, cells[row], severities))
        lines.append(_line(scenario, row, cells[row], layer_cells, severities))
        has_limit = lines[-1].limits or scenario.consequence in totals
        if not (has_limit or unknown_names or (totals and scenario.consequence)):
            fix = "Give it, or a severity from a severities table, or name a consequence that has a tolerable total."
            faults.append(Fault(("scenarios", row, "tolerable_frequency"), "a value is missing", fix))
        faults += unknown_names
    refuse(faults)
    return lines, [*warnings, *_loosened_limits(lines, cells)]


def _declared_cells(scenario: Scenario) -> list[_Cell]:
    given = ((key, getattr(scenario, key)) for key in _NAMED_KEYS if key in scenario.model_fields_set)
    return [_Cell(key, key, value) for key, value in given if value is not None]


def _add_named_column(cells: list[list[_Cell]], key: str, column: str, by_row: Mapping[int, Any]) -> list[Fault]:
    """Add its cells to their rows. Returns the faults of those that are out of range."""
    faults = []
    for row, cell in by_row.items():
        value = cell_value(cell)
        if cell is None or (value is False and key in (*MODIFIERS, *LIMITS)):
            continue
        if key not in (*MODIFIERS, *LIMITS):
            cells[row].append(_Cell(key, column, f"{cell:g}" if isinstance(cell, float) else str(cell)))
            continue
        lowest, highest = (1e-20, 1e9) if key in LIMITS else (1e-12, 1.0)
        if type(value) is float and lowest <= value <= highest:
            cells[row].append(_Cell(key, column, value))
        else:
            cause = f"{str(cell)[:60]!r} cannot be a {'tolerable frequency' if key in LIMITS else 'modifier'}"
            faults.append(Fault(("scenarios", row, column), cause, f"Give a number from {lowest:g} to {highest:g}."))
    return faults


def _line(
    scenario: Scenario, row: int, cells: list[_Cell], layer_cells: LayerCells, severities: Mapping[str, Severity]
) -> Line:
    limits: dict[str, float] = {}
    for cell in cells:
        if cell.key in LIMITS:
            harm = LIMITS[cell.key]
            limits[harm] = min(cell.value, limits.get(harm, math.inf))
        elif cell.key == "severity" and tag(cell.value) in severities:
            category = severities[tag(cell.value)]
            limits[f"severity {category.name}"] = category.tolerable_frequency
    credits = layer_cells.credits.get(row, {})
    uncredited = layer_cells.uncredited.get(row, set())
    first = {cell.key: cell.value for cell in reversed(cells)}
    return Line(
        scenario.name,
        scenario.frequency,
        _product(cells, MODIFIERS) * math.prod(scenario.modifiers),
        [layer for layer in dict.fromkeys([*scenario.layers, *credits]) if layer not in uncredited],
        min(limits.values(), default=None),
        scenario.consequence,
        scenario.equipment,
        enabling=_product(cells, ENABLING),
        pfds={layer: pfd for layer, pfd in credits.items() if pfd and layer not in uncredited},
        limits=limits,
        cause=first.get("initiating_event"),
        initiator_type=_initiator_type(first["initiator_type"]) if "initiator_type" in first else None,
        severity=first.get("severity"),
        uncredited=frozenset(uncredited),
        factors=_factors(scenario, cells),
    )


def _factors(scenario: Scenario, cells: list[_Cell]) -> tuple[Factor, ...]:
    """Enabling conditions come first. A factor of 1 says nothing, and is left out."""
    factors = [Factor(cell.column, cell.value, cell.key in ENABLING) for cell in cells if cell.key in MODIFIERS]
    factors += [Factor("modifier", value) for value in scenario.modifiers]
    factors.sort(key=lambda factor: not factor.is_enabling)
    return tuple(factor for factor in factors if factor.value < 1)


def _product(cells: list[_Cell], keys: Collection[str]) -> float:
    # Sorted, so that the order of the columns cannot change the last digit.
    return math.prod(sorted(float(cell.value) for cell in cells if cell.key in keys), start=1.0)


def _initiator_type(text: str) -> str | None:
    """None for what looks like a misspelt type, since that slip would escape the limit on control loops."""
    known = TYPE_BY_TAG.get(tag(text)) or layer_type(text)
    if known:
        return known
    if says(
        text, "loops?|control (valves?|failures?|faults?)|instrument(s|ation)?(?! air)|transmitters?|sensors?|[flpt]cv"
    ):
        return CONTROL_LOOP
    return None if get_close_matches(tag(text), TYPE_BY_TAG, cutoff=0.75) else "other"


def _unknown_names(row: int, cells: list[_Cell], severities: Mapping[str, Severity]) -> Iterator[Fault]:
    for cell in cells:
        path = ("scenarios", row, cell.column)
        if cell.key == "severity" and severities and tag(cell.value) not in severities:
            yield unknown(path, "severity", cell.value, [category.name for category in severities.values()])
        if cell.key == "initiator_type" and _initiator_type(cell.value) is None:
            yield unknown(path, "type", cell.value, [*TYPES, "BPCS"])


def _loosened_limits(lines: list[Line], cells: list[list[_Cell]]) -> Iterator[Fault]:
    """A spill does its harm whether or not anyone is there, yet every modifier of a row counts for all its limits."""
    rows = [
        row
        for row, line in enumerate(lines)
        if line.limits.keys() & {"environment", "asset"} and _product(cells[row], OF_PEOPLE) < 1
    ]
    if rows:
        column = next(cell.column for cell in cells[rows[0]] if cell.key in OF_PEOPLE and cell.value < 1)
        cause = (
            "occupancy and fatality modifiers also loosen the limit for the environment or assets, "
            f"in {some_of([lines[row].name for row in rows])}"
        )
        yield Fault(("scenarios", rows[0], column), cause, "Give that limit a row of its own, without them.")


def _ignored(column: str, cells: Iterable[Any]) -> Fault:
    could_count = any(type(value) is float and 0 < value < 1 for value in map(cell_value, cells))
    fix = "If it is a modifier or a limit, add Modifier or TMEL to its header. If a layer, give it an option."
    cause = f"the column {column!r} names no layer, and was ignored"
    return Fault(("scenarios", column), cause, fix if could_count and not is_result(column) else "")


def _looks_misspelt(column: str, cells: Iterable[Any], layer_tags: Collection[str]) -> bool:
    """Whether a column that names no layer holds only marks, or is named nearly as a layer or a key is."""
    if is_result(column):
        return False
    if all(cell_value(cell) in (0, 1) for cell in cells):
        return True
    known_tags = [*layer_tags, *map(tag, Scenario.model_fields)]
    return bool(get_close_matches(tag(column), known_tags, cutoff=0.8))


def _faults(study: LayerSelectionStudy, layers: Collection[str]) -> Iterator[Fault]:
    totals = [row.name for row in study.consequences]
    yield from repeated((row.name for row in study.scenarios), "scenarios")
    yield from repeated(totals, "consequences")
    yield from repeated((tag(row.name) for row in study.severities), "severities")
    for row, scenario in enumerate(study.scenarios):
        path = ("scenarios", row, "layers")
        yield from (unknown(path, "layer", name, layers) for name in scenario.layers if name not in layers)
        if len(set(scenario.layers)) < len(scenario.layers):
            yield Fault(path, "a layer is listed twice, but can be credited only once", "Remove the second.")
        if totals and scenario.consequence and scenario.consequence not in totals:
            yield unknown(("scenarios", row, "consequence"), "consequence", scenario.consequence, totals)
    for row, name in enumerate(totals):
        if all(scenario.consequence != name for scenario in study.scenarios):
            yield Fault(("consequences", row), f"no scenario leads to {name!r}", "Name it in a scenario, or remove it.")
    for row, name in enumerate(study.mandatory):
        if name not in layers:
            yield unknown(("mandatory", row), "layer", name, layers)
    fixed = {*study.mandatory, *(option.layer for option in study.options if option.installed)}
    for row, group in enumerate(study.exclusive):
        yield from (unknown(("exclusive", row), "layer", name, layers) for name in group if name not in layers)
        if len(set(group)) < len(group):
            yield Fault(("exclusive", row), "a layer is listed twice", "Remove the second.")
        clashing = sorted(fixed.intersection(group))
        if len(clashing) > 1:
            cause = f"{clashing[0]!r} and {clashing[1]!r} exclude each other, yet each is installed or mandatory"
            yield Fault(("exclusive", row), cause, "Free one of them, or remove this set.")
