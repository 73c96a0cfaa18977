"""The plain assessment of a set of PM intervals: each component's figures, and the series system's."""

import math
from decimal import ROUND_FLOOR, Context
from typing import Any, NamedTuple

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Summary, View
from problems.core.text import listed
from problems.core.topics import Topic
from problems.core.units import Units
from problems.kinds.pm_interval.display import action_text
from problems.kinds.pm_interval.remarks import (
    coverage_note,
    far_tail_warning,
    model_notes,
    system_warning,
    wide_lives_warning,
)
from problems.kinds.pm_interval.rounding import are_typed, rounded_intervals
from problems.kinds.pm_interval.standard import off_standard
from problems.kinds.pm_interval.study import PmIntervalStudy
from problems.models.lives.lives import Lives
from problems.models.maintenance.components import cells, names_where, table_rows, target_constraints, weak_when_new
from problems.models.maintenance.grounds import DecisionGrounds, grounds_notes, grounds_views, grounds_warnings
from problems.models.maintenance.plant_lives import PlantLives
from problems.models.maintenance.policies import Policy
from problems.models.maintenance.tails import (
    last_age,
    overlong_intervals,
)
from problems.models.posterior.uncertain import UncertainLives

# TOML has no null, so a design may spell it out.
NO_PM = "run to failure"

# Wear counts as shown at this chance, and a saving under this share as a close call.
_SHOWN, _CLOSE = 0.95, 0.01
# The decision names each interval of so few components.
_MOST_NAMED = 4
_LEVELS = (99, 95, 90, 75, 50)
# A shorter interval still meets its target, so the printed one is rounded down.
_PRINTED = Context(prec=6, rounding=ROUND_FLOOR)
_ROUNDING_NOTE = (
    "Intervals are rounded, but never past a target, and are within 1% as good as the exact ones, which the figures "
    "are for."
)


class Best(NamedTuple):
    """What is minimised, the best intervals that the study allows, and the best if any interval could be used."""

    policy: Policy
    allowed: Floats
    free: Floats


def assess_intervals(
    study: PmIntervalStudy,
    plant: PlantLives,
    policy: Policy,
    targets: Floats,
    intervals: Floats,
    best: Best,
    grounds: DecisionGrounds | None,
) -> Assessment:
    """`policy` counts renewals and failures. No figure depends on the best intervals: they tell which reasons hold."""
    names = [row.name for row in study.components]
    lives = policy.lives
    never = np.isinf(intervals)
    # The cumulative hazard at the end of each interval, which is −ln of its reliability.
    hazards = np.where(never, np.inf, lives.cumulative_hazard(np.where(never, 0.0, intervals)))
    renewals, failures = policy.plain_events(intervals)
    pricing = best.policy if study.discount else policy
    priced_events = pricing.plain_events(intervals) if study.discount else (renewals, failures)
    figures = {
        "interval": np.where(never, np.nan, intervals),
        "target_reliability": targets,
        "reliability": np.where(never, np.nan, np.exp(-hazards)),
        **_rates(study, policy, renewals, failures),
        **(_discounted_costs(pricing, priced_events) if study.discount else {}),
        **_reliable_lives(lives),
        **({"free_interval": best.free} if study.intervals else {}),
    }
    wear_chances = grounds.wear_chances if grounds else np.full(len(names), np.nan)
    columns: dict[str, list[Any]] = {
        "component": names,
        "action": [_action(interval, study.time_unit) for interval in intervals.tolist()],
        "reason": _reasons(study, pricing, intervals, best, pricing.priced(*priced_events), wear_chances),
        **{key: cells(values) for key, values in figures.items()},
        **_risk_columns(study),
        **(grounds.columns(intervals) if grounds else {}),
    }
    system = {
        "system_reliability": None if never.all() else math.exp(-hazards[~never].sum()),
        **_mission(study, policy, intervals, hazards),
        **_system_rates(figures),
        **({"present_value": float(figures["cost_rate"].sum()) / study.discount} if study.discount else {}),
    }
    unplanned_downtime = float(figures["run_to_failure_downtime_rate"].sum())
    ranked = np.argsort(-failures, kind="stable").tolist()
    worst = ranked[:3]

    objectives = {
        "frequency": np.where(never, np.inf, 1 / intervals),
        "cost": figures["cost_rate"],
        "downtime": figures["downtime_rate"],
    }
    constraints = target_constraints(names, plant.judged_unreliability(intervals, targets), targets)
    if study.policy == "minimal-repair":
        constraints += overlong_intervals(names, lives, intervals)
    constraints += off_standard(names, study.intervals, intervals)
    rounded = _rounded(study, best, targets, intervals, objectives[study.objective])
    columns["rounded_interval"] = cells(rounded)
    rows = table_rows(columns)
    return Assessment(
        objective=math.fsum(objectives[study.objective]),
        constraints=constraints,
        metrics={
            **system,
            **({"run_to_failure_downtime_rate": unplanned_downtime} if study.objective == "downtime" else {}),
            "system_reliability_leaves_out": names_where(names, never) or None,
            "components": rows,
            "ranking": [{"component": names[row], "failure_share": columns["failure_share"][row]} for row in ranked],
        },
        summary=Summary(
            decision=_decision(study, rows),
            objective=_objective_name(study, plant),
            figures=tuple(key for key, value in system.items() if value is not None and math.isfinite(value)),
            tables=(_printed_table(study, columns), *(grounds_views(columns) if grounds else ())),
            notes=(
                *model_notes(study, [names[row] for row in worst], figures["failure_share"][worst]),
                *([_ROUNDING_NOTE] if np.any(rounded != intervals) else []),
                *(_standard_note(best) if study.intervals else ()),
                *coverage_note(names, never),
                *grounds_notes(plant, study.confidence, targets),
            ),
        ),
        warnings=[
            *grounds_warnings(plant, names),
            *Topic.ASSUMPTION.warnings(system_warning(targets, hazards)),
            *Topic.ASSUMPTION.warnings(weak_when_new(names, lives)),
            *Topic.ASSUMPTION.warnings(far_tail_warning(names, hazards)),
            *Topic.ASSUMPTION.warnings(wide_lives_warning(study, names, lives)),
        ],
    )


