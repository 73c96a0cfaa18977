"""The kind `pm-plan`: shutdowns every B, and each component renewed at every k-th, T = k · B.

    minimise setup_cost / B + Σ (pm_cost + failure_cost · H(T)) / T    subject to Σ H(T) / T ≤ max_failure_rate

The sums run over every part in the fleet. Under the block policy a failed part is renewed too, so the renewal function
M(T) takes the place of H(T), and a component with no target may run to failure, at failure_cost / mean life.

For one base period this is a multiple-choice knapsack, with one group a component (see `options`). The exact method
is a best-first branch and bound over the base periods. Each starts at its Lagrangian bound, and the one with the lowest
bound gets the next pass of the knapsack's dynamic programming, which raises that bound and may give a plan. Every plan
has one of the base periods, so the lowest bound holds for the study. The search ends when no unfinished base period
has a bound below the best plan's cost.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from problems.core.advice import advised_limit, advised_target
from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.clock import checkpoint
from problems.core.contract import Across, Monitor, Problem, Scores
from problems.core.errors import Fault, refuse, unknown
from problems.core.linear import LinearModel
from problems.core.question import MAINTENANCE, Question
from problems.core.ranges.draws import Draws
from problems.core.schema import validate
from problems.core.space import Integer, SearchSpace
from problems.core.tolerance import excess, meets
from problems.core.tradeoffs import FrontScores, Objective, Tradeoff
from problems.core.units import Units, every_text
from problems.kinds.pm_plan.across import plans_across
from problems.kinds.pm_plan.assessment import assess_plan
from problems.kinds.pm_plan.linear_model import linear_model
from problems.kinds.pm_plan.options import NEVER, Options, Renewals, intervals_of, solution_of
from problems.kinds.pm_plan.parts import Parts
from problems.kinds.pm_plan.study import Plan, PlanStudy
from problems.kinds.pm_plan.tradeoff import PlanTradeoff, objectives_of
from problems.methods.knapsack.dynamic_programming import METHOD, solve_knapsack
from problems.models.maintenance.components import target_conflict, with_left_out
from problems.models.maintenance.grounds import DecisionGrounds
from problems.models.maintenance.plant_lives import PlantLives
from problems.models.maintenance.tails import last_age, last_age_name

_SUGGESTIONS = 20


class PmPlan(Problem):
    kind = "pm-plan"
    question = Question(
        "Which jobs go in which shutdown?",
        "A calendar that groups renewals into shared shutdowns at the least cost.",
        topic=MAINTENANCE,
        example="pump-house-plan",
    )
    schema = PlanStudy
    main_keys = ("time_unit", "policy", "target_reliability", "start_date")
    study: PlanStudy
    _prunes = True

    def __init__(self, study: PlanStudy) -> None:
        super().__init__(study)
        refuse(study.faults())
        self.names = [row.name for row in study.components]
        self.bases = sorted(set(study.base_periods))
        self.targets = study.targets(study.components)
        self.parts = Parts.of(study)
        self.renewals = Renewals(
            PlantLives(study, study.components),
            study.column(study.components, "pm_cost", "a plan"),
            study.column(study.components, "failure_cost", "a plan"),
            self.targets,
            study.policy,
            self.parts.by_component(self.parts.quantities),
        )
        self._built: list[Options] = []

    def cautions(self) -> Iterator[Fault]:
        return self.renewals.plant.cautions(has_ranges=self.uncertain_inputs is not None)

    @cached_property
    def _grounds(self) -> DecisionGrounds | None:
        renewals = self.renewals
        if not renewals.plant.is_uncertain:
            return None
        prices = renewals.pm_cost, renewals.failure_cost
        return DecisionGrounds(renewals.plant, renewals.policy, "cost", prices, self.targets)

    def base_options(self, check: Callable[[], None] = checkpoint) -> list[Options]:
        """The base periods that meet every target, or else the shortest, which comes nearest."""
        study = self.study
        for base in self.bases[len(self._built) :]:
            check()
            self._built.append(
                Options(self.renewals, base, study.max_multiple, study.setup_cost, study.max_failure_rate, self._prunes)
            )
        return [options for options in self._built if not options.shortfall] or self._built[:1]

    def plan_of(self, options: Options, picks: Ints) -> Solution:
        return solution_of(self.names, options.base, options.multiples[options.starts + picks])

    @cached_property
    def _steps(self) -> Ints:
        """The number of values of each component's gene: its most options under any base period."""
        return np.asarray(np.max([options.sizes for options in self.base_options()], axis=0))

    @cached_property
    def space(self) -> SearchSpace:
        """A gene is a place between a component's cheapest option and its safest, so it suits any base period."""
        genes = [Integer(name, 0, steps - 1) for name, steps in zip(self.names, self._steps.tolist(), strict=True)]
        return SearchSpace([Integer("base_period", 0, len(self.base_options()) - 1), *genes])

    def _picks(self, options: Options, genes: Floats) -> Ints:
        return np.asarray(genes.astype(np.int64) * options.sizes // self._steps)

    def evaluate(self, points: Floats) -> Scores:
        scores = self.rates(points)
        return Scores(scores.losses[:, 0], scores.violation)

    def rates(self, points: Floats) -> FrontScores:
        """The cost rate and the failure rate of each point."""
        rates, violation = np.zeros((len(points), 2)), np.zeros(len(points))
        for base_index, options in enumerate(self.base_options()):
            with_this_base = points[:, 0] == base_index
            if not with_this_base.any():
                continue
            picks = self._picks(options, points[with_this_base, 1:])
            cost_rate, failure_rate = options.table[options.starts + picks].sum(axis=1).T
            over_limit = 0.0 if options.limit is None else excess(failure_rate, options.limit)
            rates[with_this_base] = np.column_stack([options.setup_rate + cost_rate, failure_rate])
            violation[with_this_base] = options.shortfall + over_limit
        return FrontScores(rates, violation)

    def decode(self, point: Floats) -> Solution:
        options = self.base_options()[int(point[0])]
        return self.plan_of(options, self._picks(options, point[1:]))

    def encode(self, solution: Solution) -> Floats:
        """The nearest base period, and under it each component's option with the nearest interval."""
        base, multiples = self.read(solution)
        choices = self.base_options()
        base_index = int(np.argmin([abs(options.base - base) for options in choices]))
        options = choices[base_index]
        # Running to failure counts as an interval just past every other.
        endless = 2.0 * max(int(multiples.max()) * base, self.study.max_multiple * options.base)
        wanted_intervals = np.repeat(np.minimum(intervals_of(base, multiples), endless), options.sizes)
        distances = np.abs(np.minimum(intervals_of(options.base, options.multiples), endless) - wanted_intervals)
        picks = np.array([group.argmin() for group in np.split(distances, options.starts[1:])])
        # Several steps of a gene may select the same option, so take the first that does.
        genes = np.ceil(picks * self._steps / options.sizes)
        return np.concatenate([[base_index], genes])

    def read(self, solution: Solution) -> tuple[float, Ints]:
        plan = validate(Plan, solution)
        known = set(self.names)
        unknown_names = [name for name in plan.multiples if name not in known][:_SUGGESTIONS]
        faults = [unknown(("multiples", name), "component", name, self.names) for name in unknown_names]
        faults += [
            Fault(("multiples",), f"component {name!r} is missing", "Give its multiple.")
            for name in self.names
            if name not in plan.multiples
        ]
        if self.study.policy != "block":
            cause, fix = "only the block policy can run a part to failure", "Give a multiple, or set policy to 'block'."
            faults += [Fault(("multiples", name), cause, fix) for name, k in plan.multiples.items() if k is None]
        refuse(faults)
        return plan.base_period, np.array([plan.multiples[name] or NEVER for name in self.names], dtype=np.int64)

    def assess(self, solution: Solution) -> Assessment:
        base, multiples = self.read(solution)
        assessment = assess_plan(self.study, self.renewals, self.parts, self._grounds, base, multiples)
        return with_left_out(assessment, self.study.left_out)

    def across(self, draws: Draws) -> Across | None:
        return plans_across(self, draws)

    def unpruned(self, draws: Draws) -> Problem | None:
        across = plans_across(self, draws)
        if across is None:
            return None
        wider = type(self)(self.study)
        wider.renewals, wider._prunes = across.widest(), False
        return wider

    def exact(self, monitor: Monitor) -> None:
        """Always work on the base period with the lowest bound, since that one is the bound of the study."""
        bounds: dict[Options, float] = {}
        for options in self.base_options(monitor.check):
            if options.feasible:
                monitor.check()
                bounds[options] = options.bound
        if not bounds:
            monitor.prove_infeasible("the least failures under each base period")
            return
        passes = {options: solve_knapsack(options.knapsack, monitor.check) for options in bounds}
        best_cost = math.inf
        while True:
            monitor.prove_bound(min(bounds.values()), METHOD)
            could_improve = [options for options in passes if bounds[options] < best_cost]
            if not could_improve:
                return
            options = min(could_improve, key=bounds.__getitem__)
            incumbent = next(passes[options], None)
            if incumbent is None:
                del passes[options]
                continue
            bounds[options] = max(bounds[options], options.setup_rate + incumbent.bound)
            cost = options.setup_rate + incumbent.cost
            if incumbent.picks is None or cost >= best_cost:
                continue
            if monitor.offer(self.plan_of(options, incumbent.picks)):
                best_cost = cost

    def objectives(self) -> list[Objective]:
        return objectives_of(self.study)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return PlanTradeoff(objectives, self)

    def linear(self, monitor: Monitor) -> LinearModel:
        feasible = [options for options in self.base_options(monitor.check) if options.feasible]
        return linear_model(feasible, self.names, self.plan_of)

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        found = list(self._component_conflicts())
        limit = self.study.max_failure_rate
        safest = min(self.base_options(monitor.check), key=lambda options: options.least_rate)
        if limit is not None and not meets(safest.least_rate, "<=", limit):
            every = every_text(safest.base, Units.of(vars(self.study)), "exact")
            detail = f"No plan within the targets fails less often; this takes a shutdown {every}."
            needed = advised_limit(safest.least_rate)
            found.append(Conflict("max_failure_rate", limit, needed, detail=detail, key="max_failure_rate"))
        for conflict in found:
            yield replace(conflict, alone=len(found) == 1)

    def _component_conflicts(self) -> Iterator[Conflict]:
        """Reliability only falls with time, so the shortest base period decides whether a target can be met."""
        shortest, lives = self.bases[0], self.renewals.lives
        intervals = np.full(len(self.names), shortest)
        unreliability = self.renewals.unreliability(intervals)
        reliable_lives = self.renewals.plant.reliable_lives(self.targets)
        when_new = lives.reliability(0.0)
        last_ages = last_age(lives)
        in_conflict = (unreliability > self.renewals.allowed) | (excess(intervals, last_ages) > 0)
        for row in np.flatnonzero(in_conflict & ~self.renewals.may_run_to_failure).tolist():
            name = self.names[row]
            longest = np.fmin(reliable_lives[row], last_ages[row])
            # A little less, so that rounding to six digits does not carry it over.
            fix = f"add a base period of at most {longest * (1 - 1e-5):.6g} {self.study.time_unit}s."
            if not meets(shortest, "<=", last_ages[row]):
                detail = f"It would be failing over and over between any two shutdowns: use policy 'block', or {fix}"
                yield Conflict(last_age_name(name), float(last_ages[row]), None, detail=detail)
                continue
            if reliable_lives[row] > 0:
                detail = f"Or {fix}"
            else:
                detail = f"Even when new its reliability is only {when_new[row]:.6g}."
            needed = advised_target(float(unreliability[row]))
            yield target_conflict(name, float(self.targets[row]), needed, True, detail)
