"""The plain assessment of one plan of overhauls, period by period."""

import math
from collections.abc import Iterator

import numpy as np

from problems.core.arrays import Bools, Floats
from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.tolerance import allowed_complement
from problems.kinds.pm_imperfect.ageing import Ageing, PlanPeriods
from problems.kinds.pm_imperfect.result_types import PeriodRow, PmImperfectMetrics
from problems.kinds.pm_imperfect.study import PmImperfectStudy

# Two ways of working out the same figure may differ by this share.
ROUNDING = 1e-10
_PERIODS_PRINTED = 30


def meets_target(study: PmImperfectStudy, hazard: Floats, allowance: float = 0.0) -> Bools:
    """Whether a reliability of exp(−hazard) is enough, once the share `allowance` is taken off the hazard."""
    target = study.target_reliability
    allowed = allowed_complement(target) if target else 1.0
    unreliability = -np.expm1(-hazard * (1 - allowance))
    return np.asarray(unreliability <= allowed)


def assess_overhauls(ageing: Ageing, action: int, periods: int) -> Assessment:
    """Assess equal periods with one action, a row of the study's actions, done between each two."""
    study = ageing.study
    plan = ageing.follow(action, periods)
    failures = math.fsum(plan.failures)
    worst_hazard = max(plan.hazards)
    constraints = [Constraint.at_most("max_periods", periods, study.max_periods)]
    if study.target_reliability:
        unreliability = -math.expm1(-worst_hazard)
        constraints.append(Constraint.target("target_reliability", unreliability, study.target_reliability))
    metrics: PmImperfectMetrics = {
        "expected_failures": failures,
        "lowest_reliability": math.exp(-worst_hazard),
        "horizon_reliability": math.exp(-failures),
        "pm_cost": (periods - 1) * study.actions[action].cost,
        "expected_failure_cost": study.failure_cost * failures,
        "run_to_failure_expected_failures": ageing.failures_without_pm,
        "run_to_failure_cost": study.failure_cost * ageing.failures_without_pm,
        "failures_prevented": ageing.failures_without_pm - failures,
        "acceleration": ageing.factor,
        "periods": _period_rows(ageing, plan),
        "curves": ageing.curves(plan.starts),
    }
    return Assessment(
        objective=_cost(study, action, periods, failures),
        constraints=constraints,
        metrics=dict(metrics),
        summary=_summary(study, action, periods, metrics["horizon_reliability"]),
        warnings=list(_warnings(ageing, action, periods, failures)),
    )


def _cost(study: PmImperfectStudy, action: int, periods: int, failures: float) -> float:
    return (periods - 1) * study.actions[action].cost + study.failure_cost * failures


def _period_rows(ageing: Ageing, plan: PlanPeriods) -> list[PeriodRow]:
    periods = len(plan.starts)
    interval = ageing.study.horizon / periods
    return [
        {
            "period": k + 1,
            "start": k * interval,
            "end": (k + 1) * interval,
            "age_at_start": age * ageing.last_age,
            "age_at_end": (age + 1 / periods) * ageing.last_age,
            "expected_failures": plan.failures[k],
            "reliability": math.exp(-plan.hazards[k]),
        }
        for k, age in enumerate(plan.starts)
    ]


def _summary(study: PmImperfectStudy, action: int, periods: int, horizon_reliability: float) -> Summary:
    if periods > 1:
        interval = study.horizon / periods
        unit = study.time_unit if interval == 1 else f"{study.time_unit}s"
        decision = f"Do {study.actions[action].name!r} every {interval:.4g} {unit}: "
        decision += f"{periods} periods, with an action between each two."
    else:
        decision = "Do no preventive maintenance within the horizon."
    meaning = "of getting through a period" if study.criterion == "interval" else "that a new unit reaches that age"
    return Summary(
        decision=decision,
        objective="expected cost over the horizon",
        figures=(
            "pm_cost",
            "expected_failures",
            "lowest_reliability",
            "run_to_failure_cost",
            "run_to_failure_expected_failures",
        ),
        tables=(View("periods", "Periods (ages are virtual)"),) if periods <= _PERIODS_PRINTED else (),
        notes=(
            f"Reliability is the chance {meaning} with no failure. Over the whole horizon that chance is "
            f"{horizon_reliability:.3g}.",
            "The unit starts new, and a repair leaves it as old as it was.",
        ),
    )


def _warnings(ageing: Ageing, action: int, periods: int, failures: float) -> Iterator[str]:
    study, failures_without_pm = ageing.study, ageing.failures_without_pm
    cost = _cost(study, action, periods, failures)
    cost_without_pm = study.failure_cost * failures_without_pm
    if cost > cost_without_pm * (1 + ROUNDING):
        text = (
            f"This PM does not pay: the plan costs {cost:,.6g} with {failures:.4g} failures expected, against "
            f"{cost_without_pm:,.6g} and {failures_without_pm:.4g} with no PM."
        )
        if study.intensity.shape <= 1:
            text += " With a shape of 1 or less the unit does not wear, so no action prevents a failure."
        elif failures > 0.95 * failures_without_pm:
            text += " The actions prevent almost nothing."
        if not meets_target(study, np.array(failures_without_pm)):
            text += " Only target_reliability calls for them."
        yield text
    if periods == study.max_periods:
        failures_with_one_more = math.fsum(ageing.follow(action, periods + 1).failures)
        if _cost(study, action, periods + 1, failures_with_one_more) < cost * (1 - ROUNDING):
            yield f"The plan stops at max_periods ({periods}), and more periods would cost less."
