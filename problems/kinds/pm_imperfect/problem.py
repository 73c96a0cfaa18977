"""The kind `pm-imperfect`: how often to overhaul a repairable unit, and how thoroughly."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from problems.core.advice import advised_target
from problems.core.arrays import Bools, Floats
from problems.core.assessment import Assessment, Conflict, Constraint, Solution, Summary, View
from problems.core.contract import Monitor, Problem, Scores
from problems.core.errors import Fault, InputError, refuse, repeated, unknown
from problems.core.linear import LinearModel
from problems.core.schema import validate
from problems.core.space import Choice, Integer, SearchSpace
from problems.core.tolerance import allowed_complement
from problems.kinds.pm_imperfect.ageing import Ageing
from problems.kinds.pm_imperfect.study import MAX_PERIODS, Overhauls, PmImperfectStudy

_METHOD = "enumeration of every action and number of periods"
# The table and the plain assessment may differ by this much; a plan so near the target is left to the assessment.
_ROUNDING = 1e-10
# An interval typed back at four digits still names its plan.
_TYPED = 1e-3
_PERIODS_PRINTED = 30


class PmImperfect(Problem):
    kind = "pm-imperfect"
    schema = PmImperfectStudy
    study: PmImperfectStudy

    def __init__(self, study: PmImperfectStudy) -> None:
        super().__init__(study)
        faults = repeated((action.name for action in study.actions), "actions")
        faults += repeated((condition.name for condition in study.conditions), "conditions")
        if study.conditions and study.acceleration is not None:
            cause = "acceleration and conditions would count the conditions twice"
            faults.append(Fault(("acceleration",), cause, "Give only one of the two."))
        refuse(faults)
        self.index = {action.name: row for row, action in enumerate(study.actions)}
        self.ageing = Ageing.of(study)

    @cached_property
    def _plans(self) -> tuple[Floats, Floats]:
        """For each action (row) and number of periods: the cost, and −ln of the lowest reliability."""
        failures, hazard = self.ageing.tabulate(self.study.max_periods)
        actions = np.outer([action.cost for action in self.study.actions], np.arange(self.study.max_periods))
        return actions + self.study.failure_cost * failures, hazard

    def _meets(self, hazard: Floats, allowance: float = 0.0) -> Bools:
        target = self.study.target_reliability
        return np.asarray(-np.expm1(-hazard * (1 - allowance)) <= (allowed_complement(target) if target else 1.0))

    def _solution(self, action: int, periods: int) -> Solution:
        return {"periods": periods, "interval": self.study.horizon / periods, "action": self.study.actions[action].name}

    @cached_property
    def space(self) -> SearchSpace:
        return SearchSpace([Integer("periods", 1, self.study.max_periods), Choice("action", len(self.index))])

    def evaluate(self, points: Floats) -> Scores:
        periods, actions = points.astype(np.int64).T
        cost, hazard = (table[actions, periods - 1] for table in self._plans)
        if self.study.target_reliability is None:
            return Scores(cost)
        # Measured on the hazard, which still points the way where reliability has fallen to 0.
        over = np.maximum(hazard / -math.log(self.study.target_reliability) - 1, _ROUNDING)
        return Scores(cost, np.where(self._meets(hazard), 0.0, over))

    def decode(self, point: Floats) -> Solution:
        return self._solution(int(point[1]), int(point[0]))

    def encode(self, solution: Solution) -> Floats:
        action, periods = self._read(solution)
        return np.array([min(periods, self.study.max_periods), action], dtype=float)

    def _read(self, solution: Solution) -> tuple[int, int]:
        plan = validate(Overhauls, solution)
        interval = self.study.horizon / plan.periods
        if plan.interval is not None and not math.isclose(plan.interval, interval, rel_tol=_TYPED):
            cause = f"{plan.periods} periods make an interval of {interval:.6g}, not {plan.interval:g}"
            raise InputError(Fault(("interval",), cause, "Correct it, or leave it out."))
        if plan.action is None:
            if plan.periods > 1:
                raise InputError(Fault(("action",), "a value is missing", "Name the action done between periods."))
            return 0, 1
        if plan.action not in self.index:
            raise InputError(unknown(("action",), "action", plan.action, self.index))
        return self.index[plan.action], plan.periods

    def _walk(self, action: int, periods: int) -> tuple[list[float], list[float], list[float]]:
        """For each period: the age at its start, its failures, and −ln of its reliability by the study's criterion."""
        starts = self.ageing.starts(periods, self.study.actions[action].effectiveness)
        failures = [self.ageing.failures(age, 1 / periods) for age in starts]
        if self.study.criterion == "interval":
            return starts, failures, failures
        return starts, failures, [self.ageing.failures(0.0, age + 1 / periods) for age in starts]

    def assess(self, solution: Solution) -> Assessment:
        study, ageing = self.study, self.ageing
        row, periods = self._read(solution)
        action, interval = study.actions[row], study.horizon / periods
        starts, failures, hazards = self._walk(row, periods)
        total, pm_cost = math.fsum(failures), (periods - 1) * action.cost
        constraints = [Constraint.at_most("max_periods", periods, study.max_periods)]
        if target := study.target_reliability:
            constraints.append(Constraint.target("target_reliability", -math.expm1(-max(hazards)), target))
        metrics = {
            "expected_failures": total,
            "lowest_reliability": math.exp(-max(hazards)),
            "horizon_reliability": math.exp(-total),
            "pm_cost": pm_cost,
            "expected_failure_cost": study.failure_cost * total,
            "run_to_failure_expected_failures": ageing.unmaintained,
            "run_to_failure_cost": study.failure_cost * ageing.unmaintained,
            "failures_prevented": ageing.unmaintained - total,
            "acceleration": ageing.factor,
            "periods": [
                {
                    "period": k + 1,
                    "start": k * interval,
                    "end": (k + 1) * interval,
                    "age_at_start": age * ageing.last_age,
                    "age_at_end": (age + 1 / periods) * ageing.last_age,
                    "expected_failures": failures[k],
                    "reliability": math.exp(-hazards[k]),
                }
                for k, age in enumerate(starts)
            ],
            "curves": ageing.curves(starts),
        }
        decision = f"Do {action.name!r} every {interval:.4g} {study.time_unit}{'' if interval == 1 else 's'}: "
        decision += f"{periods} periods, with an action between each two."
        meaning = "of getting through a period" if study.criterion == "interval" else "that a new unit reaches that age"
        return Assessment(
            objective=pm_cost + study.failure_cost * total,
            constraints=constraints,
            metrics=metrics,
            summary=Summary(
                decision=decision if periods > 1 else "Do no preventive maintenance within the horizon.",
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
                    f"{math.exp(-total):.3g}.",
                    "The unit starts new, and a repair leaves it as old as it was.",
                ),
            ),
            warnings=list(self._warnings(row, periods, total)),
        )

    def _warnings(self, action: int, periods: int, failures: float) -> Iterator[str]:
        study, unmaintained = self.study, self.ageing.unmaintained
        price = study.actions[action].cost
        cost, run_to_failure_cost = (
            (periods - 1) * price + study.failure_cost * failures,
            study.failure_cost * unmaintained,
        )
        if cost > run_to_failure_cost * (1 + _ROUNDING):
            text = (
                f"This PM does not pay: the plan costs {cost:,.6g} with {failures:.4g} failures expected, against "
                f"{run_to_failure_cost:,.6g} and {unmaintained:.4g} with no PM."
            )
            if study.intensity.shape <= 1:
                text += " With a shape of 1 or less the unit does not wear, so no action prevents a failure."
            elif failures > 0.95 * unmaintained:
                text += " The actions prevent almost nothing."
            if not self._meets(np.array(unmaintained)):
                text += " Only target_reliability calls for them."
            yield text
        if periods == study.max_periods:
            further = periods * price + study.failure_cost * math.fsum(self._walk(action, periods + 1)[1])
            if further < cost * (1 - _ROUNDING):
                yield f"The plan stops at max_periods ({periods}), and more periods would cost less."

    def exact(self, monitor: Monitor) -> None:
        cost, hazard = self._plans
        left = np.where(self._meets(hazard, _ROUNDING), cost, np.inf).T
        while np.isfinite(left.min()):
            column, action = divmod(int(left.argmin()), left.shape[1])
            if monitor.offer(self._solution(action, column + 1)):
                monitor.prove_bound(float(left[column, action]), _METHOD)
                return
            left[column, action] = np.inf
            monitor.check()
        monitor.prove_infeasible(_METHOD)

    def linear(self, monitor: Monitor) -> LinearModel:
        """One binary for each number of periods, with the cheapest action that meets the target there."""
        cost, hazard = self._plans
        met = self._meets(hazard)
        for action, column in np.argwhere(self._meets(hazard, _ROUNDING) & ~self._meets(hazard, -_ROUNDING)):
            met[action, column] = self._meets(np.array(max(self._walk(int(action), int(column) + 1)[2])))
        actions, columns = np.where(met, cost, np.inf).argmin(axis=0), np.arange(self.study.max_periods)
        allowed = met[actions, columns]
        costs = np.where(allowed, cost[actions, columns], 0.0)
        model = LinearModel(
            "exact",
            lambda values: self._solution(int(actions[values.argmax()]), int(values.argmax()) + 1),
            magnitude=float(costs[allowed].min()) if allowed.any() else None,
        )
        chosen = model.add_variables([f"periods_{column + 1}" for column in columns], costs, high=allowed)
        model.add_row("one plan", chosen, 1.0, low=1.0, high=1.0)
        return model

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        study, hazard = self.study, self._plans[1]
        if study.target_reliability is None:
            return
        action, column = divmod(int(hazard.argmin()), hazard.shape[1])
        complement = -math.expm1(-max(self._walk(action, column + 1)[2]))
        needed = advised_target(complement)
        detail = f"The most reliable plan is {study.actions[action].name!r} with {column + 1} periods."
        if needed is None:
            detail += " Even that is almost sure to fail: add a more effective action, or shorten the horizon."
        yield Conflict("target_reliability", study.target_reliability, needed, detail=detail, key="target_reliability")
        enough = np.argwhere(self._meets(self.ageing.tabulate(MAX_PERIODS)[1]).T)
        if len(enough):
            detail = f"With that many periods, {study.actions[enough[0, 1]].name!r} meets the target."
            yield Conflict("max_periods", study.max_periods, int(enough[0, 0]) + 1, detail=detail, key="max_periods")
