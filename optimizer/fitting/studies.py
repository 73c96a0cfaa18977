"""A study that names its failure records: their fits become its components."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from optimizer.fitting.api import fit_records
from optimizer.fitting.beliefs import RecordedLife, Rows, add_posteriors, usual_prior, why_not_enough
from optimizer.fitting.components import CANNOT_RANK, ROUGH_GUIDE, left_out_warnings
from optimizer.fitting.fields import ComponentFit
from optimizer.fitting.machine_parts import FleetParts, fleet_parts
from optimizer.fitting.origins import fitted_origins
from optimizer.fitting.result import Fit
from optimizer.reading.places import Places
from optimizer.reading.studies import RECORD_TABLES, Draft, RecordKeys
from optimizer.reading.tables import Table
from optimizer.records.columns import name_key
from optimizer.results.ground_fields import Grounds, InputOrigin
from problems.core.errors import Fault, InputError, KeyPath, refuse, some_of, suggest
from problems.core.registry import kind_of
from problems.core.schema import validate
from problems.core.topics import Topic
from problems.models.lives.life_row import COMBINATIONS, LifeRow
from problems.models.posterior.experts import ExpertWord
from problems.models.posterior.table import RANGE_KEYS

_PREFIX = "records_"
_LONG_LIST = 20


def with_fitted_components(draft: Draft) -> Draft:
    """The draft, whose tables are inline, with `records` replaced by what was fitted to them."""
    draft = _with_fit(draft)
    _, found, known = draft.fitted
    listed = [{key: value for key, value in row.items() if value is not None} for row in _table(draft, "components")]
    fits = _named_by_the_table(found, listed)
    overruled = _overruled(listed, fits)
    named = {name_key(str(row.get("name", ""))) for row in listed}
    rows = listed + [{"name": fit.name} for key, fit in _worst_first(fits).items() if key not in named]

    recorded, reasons = _recorded_lives(draft, found, rows, fits)
    usual = usual_prior(draft.keys.get("records_model"))
    add_posteriors(list(recorded.values()), usual, known)
    times = {name_key(part.name): _times(found, part) for part in found.component_fits}
    given = list(rows)
    for index, life in list(recorded.items()):
        if life.life:
            others = {key: value for key, value in rows[index].items() if key not in ExpertWord.model_fields}
            rows[index] = {"name": life.name, **life.life} | times[name_key(life.fit.name)] | others
        else:
            reasons[index] = "its records contradict what is stated of its life. Check the units of both"
            del recorded[index]
    kept = [index for index in range(len(rows)) if index not in reasons]
    left_out = [
        fits[name_key(str(rows[index]["name"]))].model_copy(update={"reason": reason})
        for index, reason in reasons.items()
    ]
    if not kept:
        why = [f"{fit.name}: {fit.reason}." for fit in left_out[:5]]
        raise InputError(Fault(("records",), "no component could be fitted", " ".join(why)))

    fleet = _fleet(draft, found, [rows[index] for index in kept], fits)
    gone = {key for key, fit in fits.items() if fit.name in fleet.gone}
    kept = [index for index in kept if name_key(str(rows[index].get("name", ""))) not in gone]
    recorded = {index: life for index, life in recorded.items() if life.fit.name not in fleet.gone}
    if not kept:
        fix = "Check the dates of retirement, or set fleet to false to plan for one machine."
        raise InputError(Fault(("records_assets",), "every machine is retired by the start of the plan", fix))

    places = _places(draft, found, rows, kept, len(listed))
    on_posterior = usual is not None and draft.keys.get("decide_on") != "values"
    warnings = [*_contradictions(recorded.values()), *_warnings(found, left_out, on_posterior), *overruled]
    warnings += fleet.warnings
    if usual is None:
        warnings.append(
            Topic.ASSUMPTION.warning(
                f"The model {draft.keys['records_model']} has no posterior, so its point fit is taken as the truth."
            )
        )
    grounds = found.grounds or Grounds()
    places.tables["records"] = Table(
        found.source, [], {}, warnings=warnings, columns=found.columns, file=found.file, sources=grounds.sources
    )
    places.records = grounds.records
    for number, index in enumerate(kept, 1):
        if index in recorded:
            life = recorded[index]
            places.origins += fitted_origins(life, number, times[name_key(life.fit.name)], given[index])
    places.origins += [InputOrigin(key=key, origin="counted") for key in fleet.keys]
    keys = {key: value for key, value in draft.keys.items() if key not in RecordKeys.model_fields}
    keys |= fleet.keys
    if _is_running_time(found):
        keys.setdefault("running_time", True)
    if found.layout == "work-orders":
        defaults = getattr(kind_of(draft.keys).schema, "work_order_defaults", {})
        defaults = {key: value for key, value in defaults.items() if key not in keys}
        keys |= defaults
        about: dict[str, Any] = {"origin": "default", "detail": "The default for lives from work orders."}
        places.origins += [InputOrigin(key=key, value=value, **about) for key, value in defaults.items()]
    keys["components"] = [rows[index] for index in kept]
    added = {
        "life_parts": [part | {"component": life.name} for life in recorded.values() for part in life.parts],
        "posteriors": [row for life in recorded.values() for row in life.posteriors],
    }
    keys |= {key: [*_table(draft, key), *table] for key, table in added.items() if table}
    if left_out:
        worst_first = _worst_first({fit.name: fit for fit in left_out}).values()
        keys["left_out"] = [{"name": fit.name, "reason": fit.reason} for fit in worst_first]
    return replace(draft, keys=keys, places=places, fitted=None, unfitted=draft)


def _fleet(draft: Draft, found: Fit, rows: Rows, fits: dict[str, ComponentFit]) -> FleetParts:
    """Each machine's parts, for a kind that has a table of them and a study that has not filled it or opted out."""
    keys, parts = draft.keys, found._present.parts
    is_wanted = "machine_parts" in kind_of(keys).schema.model_fields and keys.get("fleet") is not False
    if parts is None or not is_wanted or keys.get("machine_parts"):
        return FleetParts()
    by_key = {name_key(str(row.get("name", ""))): row for row in rows}
    return fleet_parts(parts, {fits[key].name: row for key, row in by_key.items() if key in fits}, keys)


