"""A whole study from a worksheet alone: each layer's column becomes an option that costs nothing."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from problems.core.errors import Fault, InputError, refuse, some_of
from problems.core.tolerance import meets
from problems.kinds.layer_selection.column_names import LIMITS, MODIFIERS, is_proposed, key_for, stated_sil
from problems.kinds.layer_selection.layer_cells import LayerCells, LayerNames, read_layer_cells
from problems.kinds.layer_selection.names import FUNCTION
from problems.kinds.layer_selection.slots import fill_slots

#: The key of the team's own mitigated frequency, which is checked and then dropped.
STATED_RESULT = "mitigated_frequency"
# Two figures, as teams round them, are within this of the product.
_ROUNDING = 0.05
# Spreadsheets count days from 1900, so these whole numbers are the dates from 2000 to 2060.
_DATES = range(36_526, 58_441)

Rows = list[dict[str, Any]]


def study_of_worksheet(
    rows: Rows, layers: list[str], slot_texts: Mapping[str, tuple[str, str]], given: Mapping[str, Any]
) -> tuple[dict[str, Any], list[Fault]]:
    """The study's keys, and warnings. An option has the worst PFD of its column, and each cell keeps its own."""
    if not layers:
        fix = "Give each layer a column of PFDs, under a header such as BPCS, Alarm, PSV or Deluge PFD."
        raise InputError(Fault(("scenarios",), "no column holds a layer's PFDs", fix))
    stated = [row.pop(STATED_RESULT, None) for row in rows]
    columns: dict[str, dict[int, Any]] = {}
    for at, row in enumerate(rows):
        for key, cell in row.items():
            columns.setdefault(key, {})[at] = cell
    names = LayerNames(layers)
    cells = read_layer_cells(columns, names, given.get("layer_cells"))
    refuse([*cells.faults, *_dates(rows)])

    types = fill_slots(rows, layers, slot_texts, cells) or dict.fromkeys(layers)
    worst = dict.fromkeys(types, 0.0)
    for credits in cells.credits.values():
        for layer, pfd in credits.items():
            worst[layer] = max(worst[layer], pfd or 0.0)
    refuse(_marks_without_pfd(cells, worst))
    options = [_option(layer, types[layer], pfd) for layer, pfd in worst.items()]
    warnings = [*_name_rows(rows), *_add_ignitions(rows), *_disagreements(rows, stated, cells, worst)]
    absent = [layer for layer, pfd in worst.items() if types[layer] == FUNCTION and not pfd]
    warnings += _mark_first_functions(rows, absent, cells, worst)
    proposed = [layer for layer in types if is_proposed(layer)]
    if proposed:
        cause = f"what is only proposed earns no credit today, and is a candidate with no cost: {some_of(proposed)}"
        fix = "Price it in the expanded study's options. If it is there today, take that word out of its name."
        warnings.append(Fault(("scenarios",), cause, fix))
    untyped = [layer for layer in types if worst[layer] and not types[layer]]
    if untyped:
        cause = f"its name does not say what type of layer this is, so no rule caps its credit: {some_of(untyped)}"
        warnings.append(Fault(("scenarios",), cause, "If it is a BPCS, an alarm or a SIF, add that word."))
    keys = {"time_unit": "hour", "options": options, "scenarios": rows}
    if not cells.warnings:
        # Stated, so that a 1 stays no credit however the table is edited later.
        keys["layer_cells"] = "pfd"
    return keys, warnings


def _option(layer: str, layer_type: str | None, pfd: float) -> dict[str, Any]:
    installed = not is_proposed(layer)
    option = {"layer": layer, "name": "existing" if installed else "proposed", "type": layer_type or "other"}
    capability = {"max_sil": stated_sil(layer)} if layer_type == FUNCTION and stated_sil(layer) else {}
    return {**option, "pfd": pfd or 1.0, "cost": 0.0, "installed": installed, **capability}


def _dates(rows: Rows) -> Iterator[Fault]:
    for at, row in enumerate(rows):
        frequency = row.get("frequency")
        if isinstance(frequency, int | float) and frequency % 1 == 0 and int(frequency) in _DATES:
            cause = f"{frequency:g} looks like the date that a spreadsheet makes of 1/10"
            yield Fault(("scenarios", at, "frequency"), cause, "Type the frequency as a decimal, as in 0.1.")


