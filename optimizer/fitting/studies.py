"""A study that names its failure records: their fits become its components."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from optimizer.fitting.api import fit_records
from optimizer.fitting.components import left_out_warnings
from optimizer.fitting.fields import ComponentFit
from optimizer.fitting.result import Fit
from optimizer.reading.studies import RECORD_TABLES, Draft, RecordKeys
from optimizer.reading.tables import Table
from optimizer.records.columns import name_key
from problems.core.errors import Fault, InputError, refuse, suggest
from problems.models.lives.life_row import LifeRow

_PREFIX = "records_"
_LONG_LIST = 20


def with_fitted_components(draft: Draft) -> Draft:
    """The draft, whose tables are inline, with `records` replaced by what was fitted to them."""
    draft = _with_fit(draft)
    assert draft.fitted is not None
    found = draft.fitted[1]
    listed = draft.keys.get("components", [])
    if not isinstance(listed, list) or not all(isinstance(row, dict) for row in listed):
        raise InputError(Fault(("components",), "this is not a table", "Give the path of a CSV file, or rows."))
    given = [{key: value for key, value in row.items() if value is not None} for row in listed]
    lives = {name_key(row["name"]): row for row in found.components}
    unfitted = {name_key(part.name): part for part in found.component_fits if not part.best}
    lives = _named_by_the_table(found, lives, given)
    rows, kept, faults, overruled = [], [], [], []
    for index, row in enumerate(given):
        name = str(row.get("name", "")).strip()
        key = name_key(name)
        if _states_a_life(row):
            unfitted.pop(key, None)
            if key in lives:
                overruled.append(f"{name} keeps the distribution that the table gives it, not the fitted one.")
        elif key in lives:
            row = lives[key] | row
        elif key in unfitted:
            continue
        else:
            known = [*(life["name"] for life in lives.values()), *(part.name for part in unfitted.values())]
            fix = f"{suggest(name, known)} Or give it a distribution."
            faults.append(Fault(("components", index, "name"), f"the records do not mention {name!r}", fix))
        rows.append(row)
        kept.append(index)
    refuse(faults)

    places = draft.places.copy()
    table = places.tables.get("components")
    if table:
        numbers = [table.numbers[index] for index in kept if index < len(table.numbers)]
        places.tables["components"] = replace(table, numbers=numbers)
    elif len(kept) < len(listed):
        # Rows have moved up, and a fault must still give the number that the user sees.
        places.tables["components"] = Table(places.of(("components",)), [index + 1 for index in kept], {})
    named = {name_key(str(row.get("name", ""))) for row in rows}
    for key, row in _worst_first(found, lives).items():
        if key not in named:
            places.overrides["components", len(rows)] = f"{found.source}, component {row['name']}"
            rows.append(row)
    if not rows:
        raise InputError(Fault(("records",), "no component could be fitted", " ".join(found.warnings[:5])))
    warnings = [*_warnings(found, list(unfitted.values())), *overruled]
    places.tables["records"] = Table(found.source, [], {}, warnings=warnings, columns=found.columns, file=found.file)
    for file in found.account.files[1:] if found.account else ():
        places.tables[_PREFIX + file.role] = Table(file.source, [], {}, file=file.file)
    keys = {key: value for key, value in draft.keys.items() if key not in RecordKeys.model_fields}
    if unfitted:
        keys["left_out"] = [
            {"name": part.name, "reason": part.reason} for part in _worst_first(found, unfitted).values()
        ]
    return replace(draft, keys=keys | {"components": rows}, places=places, fitted=None, unfitted=draft)


def _worst_first(found: Fit, by_name: dict[str, Any]) -> dict[str, Any]:
    """A long list starts with the components that fail most, since only its top is read."""
    failures = {name_key(part.name): part.failures for part in found.component_fits}
    return dict(sorted(by_name.items(), key=lambda item: -failures[item[0]])) if len(failures) > _LONG_LIST else by_name


def _states_a_life(row: dict[str, Any]) -> bool:
    return bool(row.keys() & LifeRow.model_fields)


def _named_by_the_table(found: Fit, lives: dict[str, dict[str, Any]], rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Records that name no component are those of the one row that needs a life."""
    needing = [str(row.get("name", "")) for row in rows if not _states_a_life(row)]
    is_nameless = not any(column.read_as == "component" for column in found.columns)
    if is_nameless and len(needing) == len(lives) == 1:
        return {name_key(needing[0]): next(iter(lives.values()))}
    return lives


def _warnings(found: Fit, left_out: list[ComponentFit]) -> Iterator[str]:
    """The fit's warnings, less those on components that the study gives a life of its own."""
    outdated = left_out_warnings([part for part in found.component_fits if not part.best])
    yield from (warning for warning in found.warnings if warning not in outdated)
    yield from left_out_warnings(left_out)
    if any(note.startswith("Lives are running time") for note in found.notes):
        yield "Lives and intervals are running time, by the meter. For calendar time, give records_usage."


def _with_fit(draft: Draft) -> Draft:
    """Fits again only if a key that the fit depends on has changed, so that a sweep fits once."""
    keys = draft.keys
    names = [key for key in RecordKeys.model_fields if key not in RECORD_TABLES]
    options: dict[str, Any] = {key.removeprefix(_PREFIX): keys.get(key) for key in names}
    options |= {"time_unit": keys.get("time_unit", "hour"), **draft.conventions().model_dump()}
    tables = [keys.get(key) for key in RECORD_TABLES]
    if draft.fitted:
        earlier_tables, earlier_options = draft.fitted[0]
        if earlier_options == options and all(a is b for a, b in zip(earlier_tables, tables, strict=True)):
            return draft
    records, failures, assets = (
        draft.path_of(key, table) if isinstance(table, str) else table
        for key, table in zip(RECORD_TABLES, tables, strict=True)
    )
    try:
        found = fit_records(records, options | {"failures": failures, "assets": assets}, "study")
    except InputError as error:
        raise InputError(*map(_as_key, error.faults)) from None
    if found.layout == "repairable":
        fix = "Give work orders, or lives with a component column."
        raise InputError(Fault(("records",), "these are repair histories, which name no components", fix))
    if found.life_unit:
        fix = f"Set records_usage to the {found.life_unit} that a machine does in one {options['time_unit']}."
        raise InputError(Fault(("records",), f"these lives are in {found.life_unit}, and a study needs time", fix))
    return replace(draft, fitted=((tables, options), found))


def _as_key(fault: Fault) -> Fault:
    if not fault.place.startswith("argument "):
        return fault
    key = _PREFIX + str(fault.path[0])
    return Fault((key if key in RecordKeys.model_fields else fault.path[0],), fault.cause, fault.fix, code=fault.code)
