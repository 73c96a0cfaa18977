"""The plain assessment of one plan of overhauls, period by period."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from problems.core.arrays import Bools, Floats
from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.digits import figure, probability_text
from problems.core.quantities import Quantity
from problems.core.tolerance import allowed_complement
from problems.core.topics import Topic
from problems.core.units import Units, duration_text, every_text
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


def assess_overhauls(ageing: Ageing, actions: list[int], next_action: int) -> Assessment:
    """Assess equal periods with an action, a row of the study's actions, done between each two.

    `next_action` is the one to try at a further overhaul, to see whether `max_periods` cuts off a cheaper plan.
    """
    study, periods = ageing.study, len(actions) + 1
    plan = ageing.follow(actions)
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
        "pm_cost": _pm_cost(study, actions),
        "expected_failure_cost": study.failure_cost * failures,
        "run_to_failure_expected_failures": ageing.failures_without_pm,
        "run_to_failure_cost": study.failure_cost * ageing.failures_without_pm,
        "failures_prevented": ageing.failures_without_pm - failures,
        "acceleration": ageing.factor,
        "periods": _period_rows(ageing, plan, actions),
        "curves": ageing.curves(plan),
    }
    return Assessment(
        objective=_cost(study, actions, failures),
        constraints=constraints,
        metrics=dict(metrics),
        summary=_summary(ageing, actions, metrics),
        warnings=Topic.BETTER_CHOICE.warnings(_warnings(ageing, actions, next_action, failures)),
    )


def _pm_cost(study: PmImperfectStudy, actions: list[int]) -> float:
    return math.fsum(study.actions[action].cost for action in actions)


def _cost(study: PmImperfectStudy, actions: list[int], failures: float) -> float:
    return _pm_cost(study, actions) + study.failure_cost * failures


def _period_rows(ageing: Ageing, plan: PlanPeriods, actions: list[int]) -> list[PeriodRow]:
    study = ageing.study
    interval = study.horizon / len(plan.starts)
    rows = []
    for k, pieces in enumerate(plan.pieces):
        row: PeriodRow = {
            "period": k + 1,
            "start": k * interval,
            "end": (k + 1) * interval,
            "age_at_start": plan.starts[k] * ageing.last_age,
            "age_at_end": plan.ends[k] * ageing.last_age,
            "expected_failures": plan.failures[k],
            "reliability": math.exp(-plan.hazards[k]),
        }
        if ageing.conditions_change:
            row["acceleration"] = math.fsum((piece.end - piece.begin) * piece.stretch.factor for piece in pieces)
        if study.mix_actions:
            row["action"] = study.actions[actions[k]].name if k < len(actions) else None
        rows.append(row)
    return rows


def _decision(study: PmImperfectStudy, actions: list[int]) -> str:
    if not actions:
        return "Do no preventive maintenance within the horizon."
    periods, units = len(actions) + 1, Units.of(vars(study))
    interval = study.horizon / periods
    # The design is the number of periods, so the interval need only be near enough to tell that number.
    is_round = math.isclose(Quantity("", "duration").as_read(interval, units), interval, rel_tol=1e-9)
    every = f"{'' if is_round else 'about '}{every_text(interval, units)}"
    division = f"{periods:,} equal periods in {duration_text(study.horizon, units, 'typed')}"
    times_done = Counter(study.actions[action].name for action in actions)
    if len(times_done) == 1:
        return f"Do {study.actions[actions[0]].name!r} {every}: {division}, with an action between each two."
    mix = ", ".join(f"{count} of {name!r}" for name, count in times_done.most_common())
    return f"Overhaul {every} ({division}), in the order of the table of periods: {mix}."


def _summary(ageing: Ageing, actions: list[int], metrics: PmImperfectMetrics) -> Summary:
    study = ageing.study
    # The order of a mix is the decision, so its table is printed however long it is.
    is_printed = len(actions) < _PERIODS_PRINTED or len(set(actions)) > 1
    title = (
        "Periods (ages are virtual, and the action ends the period)"
        if study.mix_actions
        else "Periods (ages are virtual)"
    )
    meaning = "of getting through a period" if study.criterion == "interval" else "that a new unit reaches that age"
    return Summary(
        decision=_decision(study, actions),
        objective="expected cost over the horizon",
        figures=(
            "pm_cost",
            "expected_failures",
            "lowest_reliability",
            "run_to_failure_cost",
            "run_to_failure_expected_failures",
        ),
        tables=(View("periods", title),) if is_printed else (),
        notes=(
            f"Reliability is the chance {meaning} with no failure. Over the whole horizon that chance is "
            f"{probability_text(metrics['horizon_reliability'])}.",
            "The unit starts new, and a repair leaves it as old as it was.",
        ),
    )


def _warnings(ageing: Ageing, actions: list[int], next_action: int, failures: float) -> Iterator[str]:
    study, failures_without_pm = ageing.study, ageing.failures_without_pm
    cost = _cost(study, actions, failures)
    cost_without_pm = study.failure_cost * failures_without_pm
    if cost > cost_without_pm * (1 + ROUNDING):
        # The two costs get as many digits as show which is the greater.
        costs = Quantity("", "money").against(cost, cost_without_pm, Units.of(vars(study)))
        text = (
            f"This PM does not pay: the plan costs {costs[0]} with {figure(failures)} failures expected, against "
            f"{costs[1]} and {figure(failures_without_pm)} with no PM."
        )
        if study.intensity.shape <= 1:
            text += " With a shape of 1 or less the unit does not wear, so no action prevents a failure."
        elif failures > 0.95 * failures_without_pm:
            text += " The actions prevent almost nothing."
        if not meets_target(study, np.array(failures_without_pm)):
            text += " Only target_reliability calls for them."
        yield text
    if len(actions) + 1 == study.max_periods:
        longer = [*actions, next_action]
        if _cost(study, longer, math.fsum(ageing.follow(longer).failures)) < cost * (1 - ROUNDING):
            yield f"The plan stops at max_periods ({study.max_periods}), and more periods would cost less."
