"""A study whose `fault_tree` is an Open-PSA file. The tree is written into the study, which then stands alone.

In a `redundancy` study the basic events are the subsystems. One that has rows in `components` gets those as its
candidates. Any other stays as the file has it: one unit, which uses no resource.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optimizer.reading.open_psa import BasicEvent, FaultTree, read_fault_tree
from optimizer.reading.places import Places
from optimizer.reading.sources import shown_path, source_of
from optimizer.reading.tables import Table
from optimizer.results.ground_fields import InputOrigin
from problems.core.errors import Fault, InputError, KeyPath, refuse, unknown
from problems.core.ranges.columns import split_name
from problems.core.schema import HOURS_IN
from problems.core.topics import Topic

#: The name of the unit that stands for an event as the file has it.
EXISTING = "existing"
# The format leaves the mission time to the program. A year is the default of SCRAM.
_MISSION_HOURS = 8760.0
_FIGURES = ("probability", "reliability", "failure_rate", "distribution")
_LIKE_A_FIGURE = re.compile(r"prob|pfd|rrf|reliab|availab|mt[bt]f|lambda|λ|fail.*rate|^(p|q|r|rate|chance)$")


@dataclass
class _Lines(Table):
    """Rows that came from the lines of an XML file."""

    def place(self, path: KeyPath) -> str:
        if path and isinstance(path[0], int) and path[0] < len(self.numbers):
            return f"{self.source}, line {self.numbers[path[0]]}"
        return self.source


def with_tree(keys: Mapping[str, Any], path: Path, places: Places, time_unit: str) -> dict[str, Any]:
    """The keys, whose tables are inline, with the file's tree in place of its name. `places` learns of its lines."""
    if keys.get("gates") is not None:
        raise InputError(Fault(("gates",), "the structure is already stated by fault_tree", "Keep one of the two."))
    tree = read_fault_tree(path)
    source = source_of(path).model_copy(update={"role": "fault_tree"})
    study = {"name": tree.name, **keys, "gates": tree.gates}
    del study["fault_tree"]
    places.tables["gates"] = _Lines(shown_path(path), tree.lines, {}, file=str(path), sources=[source])
    if keys["kind"] != "redundancy":
        places.tables["gates"].warnings.append(
            Topic.UNREAD.warning(f"{shown_path(path)}: only its gates are read. The study gives the events' figures.")
        )
        return study
    if not all(_is_rows(study.get(key, [])) for key in ("components", "subsystems")):
        return study  # validation says what is wrong with them
    _add_events(study, tree, path, places, HOURS_IN[time_unit])
    return study


def _add_events(study: dict[str, Any], tree: FaultTree, path: Path, places: Places, hours: float) -> None:
    """`hours` is the length of the study's unit of time."""
    offered = study.get("components", [])
    subsystems = [str(row.get("subsystem", "")).strip() for row in offered]
    fixed = dict(tree.events)
    for name in subsystems:
        fixed.pop(name, None)
    refuse(_name_faults(study, subsystems, tree, fixed))

    taken: dict[str, BasicEvent] = {}

    def figure_of(name: str) -> dict[str, float]:
        event = taken[name] = tree.events[name]
        if event.probability is not None:
            return {"probability": event.probability}
        if event.rate is not None:
            return {"failure_rate": event.rate * hours}
        fix = "Give it a <float>, or give its probability in the study's components."
        raise InputError(Fault((), f"the basic event {name!r} has no probability", fix, f"{path}, line {event.line}"))

    rows, todays_units = [], dict[str, list[str]]()
    unused = _unused_columns(study, offered)
    passed_over: dict[str, int] = {}
    for number, (name, row) in enumerate(zip(subsystems, offered, strict=True)):
        # A row with no figure is the file's own unit, which it gives a cost.
        is_todays = bool(name) and study.get("records") is None and all(row.get(key) is None for key in _FIGURES)
        rows.append(row | figure_of(name) if is_todays else row)
        if is_todays:
            todays_units.setdefault(name, []).append(str(row.get("name", "")).strip())
            passed_over = {column: number for column in unused if row.get(column) is not None} | passed_over
    _check_passed_over(passed_over, path, places)
    free = dict.fromkeys(_resource_columns(offered), 0)
    rows += [{"subsystem": name, "name": EXISTING, **figure_of(name), **free} for name in fixed]
    study["components"] = rows

    if not offered:
        places.tables["components"] = _Lines(
            shown_path(path), [event.line for event in fixed.values()], {}, file=str(path)
        )
        if "max_units" not in study:
            study["max_units"] = 1
            places.origins.append(InputOrigin(key="max_units", origin="default", value=1))
    else:
        one_unit = {"min_units": 1, "max_units": 1, "strategy": "active"}
        study["subsystems"] = [*study.get("subsystems", []), *({"name": name, **one_unit} for name in fixed)]
        _complete_baseline(study, {name: [EXISTING] for name in fixed}, todays_units, len(tree.events))
    if study.get("mission_time") is None and any(event.rate is not None for event in taken.values()):
        study["mission_time"] = _MISSION_HOURS / hours
        places.origins.append(InputOrigin(key="mission_time", origin="default", value=study["mission_time"]))
        places.tables["gates"].warnings.append(
            Topic.ASSUMPTION.warning(
                f"{shown_path(path)}: the file states no mission time for its exponential events, "
                f"so {_MISSION_HOURS:,.0f} hours is taken. Set mission_time to change that."
            )
        )
    elif study.get("mission_time") is not None and not any(map(_has_life, rows)) and study.get("records") is None:
        places.tables["gates"].warnings.append(
            Topic.UNREAD.warning(
                f"{shown_path(path)}: mission_time changes nothing, since every event has a fixed probability. "
                "Give an event an <exponential> of <system-mission-time>, or a failure_rate."
            )
        )


