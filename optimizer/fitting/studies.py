"""A study that names its failure records: their fits become its components."""

from dataclasses import replace
from typing import Any

from optimizer.fitting.api import fit
from optimizer.fitting.components import left_out_warning
from optimizer.fitting.result import Fit
from optimizer.reading.studies import Draft, RecordKeys
from optimizer.reading.tables import Table
from problems.errors import Fault, InputError, refuse, suggest
from problems.reliability.life_row import LifeRow

_ARGUMENTS = {"model": "records_model", "start": "records_start", "end": "records_end", "time_unit": "time_unit"}


def with_fitted_components(draft: Draft) -> Draft:
    """The draft, whose tables are inline, with `records` replaced by what was fitted to them."""
    draft = _with_fit(draft)
    assert draft.fitted is not None
    found = draft.fitted[1]
    listed = draft.keys.get("components", [])
    if not isinstance(listed, list) or not all(isinstance(row, dict) for row in listed):
        raise InputError(Fault(("components",), "this is not a table", "Give the path of a CSV file, or rows."))
    lives = {row["name"]: row for row in found.components}
    left_out = {part.name: part for part in found.component_fits if not part.best}
    rows, kept, faults, warnings = [], [], [], list(found.warnings)
    for index, given in enumerate(listed):
        row = {key: value for key, value in given.items() if value is not None}
        name = str(row.get("name", "")).strip()
        if row.keys() & LifeRow.model_fields:
            if name in left_out:
                warnings = [warning for warning in warnings if warning != left_out_warning(left_out[name])]
            elif name in lives:
                warnings.append(f"{name} keeps the distribution that the table gives it, not the fitted one.")
        elif name in lives:
            row = lives[name] | row
        elif name in left_out:
            continue
        else:
            fix = f"{suggest(name, [*lives, *left_out])} Or give it a distribution."
            faults.append(Fault(("components", index, "name"), f"the records do not mention {name!r}", fix))
        rows.append(row)
        kept.append(index)
    refuse(faults)

    places = draft.places.copy()
    if table := places.tables.get("components"):
        numbers = [table.numbers[index] for index in kept if index < len(table.numbers)]
        places.tables["components"] = replace(table, numbers=numbers)
    elif len(kept) < len(listed):
        # Rows have moved up, and a fault must still give the number that the user sees.
        places.tables["components"] = Table(places.of(("components",)), [index + 1 for index in kept], {})
    named = {str(row.get("name", "")).strip() for row in rows}
    for name, row in lives.items():
        if name not in named:
            places.overrides["components", len(rows)] = f"{found.source}, component {name}"
            rows.append(row)
    if not rows:
        raise InputError(Fault(("records",), "no component could be fitted", " ".join(found.warnings[:5])))
    places.tables["records"] = Table(found.source, [], {}, warnings=warnings, columns=found.columns, file=found.file)
    keys = {key: value for key, value in draft.keys.items() if key not in RecordKeys.model_fields}
    return replace(draft, keys=keys | {"components": rows}, places=places, fitted=None, unfitted=draft)


def _with_fit(draft: Draft) -> Draft:
    """Fits again only if a key that the fit depends on has changed, so that a sweep fits once."""
    keys = draft.keys
    arguments: dict[str, Any] = {name: keys.get(key) for name, key in _ARGUMENTS.items()}
    arguments |= {"time_unit": keys.get("time_unit", "hour"), **draft.conventions().model_dump()}
    records = keys["records"]
    if draft.fitted and draft.fitted[0][0] is records and draft.fitted[0][1] == arguments:
        return draft
    try:
        found: Fit = fit(draft.path_of("records", records) if isinstance(records, str) else records, **arguments)
    except InputError as error:
        raise InputError(*map(_as_key, error.faults)) from None
    if found.layout == "repairable":
        fix = "Give work orders, or lives with a component column."
        raise InputError(Fault(("records",), "these are repair histories, which name no components", fix))
    return replace(draft, fitted=((records, arguments), found))


def _as_key(fault: Fault) -> Fault:
    if not fault.place.startswith("argument "):
        return fault
    name = str(fault.path[0])
    return Fault((_ARGUMENTS.get(name, name),), fault.cause, fault.fix)
