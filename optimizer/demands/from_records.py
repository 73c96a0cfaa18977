"""Demand as a count over an exposure, from the records that a study names."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from optimizer.demands.sources import Demand, Source
from optimizer.fitting.api import check_records, fit_records
from optimizer.reading.studies import RECORD_TABLES, Draft, RecordKeys
from optimizer.reading.tables import Table
from optimizer.records.fleet import Fleet
from optimizer.records.options import LAST_ORDER
from optimizer.records.values import DAY, seconds_of
from problems.core.errors import Fault, InputError, refuse
from problems.core.schema import HOURS_IN
from problems.core.topics import Topic

_PREFIX = "records_"


def recorded_demands(draft: Draft) -> Source:
    keys = draft.keys
    cause = "demand is counted from the records, and no life is fitted"
    refuse(Fault((key,), cause, "Remove it.") for key in ("records_model", "records_shape") if keys.get(key))
    options: dict[str, Any] = {key.removeprefix(_PREFIX): keys.get(key) for key in RecordKeys.model_fields}
    for key in RECORD_TABLES:
        if isinstance(keys.get(key), str):
            options[key.removeprefix(_PREFIX)] = draft.path_of(key, keys[key])
    records = options.pop("records")
    options |= {"time_unit": keys.get("time_unit", "hour"), **draft.conventions().model_dump()}
    try:
        rows = check_records(records, options, "study")
        if isinstance(rows, Fleet) and rows.has_dates:
            return _from_orders(rows, options["time_unit"])
        return _from_lives(records, options)
    except InputError as error:
        raise InputError(*map(_under_its_key, error.faults)) from None


def _under_its_key(fault: Fault) -> Fault:
    if not fault.place.startswith("argument "):
        return fault
    key = _PREFIX + str(fault.path[0])
    return replace(fault, path=(key if key in RecordKeys.model_fields else fault.path[0],), place="")


def _from_orders(fleet: Fleet, time_unit: str) -> Source:
    """Every renewal takes a part, planned or not. The period is the machines' time in service, per machine of today."""
    options = fleet.advice.options
    opened = options.observed_from or options.start
    opening = seconds_of(opened) if opened else float(fleet.dates.min())
    last_orders = np.full(len(fleet.installed), np.nan)
    np.fmax.at(last_orders, fleet.machines, fleet.dates)
    is_watched = fleet.listed | ~np.isnan(last_orders)
    ends = np.fmin(fleet.retired, np.fmin(last_orders, fleet.end) if options.end == LAST_ORDER else fleet.end)
    service = float(np.maximum(ends - np.fmax(fleet.installed, opening), 0.0)[is_watched].sum())
    in_service = int((is_watched & ~(fleet.retired < fleet.end)).sum())
    if not (service and in_service):
        cause = "the orders cover no time" if in_service else "every machine of the records is retired"
        raise InputError(Fault(("records",), cause, "Check records_start, records_end and the dates of the assets."))
    period = service / in_service / 3600 / HOURS_IN[time_unit]

    days = fleet.dates // DAY
    is_first_fitting = fleet.listed[fleet.machines] & (days <= fleet.installed[fleet.machines] // DAY)
    is_demand = ~fleet.survived & ~is_first_fitting & (days >= opening // DAY)
    demands = np.column_stack([fleet.components, fleet.machines, days])[is_demand]
    warnings = [*fleet.warnings, *(warning for log in fleet.logs for warning in log.all_warnings())]
    if fleet.names_machines or any(log.role == "failures" for log in fleet.logs):
        distinct = np.unique(demands, axis=0)
        if len(distinct) < len(demands):
            warnings.append(
                f"Orders for one component of one machine on one date count as one demand "
                f"({len(demands) - len(distinct):,} left out). If each took a part, the demand is too low."
            )
        demands = distinct
    if not (opened and options.end):
        warnings.append(
            Topic.ASSUMPTION.warning(
                "Demand is counted from the first order to the last, "
                "unless records_start and records_end say otherwise."
            )
        )
    counts = np.bincount(demands[:, 0].astype(np.int64), minlength=len(fleet.component_names))
    found: dict[str, Demand] = {
        fleet.component_names[component]: partial(_counted, int(counts[component]), period)
        for component in np.unique(fleet.components).tolist()
    }
    tables = {
        log.role if log.role == "records" else _PREFIX + log.role: Table(
            log.source, [], {}, columns=log.readings(), file=log.file, sources=[log.as_source()]
        )
        for log in fleet.logs
    }
    tables["records"].warnings = warnings
    return Source("records", found, tables)


def _counted(count: int, period: float, row: dict[str, Any], installed: int | None) -> dict[str, Any]:
    return {"demand_count": count, "demand_period": period}


def _from_lives(records: Any, options: dict[str, Any]) -> Source:
    """Lives give failures in the time of single units, which the units installed share between them."""
    fit = fit_records(records, options | {"model": "exponential"}, "study")
    if not fit.component_fits:
        fix = "Give work orders, or lives with a component column."
        raise InputError(Fault(("records",), "these records name no components", fix))
    if fit.life_unit:
        fix = f"Set records_usage to the {fit.life_unit} that a machine does in one {options['time_unit']}."
        raise InputError(Fault(("records",), f"these lives are in {fit.life_unit}, and a study needs time", fix))
    demands: dict[str, Demand] = {}
    for component in fit.component_fits:
        lives = component.lifetimes
        if lives is None or not lives.records:
            continue
        # A failure between two inspections is put halfway.
        ages = np.where(lives.failed, (lives.lower + lives.upper) / 2, lives.lower)
        demands[component.name] = partial(_shared_out, lives.failures, float((ages - lives.entry) @ lives.count))
    warning = "These records have no dates of orders, so only failures are counted. Planned renewals take parts too."
    table = Table(fit.source, [], {}, warnings=[*fit.warnings, warning], columns=fit.columns, file=fit.file)
    table.sources = fit.grounds.sources if fit.grounds else []
    return Source("records", demands, {"records": table})


def _shared_out(failures: int, unit_time: float, row: dict[str, Any], installed: int | None) -> dict[str, Any]:
    if not installed:
        cause = "the records give the lives of single units, and the number in service is not given"
        raise InputError(Fault(("installed",), cause, "Give it.", code="missing"))
    return {"demand_count": failures, "demand_period": unit_time / installed}