def _rounded(study: PmIntervalStudy, best: Best, targets: Floats, intervals: Floats, costs: Floats) -> Floats:
    """Standard intervals, and those that a person chose, are left as they are."""
    if study.intervals:
        return intervals
    policy, is_finite = best.policy, np.isfinite(intervals)
    is_chosen = are_typed(np.where(is_finite, intervals, 1.0)) & (intervals != best.allowed)

    def cost_of(others: Floats) -> Floats:
        return 1 / others if study.objective == "frequency" else policy.priced(*policy.plain_events(others))

    # Under minimal repair, the last age at which a life is believed is a limit too.
    is_limited = (targets > 0) | (study.policy == "minimal-repair")
    longest = np.where(is_limited, intervals, last_age(policy.lives))
    return rounded_intervals(intervals, is_finite & ~is_chosen, longest, costs, cost_of, Units.of(vars(study)))


def _risk_columns(study: PmIntervalStudy) -> dict[str, list[Any]]:
    rated = [row if row.severity else None for row in study.components]
    return {"rpn": [row and row.rpn for row in rated], "risk_class": [row and study.risk_class(row) for row in rated]}


def _rates(study: PmIntervalStudy, policy: Policy, renewals: Floats, failures: Floats) -> dict[str, Floats]:
    """What each component's renewals and failures cost, in money and downtime; NaN where a price is not given."""
    pm_cost, failure_cost, pm_time, repair_time = (
        study.column(study.components, key) for key in ("pm_cost", "failure_cost", "pm_time", "repair_time")
    )
    mttf, failures_without_pm = policy.lives.mttf, policy.run_to_failure_rate
    with np.errstate(divide="ignore", invalid="ignore"):
        cost = pm_cost * renewals + _times(failure_cost, failures)
        cost_without_pm = _times(failure_cost, failures_without_pm)
        downtime = np.nan_to_num(pm_time) * renewals + _times(repair_time, failures)
        return {
            "renewal_rate": renewals,
            "failure_rate": failures,
            "failure_share": failures / failures.sum(),
            "cost_rate": cost,
            "run_to_failure_cost_rate": cost_without_pm,
            "saving": 1 - cost / cost_without_pm,
            "downtime_rate": downtime,
            "run_to_failure_downtime_rate": _times(repair_time, failures_without_pm),
            "mttf": mttf,
            "mttr": repair_time,
            "availability": 1 / (1 + downtime),
            "inherent_availability": 1 / (1 + repair_time / mttf),
        }


