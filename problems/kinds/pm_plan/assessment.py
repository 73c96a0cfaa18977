"""The plain assessment of one plan: its long-run rates, the limits it must keep, and its calendar."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.errors import some_of
from problems.core.quantities import money_rate_text
from problems.core.text import listed
from problems.core.tolerance import meets
from problems.core.topics import Topic
from problems.core.units import Units, every_text
from problems.kinds.pm_plan.calendar import calendar
from problems.kinds.pm_plan.display import action_text
from problems.kinds.pm_plan.options import NEVER, Renewals, intervals_of
from problems.kinds.pm_plan.parts import Parts
from problems.kinds.pm_plan.schedule import Schedule
from problems.kinds.pm_plan.study import PlanStudy
from problems.kinds.pm_plan.years import year_rows
from problems.models.lives.lives import Lives
from problems.models.maintenance.components import cells, names_where, table_rows, target_constraints, weak_when_new
from problems.models.maintenance.grounds import DecisionGrounds, grounds_notes, grounds_views, grounds_warnings
from problems.models.maintenance.tails import FALLING_HAZARD_NOTE, last_age, overlong_intervals

# The decision names each interval of so few components.
_MOST_NAMED = 3


def assess_plan(
    study: PlanStudy, renewals: Renewals, parts: Parts, grounds: DecisionGrounds | None, base: float, multiples: Ints
) -> Assessment:
    """Assess shutdowns every `base`, with each component renewed at its multiple of that."""
    names = [row.name for row in study.components]
    intervals = intervals_of(base, multiples)
    never = multiples == NEVER
    plant, targets = renewals.plant, renewals.targets
    cost_rates, failure_rates = renewals.rates(intervals)
    unreliability = renewals.unreliability(intervals)
    cost_rate = study.setup_cost / base + math.fsum(cost_rates)
    failure_rate = math.fsum(failure_rates)
    schedule = Schedule(study, renewals, parts, base, multiples)
    tables = calendar(schedule)
    reliability = renewals.lives.reliability(np.where(never, base, intervals))
    columns: dict[str, list[Any]] = {
        "component": names,
        "multiple": [None if multiple == NEVER else multiple for multiple in multiples.tolist()],
        "interval": cells(intervals),
        "reliability": cells(np.where(never, np.nan, reliability)),
        "target_reliability": [target if target > 0 else None for target in targets.tolist()],
        "quantity": renewals.quantities.astype(np.int64).tolist(),
        "cost_rate_each": (cost_rates / renewals.quantities).tolist(),
        "cost_rate": cost_rates.tolist(),
        "failure_rate": failure_rates.tolist(),
        "failure_share": (failure_rates / (failure_rate or 1.0)).tolist(),
        "rpn": [row.rpn for row in study.components],
        "risk_class": [study.risk_class(row) for row in study.components],
        **tables.columns,
        **(grounds.columns(intervals) if grounds else {}),
    }
    metrics: dict[str, Any] = {
        "base_period": base,
        "costs_for": "the fleet" if parts.is_fleet else "one machine",
        "cost_rate": cost_rate,
        "setup_cost_rate": study.setup_cost / base,
        "pm_cost_rate": math.fsum(renewals.quantities * renewals.pm_cost / intervals),
        "failure_cost_rate": math.fsum(renewals.failure_cost * failure_rates),
        "failure_rate": failure_rate,
        "mtbf": 1 / failure_rate if failure_rate > 1e-300 else None,
        "components": table_rows(columns),
        **tables.metrics,
        "years": year_rows(schedule, renewals),
    }
    if study.policy == "block":
        unplanned_costs, unplanned_rates = renewals.rates(np.full(len(names), np.inf))
        for row, cost in zip(metrics["components"], unplanned_costs.tolist(), strict=True):
            row["run_to_failure_cost_rate"] = cost
        metrics["run_to_failure_cost_rate"] = math.fsum(unplanned_costs)
        within_limit = study.max_failure_rate is None or meets(math.fsum(unplanned_rates), "<=", study.max_failure_rate)
        if within_limit and renewals.may_run_to_failure.all() and metrics["run_to_failure_cost_rate"] < cost_rate:
            tables.warnings.insert(0, Topic.BETTER_CHOICE.warning(_better_without_shutdowns(study, metrics)))
    constraints = []
    if study.max_failure_rate is not None:
        constraints.append(Constraint.at_most("max_failure_rate", failure_rate, study.max_failure_rate))
    constraints += target_constraints(names, unreliability, targets)
    constraints += outside_the_choices(study, base, multiples)
    constraints += overlong_intervals(names, renewals.lives, intervals)
    summary = _summary(study, parts, metrics)
    if grounds:
        views = list(grounds_views(columns))
        if parts.is_fleet:
            views = [replace(view, title=f"{view.title}, for one part") for view in views]
        summary = replace(
            summary,
            objective=f"expected {summary.objective}" if plant.decides_on_expected else summary.objective,
            tables=(*summary.tables, *views),
            notes=(*summary.notes, *grounds_notes(plant, study.confidence, targets)),
        )
    return Assessment(
        objective=cost_rate,
        constraints=constraints,
        metrics=metrics,
        summary=summary,
        warnings=[
            *grounds_warnings(plant, names),
            *Topic.ASSUMPTION.warnings(tables.warnings),
            *Topic.BETTER_CHOICE.warnings(_warnings(study, renewals.lives, base, multiples, unreliability)),
        ],
    )


def _better_without_shutdowns(study: PlanStudy, metrics: dict[str, Any]) -> str:
    units = Units.of(vars(study))
    unplanned, planned = (money_rate_text(metrics[key], units) for key in ("run_to_failure_cost_rate", "cost_rate"))
    return (
        f"With no shutdowns at all, running everything to failure costs {unplanned} for {metrics['costs_for']}, which "
        f"is less than this plan's {planned}. The plan is worth following only if the shutdowns are held anyway."
    )


def outside_the_choices(study: PlanStudy, base: float, multiples: Ints) -> list[Constraint]:
    """Today's plan may lie outside what the study offers, and is still worth assessing."""
    nearest = min(sorted(study.base_periods), key=lambda listed: abs(listed - base))
    towards_nearest = Constraint.at_most if base > nearest else Constraint.at_least
    rules = [
        Constraint.at_most("max_multiple", int(multiples.max()), study.max_multiple),
        towards_nearest("nearest of base_periods", base, nearest),
    ]
    return [rule for rule in rules if not rule.satisfied]


