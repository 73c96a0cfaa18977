"""A work-order export: every component's lives and repair times, and the Pareto ranking."""

from datetime import datetime
from statistics import fmean
from typing import Any

from optimizer.fitting.components import FEWEST_FAILURES, component_warnings, components_table, fit_component
from optimizer.fitting.records import WorkOrder
from optimizer.fitting.result import ComponentFit, Fit
from optimizer.reading.tables import Table
from optimizer.reading.words import plain_word
from problems.errors import Fault, refuse, some_of
from problems.fitting.distributions import rank_lives
from problems.fitting.lifetimes import Lifetimes
from problems.fitting.renewals import lives_between
from problems.fitting.repairable_histories import Histories
from problems.fitting.trend import trend_tests
from problems.schema import HOURS_IN, TimeUnit

_REPAIR_MODELS = ("exponential", "weibull", "lognormal", "gamma")


def fit_work_orders(
    orders: list[WorkOrder],
    table: Table,
    model: str | None,
    time_unit: TimeUnit,
    start: datetime | None,
    end: datetime | None,
) -> Fit:
    _check(orders, start, end)
    last = end or max(order.date for order in orders)
    groups: dict[str, list[WorkOrder]] = {}
    for order in orders:
        if order.date <= last:
            groups.setdefault(order.component, []).append(order)
    parts = [_component(name, own, model, HOURS_IN[time_unit], start, last) for name, own in groups.items()]
    warnings = [*table.warnings, *_doubts(groups)]
    if later := len(orders) - sum(map(len, groups.values())):
        warnings.append(f"Orders after the end of observation are left out ({later:,}).")
    return Fit(
        layout="work-orders",
        source=table.source,
        time_unit=time_unit,
        records=sum(part.records for part in parts),
        failures=sum(part.failures for part in parts),
        component_fits=parts,
        components=components_table(parts),
        pareto=_pareto(groups, HOURS_IN[time_unit]),
        notes=[
            "Every order is a renewal. A life is the calendar time to the next order; a preventive one censors it.",
            f"Every component is taken as new on {_day(start)}."
            if start
            else "The time before a component's first order is not used, since its age then is unknown.",
            f"The life after the last order is censored on {_day(last)}{'' if end else ', the last date given'}.",
            f'All times, repairs included, are in {time_unit}s: a study of them needs time_unit = "{time_unit}".',
        ],
        warnings=warnings + component_warnings(parts),
    )


def _day(when: datetime) -> str:
    return when.isoformat(" ", "minutes").removesuffix(" 00:00")


def _check(orders: list[WorkOrder], start: datetime | None, end: datetime | None) -> None:
    faults = []
    first = min(order.date for order in orders)
    if start and start > first:
        fix = "Give the date on which the components were new, or leave it out."
        faults.append(Fault(("start",), f"the start is after the first order, of {_day(first)}", fix))
    if end and end < first:
        faults.append(Fault(("end",), f"the end is before the first order, of {_day(first)}", "Give a later date."))
    tagged = {order.component for order in orders if order.unit}
    for row, order in enumerate(orders):
        if not order.unit and order.component in tagged:
            faults.append(
                Fault((row, "unit"), f"other orders for {order.component!r} name a unit", "Name it here too.")
            )
    refuse(faults)


def _doubts(groups: dict[str, list[WorkOrder]]) -> list[str]:
    warnings = []
    if twice := [name for name, own in groups.items() if len({(o.unit, o.date) for o in own}) < len(own)]:
        warnings.append(
            f"Orders on the same date count as one renewal for {some_of(twice)}. "
            "If they are for different machines, add a unit column."
        )
    hours = {name: [o.repair_hours for o in own if o.type == "failure"] for name, own in groups.items()}
    partial = [name for name, own in hours.items() if None in own]
    if partial and any(map(any, hours.values())):
        warnings.append(f"Some failures have no repair hours, so downtime is understated for {some_of(partial)}.")
    spellings: dict[str, list[str]] = {}
    for name in groups:
        spellings.setdefault(plain_word(name), []).append(repr(name))
    alike = (" and ".join(names) for names in spellings.values() if len(names) > 1)
    return warnings + [f"{names} are fitted apart. If they are one component, spell them alike." for names in alike]


def _component(
    name: str, orders: list[WorkOrder], model: str | None, hours: float, start: datetime | None, end: datetime
) -> ComponentFit:
    renewals: dict[str | None, dict[datetime, bool]] = {}
    for order in orders:
        dates = renewals.setdefault(order.unit, {})
        dates[order.date] = dates.get(order.date, False) or order.type == "failure"
    events = []
    for unit, dates in renewals.items():
        new = start or min(dates)
        marks = [(when, failed, not failed) for when, failed in dates.items() if when > new] + [(end, False, False)]
        events += [(unit, (when - new).total_seconds() / 3600 / hours, *kind) for when, *kind in marks]
    units, times, failures, preventive = zip(*events, strict=True)
    histories = Histories.of(units, times, failures, preventive=preventive)
    repairs, services = ([time / hours for time in _hours(orders, kind)] for kind in ("failure", "preventive"))
    timed = [time for time in repairs if time > 0]
    enough = len(timed) >= FEWEST_FAILURES
    return fit_component(
        name,
        lives_between(histories),
        model,
        records=len(orders),
        failures=sum(order.type == "failure" for order in orders),
        trend=trend_tests(histories),
        repair_time=fmean(repairs) if repairs else None,
        pm_time=fmean(services) if services else None,
        repair_candidates=rank_lives(Lifetimes.of_times(timed), _REPAIR_MODELS).candidates if enough else [],
    )


def _hours(orders: list[WorkOrder], kind: str) -> list[float]:
    return [order.repair_hours for order in orders if order.type == kind and order.repair_hours is not None]


def _pareto(groups: dict[str, list[WorkOrder]], hours: float) -> list[dict[str, Any]]:
    """By failures, with each component's rank by the downtime that those failures caused."""
    failures = {name: sum(order.type == "failure" for order in own) for name, own in groups.items()}
    downtime = {name: sum(_hours(own, "failure")) / hours for name, own in groups.items()}
    all_failures, all_downtime = sum(failures.values()), sum(downtime.values())
    ranks = {name: rank for rank, name in enumerate(sorted(groups, key=lambda name: (-downtime[name], name)), 1)}
    rows, running = [], 0
    for name in sorted(groups, key=lambda name: (-failures[name], ranks[name])):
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
