"""A work-order export: every component's lives and repair times, and the Pareto ranking."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.fitting.components import FEWEST_FAILURES, Component, component_warnings, fit_components, study_tables
from optimizer.fitting.fields import ComponentFit
from optimizer.fitting.lives import mode_remarks
from optimizer.fitting.measures import Measure, calendar_measure, stated_measure
from optimizer.fitting.modes import lives_by_mode
from optimizer.fitting.result import Fit
from optimizer.records.account import Account, file_account
from optimizer.records.cautions import cautions
from optimizer.records.fleet import Fleet
from optimizer.records.in_service import in_service
from optimizer.records.options import LAST_ORDER
from optimizer.records.renewals import Renewals, events_of, renewals_of
from optimizer.records.values import day_text
from problems.core.arrays import Floats, Ints
from problems.core.errors import Fault, InputError, some_of
from problems.core.schema import HOURS_IN
from problems.core.topics import Topic
from problems.models.fitting.distributions import LIFE_MODELS, rank_lives
from problems.models.fitting.drift import LivesInService, drift_tests, judged
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.mixtures import MIXTURE_MODELS
from problems.models.fitting.multiplicity import holm

_REPAIR_MODELS = ("exponential", "weibull", "lognormal", "gamma")
_TRENDS_EXPLAINED = 5


def fit_work_orders(fleet: Fleet) -> Fit:
    options = fleet.advice.options
    if options.model and options.model not in LIFE_MODELS + MIXTURE_MODELS:
        fix = f"Use one of {', '.join(LIFE_MODELS + MIXTURE_MODELS)}."
        raise InputError(Fault(("model",), "work orders are fitted with life distributions", fix))
    measure = stated_measure(fleet.meter_unit, options) if fleet.has_meter else calendar_measure(options)
    events = events_of(fleet)
    renewals = renewals_of(fleet, events)
    orders = _orders_by_component(fleet)
    renewed = {component: _renewals_of_one(renewals, component) for component in orders}
    lives = {component: _in_service(renewed[component], measure) for component in orders}
    modes = {component: renewed[component].ended.modes for component in orders}
    trends = dict(zip(orders, _trends(fleet, list(lives.values())), strict=True))
    # Repair hours are given in the unit of the lives, and a km has no length in hours.
    repair_times = fleet.repair_hours / HOURS_IN[measure.time_unit or "hour"]
    records = [
        _component(fleet, component, rows, lives[component], modes[component], trends[component], repair_times)
        for component, rows in orders.items()
    ]
    parts = fit_components(records, fleet.advice)
    warnings = [*cautions(fleet, renewals), *fleet.warnings, *_trend_warnings(fleet, parts), *_early_failures(parts)]
    downtimes = [float(np.nansum(repair_times[rows][fleet.failed[rows]])) for rows in orders.values()]
    mode_header = next((log.read["failure_mode"].header for log in fleet.logs if "failure_mode" in log.read), None)
    mode_notes, mode_warnings = mode_remarks(mode_header, [part.modes for part in parts], fleet.advice)
    warnings += [*mode_warnings, *component_warnings(parts)]
    warnings += [warning for log in fleet.logs for warning in log.all_warnings()]
    tables = study_tables(parts, with_times=measure.time_unit is not None)
    found = Fit(
        layout="work-orders",
        source=fleet.logs[0].source,
        file=fleet.logs[0].file,
        columns=[reading for log in fleet.logs for reading in log.readings()],
        account=_account(fleet, len(parts)),
        time_unit=measure.time_unit,
        life_unit=measure.life_unit,
        records=len(fleet.failed),
        failures=sum(part.failures for part in parts),
        component_fits=parts,
        components=tables["components"],
        life_parts=tables["life_parts"],
        pareto=_pareto(parts, downtimes),
        notes=[*_notes(fleet, measure), *fleet.notes, *mode_notes],
        warnings=Topic.MISREAD.warnings(warnings),
    )
    return found._with_parts(in_service(fleet, events, measure.factor))


def _orders_by_component(fleet: Fleet) -> dict[int, Ints]:
    """The rows of each component, in the order in which the file first names them."""
    order = np.argsort(fleet.components, kind="stable")
    components, starts = np.unique(fleet.components[order], return_index=True)
    groups = zip(components.tolist(), np.split(order, starts[1:]), strict=True)
    return dict(sorted(groups, key=lambda group: group[1][0]))


def _renewals_of_one(renewals: Renewals, component: int) -> Renewals:
    first, last = np.searchsorted(renewals.ended.components, [component, component + 1])
    return renewals[first:last]


def _in_service(lives: Renewals, measure: Measure) -> LivesInService:
    began = np.where(np.isnan(lives.began.dates), lives.began.meters, lives.began.dates)
    lengths, entries = lives.lengths * measure.factor, lives.entries * measure.factor
    return LivesInService(lives.ended.machines, began, lengths, entries, lives.ended.failed)


def _trends(fleet: Fleet, components: list[LivesInService]) -> list[dict[str, Any]]:
    """One steady component in twenty would show a trend by chance, so the tests are judged together."""
    tests = [drift_tests(lives) for lives in components]

    def adjusted(key: str) -> list[float | None]:
        values = iter(holm([test[key] for test in tests if test[key] is not None]))
        return [None if test[key] is None else next(values) for test in tests]

    trends = list(map(judged, tests, adjusted("p_value"), adjusted("serial_correlation_p_value")))
    for trend, lives in zip(trends, components, strict=True):
        trend["later_from"] = day_text(float(np.median(lives.began))) if fleet.has_dates and len(lives.began) else None
    return trends


def _component(
    fleet: Fleet, component: int, rows: Ints, lives: LivesInService, modes: Ints, trend: dict[str, Any], times: Floats
) -> Component:
    failed, timed = fleet.failed[rows], ~np.isnan(times[rows])
    repairs = times[rows][timed & failed]
    services = times[rows][timed & ~failed & ~fleet.survived[rows]]
    repair_candidates = []
    if np.count_nonzero(repairs) >= FEWEST_FAILURES:
        repair_candidates = rank_lives(Lifetimes.of_times(repairs[repairs > 0]), _REPAIR_MODELS).candidates
    ends = np.where(lives.failed, lives.lengths, np.inf)
    known = {
        "records": len(rows),
        "failures": int(failed.sum()),
        "machines": len(np.unique(fleet.machines[rows])) if fleet.names_machines else None,
        "trend": trend,
        "repair_time": float(repairs.mean()) if len(repairs) else None,
        "pm_time": float(services.mean()) if len(services) else None,
        "repair_candidates": repair_candidates,
    }
    by_mode = lives_by_mode(lives.lengths, ends, lives.entries, np.ones(len(ends)), modes, fleet.mode_names)
    return Component(fleet.component_names[component], Lifetimes.of(lives.lengths, ends, lives.entries), by_mode, known)


def _account(fleet: Fleet, components: int) -> Account:
    return Account(
        files=list(map(file_account, fleet.logs)),
        machines=len(np.unique(fleet.machines)) if fleet.names_machines else None,
        components=components,
        first_date=day_text(fleet.dates.min()) if fleet.has_dates else None,
        last_date=day_text(fleet.dates.max()) if fleet.has_dates else None,
    )


def _notes(fleet: Fleet, measure: Measure) -> Iterator[str]:
    options, log = fleet.advice.options, fleet.logs[0]
    length = f"the advance of the meter {log.read['meter'].header}" if fleet.has_meter else "the calendar time"
    yield f"Every order is a renewal. A life is {length} to the next order; a preventive one censors it."
    if "component" not in log.read and len(fleet.component_names) == 1:
        yield "No column names the component, so all orders are taken as of one."
    if fleet.listed.any():
        meter = ", with the meter at 0" if fleet.has_meter else ""
        yield f"Every component is taken as new when its machine was installed{meter}."
    if options.start:
        which = "Every other" if fleet.listed.any() else "Every"
        yield f"{which} component is taken as new on {options.start.date()}."
    elif np.isnan(fleet.installed[fleet.machines]).any():
        yield "The time before a component's first order is not used, since its age then is unknown."
    if fleet.has_meter:
        yield "The life after the last order is censored at the machine's present reading, or else at its last one."
    elif options.end == LAST_ORDER:
        yield "The life after the last order is censored on the date of the machine's last order of any kind."
    else:
        retired = ", or when its machine was retired" if not np.isnan(fleet.retired).all() else ""
        default = "" if options.end else ", the last date given"
        yield f"The life after the last order is censored on {day_text(fleet.end)}{default}{retired}."
    if measure.note:
        yield measure.note
    if measure.time_unit:
        running = "Lives are running time. " if fleet.has_meter and not options.usage else ""
        yield f"{running}All times, repairs included, are in {measure.time_unit}s."
    elif not np.isnan(fleet.repair_hours).all():
        yield "Repair times are in hours."


def _trend_warnings(fleet: Fleet, parts: list[ComponentFit]) -> Iterator[str]:
    """A trend does not stop a fit. It makes the fit an average, and the warning says which way that errs."""
    drifting = [(part, part.trend) for part in parts if part.best and part.trend and part.trend["trend"]]
    # Shorter lives first, since there the fit errs on the unsafe side.
    drifting.sort(key=lambda pair: (pair[1]["direction"] != "shorter", -pair[0].failures))
    for part, trend in drifting[:_TRENDS_EXPLAINED]:
        since = f"from {trend['later_from']}" if trend["later_from"] else "in the later half"
        ratio, size = trend["hazard_ratio"], ""
        if ratio and (ratio > 1) == (trend["direction"] == "shorter"):
            size = f" Parts fitted {since} fail {ratio:.2g} times as often as earlier ones of the same age."
        if trend["direction"] == "shorter":
            meaning = "The fit is an average, so it flatters today's parts: look for the cause, and renew sooner."
        else:
            meaning = "The fit is an average, so it understates today's parts, and PM may come too early."
        refit = fleet.advice.value("observed_from", trend["later_from"])
        chance = f"p = {trend['adjusted_p_value']:.2g}" if trend["adjusted_p_value"] > 1e-4 else "p < 0.0001"
        yield Topic.POOR_FIT.warning(
            f"{part.name} shows a trend: its lives are getting {trend['direction']} ({chance}).{size} {meaning}"
            + (f" To fit the later period alone, give {refit}." if trend["later_from"] else ""),
            [part.name],
        )
    others = drifting[_TRENDS_EXPLAINED:]
    if others:
        listed = some_of([f"{part.name} ({trend['direction']})" for part, trend in others])
        yield Topic.POOR_FIT.warning(
            f"The lives of {len(others):,} more show a trend, so their fits are averages too: {listed}.",
            [part.name for part, _ in others],
        )


def _early_failures(parts: list[ComponentFit]) -> Iterator[str]:
    """The verdict for these is to run to failure, which may say more about the records than about the part."""

    def fails_early(part: ComponentFit) -> bool:
        shapes = [found.confidence_intervals.get("shape") for found in part.candidates if found.model == "weibull"]
        return any(limits and limits[1] and limits[1] < 1 for limits in shapes) and not part.modes

    early = sorted(filter(fails_early, parts), key=lambda part: -part.failures)
    if early:
        yield Topic.POOR_FIT.warning(
            f"Failures are likeliest just after an order for {some_of([part.name for part in early], 5)}. "
            "No PM interval helps there. It points to repairs that do not cure the fault, to orders that are not "
            "renewals, or to one name for several parts: keep only the replacements, or name the parts more finely.",
            [part.name for part in early],
        )


def _pareto(parts: list[ComponentFit], downtimes: list[float]) -> list[dict[str, Any]]:
    """By failures, with each component's rank by the downtime that those failures caused."""
    failures = {part.name: part.failures for part in parts}
    downtime = {part.name: hours for part, hours in zip(parts, downtimes, strict=True)}
    all_failures, all_downtime = sum(failures.values()), sum(downtime.values())
    by_downtime = sorted(failures, key=lambda name: (-downtime[name], name))
    ranks = {name: rank for rank, name in enumerate(by_downtime, 1)}
    rows, running = [], 0
    for name in sorted(failures, key=lambda name: (-failures[name], ranks[name])):
        running += failures[name]
        rows.append(
            {
                "component": name,
                "failures": failures[name],
                "share": failures[name] / all_failures if all_failures else None,
                "cumulative_share": running / all_failures if all_failures else None,
                "downtime": downtime[name] if all_downtime else None,
                "downtime_share": downtime[name] / all_downtime if all_downtime else None,
                "downtime_rank": ranks[name] if all_downtime else None,
            }
        )
    return rows
