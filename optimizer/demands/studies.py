"""A stores list that names records or a PM result: their figures become its cells, so a saved study needs neither."""

from dataclasses import replace
from typing import Any

from optimizer.demands.from_records import recorded_demands
from optimizer.demands.from_results import KEY, planned_demands
from optimizer.demands.sources import Source
from optimizer.reading.studies import Draft, RecordKeys, demand_table
from optimizer.records.columns import name_key
from optimizer.results.ground_fields import InputOrigin
from problems.core.errors import Fault, InputError, refuse, some_of, suggest
from problems.core.schema import HOURS_IN
from problems.core.topics import Topic

_STATED = ("demand_rate", "annual_usage", "demand_count")
_NAMING = ("component", "name", "description")
_MOST_FAULTS = 50


def with_demands(draft: Draft) -> Draft:
    """The draft, whose tables are inline, with the demands of its sources in their place. A PM result comes first."""
    table, keys = demand_table(draft.keys) or "", draft.keys
    rows = keys.get(table)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(Fault((table,), "this is not a table", "Give the path of a CSV file, or rows."))
    if str(keys.get("time_unit", "hour")) not in HOURS_IN:
        raise InputError(Fault(("time_unit",), "this is not a unit of time", suggest(keys["time_unit"], HOURS_IN)))
    readers = {KEY: planned_demands, "records": recorded_demands}
    sources = [read(draft) for key, read in readers.items() if keys.get(key) is not None]
    known = {name_key(name): (source, name) for source in reversed(sources) for name in source.demands}

    filled, faults, overruled, matched = [], list[Fault](), [], list[str]()
    origins: list[InputOrigin] = []
    for index, given in enumerate(rows):
        row = {key: value for key, value in given.items() if value is not None}
        names = [name_key(str(row[key])) for key in (_NAMING[:1] if "component" in row else _NAMING) if key in row]
        found = next((name for name in names if name in known), None)
        is_stated = any(row.get(key) for key in _STATED) or "demand_count" in row
        if found and is_stated:
            overruled.append(known[found][1])
        elif found:
            source, component = known[found]
            matched.append(found)
            try:
                demand = source.demands[component](row, _installed(row, keys.get("systems")))
                # A range goes with the value that it was stated for.
                row = {key: value for key, value in row.items() if not key.startswith(tuple(demand))} | demand
                origins += _origins(demand, source, table, index, row)
            except InputError as error:
                faults += error.under(table, index).faults
        elif ("component" in row or not row.keys() & {*_STATED, "failure_rate"}) and len(faults) < _MOST_FAULTS:
            faults.append(_unmentioned(row, (table, index), sources))
        filled.append(row)
    refuse(faults)

    places = draft.places.copy()
    places.origins += origins
    for source in sources:
        places.tables |= source.tables
    places.warnings = list(places.warnings)
    if overruled:
        places.warnings.append(
            Topic.UNREAD.warning(f"The demand that the list states is kept for {some_of(overruled)}.", overruled)
        )
    unlisted = [known[key][1] for key in sorted(known.keys() - {*matched, *map(name_key, overruled)})]
    if unlisted:
        places.warnings.append(f"The list has no part for {some_of(unlisted)}. If it should, give that as component.")
    dropped = {KEY, *(RecordKeys.model_fields if keys.get("records") is not None else ())}
    kept = {key: value for key, value in keys.items() if key not in dropped}
    return replace(draft, keys=kept | {table: filled}, places=places, unfitted=draft)


def _origins(demand: dict[str, Any], source: Source, table: str, index: int, row: dict[str, Any]) -> list[InputOrigin]:
    place: dict[str, Any] = {"key": table, "row": index + 1, "rows": 1, "name": str(row.get("name", ""))}
    if KEY in source.tables:
        return [InputOrigin(**place, column=column, origin="derived", detail="from the PM result") for column in demand]
    return [InputOrigin(**place, column=column, origin="counted") for column in demand]


def _installed(row: dict[str, Any], systems: Any) -> int | None:
    """Counts that are not valid are reported later, with the rest of the study."""
    per_system, installed = row.get("per_system"), row.get("installed")
    if isinstance(per_system, int):
        return per_system * (systems if isinstance(systems, int) else 1)
    return installed if isinstance(installed, int) else None


def _unmentioned(row: dict[str, Any], path: tuple[str, int], sources: list[Source]) -> Fault:
    key = "component" if "component" in row else "name"
    cause = f"{row.get(key)!r} is not in the {' or the '.join(source.noun for source in sources)}"
    fix = suggest(row.get(key), [name for source in sources for name in source.demands])
    return Fault((*path, key), cause, f"{fix} Or state its demand.", code="unknown_name")
