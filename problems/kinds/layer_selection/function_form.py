"""The sheet of one instrumented function: what is required of it, what it is made of, and what it achieves."""

import math
from collections.abc import Iterator

from problems.core.digits import figure, percent_text, rounded
from problems.core.errors import some_of
from problems.core.forms import Entry, Form, FormTable
from problems.core.schema import HOURS_IN
from problems.core.tolerance import meets
from problems.core.units import Units, counted, duration_text
from problems.kinds.layer_selection.design_record import STANDING, DesignRecord, Need, Row, sil_words
from problems.kinds.layer_selection.rounding import against, down, in_one_notation, terms_of, up, written
from problems.kinds.layer_selection.settings import beta_multiplier
from problems.kinds.layer_selection.study import Element
from problems.kinds.layer_selection.votings import needed_and_channels

_PFD, _PFH = "PFDavg", "PFH (an hour)"
_HIGHEST_SIL = 4


def function_form(record: DesignRecord, layer: str) -> Form:
    function, chosen = record.functions[layer], record.layers[layer]
    needs = {name: by_layer[layer] for name, by_layer in record.needs.items() if layer in by_layer}
    option = record.catalogue.options[layer][chosen["option"]]
    facts = {
        "Option": f"{option.name} ({STANDING[chosen['change']].lower()})",
        "Demand mode": _demand_mode(function),
        **_required_and_achieved(record, function, needs),
        "Limited by": _limited_by(function),
        "Architecture allows": _allowed(function.get("architecture_sil")),
        "Systematic capability allows": _allowed(function.get("capability_sil")),
    }
    if function["pfd"] and not _is_uncredited(function):
        facts[_PFD] = written(up(function["pfd"]))
    if function.get("pfh"):
        facts[_PFH] = written(up(function["pfh"]))
    if option.fault_tolerance is not None:
        facts["Hardware fault tolerance"] = str(option.fault_tolerance)
    if option.equipment:
        facts["Equipment"] = ", ".join(option.equipment)
    return Form(
        title=f"Function sheet: {layer}",
        group="Function sheets",
        facts=facts,
        tables=[_subsystems(record, layer), _served(record, layer, needs)],
        lines=list(_basis(record, function)),
        signed=True,
    )


def _demand_mode(function: Row) -> str:
    demands = f"{written(up(function['demand_rate']))} demands a year"
    if function.get("mode") == "high":
        return f"High: {demands}"
    return f"Low: {demands}" if function["low_demand"] else f"Taken as low, but DOUBTFUL: {demands}"


def _required_and_achieved(record: DesignRecord, function: Row, needs: dict[str, Need]) -> dict[str, str]:
    achieved = down(function["risk_reduction"])
    name = max(needs, key=lambda name: needs[name].risk_reduction, default=None)
    if name is None or meets(needs[name].risk_reduction, "<=", 1):
        required = "Nothing, with the other layers as chosen"
    elif needs[name].sil is None:
        required = f"More than any function gives, for the total of {needs[name].total}"
    else:
        need = needs[name]
        needed, achieved = against(need.risk_reduction, function["risk_reduction"])
        source = f"the total of {need.total}" if need.total else f"scenario {record.numbers[name]}"
        required = f"{need.band}: an RRF of {written(needed)}, for {source}"
        if function.get("mode") == "high" and function["pfh"]:
            # In high demand it is this that has the SIL band, and the RRF does not.
            most = function["demand_rate"] / need.risk_reduction / HOURS_IN["year"]
            required += f". That is a PFH of at most {written(down(most))} an hour"
    reached = f"{sil_words(function['sil'])}: an RRF of {written(achieved)}"
    if _is_uncredited(function):
        reached = "Nothing in the scenario that asks most of it"
    return {"Required": required, "Achieved": reached, "Result": _result(record, function["layer"], needs)}


def _is_uncredited(function: Row) -> bool:
    """A 1 in the worksheet says that the function does nothing there. It is not the PFD of its devices."""
    return function["pfd"] == 1 and not function.get("pfh")


def _result(record: DesignRecord, layer: str, needs: dict[str, Need]) -> str:
    """Its credit may differ from one scenario to the next, so the scenarios have the last word."""
    if any(record.is_short(record.scenarios[name]) for name in needs):
        return "NOT MET"
    credits = record.credits_of_layer.get(layer, [])
    result = "Met" if any(credit["credited_pfd"] < 1 for credit in credits) else "It earns NO CREDIT in any scenario"
    # Nothing is required of it where it is not independent, which must not read as if all were well there.
    short = [credit["scenario"] for credit in credits if record.is_short(record.scenarios[credit["scenario"]])]
    if short:
        numbers = some_of([str(record.numbers[name]) for name in short])
        result += f". NOT MET, with its credit withheld: scenario {numbers}"
    return result


def _limited_by(function: Row) -> str:
    ground = function.get("limited_by", "PFD")
    if _is_uncredited(function):
        return "The worksheet, which gives it a PFD of 1 there"
    if ground in ("PFD", "PFH"):
        main = function.get("main_element")
        return f"Its {ground}" + (
            f", {percent_text(function['main_element_share'], 2)} of it from {main}" if main else ""
        )
    words = {"architecture": "The fault tolerance", "capability": "The systematic capability"}
    if ground not in words or function["sil"] == _HIGHEST_SIL:
        return "The end of SIL 4"
    subject = function["limiting_element"] or "the function"
    return f"{words[ground]} of {subject}. By calculation alone it is {sil_words(function['calculated_sil'])}"


def _allowed(band: int | None) -> str:
    if band is None:
        return "Not checked"
    return f"SIL {band}" if band else "No SIL"


