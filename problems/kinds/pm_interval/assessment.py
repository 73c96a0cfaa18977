"""The plain assessment of a set of PM intervals: each component's figures, and the series system's."""

import math
from decimal import ROUND_FLOOR, Context
from typing import Any

import numpy as np

from problems.core.arrays import Bools, Floats
from problems.core.assessment import Assessment, Summary, View
from problems.core.errors import some_of
from problems.kinds.pm_interval.study import PmIntervalStudy
from problems.models.lives.lives import Lives
from problems.models.maintenance.components import target_constraints, weak_when_new
from problems.models.maintenance.policies import Policy
from problems.models.maintenance.tails import (
    FALLING_HAZARD_NOTE,
    LAST_HAZARD,
    believed_mean,
    last_age,
    overlong_intervals,
)

# TOML has no null, so a design may spell it out.
NO_PM = "run to failure"

_LEVELS = (99, 95, 90, 75, 50)
# A shorter interval still meets its target, so the printed one is rounded down.
_PRINTED = Context(prec=6, rounding=ROUND_FLOOR)
_POLICY_NOTES = {
    "age": "Age policy: a failure renews the component and restarts its interval.",
    "minimal-repair": "Minimal repair: a failure is patched to as bad as old, and the interval runs on.",
    "block": "Block policy: a failure renews the component, and the interval runs on.",
}


def assess_intervals(
    study: PmIntervalStudy, policy: Policy, targets: Floats, intervals: Floats, best: Floats
) -> Assessment:
    """`best` holds the best intervals. No figure depends on it: it only tells which reasons are true."""
    names, lives, never = [row.name for row in study.components], policy.lives, np.isinf(intervals)
    worn = np.where(never, np.inf, lives.cumulative_hazard(np.where(never, 0.0, intervals)))
    renewals, failures = policy.plain_events(intervals)
    pm_cost, failure_cost, pm_time, repair_time = (
        study.column(study.components, key) for key in ("pm_cost", "failure_cost", "pm_time", "repair_time")
    )
    unmaintained = policy.run_to_failure_rate
    with np.errstate(divide="ignore", invalid="ignore"):
        cost = pm_cost * renewals + _times(failure_cost, failures)
        downtime = np.nan_to_num(pm_time) * renewals + _times(repair_time, failures)
        figures = {
            "interval": np.where(never, np.nan, intervals),
            "target_reliability": targets,
            "reliability": np.where(never, np.nan, np.exp(-worn)),
            "renewal_rate": renewals,
            "failure_rate": failures,
            "failure_share": failures / failures.sum(),
            "cost_rate": cost,
            "run_to_failure_cost_rate": _times(failure_cost, unmaintained),
            "saving": 1 - cost / _times(failure_cost, unmaintained),
            "downtime_rate": downtime,
            "run_to_failure_downtime_rate": _times(repair_time, unmaintained),
            "mttf": lives.mttf,
            "mttr": repair_time,
            "availability": 1 / (1 + downtime),
            "inherent_availability": 1 / (1 + repair_time / lives.mttf),
        }
    for level in _LEVELS:
        life = lives.reliable_life(level / 100)
        figures[f"life_{level}"] = np.where(life > 0, life, np.nan)
    columns: dict[str, list[Any]] = {
        "component": names,
        "action": [_action(interval, study.time_unit) for interval in intervals.tolist()],
        "reason": _reasons(study, policy, intervals, best, policy.priced(renewals, failures)),
        **{key: _cells(values) for key, values in figures.items()},
        "rpn": [row.rpn for row in study.components],
        "risk_class": [study.risk_class(row) for row in study.components],
    }
    ranked = np.argsort(-failures, kind="stable").tolist()
    system = {
        "system_reliability": math.exp(-worn[~never].sum()) if not never.all() else None,
        **_mission(study, policy, intervals, worn),
        "renewal_rate": float(renewals.sum()),
        "failure_rate": float(failures.sum()),
        "cost_rate": float(cost.sum()),
        "run_to_failure_cost_rate": float(figures["run_to_failure_cost_rate"].sum()),
        "downtime_rate": float(downtime.sum()),
        "availability": 1 / (1 + float(downtime.sum())),
        "inherent_availability": 1 / (1 + float((repair_time / lives.mttf).sum())),
    }
    known = tuple(key for key, value in system.items() if value is not None and math.isfinite(value))
    shown = ["component", "action", "reliability", "mttf", "failure_share", "mttr", "availability", "rpn", "risk_class"]
    shown[3:3] = ["downtime_rate", "run_to_failure_downtime_rate"] if study.objective == "downtime" else []
    shown[3:3] = ["cost_rate", "run_to_failure_cost_rate"] if study.objective != "downtime" else []
    objective = {"frequency": np.where(never, np.inf, 1 / intervals), "cost": cost, "downtime": downtime}
    renewed, in_plant = int((~never).sum()), len(names) + len(study.left_out)
    return Assessment(
        objective=math.fsum(objective[study.objective]),
        constraints=target_constraints(names, -np.expm1(-worn), targets)
        + (overlong_intervals(names, lives, intervals) if study.policy == "minimal-repair" else []),
        metrics={
            **system,
            "system_reliability_leaves_out": [names[row] for row in np.flatnonzero(never).tolist()] or None,
            "components": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
            "ranking": [{"component": names[row], "failure_share": columns["failure_share"][row]} for row in ranked],
        },
        summary=Summary(
            decision=f"Renew {renewed} of {in_plant} component{'s' * (in_plant > 1)} at set intervals"
            + (f", and run {len(names) - renewed} to failure." if renewed < len(names) else "."),
            objective=f"{study.objective.replace('frequency', 'sum of frequencies')} per {study.time_unit}",
            figures=known,
            tables=(
                View(
                    "components",
                    f"Intervals (times in {study.time_unit}s, rates per {study.time_unit})",
                    (*(key for key in shown if any(cell is not None for cell in columns[key])), "reason"),
                ),
            ),
            notes=(
                *_notes(study, [names[row] for row in ranked[:3]], figures["failure_share"][ranked[:3]], pm_time),
                *_coverage_note(names, never),
            ),
        ),
        warnings=[
            *_system_warning(targets, worn),
            *weak_when_new(names, lives),
            *_far_warning(names, worn),
            *_wide_lives_warning(study, names, lives),
        ],
    )


