"""The layers of each scenario, from a list or from one column a layer, and the checks that span tables."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches

from problems.core.errors import Fault, refuse, repeated, unknown
from problems.kinds.layer_selection.candidates import tag
from problems.kinds.layer_selection.study import LayerSelectionStudy, Scenario

_MARKS = dict.fromkeys(["x", "y", "yes", "true", "1", "1.0", "✓", "✔"], True)
_MARKS |= dict.fromkeys(["n", "no", "false", "0", "0.0", "-", "", "none"], False)


def scenario_layers(study: LayerSelectionStudy, layers: Collection[str]) -> tuple[list[list[str]], list[str]]:
    """Each scenario's layers, and warnings about columns that were ignored."""
    by_tag = {tag(layer): layer for layer in layers}
    found, faults, warnings = [list(row.layers) for row in study.scenarios], list(_faults(study, layers)), []
    columns: dict[str, list[tuple[int, bool | None]]] = {}
    for row, scenario in enumerate(study.scenarios):
        for column, cell in (scenario.model_extra or {}).items():
            columns.setdefault(column, []).append((row, _MARKS.get(str(cell).strip().casefold())))
    for column, marks in columns.items():
        if layer := column if column in layers else by_tag.get(tag(column)):
            fix = "Write x, yes or 1 where the layer applies. Its PFD belongs in the options table."
            faults += [Fault(("scenarios", r, column), "this is not a mark", fix) for r, mark in marks if mark is None]
            for row in (row for row, mark in marks if mark and layer not in found[row]):
                found[row].append(layer)
        elif all(mark is not None for _, mark in marks) or get_close_matches(
            tag(column), [*by_tag, *map(tag, Scenario.model_fields)], cutoff=0.8
        ):
            known = [*Scenario.model_fields, *layers]
            faults.append(unknown(("scenarios", marks[0][0], column), "key or layer", column, known))
        else:
            warnings.append(f"The scenarios' column {column!r} names no layer, and was ignored.")
    refuse(faults)
    return found, warnings


def _faults(study: LayerSelectionStudy, layers: Collection[str]) -> Iterator[Fault]:
    totals = [row.name for row in study.consequences]
    yield from repeated((row.name for row in study.scenarios), "scenarios")
    yield from repeated(totals, "consequences")
    for row, scenario in enumerate(study.scenarios):
        path = ("scenarios", row, "layers")
        yield from (unknown(path, "layer", name, layers) for name in scenario.layers if name not in layers)
        if len(set(scenario.layers)) < len(scenario.layers):
            yield Fault(path, "a layer is listed twice, but can be credited only once", "Remove the second.")
        if totals and scenario.consequence and scenario.consequence not in totals:
            yield unknown(("scenarios", row, "consequence"), "consequence", scenario.consequence, totals)
        elif scenario.tolerable_frequency is None and scenario.consequence not in totals:
            fix = "Give it, or name a consequence that has a tolerable total."
            yield Fault(("scenarios", row, "tolerable_frequency"), "a value is missing", fix)
    for row, name in enumerate(totals):
        if all(scenario.consequence != name for scenario in study.scenarios):
            yield Fault(("consequences", row), f"no scenario leads to {name!r}", "Name it in a scenario, or remove it.")
    yield from (unknown(("mandatory", k), "layer", n, layers) for k, n in enumerate(study.mandatory) if n not in layers)
    fixed = {*study.mandatory, *(option.layer for option in study.options if option.installed)}
    for row, group in enumerate(study.exclusive):
        yield from (unknown(("exclusive", row), "layer", name, layers) for name in group if name not in layers)
        if len(set(group)) < len(group):
            yield Fault(("exclusive", row), "a layer is listed twice", "Remove the second.")
        if len(both := sorted(fixed.intersection(group))) > 1:
            cause = f"{both[0]!r} and {both[1]!r} exclude each other, yet each is installed or mandatory"
            yield Fault(("exclusive", row), cause, "Free one of them, or remove this set.")