def _table(draft: Draft, key: str) -> Rows:
    rows = draft.keys.get(key) or []
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(Fault((key,), "this is not a table", "Give the path of a CSV file, or rows."))
    return rows


def _overruled(listed: Rows, fits: dict[str, ComponentFit]) -> list[str]:
    """A warning for each row that overrules its fit. A row that needs records and has none is refused."""
    faults, overruled = [], []
    for index, row in enumerate(listed):
        name = str(row.get("name", "")).strip()
        fit = fits.get(name_key(name))
        if fit and fit.best and _is_whole_life(row):
            overruled.append(
                Topic.UNREAD.warning(
                    f"{name} keeps the distribution that the table gives it, not the fitted one.", [name]
                )
            )
        elif not fit and not _is_whole_life(row) and not row.keys() & {"scale", "scale_low", "scale_high"}:
            fix = f"{suggest(name, [fit.name for fit in fits.values()])} Or give it a distribution."
            faults.append(Fault(("components", index, "name"), f"the records do not mention {name!r}", fix))
    refuse(faults)
    return overruled


def _recorded_lives(
    draft: Draft, found: Fit, rows: Rows, fits: dict[str, ComponentFit]
) -> tuple[dict[int, RecordedLife], dict[int, str]]:
    """By row: the components whose lives the records can give, and why they cannot give each other one's."""
    lives = {row["name"]: row for row in found.components}
    parts: dict[str, Rows] = {}
    for part in found.life_parts:
        parts.setdefault(part["component"], []).append(part)
    known_shape = _expert({"shape": draft.keys.get("records_shape")}, ("records_shape",))
    shared = known_shape or _expert({key: draft.keys.get(key) for key in ("shape_low", "shape_high")}, ())
    recorded, reasons = {}, {}
    faults: list[Fault] = []
    for index, row in enumerate(rows):
        name = str(row.get("name", "")).strip()
        fit = fits.get(name_key(name))
        if fit is None or fit.lifetimes is None or _is_whole_life(row):
            continue
        life = {key: value for key, value in lives.get(fit.name, {}).items() if key in LifeRow.model_fields}
        try:
            expert = _expert(row, ("components", index))
        except InputError as error:
            faults += error.faults
            continue
        if shared and not (expert and (expert.range_of("shape") or expert.distribution == "lognormal")):
            expert = shared.model_copy(update=expert.model_dump(exclude_none=True) if expert else {})
        is_enough = life or (expert and expert.in_words())
        reason = why_not_enough(fit.lifetimes, expert) or (None if is_enough else fit.reason)
        if reason is None:
            recorded[index] = RecordedLife(name, fit, expert, life, parts.get(fit.name, []))
        else:
            reasons[index] = reason
    refuse(faults)
    return recorded, reasons