def _times(price: Floats, rate: Floats) -> Floats:
    """Something free costs nothing, even at an infinite rate."""
    return np.where(price == 0, 0.0, price * rate)


def _cells(values: Floats) -> list[float | None]:
    finite = np.isfinite(values)
    cells: list[float | None] = values.tolist() if finite.all() else np.where(finite, values, np.array(None)).tolist()
    return cells


def _action(interval: float, unit: str) -> str:
    return NO_PM if interval == math.inf else f"every {float(_PRINTED.create_decimal(repr(interval))):.6g} {unit}s"


def _reasons(study: PmIntervalStudy, policy: Policy, intervals: Floats, best: Floats, cost: Floats) -> list[str]:
    """Why each interval is what it is."""
    lives, never = policy.lives, np.isinf(intervals)
    by_shape = lives.are("weibull", "gamma")
    no_wear = by_shape & (lives.first <= 1)
    priced = study.objective != "frequency"
    cheap_failure = priced & (policy.unplanned <= (0 if study.policy == "minimal-repair" else policy.planned))
    at_target = np.isclose(best, policy.longest, rtol=1e-9, atol=0) & ~never
    dearer = priced & (cost > policy.run_to_failure_cost * (1 + 1e-9))
    other = ~np.isclose(intervals, best, rtol=1e-3, atol=0)
    cases = {
        "shorter than the best interval": other & (intervals < best),
        "longer than the best interval": other,
        "a failure costs no more than a renewal": never & cheap_failure,
        "failures are random, so a new unit is no better": never & no_wear & (lives.first == 1),
        "the failure rate falls with age, so a new unit is worse": never & no_wear,
        "it wears too little for the failures saved to pay for renewals": never,
        "the target, though PM does not pay here": at_target & (dearer | (no_wear & (lives.location <= 0))),
        "the target": at_target,
        "the last age at which its life is believed; a longer interval may be cheaper": np.isclose(
            best, last_age(lives)
        ),
        "the end of the failure-free period": best == lives.location,
    }
    texts = [*cases, "renewals balanced against failures"]
    return [texts[first] for first in np.argmax([*cases.values(), np.ones(len(never), dtype=bool)], axis=0).tolist()]