def _discounted_costs(pricing: Policy, events: tuple[Floats, Floats]) -> dict[str, Floats]:
    cost, cost_without_pm = pricing.priced(*events), pricing.run_to_failure_cost
    with np.errstate(divide="ignore", invalid="ignore"):
        return {"cost_rate": cost, "run_to_failure_cost_rate": cost_without_pm, "saving": 1 - cost / cost_without_pm}


def _reliable_lives(lives: Lives) -> dict[str, Floats]:
    """The age at which reliability falls to each level; NaN where a new unit is already below it."""
    ages = {}
    for level in _LEVELS:
        age = lives.reliable_life(level / 100)
        ages[f"life_{level}"] = np.where(age > 0, age, np.nan)
    return ages


def _system_rates(figures: dict[str, Floats]) -> dict[str, float]:
    """In series, the components' rates add up."""
    summed = ("renewal_rate", "failure_rate", "cost_rate", "run_to_failure_cost_rate", "downtime_rate")
    system = {key: float(figures[key].sum()) for key in summed}
    inherent_downtime = float((figures["mttr"] / figures["mttf"]).sum())
    system["availability"] = 1 / (1 + system["downtime_rate"])
    system["inherent_availability"] = 1 / (1 + inherent_downtime)
    return system


def _objective_name(study: PmIntervalStudy, plant: PlantLives) -> str:
    if study.objective == "frequency":
        return f"scheduled renewals per {study.time_unit}"
    words = ["expected"] if plant.decides_on_expected else []
    words += ["discounted"] if study.discount else []
    return " ".join([*words, study.objective, "per", study.time_unit])


def _decision(study: PmIntervalStudy, rows: list[dict[str, Any]]) -> str:
    units = Units.of(vars(study))
    renewed = [row for row in rows if row["interval"] is not None]
    unplanned = [row["component"] for row in rows if row["interval"] is None]
    sentences = []
    if len(renewed) > _MOST_NAMED:
        in_plant = len(study.components) + len(study.left_out)
        first = min(renewed, key=lambda row: row["interval"])
        sentences.append(
            f"Renew {len(renewed):,} of {in_plant:,} components at set intervals. "
            f"The most frequent is {first['component']}, {action_text(first, units)}."
        )
    elif renewed:
        renewals = [f"{row['component']} {action_text(row, units)}" for row in renewed]
        sentences.append(f"Renew {listed(renewals)}.")
    if len(unplanned) > _MOST_NAMED:
        sentences.append(f"Run {'the other' if renewed else 'all'} {len(unplanned):,} to failure.")
    elif unplanned:
        sentences.append(f"Run {listed(unplanned)} to failure.")
    return " ".join(sentences)


def _printed_table(study: PmIntervalStudy, columns: dict[str, list[Any]]) -> View:
    rate = "downtime_rate" if study.objective == "downtime" else "cost_rate"
    wanted = ["component", "action", "free_interval", "reliability", rate, f"run_to_failure_{rate}"]
    wanted += ["mttf", "failure_share", "mttr", "availability", "rpn", "risk_class"]
    filled = [key for key in wanted if not _is_blank(columns.get(key, []))]
    return View("components", "Intervals", (*filled, "reason"))


def _is_blank(column: list[Any]) -> bool:
    return all(cell is None for cell in column)


def _times(price: Floats, rate: Floats) -> Floats:
    """Something free costs nothing, even at an infinite rate."""
    return np.where(price == 0, 0.0, price * rate)


def _action(interval: float, unit: str) -> str:
    if interval == math.inf:
        return NO_PM
    nearest = f"{interval:.6g}"
    if float(nearest) > interval:
        nearest = f"{float(_PRINTED.create_decimal(repr(interval))):.6g}"
    return f"every {nearest} {unit}s"