def _has_life(row: Mapping[str, Any]) -> bool:
    return row.get("probability") is None and row.get("reliability") is None


def _unused_columns(study: Mapping[str, Any], rows: list[dict[str, Any]]) -> list[str]:
    """The undeclared columns that neither `limits` nor `objective` names. A cost is plainly no failure figure."""
    limits = study.get("limits")
    named = [*(limits if isinstance(limits, dict) else ()), study.get("objective"), "cost"]
    known = {str(name).strip().casefold() for name in named}
    return [column for column in _resource_columns(rows) if column.casefold() not in known]


def _check_passed_over(first_rows: Mapping[str, int], path: Path, places: Places) -> None:
    """A row that takes the file's figure may hold one of its own under a name that is not read, such as `pfd`."""
    faults = []
    for column, row in first_rows.items():
        cause = f"{column!r} is not read as a unit's figure, so this row would take the one in the fault tree"
        if _LIKE_A_FIGURE.search(column.casefold()):
            fix = "Name the column probability, reliability or failure_rate, or remove it."
            faults.append(Fault(("components", row, column), cause, fix))
        else:
            places.tables["gates"].warnings.append(
                f"{shown_path(path)}: the rows of components with no figure take this file's. "
                f"Their column {column!r} is not used."
            )
    refuse(faults)


def _name_faults(
    study: Mapping[str, Any], subsystems: list[str], tree: FaultTree, fixed: Mapping[str, BasicEvent]
) -> Iterator[Fault]:
    strangers = [(row, name) for row, name in enumerate(subsystems) if name and name not in tree.events]
    for row, name in strangers[:20]:
        yield unknown(("components", row, "subsystem"), "basic event", name, tree.events)
    for row, rules in enumerate(study.get("subsystems", [])):
        name = str(rules.get("name", "")).strip()
        if name in fixed:
            cause = f"{name!r} has no row in components, so it stays as the fault tree has it"
            yield Fault(("subsystems", row, "name"), cause, "Give it a row there, with what one unit uses.")


def _resource_columns(rows: list[dict[str, Any]]) -> list[str]:
    from problems.kinds.redundancy.study import Component

    columns = dict.fromkeys(column for row in rows for column in row if column not in Component.model_fields)

    def is_range(column: str) -> bool:
        parts = split_name(column)
        ranges_another = parts is not None and (parts[0] in columns or parts[0] in Component.model_fields)
        return ranges_another or column.startswith("observed_")

    return [column for column in columns if not is_range(column)]


def _complete_baseline(
    study: dict[str, Any], fixed: dict[str, list[str]], todays_units: dict[str, list[str]], events: int
) -> None:
    """A baseline need not list the fixed events. With none, it is the file's tree, if the study can state that."""
    baseline = study.get("baseline")
    if baseline is None:
        known = todays_units | fixed
        if len(known) == events and all(len(names) == 1 for names in known.values()):
            study["baseline"] = {"units": {event: {names[0]: 1} for event, names in known.items()}}
    elif isinstance(baseline, dict) and isinstance(baseline.get("units"), dict):
        units = {event: {EXISTING: 1} for event in fixed} | baseline["units"]
        study["baseline"] = baseline | {"units": units}


def _is_rows(table: object) -> bool:
    return isinstance(table, list) and all(isinstance(row, dict) for row in table)