def _subsystems(record: DesignRecord, layer: str) -> FormTable:
    """One column a subsystem. A row that none of them has is left out."""
    settings = record.elements_of_layer.get(layer, [])
    elements = record.catalogue.elements.get((layer, record.layers[layer]["option"]), [])
    columns = [_subsystem(record, element, setting) for element, setting in zip(elements, settings, strict=True)]
    whole: dict[str, Entry] = {}
    for label, key in ((_PFD, "pfd"), (_PFH, "pfh")):
        parts = [setting[key] for setting in settings if key in setting]
        if parts:
            total = up(math.fsum(parts))
            whole[label] = min(total, 1.0) if key == "pfd" else total
            for column, term in zip(columns, terms_of(total, parts, math.fsum), strict=True):
                column[label] = term
    rows = [
        in_one_notation([label, *(column[label] for column in columns), whole.get(label)])
        for label in (columns[0] if columns else ())
        if any(column[label] is not None for column in columns)
    ]
    return FormTable("Subsystems", ["Item", *(element.name for element in elements), "Sum"], rows)


def _subsystem(record: DesignRecord, element: Element, setting: Row) -> dict[str, Entry]:
    units = Units(record.study.time_unit)

    def hourly(rate: float) -> float:
        return rounded(rate / HOURS_IN[units.time_unit], 4, "typed")

    def time(value: float | None) -> str | None:
        return duration_text(value, units, "exact") if value else None

    def hours(value: float) -> str | None:
        """In the unit of the rates, so that the formulas can be worked from the sheet."""
        count = figure(value * HOURS_IN[units.time_unit], 4, "typed")
        return counted(count, "hour", units) if value else None

    def share(value: float | None) -> str | None:
        return None if value is None else percent_text(value, rounding="typed")

    needed, channels = needed_and_channels(setting["voting"])
    beta = beta_detected = multiplier = None
    if channels > 1:
        beta = element.common_cause
        beta_detected = beta if element.common_cause_detected is None else element.common_cause_detected
        multiplier = beta_multiplier(record.study.rules, setting["voting"])
    strokes = setting.get("partial_stroke_interval")
    fraction = setting.get("safe_failure_fraction")
    architecture, capability = setting.get("architecture_sil"), setting.get("capability_sil")
    return {
        "Equipment": ", ".join(element.equipment) or None,
        "Voting": setting["voting"],
        "Hardware fault tolerance": channels - needed,
        "λDU of a channel (an hour)": hourly(element.lambda_du),
        "λDD of a channel (an hour)": hourly(element.lambda_dd),
        "λS of a channel (an hour)": hourly(element.lambda_s),
        "Common cause β": share(beta),
        "Common cause βD": share(beta_detected),
        "Multiplier of β and βD": None if multiplier == 1 else multiplier,
        "Time to restore (MTTR)": hours(element.repair_time),
        "Proof-test interval": time(setting["test_interval"]),
        "Proof-test coverage": share(element.test_coverage),
        "Overhaul interval": time(element.overhaul_interval) if element.test_coverage < 1 else None,
        "Partial-stroke interval": time(strokes),
        "Partial-stroke coverage": share(element.partial_stroke_coverage) if strokes else None,
        "Device type": element.device_type,
        "Safe failure fraction": None if fraction is None else percent_text(fraction, rounding="down"),
        _PFD: None,
        _PFH: None,
        "Architecture allows": None if architecture is None else _allowed(architecture),
        "Systematic capability": None if capability is None else _allowed(capability),
        "Spurious trips (a year)": rounded(setting["spurious_trips"]),
    }


def _served(record: DesignRecord, layer: str, needs: dict[str, Need]) -> FormTable:
    credits = {credit["scenario"]: credit for credit in record.credits_of_layer.get(layer, [])}
    rows = []
    for name in sorted({*credits, *needs}, key=record.numbers.__getitem__):
        credit, need = credits.get(name), needs.get(name)
        remarks = [credit["reason"] if credit else "the worksheet gives it no credit here"]
        if need and need.total:
            remarks.append(f"required for the total of {need.total}")
        row: list[Entry] = [f"{record.numbers[name]}: {name}", up(credit["credited_pfd"]) if credit else 1.0]
        row.append(up(need.risk_reduction) if need and need.sil is not None else None)
        rows.append([*row, need.band if need else None, "; ".join(filter(None, remarks))])
    headings = ["Scenario", "PFD credited", "RRF required", "Required SIL", "Remark"]
    columns = [in_one_notation(column) for column in zip(*rows, strict=True)]
    return FormTable("Scenarios served", headings, list(zip(*columns, strict=True)))


def _basis(record: DesignRecord, function: Row) -> Iterator[str]:
    settings = record.elements_of_layer.get(function["layer"], [])
    if settings:
        yield "Each subsystem is calculated by the simplified formulas of IEC 61508-6 Annex B, and rounded up."
    else:
        yield "Its figures are as the study states them. They were not calculated from subsystems."
    credits = record.credits_of_layer.get(function["layer"], [])
    if len({credit["pfd"] for credit in credits}) > 1:
        yield "The worksheet gives it different PFDs. Those at the top are for the scenario that asks most of it."
    averaged = [setting["element"] for setting in settings if not setting["simplified"]]
    if averaged:
        yield f"For {', '.join(averaged)} those do not hold, so the exact time average is used."
    yield "RRF is the risk reduction factor. What is required is found with the other layers as chosen."
    if "limited_by" not in function:
        yield "The release that saved this took the SIL from the PFDavg alone. Solve the study again to check more."