def _warnings(study: PlanStudy, lives: Lives, base: float, multiples: Ints, unreliability: Floats) -> Iterator[str]:
    names = [row.name for row in study.components]
    most = study.max_multiple
    capped = names_where(names, multiples == most)
    if capped:
        yield f"The multiple is at max_multiple = {most} for {some_of(capped)}. A higher limit may lower the cost."
    shortest, longest = min(study.base_periods), max(study.base_periods)
    if shortest < longest and (multiples != NEVER).any() and base in (shortest, longest):
        end, beyond = ("shortest", "shorter") if base == shortest else ("longest", "longer")
        yield f"The base period is the {end} of base_periods. A {beyond} one may lower the cost."
    held_by_last_age = ((multiples + 1) * base > last_age(lives)) & (multiples < most) & (study.policy != "block")
    worn_out = names_where(names, held_by_last_age & (unreliability > 0.999))
    if worn_out:
        yield (
            f"The interval of {some_of(worn_out)} is the longest for which its life is believed. Renewal hardly pays "
            "there, and nearly every unit fails before it: policy 'block' would let it run to failure."
        )
    yield from Topic.ASSUMPTION.warnings(weak_when_new(names, lives))


def _summary(study: PlanStudy, parts: Parts, metrics: dict[str, Any]) -> Summary:
    whose = metrics["costs_for"]
    of_each = ["quantity", "cost_rate_each"] if parts.is_fleet else []
    shown = ["component", "multiple", "interval", "reliability", *of_each, "cost_rate", "failure_share"]
    if any(row.rpn for row in study.components):
        shown += ["rpn", "risk_class"]
    if study.start_date:
        shown.append("first_date")
    if metrics["overdue"]:
        shown.append("overdue")
    title = "Renewals, for the fleet" if parts.is_fleet else "Renewals"
    tables = [View("components", title, tuple(shown), ("multiple",))]
    if metrics["next_shutdowns"]:
        tables.append(View("next_shutdowns", "Next shutdowns with work"))
    tables.append(View("years", f"Spend and expected failures by year, for {whose}"))

    figures = ["setup_cost_rate", "pm_cost_rate", "failure_cost_rate", "failure_rate", "mtbf"]
    if study.policy == "block":
        figures.append("run_to_failure_cost_rate")
    if "peak_man_hours" in metrics:
        figures += ["peak_man_hours_before", "peak_man_hours", "peak_lower_bound", "moved_earlier", "levelling_cost"]
    return Summary(
        decision=_decision(study, metrics),
        objective=f"cost per {study.time_unit} for {whose}",
        figures=tuple(figures),
        tables=tuple(tables),
        notes=tuple(_notes(study, parts, metrics)),
    )