def _expert(row: dict[str, Any], path: KeyPath) -> ExpertWord | None:
    said = {key: value for key, value in row.items() if key in ExpertWord.model_fields and value is not None}
    try:
        return validate(ExpertWord, said) if said else None
    except InputError as error:
        raise error.under(*path) from None


def _times(found: Fit, part: ComponentFit) -> dict[str, float]:
    """The mean times that its orders took, where lives are in a unit of time."""
    times = {"repair_time": part.repair_time, "pm_time": part.pm_time}
    return {key: time for key, time in times.items() if time is not None and found.time_unit}


def _places(draft: Draft, found: Fit, rows: Rows, kept: list[int], table_rows: int) -> Places:
    """Rows move up when one is left out, and a fault must still give the number that the user sees."""
    places = draft.places.copy()
    of_table = [index for index in kept if index < table_rows]
    table = places.tables.get("components")
    if table:
        numbers = [table.numbers[index] for index in of_table if index < len(table.numbers)]
        places.tables["components"] = replace(table, numbers=numbers)
    elif len(of_table) < table_rows:
        places.tables["components"] = Table(places.of(("components",)), [index + 1 for index in of_table], {})
    for position, index in enumerate(kept):
        if index >= table_rows:
            places.overrides["components", position] = f"{found.source}, component {rows[index]['name']}"
    for file in found.account.files[1:] if found.account else ():
        places.tables[_PREFIX + file.role] = Table(file.source, [], {}, file=file.file)
    return places


def _worst_first(fits: dict[str, ComponentFit]) -> dict[str, ComponentFit]:
    """A long list starts with the components that fail most, since only its top is read."""
    return dict(sorted(fits.items(), key=lambda item: -item[1].failures)) if len(fits) > _LONG_LIST else fits


def _is_whole_life(row: dict[str, Any]) -> bool:
    """Whether a row leaves nothing of its life for records to tell."""
    if row.keys() & RANGE_KEYS:
        return False
    if row.keys() & {"mu", "sigma", "location"} or row.get("distribution") in COMBINATIONS:
        return True
    return "scale" in row and ("shape" in row or row.get("distribution") == "exponential")


def _named_by_the_table(found: Fit, rows: Rows) -> dict[str, ComponentFit]:
    """The fits by name. Records that name no component are those of the one row that needs a life."""
    needing = [str(row.get("name", "")) for row in rows if not _is_whole_life(row)]
    is_nameless = not any(column.read_as == "component" for column in found.columns)
    if is_nameless and len(needing) == len(found.component_fits) == 1:
        return {name_key(needing[0]): found.component_fits[0]}
    return {name_key(part.name): part for part in found.component_fits}


def _contradictions(recorded: Iterable[RecordedLife]) -> Iterator[str]:
    names = [life.name for life in recorded if life.is_contradicted]
    if names:
        yield Topic.POOR_FIT.warning(
            f"What is stated of the life is a poor fit to the records of {some_of(names)}. Both cannot be right, so "
            "do not rely on the interval or its ranges. Check the units, then widen the range or remove it.",
            names,
        )


def _warnings(found: Fit, left_out: list[ComponentFit], on_posterior: bool) -> Iterator[str]:
    """The fit's warnings, less those on a life that the study replaces, or on a point fit that it does not use."""
    outdated = left_out_warnings([part for part in found.component_fits if not part.best])
    if on_posterior:
        candidates = [candidate for part in found.component_fits for candidate in part.candidates]
        outdated += {CANNOT_RANK, ROUGH_GUIDE, *(warning for candidate in candidates for warning in candidate.warnings)}
    yield from (
        warning for warning in found.warnings if not any(text.casefold() in warning.casefold() for text in outdated)
    )
    yield from left_out_warnings(left_out)
    if _is_running_time(found):
        yield Topic.DOUBTFUL_INPUT.warning(
            "Lives and intervals are running time, by the meter. For calendar time, give records_usage."
        )


def _is_running_time(found: Fit) -> bool:
    return any(note.startswith("Lives are running time") for note in found.notes)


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
    return replace(draft, fitted=((tables, options), found, {}))


def _as_key(fault: Fault) -> Fault:
    if not fault.place.startswith("argument "):
        return fault
    key = _PREFIX + str(fault.path[0])
    return Fault((key if key in RecordKeys.model_fields else fault.path[0],), fault.cause, fault.fix, code=fault.code)
