"""The LOPA worksheet, with one row a scenario, and the working behind each row."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from problems.core.forms import Entry, Form, FormTable, Scientific
from problems.kinds.layer_selection.design_record import (
    STANDING,
    DesignRecord,
    Need,
    Row,
    frequencies_of,
    frequency_entries,
    verdict_of,
)
from problems.kinds.layer_selection.rounding import down, in_one_notation, terms_of, up, written, written_frequency

# A page on its side has room for so many columns of layers and descriptions. Beyond that the layers share one.
_SPARE_COLUMNS = 8
# The working of so many scenarios is about 300 pages.
MOST_WORKED = 1_000
_TIMES = "\N{MULTIPLICATION SIGN}"
_ROUNDING = (
    "Frequencies, PFDs and any risk reduction factor (RRF) that is needed are rounded up, and limits down. "
    "The printed factors give the printed result, once that is rounded up too."
)
_REQUIRED = (
    "What is required of a function is found with every other layer in place, so no two may be weakened together. "
    "Its own sheet gives the most that any scenario asks."
)
_MODIFIER_NAMES = {
    "enabling_condition": "Chance that it holds",
    "time_at_risk": "Time at risk",
    "p_ignition": "Ignition",
    "p_occupancy": "Occupancy",
    "p_fatality": "Fatality",
    "modifier": "As stated",
}


@dataclass(frozen=True)
class _Product:
    """The factors of one scenario as they are printed. `credits` are by layer."""

    frequency: float
    modifiers: list[float]
    credits: dict[str, float]


def _product(record: DesignRecord, scenario: Row, modifiers: Sequence[float]) -> _Product:
    credits = record.credits_in_scenario.get(scenario["scenario"], [])
    factors = [scenario["frequency"], *modifiers, *(credit["credited_pfd"] for credit in credits)]
    mitigated, _ = frequencies_of(scenario)
    frequency, *rest = terms_of(mitigated, factors, math.prod)
    layers = [credit["layer"] for credit in credits]
    return _Product(frequency, rest[: len(modifiers)], dict(zip(layers, rest[len(modifiers) :], strict=True)))


def _overall(record: DesignRecord) -> dict[str, str]:
    """What a person who signs must not miss."""
    limited = [row for row in (*record.scenarios.values(), *record.totals.values()) if row["tolerable_frequency"]]
    short = sum(bool(row["further_risk_reduction"]) for row in limited)
    result = "Every tolerable frequency is met"
    if short:
        result = f"NOT MET: {short:,} of {len(limited):,} tolerable frequencies"
    facts = {"Result": result}
    if record.looser_rules:
        facts["Rules of credit LOOSENED"] = ", ".join(f"{row['rule']} = {row['value']}" for row in record.looser_rules)
    return facts


def worksheet_form(record: DesignRecord) -> Form:
    formula = f"Mitigated frequency = initiating frequency {_TIMES} modifiers {_TIMES} the PFD credited to each layer."
    return Form(
        title="LOPA worksheet",
        group="LOPA worksheet",
        facts={**_overall(record), "Scenarios": f"{len(record.scenarios):,}"},
        tables=[_worksheet(record), _totals(record)],
        lines=[
            f"{formula} A 1 is a layer that is present and earns nothing: the scenario's working says why.",
            *_footnotes(record),
        ],
        landscape=True,
        signed=True,
    )


def _footnotes(record: DesignRecord) -> list[str]:
    return [_ROUNDING, _REQUIRED] if record.functions else [_ROUNDING]


def _worksheet(record: DesignRecord) -> FormTable:
    scenarios = list(record.scenarios.values())
    described = {"initiating_event": "Initiating event", "consequence": "Consequence", "severity": "Severity"}
    described = {key: label for key, label in described.items() if any(row.get(key) for row in scenarios)}
    layers = [layer for layer in record.layers if layer in record.credits_of_layer]
    in_columns = len(layers) + len(described) <= _SPARE_COLUMNS
    layer_headings = [f"PFD of {layer} ({_standing(record, layer).lower()})" for layer in layers]

    headings = ["No.", "Scenario", *described.values(), "Initiating frequency (a year)", "Modifiers"]
    headings += layer_headings if in_columns else ["Layers (PFD credited)"]
    headings += ["Mitigated frequency (a year)", "Tolerable frequency (a year)", "Result"]
    if record.functions:
        headings.append("Required SIL")
    rows = []
    for scenario in scenarios:
        name = scenario["scenario"]
        product = _product(record, scenario, [scenario["modifier"]])
        row: list[Entry] = [record.numbers[name], name, *(scenario.get(key) for key in described)]
        row += [product.frequency, *product.modifiers]
        if in_columns:
            row += [product.credits.get(layer) for layer in layers]
        else:
            row.append("; ".join(_credit_words(record, layer, pfd) for layer, pfd in product.credits.items()))
        row += [*frequency_entries(scenario), record.verdict(scenario)]
        if record.functions:
            row.append("; ".join(f"{need.layer}: {need.band}" for need in record.needs[name].values()))
        rows.append(row)
    columns = [in_one_notation(column) for column in zip(*rows, strict=True)]
    return FormTable("", headings, list(zip(*columns, strict=True)))


def _standing(record: DesignRecord, layer: str) -> str:
    return STANDING[record.layers[layer]["change"]]


def _credit_words(record: DesignRecord, layer: str, pfd: float) -> str:
    standing = _standing(record, layer)
    return f"{layer}{'' if standing == STANDING['keep'] else f' ({standing.lower()})'}: {written(pfd)}"


def _totals(record: DesignRecord) -> FormTable:
    headings = ["Nos.", "Consequence", "Mitigated total (a year)", "Tolerable total (a year)", "Result"]
    rows = []
    for name, total in record.totals.items():
        numbers = [record.numbers[row["scenario"]] for row in record.scenarios_of_total[name]]
        rows.append([_runs(numbers), name, *frequency_entries(total), verdict_of(total)])
    return FormTable("Shared totals: the sum of the scenarios that lead to one consequence", headings, rows)


def _runs(numbers: Sequence[int]) -> str:
    """Rising numbers as "1 to 3, 7"."""
    present = set(numbers)
    starts = [number for number in numbers if number - 1 not in present]
    ends = [number for number in numbers if number + 1 not in present]
    return ", ".join(
        f"{start}" if start == end else f"{start} to {end}" for start, end in zip(starts, ends, strict=True)
    )


def scenarios_form(record: DesignRecord) -> Form:
    scenarios = list(record.scenarios.values())
    facts = _overall(record)
    if len(scenarios) > MOST_WORKED:
        ranked = sorted(scenarios, key=lambda row: (not record.is_short(row), row["margin"] or math.inf))
        facts["Shown"] = f"The {MOST_WORKED:,} of {len(scenarios):,} scenarios with the least margin"
        scenarios = sorted(ranked[:MOST_WORKED], key=lambda row: record.numbers[row["scenario"]])
    headings = ["Step", "What", "Existing or new", "PFD claimed", "Figure", "Remark"]
    tables = [
        FormTable(f"Scenario {record.numbers[row['scenario']]}: {row['scenario']}", headings, [*_working(record, row)])
        for row in scenarios
    ]
    for name, total in record.totals.items():
        if total["tolerable_frequency"]:
            tables.append(FormTable(f"Total of {name}", headings, list(_sum(record, total))))
    return Form("Scenario by scenario", "Scenario by scenario", facts, tables, _footnotes(record), signed=True)


def _step(step: str, what: str | None, figure: float | None = None, remark: str | None = None) -> list[Entry]:
    return [step, what, None, None, figure, remark]


def _working(record: DesignRecord, scenario: Row) -> Iterator[list[Entry]]:
    name = scenario["scenario"]
    line = record.lines[name]
    product = _product(record, scenario, [factor.value for factor in line.factors])
    severity = scenario.get("severity")
    if scenario["consequence"] or severity:
        yield _step("Consequence", scenario["consequence"], remark=severity and f"Severity {severity}")
    failing = f"Events a year. Equipment: {', '.join(line.equipment)}" if line.equipment else "Events a year"
    yield _step("Initiating event", line.cause or name, product.frequency, failing)
    for factor, shown in zip(line.factors, product.modifiers, strict=True):
        step = "Enabling condition" if factor.is_enabling else "Conditional modifier"
        what = _MODIFIER_NAMES.get(factor.column) or factor.column.replace("_", " ").capitalize()
        yield _step(f"{_TIMES} {step}", what, shown)
    for credit in record.credits_in_scenario.get(name, []):
        yield _layer_step(record, credit, product.credits[credit["layer"]])

    mitigated, tolerable = frequency_entries(scenario)
    yield _step("= Mitigated", None, mitigated, "Events a year")
    limit_for = scenario.get("limit_for") and f"For {scenario['limit_for']}"
    if tolerable is None:
        limit_for = f"Only for the total of {scenario['consequence']}"
    elif len(line.limits) > 1:
        limits = [f"{harm or 'any harm'} {written_frequency(down(limit))}" for harm, limit in line.limits.items()]
        limit_for = f"The strictest of: {', '.join(limits)}"
    yield _step("Tolerable", limit_for, tolerable, record.verdict(scenario))
    for need in record.needs[name].values():
        yield _need_step(need)


def _layer_step(record: DesignRecord, credit: Row, credited: float) -> list[Entry]:
    layer = credit["layer"]
    layer_type = record.layers[layer]["type"]
    claimed = credit["pfd"]
    if claimed is not None:
        claimed = credited if claimed == credit["credited_pfd"] else up(claimed)
    remark = None
    if credit["reason"]:
        remark = f"{'No credit' if credit['credited_pfd'] == 1 else 'Capped'} ({credit['reason']})"
        if credit.get("rule") == "demand_mode":
            remark = f"In {credit['reason']}"
    step = f"{_TIMES} {(layer_type or 'layer').capitalize()}"
    return [step, f"{layer} ({credit['option']})", _standing(record, layer), claimed, credited, remark]


def _need_step(need: Need) -> list[Entry]:
    remark = need.band[0].upper() + need.band[1:]
    if need.total:
        remark += f", for the total of {need.total}"
    risk_reduction = None if need.sil is None else up(need.risk_reduction)
    return _step("RRF required", need.layer, risk_reduction, remark)


def _sum(record: DesignRecord, total: Row) -> Iterator[list[Entry]]:
    scenarios = record.scenarios_of_total[total["consequence"]]
    mitigated, tolerable = frequency_entries(total)
    terms = terms_of(mitigated, [row["mitigated_frequency"] for row in scenarios], math.fsum)
    for place, (scenario, term) in enumerate(zip(scenarios, terms, strict=True)):
        name = scenario["scenario"]
        yield _step(f"{'+ ' if place else ''}Scenario {record.numbers[name]}", name, Scientific(term))
    yield _step("= Mitigated", None, mitigated, "Events a year")
    yield _step("Tolerable", None, tolerable, verdict_of(total))
