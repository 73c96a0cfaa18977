"""The table `machine_parts` of a study that plans for a fleet, from what its work orders say is in service."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimizer.records.in_service import InService
from optimizer.records.values import DAY, day_text
from problems.core.errors import some_of
from problems.core.topics import Topic

_LONG_GAP = 90 * DAY


@dataclass
class FleetParts:
    """`keys` go into the study, and `gone` names the components that no machine in service has."""

    keys: dict[str, Any] = field(default_factory=dict)
    gone: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def fleet_parts(found: InService, components: Mapping[str, Mapping[str, Any]], keys: Mapping[str, Any]) -> FleetParts:
    """`components` holds the study's row for each name in the records, and `keys` are the study's."""
    result = FleetParts()
    has_dates = not math.isnan(found.end)
    start = str(keys.get("start_date") or (day_text(found.end) if has_dates else ""))
    if start and not keys.get("start_date"):
        result.keys["start_date"] = start
        result.warnings.append(
            Topic.ASSUMPTION.warning(
                f"No start_date is given, so the calendar starts on {start}, where the records end."
            )
        )

    names_machines = any(found.machine_names[number] for number in np.unique(found.machines).tolist())
    machines_of: dict[str, list[str]] = {name: [] for name in components}
    rows, nameless = [], []
    for history in range(len(found.machines)):
        name = found.component_names[found.components[history]]
        machine = found.machine_names[found.machines[history]]
        if name not in components:
            continue
        if names_machines and not machine:
            nameless.append(name)
            continue
        row = {"machine": machine} if machine else {}
        row["component"] = str(components[name]["name"])
        if not math.isnan(found.retired[history]):
            retired = day_text(found.retired[history])
            if not start or retired <= start:
                continue
            row["retired"] = retired
        machines_of[name].append(machine)
        # A date in the table of components overrules the records.
        rows.append(row if components[name].get("last_renewed") else row | _age(found, history))
    result.keys["machine_parts"] = sorted(rows, key=lambda row: row.get("machine", ""))
    # A component whose orders all lack a machine is still somewhere in the fleet.
    result.gone = [
        name
        for name, machines in machines_of.items()
        if not (machines or name in nameless or components[name].get("quantity"))
    ]

    if result.gone:
        result.warnings.append(f"Every machine that had it is retired, so the plan leaves out {some_of(result.gone)}.")
    if nameless:
        result.warnings.append(
            f"Some orders for {some_of(nameless)} name no machine, so they change no part's age in the plan."
        )
    result.warnings += _absences(machines_of)
    result.warnings += _age_warnings(found, start, bool(keys.get("records_usage")))
    return result


def _age(found: InService, history: int) -> dict[str, Any]:
    """The columns that state a part's age, and none if it is not known."""
    if found.metered is None:
        renewed = found.renewed[history]
        return {} if math.isnan(renewed) else {"last_renewed": day_text(renewed)}
    age, read_on = (float(figure[history]) for figure in found.metered)
    if math.isnan(age):
        return {}
    return {"age": age} if math.isnan(read_on) else {"age": age, "age_date": day_text(read_on)}


def _absences(machines_of: Mapping[str, list[str]]) -> Iterator[str]:
    """A machine with no order for a component may lack it, or may have the oldest one in the fleet."""
    machines = {machine for listed in machines_of.values() for machine in listed}
    lacking = [
        f"{name} ({some_of(sorted(machines.difference(listed)), 3)})"
        for name, listed in machines_of.items()
        if 0 < len(listed) < len(machines)
    ]
    if lacking:
        yield (
            f"A machine with no record of a component is taken not to have it, and gets no job for it: "
            f"{some_of(lacking, 3)}. If it has one, give its date of installation in records_assets."
        )


def _age_warnings(found: InService, start: str, has_usage: bool) -> Iterator[str]:
    if math.isnan(found.end):
        yield "The orders have no dates, so each machine's latest meter reading is taken as that at the start."
        return
    if found.metered is not None:
        pace = "at the stated records_usage" if has_usage else "as if it ran without a break, which may overstate them"
        yield f"Ages are carried from each machine's latest meter reading to the start {pace}."
    if start > day_text(found.end + _LONG_GAP):
        yield (
            f"The records end on {day_text(found.end)}, and the calendar starts on {start}. Ages take it that nothing "
            "is renewed in between."
        )
