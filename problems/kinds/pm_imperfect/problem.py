"""The kind `pm-imperfect`: how often to overhaul a repairable unit, and how thoroughly.

The horizon is cut into n equal periods, and one action is done between each two:

    minimise (n − 1) · cost of the action + failure_cost · expected failures
    subject to the reliability of every period ≥ target_reliability

`tabulate` gives the failures and the lowest reliability of every action and every n, so the exact method is complete
enumeration. With `mix_actions` each overhaul has an action of its own, and the solvers are given `MixedPlans`.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property

import numpy as np

from problems.core.advice import advised_target
from problems.core.arrays import Bools, Floats
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.contract import Across, Monitor, Problem, Scores
from problems.core.errors import Fault, InputError, refuse, repeated, unknown
from problems.core.linear import LinearModel
from problems.core.question import MAINTENANCE, Question
from problems.core.ranges.draws import Draws
from problems.core.schema import validate
from problems.core.space import Choice, Integer, SearchSpace
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.pm_imperfect.across import overhauls_across
from problems.kinds.pm_imperfect.ageing import Ageing
from problems.kinds.pm_imperfect.assessment import ROUNDING, assess_overhauls, meets_target
from problems.kinds.pm_imperfect.conditions import change_faults
from problems.kinds.pm_imperfect.mixing import MixedPlans
from problems.kinds.pm_imperfect.periods import tabulate
from problems.kinds.pm_imperfect.study import MAX_PERIODS, MAX_VARIED_PERIODS, Overhauls, PmImperfectStudy
from problems.kinds.pm_imperfect.tradeoff import OBJECTIVES, MixedTradeoff, OneActionTradeoff

_METHOD = "enumeration of every action and number of periods"
# An interval typed back at three digits still names its plan.
_TYPED = 5.1e-3


class PmImperfect(Problem):
    kind = "pm-imperfect"
    question = Question(
        "When should I overhaul, and how deeply?",
        "The number and depth of overhauls for a unit that they do not make new.",
        topic=MAINTENANCE,
        example="hrsg-overhaul",
    )
    schema = PmImperfectStudy
    main_keys = ("time_unit", "target_reliability")
    study: PmImperfectStudy

    def __init__(self, study: PmImperfectStudy) -> None:
        super().__init__(study)
        faults = repeated((action.name for action in study.actions), "actions")
        faults += repeated((condition.name for condition in study.conditions), "conditions")
        if study.conditions and study.acceleration is not None:
            cause = "acceleration and conditions would count the conditions twice"
            faults.append(Fault(("acceleration",), cause, "Give only one of the two."))
        faults += change_faults(study)
        self._most_periods = MAX_VARIED_PERIODS if study.mix_actions or study.condition_changes else MAX_PERIODS
        if study.max_periods > self._most_periods:
            cause = f"{study.max_periods:,} periods are too many with mix_actions or condition_changes"
            faults.append(Fault(("max_periods",), cause, f"Give at most {self._most_periods:,}."))
        refuse(faults)
        self.index = {action.name: row for row, action in enumerate(study.actions)}
        self.ageing = Ageing.of(study)
        if study.mix_actions:
            # The linear model is built by the exact method, so it cannot close a gap which that leaves.
            self.proof_order = ("exact",)

    def cautions(self) -> Iterator[Fault]:
        for row, change in enumerate(self.study.condition_changes):
            if change.time >= self.study.horizon:
                cause = f"the change at {change.time:g} is not within the horizon, so it has no effect"
                yield Fault(("condition_changes", row, "time"), cause, "Check that it is in the study's time_unit.")

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        return tabulate(self.ageing, self.study.max_periods)

    @cached_property
    def _mixed(self) -> MixedPlans:
        return MixedPlans(self.ageing, *self._table)

    @cached_property
    def _plans(self) -> tuple[Floats, Floats]:
        """For each action (row) and number of periods: the cost, and −ln of the lowest reliability."""
        failures, hazard = self._table
        pm_costs = np.outer([action.cost for action in self.study.actions], np.arange(self.study.max_periods))
        return pm_costs + self.study.failure_cost * failures, hazard

    def _solution(self, action: int, periods: int) -> Solution:
        return {"periods": periods, "interval": self.study.horizon / periods, "action": self.study.actions[action].name}

    @cached_property
    def space(self) -> SearchSpace:
        if self.study.mix_actions:
            return self._mixed.space
        return SearchSpace([Integer("periods", 1, self.study.max_periods), Choice("action", len(self.index))])

    def evaluate(self, points: Floats) -> Scores:
        if self.study.mix_actions:
            return self._mixed.evaluate(points)
        periods, actions = points.astype(np.int64).T
        cost, hazard = (table[actions, periods - 1] for table in self._plans)
        if self.study.target_reliability is None:
            return Scores(cost)
        # Measured on the hazard, which still points the way where reliability has fallen to 0.
        allowed_hazard = -math.log(self.study.target_reliability)
        violation = np.maximum(hazard / allowed_hazard - 1, ROUNDING)
        return Scores(cost, np.where(meets_target(self.study, hazard), 0.0, violation))

    def decode(self, point: Floats) -> Solution:
        if self.study.mix_actions:
            return self._mixed.decode(point)
        return self._solution(int(point[1]), int(point[0]))

    def encode(self, solution: Solution) -> Floats:
        actions, last_action = self.read(solution)
        if self.study.mix_actions:
            return self._mixed.encode(actions)
        return np.array([min(len(actions) + 1, self.study.max_periods), last_action], dtype=float)

    def read(self, solution: Solution) -> tuple[list[int], int]:
        """The row of the action at each overhaul, and that of the last one named."""
        plan = validate(Overhauls, solution)
        interval = self.study.horizon / plan.periods
        if plan.interval is not None and not math.isclose(plan.interval, interval, rel_tol=_TYPED):
            cause = f"{plan.periods} periods make an interval of {interval:.6g}, not {plan.interval:g}"
            raise InputError(Fault(("interval",), cause, "Correct it, or leave it out."))
        if plan.actions is not None:
            actions = self._read_mix(plan, plan.actions)
            return actions, actions[-1] if actions else 0
        if plan.action is None:
            if plan.periods > 1:
                raise InputError(Fault(("action",), "a value is missing", "Name the action done between periods."))
            return [], 0
        if plan.action not in self.index:
            raise InputError(unknown(("action",), "action", plan.action, self.index))
        action = self.index[plan.action]
        return [action] * (plan.periods - 1), action

    def _read_mix(self, plan: Overhauls, names: list[str]) -> list[int]:
        if not self.study.mix_actions:
            cause = "this study has one action for all overhauls"
            raise InputError(Fault(("actions",), cause, "Give action, or set mix_actions to true."))
        if plan.action is not None:
            raise InputError(Fault(("actions",), "both action and actions are given", "Give only one of the two."))
        if len(names) != plan.periods - 1:
            cause = f"there are {len(names)} actions for {plan.periods} periods"
            raise InputError(Fault(("actions",), cause, f"Give {plan.periods - 1}: one between each two periods."))
        strangers = {place: name for place, name in enumerate(names) if name not in self.index}
        refuse(unknown(("actions", place), "action", name, self.index) for place, name in strangers.items())
        return [self.index[name] for name in names]

    def assess(self, solution: Solution) -> Assessment:
        return assess_overhauls(self.ageing, *self.read(solution))

    def across(self, draws: Draws) -> Across | None:
        return overhauls_across(self, draws)

    def unpruned(self, draws: Draws) -> Problem:
        """Only the space of mixed plans leaves any out."""
        wider = copy(self)
        if self.study.mix_actions:
            across = overhauls_across(self, draws)
            wider._mixed = copy(self._mixed)
            space = self._mixed.space_up_to(across.most_periods() if across else self.study.max_periods)
            wider.space = wider._mixed.space = space
        return wider

    def exact(self, monitor: Monitor) -> None:
        """Offer the plans from the cheapest up. The first that the plain assessment accepts is the optimum.

        The table and the assessment round differently, so a plan that misses the target by rounding is offered too.
        """
        if self.study.mix_actions:
            self._mixed.search(monitor)
            return
        cost, hazard = self._plans
        # One row for each number of periods, so that a tie goes to the fewest.
        candidates = np.where(meets_target(self.study, hazard, ROUNDING), cost, np.inf).T
        while np.isfinite(candidates.min()):
            actions_done, action = divmod(int(candidates.argmin()), candidates.shape[1])
            if monitor.offer(self._solution(action, actions_done + 1)):
                monitor.prove_bound(float(candidates[actions_done, action]), _METHOD)
                return
            candidates[actions_done, action] = np.inf
            monitor.check()
        monitor.prove_infeasible(_METHOD)

    def _feasible_plans(self) -> Bools:
        """Which of `_plans` meet the target. Those within rounding of it are decided as the assessment would."""
        study = self.study
        _, hazard = self._plans
        feasible = meets_target(study, hazard)
        borderline = meets_target(study, hazard, ROUNDING) & ~meets_target(study, hazard, -ROUNDING)
        for action, actions_done in np.argwhere(borderline).tolist():
            plan = self.ageing.follow([action] * actions_done)
            feasible[action, actions_done] = meets_target(study, np.array(max(plan.hazards)))
        return feasible

    def objectives(self) -> list[Objective]:
        return list(OBJECTIVES)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        if self.study.mix_actions:
            return MixedTradeoff(objectives, self.study, self._mixed)
        return OneActionTradeoff(objectives, self, self._table[0], self._feasible_plans())

    def linear(self, monitor: Monitor) -> LinearModel:
        """One binary for each number of periods, with the cheapest action that meets the target there."""
        if self.study.mix_actions:
            return self._mixed.linear(monitor)
        cost, _ = self._plans
        feasible = self._feasible_plans()
        best_actions = np.where(feasible, cost, np.inf).argmin(axis=0)
        columns = np.arange(self.study.max_periods)
        allowed = feasible[best_actions, columns]
        costs = np.where(allowed, cost[best_actions, columns], 0.0)

        def decode(values: Floats) -> Solution:
            column = int(values.argmax())
            return self._solution(int(best_actions[column]), column + 1)

        least_cost = float(costs[allowed].min()) if allowed.any() else None
        model = LinearModel("exact", decode, magnitude=least_cost)
        chosen = model.add_variables([f"periods_{column + 1}" for column in columns], costs, high=allowed)
        model.add_row("one plan", chosen, 1.0, low=1.0, high=1.0)
        return model

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        """No mix is more reliable than the best plan of one action, so those plans answer for both."""
        study = self.study
        _, hazard = self._plans
        if study.target_reliability is None:
            return
        action, column = divmod(int(hazard.argmin()), hazard.shape[1])
        most_reliable = self.ageing.follow([action] * column)
        complement = -math.expm1(-max(most_reliable.hazards))
        needed = advised_target(complement)
        detail = f"The most reliable plan is {study.actions[action].name!r} with {column + 1} periods."
        if needed is None:
            detail += " Even that is almost sure to fail: add a more effective action, or shorten the horizon."
        yield Conflict("target_reliability", study.target_reliability, needed, detail=detail, key="target_reliability")

        _, hazard_with_more_periods = tabulate(self.ageing, self._most_periods)
        # Transposed, so that the plans come by rising number of periods.
        enough = np.argwhere(meets_target(study, hazard_with_more_periods).T)
        if len(enough):
            actions_done, action = enough[0].tolist()
            detail = f"With that many periods, {study.actions[action].name!r} meets the target."
            yield Conflict("max_periods", study.max_periods, actions_done + 1, detail=detail, key="max_periods")