def _marks_without_pfd(cells: LayerCells, worst: Mapping[str, float]) -> Iterator[Fault]:
    first_marks: dict[str, int] = {}
    for at, credits in sorted(cells.credits.items()):
        for layer in credits:
            first_marks.setdefault(layer, at)
    for layer, at in first_marks.items():
        if not worst[layer]:
            fix = "Write its PFD in place of the mark. If 1 means no credit here, set layer_cells=pfd."
            yield Fault(("scenarios", at, layer), f"{layer!r} is marked, but no cell gives its PFD", fix)


def _name_rows(rows: Rows) -> Iterator[Fault]:
    """Give each row a name of its own. The causes of one scenario often share a merged cell."""
    above = None
    for at, row in enumerate(rows):
        above = row.get("name", above)
        rows[at] = {"name": above or f"Scenario {at + 1}"} | row
    counts = Counter(row["name"] for row in rows)
    seen: Counter[str] = Counter()
    for row in rows:
        name = row["name"]
        if counts[name] > 1:
            seen[name] += 1
            row["name"] = f"{name} ({seen[name]})"
    if seen:
        cause = f"rows that share a scenario are numbered, and each is held to its limit alone: {some_of(list(seen))}"
        yield Fault(("scenarios",), cause, "To limit their sum, list their consequence in the consequences table.")


def _add_ignitions(rows: Rows) -> Iterator[Fault]:
    """A release ignites at once or later, not both. The sum of the two chances is safe however they were meant."""
    first = None
    for at, row in enumerate(rows):
        keys = [key for key, cell in row.items() if key_for(key) == "p_ignition" and isinstance(cell, int | float)]
        if len(keys) > 1 and all(0 <= row[key] <= 1 for key in keys):
            row["p_ignition"] = min(math.fsum([row.pop(key) for key in keys]), 1.0)
            first = first or ("scenarios", at, keys[-1])
    if first:
        cause = "a row's chances of ignition are taken as alternatives, so they are added and not multiplied"
        yield Fault(first, cause, "To use another figure, give it in one column, or give each outcome a row.")


def _product(row: Mapping[str, Any], pfds: Iterable[float]) -> float | None:
    """The row's frequency with these layers, before any rule. None if a cell is no number."""
    factors: list[Any] = [row.get("frequency"), *row.get("modifiers", ()), *pfds]
    factors += [value for key, value in row.items() if key != "modifiers" and key_for(key) in MODIFIERS]
    return math.prod(factors) if all(isinstance(value, int | float) for value in factors) else None


def _pfds(at: int, cells: LayerCells, worst: Mapping[str, float]) -> list[float]:
    credits = cells.credits.get(at, {})
    return [pfd or worst[layer] for layer, pfd in credits.items() if not is_proposed(layer)]


def _disagreements(rows: Rows, stated: list[Any], cells: LayerCells, worst: Mapping[str, float]) -> Iterator[Fault]:
    """If the team's mitigated frequency is not its row's product, a column was misread or the sheet is wrong."""
    for at, (row, theirs) in enumerate(zip(rows, stated, strict=True)):
        product = _product(row, _pfds(at, cells, worst))
        if product is None or not isinstance(theirs, int | float):
            continue
        if not math.isclose(theirs, product, rel_tol=_ROUNDING) and theirs != float(f"{product:.0e}"):
            cause = f"the worksheet gives {theirs:.3g} a year, but its row multiplies to {product:.3g}"
            yield Fault(("scenarios", at, STATED_RESULT), cause, "Check its formula, and how each column was read.")


def _mark_first_functions(
    rows: Rows, absent: list[str], cells: LayerCells, worst: Mapping[str, float]
) -> Iterator[Fault]:
    """A function's column of nothing but 1 says that there is none yet, and a 1 would bar any candidate.

    So the rows that are short get a mark instead. It earns nothing today, since the installed option's PFD is 1.
    """
    names = LayerNames(absent)
    marked: dict[str, list[int]] = {}
    for at, row in enumerate(rows if absent else ()):
        limits = [cell for key, cell in row.items() if key_for(key) in LIMITS and isinstance(cell, int | float)]
        if meets(_product(row, _pfds(at, cells, worst)) or 0.0, "<=", min(limits, default=math.inf)):
            continue
        for key in row:
            layer = names.find(key)
            if layer and layer[0] in cells.uncredited.get(at, ()):
                row[key] = "x"
                marked.setdefault(key, []).append(at)
    for key, short in marked.items():
        listed = some_of([str(rows[at]["name"]) for at in short])
        cause = f"there is no such function yet, so a candidate for it will count in the rows that are short: {listed}"
        yield Fault(("scenarios", short[0], key), cause, "Empty its cell in any row where it would not act.")