def _reasons(
    study: PmIntervalStudy, policy: Policy, intervals: Floats, optimum: Best, cost: Floats, wear_chances: Floats
) -> list[str]:
    """Why each interval is what it is. A stated life has no `wear_chances`."""
    lives, never, best = policy.lives, np.isinf(intervals), optimum.allowed
    is_rounded = np.isfinite(optimum.free) & bool(study.intervals)
    no_wear = lives.are("weibull", "gamma") & (lives.shape <= 1)
    priced = study.objective != "frequency"
    # A failure that renews the component saves a renewal; a minimal repair saves nothing.
    renewal_saved = 0 if study.policy == "minimal-repair" else policy.planned
    cheap_failure = priced & (policy.unplanned <= renewal_saved)
    at_target = np.isclose(best, policy.longest, rtol=1e-9, atol=0) & ~never
    dearer = priced & (cost > policy.run_to_failure_cost * (1 + 1e-9))
    at_last_age = np.isclose(best, last_age(lives))
    not_best = ~np.isclose(intervals, best, rtol=1e-3, atol=0)
    from_evidence = np.isfinite(wear_chances)
    is_close = from_evidence & priced & (cost > (1 - _CLOSE) * policy.run_to_failure_cost)
    cases = {
        "shorter than the best interval": not_best & (intervals < best),
        "longer than the best interval": not_best,
        "no standard interval pays, though another would": is_rounded & never,
        "the cheapest standard interval": is_rounded & np.isinf(policy.longest),
        "the best standard interval that meets the target": is_rounded,
        "a failure costs no more than a renewal": never & cheap_failure,
        "its records or its given shape rule out wear, so a new unit is no better": never & (wear_chances < 1 - _SHOWN),
        "wear cannot be shown, so renewals may not pay": never & (wear_chances < _SHOWN),
        "it probably wears, but the point fit shows none": never & no_wear & from_evidence,
        "failures are random, so a new unit is no better": never & no_wear & (lives.shape == 1),
        "the failure rate falls with age, so a new unit is worse": never & no_wear,
        "it wears too little for the failures saved to pay for renewals": never,
        "the target, though PM does not pay here": at_target
        & (dearer | (no_wear & (lives.location <= 0) & ~from_evidence)),
        "the target": at_target,
        "the last age at which its life is believed; a longer interval may be cheaper": at_last_age,
        "the end of the failure-free period": best == lives.location,
        "a close call: running to failure costs under 1% more": is_close,
        "renewals balanced against failures": np.ones(len(never), dtype=bool),
    }
    texts = list(cases)
    first_true = np.argmax(list(cases.values()), axis=0)
    return [texts[case] for case in first_true.tolist()]


def _mission(study: PmIntervalStudy, policy: Policy, intervals: Floats, hazards: Floats) -> dict[str, float]:
    """The chance that no component fails within the mission, all starting new: R(T)ⁿ · R(time left) for each."""
    if study.mission_time is None:
        return {}
    renewals = np.maximum(np.ceil(study.mission_time / intervals) - 1, 0)
    # With no renewal the interval may be infinite, and 0 · ∞ is not a number.
    renewed = renewals > 0
    time_left = study.mission_time - renewals * np.where(renewed, intervals, 0.0)
    mission_hazards = renewals * np.where(renewed, hazards, 0.0) + policy.lives.cumulative_hazard(time_left)
    if isinstance(policy.lives, UncertainLives):
        # Successive units share one true life, so their chances multiply before they are averaged.
        cases = policy.lives.cases
        lasts_interval = 1 - cases.unreliability(np.where(renewed, intervals, 0.0))
        lasts = lasts_interval ** cases.spread(renewals) * (1 - cases.unreliability(time_left))
        mission_hazards = -np.log(np.maximum(cases.mean(lasts), 1e-300))
    return {
        "mission_reliability": math.exp(-mission_hazards.sum()),
        "run_to_failure_mission_reliability": math.exp(-policy.lives.cumulative_hazard(study.mission_time).sum()),
    }


def _standard_note(best: Best) -> list[str]:
    policy = best.policy
    kept, free = (float(policy.priced(*policy.plain_events(each)).sum()) for each in (best.allowed, best.free))
    if not 0 < free <= kept < math.inf:
        return []
    return [f"The best standard intervals come out {kept / free - 1:.1%} above the best free ones."]