def _mission(study: PmIntervalStudy, policy: Policy, intervals: Floats, worn: Floats) -> dict[str, float]:
    """The chance that no component fails within the mission, all starting new."""
    if study.mission_time is None:
        return {}
    done = np.maximum(np.ceil(study.mission_time / intervals) - 1, 0)
    rest = study.mission_time - done * np.where(done > 0, intervals, 0.0)
    planned = done * np.where(done > 0, worn, 0.0) + policy.lives.cumulative_hazard(rest)
    return {
        "mission_reliability": math.exp(-planned.sum()),
        "run_to_failure_mission_reliability": math.exp(-policy.lives.cumulative_hazard(study.mission_time).sum()),
    }


def _notes(study: PmIntervalStudy, worst: list[str], shares: Floats, pm_time: Floats) -> list[str]:
    notes = [_POLICY_NOTES[study.policy], "System figures take the components as independent and in series."]
    if len(worst) > 1 and np.isfinite(shares).all():
        leaders = ", ".join(f"{name} ({share:.0%})" for name, share in zip(worst, shares, strict=True))
        notes.insert(0, f"Most failures come from {leaders}.")
    if np.isnan(pm_time).any() and (study.repair_time or any(row.repair_time for row in study.components)):
        notes.append("Where no pm_time is given, availability counts no downtime for renewals.")
    if study.policy == "minimal-repair":
        notes += [FALLING_HAZARD_NOTE, "Where wear never ends, running to failure has no finite cost."]
    return notes


def _coverage_note(names: list[str], never: Bools) -> list[str]:
    if never.all() or not never.any():
        return []
    left_out = some_of([names[row] for row in np.flatnonzero(never).tolist()], 5)
    return [
        f"System reliability is the chance that the {(~never).sum():,} renewed components last their intervals. "
        f"It leaves out those that run to failure ({left_out}). A mission_time gives a figure for all."
    ]


def _wide_lives_warning(study: PmIntervalStudy, names: list[str], lives: Lives) -> list[str]:
    wide = np.flatnonzero(believed_mean(lives) < lives.mean_time_in_service).tolist()
    if not wide or study.policy == "minimal-repair" or study.objective == "frequency":
        return []
    return [
        f"The mean life of {some_of([names[row] for row in wide])} rests on ages that under one unit in a million "
        "reaches. Running to failure is priced without them."
    ]


def _system_warning(targets: Floats, worn: Floats) -> list[str]:
    aimed = targets > 0
    together = math.exp(-worn[aimed].sum())
    if aimed.sum() < 2 or 1 - together < 1.5 * (1 - targets[aimed].min()):
        return []
    return [
        f"The target holds for each component, not for the system: the chance that all {aimed.sum()} last their "
        f"intervals is {together:.3g}, far below {targets[aimed].min():g}."
    ]


def _far_warning(names: list[str], worn: Floats) -> list[str]:
    if far := [names[row] for row in np.flatnonzero(np.isfinite(worn) & (worn > LAST_HAZARD * (1 + 1e-9)))]:
        return [f"Fewer than one unit in a million lasts the interval of {some_of(far)}: check the life that far out."]
    return []