def _decision(study: PlanStudy, metrics: dict[str, Any]) -> str:
    base, units = metrics["base_period"], Units.of(vars(study))
    every = every_text(base, units, "exact")
    unplanned = [row["component"] for row in metrics["components"] if row["multiple"] is None]
    if len(unplanned) == len(study.components):
        return f"Run every component to failure. The cost still counts a shutdown {every}."
    start = f" from {metrics['calendar'][0]['date']}" if study.start_date else ""
    renewed = [row for row in metrics["components"] if row["multiple"]]
    if len(renewed) > _MOST_NAMED:
        work = f"{len(renewed):,} components at the intervals of the table"
    else:
        work = listed([f"{row['component']} {action_text(row, base, units)}" for row in renewed])
    sentences = [f"Shut down {every}{start}, and renew {work}."]
    if unplanned:
        sentences.append(f"Run to failure: {some_of(unplanned, 3)}.")
    if metrics.get("late_jobs"):
        sentences.append(f"The avoided days make jobs late for their reliability targets ({metrics['late_jobs']:,}).")
    return " ".join(sentences)


def _notes(study: PlanStudy, parts: Parts, metrics: dict[str, Any]) -> Iterator[str]:
    if study.policy == "block":
        yield "A renewal makes a part as good as new. A failed part is renewed too, and its next job stands."
        yield "A life is believed up to the age that one unit in a million reaches, and no interval may be longer."
    else:
        yield "A renewal makes a component as good as new. Failures between renewals are minimally repaired."
        yield FALLING_HAZARD_NOTE
    if parts.is_fleet:
        machines = f" on {parts.machine_count:,} machines" if parts.machine_count > 1 else ""
        yield (
            f"Costs and failures are for the fleet: {parts.quantities.sum():,.0f} parts{machines}. All share each "
            "shutdown, and its setup_cost is paid once."
        )
    else:
        yield "Costs and failures are for one machine, with one of each component."
    if not (study.parts_in_use or any(row.last_renewed for row in study.components)):
        yield "The calendar takes every component as new at the start."
    if study.avoids_days:
        moved = sum(bool(row["days_moved"]) for row in metrics["calendar"])
        yield (
            f"Shutdowns are moved to keep off the avoided days ({moved:,}). The years follow the dates as moved, and "
            "the long-run rates do not."
        )
    idle, total = metrics["idle_shutdowns"], len(metrics["calendar"]) - 1
    if idle:
        yield f"No renewal falls in {idle} of the next {total} shutdowns; their setup_cost is still counted."
    if "peak_man_hours" in metrics:
        verdict = "is the least possible" if metrics["peak_proven"] else "is not proven to be the least"
        yield f"The levelled peak holds for the calendar's horizon, and {verdict} for these intervals."
