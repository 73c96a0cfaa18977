"""Records for a study whose lives are in a table of its own, such as the failure modes of an FMEA.

That table says what is studied, so the records add no row to it and take none away. A row that states no whole life
takes the one fitted under its name, which is a component's or a failure mode's. Rows that stand for one life in the
records, as under two assets, share that fit.
"""

from dataclasses import replace
from typing import Any

from optimizer.fitting.beliefs import Rows
from optimizer.fitting.recorded_modes import components_of_modes, mode_name, with_modes_apart
from optimizer.fitting.studies import _is_whole_life, _table, _with_fit, with_fitted_components
from optimizer.reading.studies import RECORD_TABLES, Draft
from optimizer.records.columns import name_key
from optimizer.results.ground_fields import LIFE
from problems.core.errors import Fault, InputError, refuse, some_of
from problems.core.registry import kind_of
from problems.core.topics import Topic
from problems.models.posterior.experts import ExpertWord

_ADDED_TABLES = ("life_parts", "posteriors")


def with_fitted_lives(draft: Draft) -> Draft:
    """The draft, whose tables are inline, with `records` replaced by what was fitted to them."""
    schema = kind_of(draft.keys).schema
    table = schema.lives_table
    if table == "components":
        return with_fitted_components(draft)
    rows = [{key: value for key, value in row.items() if value is not None} for row in _table(draft, table)]
    if not rows:
        raise InputError(Fault((table,), "a value is missing", "Add this table: records give only its lives."))
    needing = [index for index, row in enumerate(rows) if not (_is_whole_life(row) or "failure_rate" in row)]
    if not needing:
        fix = "Empty the life of each row that the records are for, or remove this key."
        raise InputError(Fault(("records",), f"every row of {table} states its life, so they are not used", fix))
    draft = _with_fit(draft)
    modes = components_of_modes(draft.fitted[1], rows, needing, table)
    as_recorded = [row | {"name": mode_name(*modes[at])} if at in modes else row for at, row in enumerate(rows)]
    groups = _rows_by_name(as_recorded, needing, table)
    split = {component for component, _ in modes.values()}
    fitted = _fitted(with_modes_apart(draft, split, groups) if split else draft, table, as_recorded, groups)
    lives = {name_key(row["name"]): row for row in fitted.keys["components"]}
    names = schema.row_names(rows)
    added: dict[str, Rows] = {key: [] for key in _ADDED_TABLES}
    for key in _ADDED_TABLES:
        for entry in fitted.keys.get(key, []):
            added[key] += [entry | {"component": names[row]} for row in groups.get(name_key(entry["component"]), ())]
    for name, members in groups.items():
        for row in members:
            others = {key: value for key, value in rows[row].items() if key not in ExpertWord.model_fields}
            rows[row] = others | _life_of(lives[name])

    places = draft.places.copy()
    places.tables |= {key: read for key, read in fitted.places.tables.items() if key in RECORD_TABLES}
    places.records = fitted.places.records
    for origin in fitted.places.origins:
        if origin.column == LIFE:
            sharing = groups.get(name_key(origin.name or ""), ())
            places.origins += [
                origin.model_copy(update={"key": table, "row": row + 1, "name": names[row]}) for row in sharing
            ]
    unused = [row["name"] for name, row in lives.items() if name not in groups]
    if unused:
        warning = Topic.UNREAD.warning(
            f"The records of {some_of(unused)} are not used: no row of {table} has that name and lacks a life.", unused
        )
        places.tables["records"] = replace(
            places.tables["records"], warnings=[*places.tables["records"].warnings, warning]
        )
    keys = {key: value for key, value in draft.keys.items() if key in fitted.keys or key in _ADDED_TABLES}
    keys |= {table: rows} | {key: [*_table(draft, key), *entries] for key, entries in added.items() if entries}
    return replace(draft, keys=keys, places=places, fitted=None, unfitted=draft)


def _life_of(row: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in row.items() if key in ExpertWord.model_fields}


def _rows_by_name(rows: Rows, needing: list[int], table: str) -> dict[str, list[int]]:
    """The rows that need the records."""
    groups: dict[str, list[int]] = {}
    faults = []
    for index in needing:
        row = rows[index]
        members = groups.setdefault(name_key(str(row.get("name", ""))), [])
        if members and _life_of(row) != _life_of(rows[members[0]]):
            cause = "it shares its records with an earlier row of this name, but says something else of the life"
            faults.append(Fault((table, index), cause, "Make the two agree, or give them different names."))
        members.append(index)
    refuse(faults)
    return groups


def _fitted(draft: Draft, table: str, rows: Rows, groups: dict[str, list[int]]) -> Draft:
    """The fit of a study that has one component for each of these names. Each must get a life."""
    firsts = [members[0] for members in groups.values()]
    components = [{"name": str(rows[row].get("name", ""))} | _life_of(rows[row]) for row in firsts]
    keys = {key: value for key, value in draft.keys.items() if key not in _ADDED_TABLES} | {"components": components}

    def in_table(fault: Fault) -> Fault:
        if fault.path[:1] != ("components",) or len(fault.path) < 2:
            return fault
        return replace(fault, path=(table, firsts[int(fault.path[1])], *fault.path[2:]))

    try:
        fitted = with_fitted_components(replace(draft, keys=keys))
    except InputError as error:
        raise InputError(*map(in_table, error.faults)) from None
    fix = "State its life, or give a range for its shape."
    refuse(
        Fault((table, groups[name_key(row["name"])][0]), f"its records give no life: {row['reason']}", fix)
        for row in fitted.keys.get("left_out", ())
        if name_key(row["name"]) in groups
    )
    return fitted
