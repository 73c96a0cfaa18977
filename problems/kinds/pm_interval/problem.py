"""The kind `pm-interval`: an interval of preventive renewal for each component.

The objective is a sum over components, and each target limits one interval only, so every component is solved alone.
A target is an upper limit on the interval: the age at which reliability falls to it. The exact method, and why it is
right, is in `problems.models.maintenance.policies`, and for uncertain or combined lives in `dips` beside it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.contract import Across, Method, Monitor, Problem, Scores
from problems.core.errors import Fault, refuse, repeated, unknown
from problems.core.linear import LinearModel
from problems.core.question import MAINTENANCE, Question
from problems.core.ranges.draws import Draws
from problems.core.schema import Keys, Positive, validate
from problems.core.space import Real, SearchSpace
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.pm_interval.across import PRICES, Span, intervals_across
from problems.kinds.pm_interval.assessment import NO_PM, Best, assess_intervals
from problems.kinds.pm_interval.standard import StandardIntervals
from problems.kinds.pm_interval.study import PmIntervalStudy
from problems.kinds.pm_interval.tradeoff import objectives_of, tradeoff_of
from problems.models.lives.lives import Lives
from problems.models.maintenance import block_proof
from problems.models.maintenance.components import unmet_when_new, with_left_out
from problems.models.maintenance.grounds import DecisionGrounds
from problems.models.maintenance.plant_lives import PlantLives
from problems.models.maintenance.policies import Frequency, Optimum, Policy

MAX_BLOCK_COMPONENTS = 2_000
MAX_GRID_COMPONENTS = 1_000
MAX_DISCOUNTED, MAX_DISCOUNTED_UNCERTAIN = 20_000, 200
# From here up, a yearly rate may be a percentage that lacks its sign.
_DOUBTFUL_DISCOUNT_RATE = 0.5
# A gene from 0 to 1 spans the range of intervals; up to this much more means running to failure.
_RUN_TO_FAILURE_SPAN = 0.25
_INTERVALS_AT_ONCE = 500_000
# The cells of each grid in turn, for a linear solver.
_GRIDS = (48, 12, 12, 12)


def _none_for_no_pm(value: object) -> object:
    return None if value == NO_PM else value


class Intervals(Keys):
    """A design as a user may give it."""

    intervals: dict[str, Annotated[Positive | None, BeforeValidator(_none_for_no_pm)]]


class PmInterval(Problem):
    kind = "pm-interval"
    question = Question(
        "How often should I renew this?",
        "The renewal interval of each component, or that it is best run to failure.",
        topic=MAINTENANCE,
        example="work-orders",
    )
    schema = PmIntervalStudy
    main_keys = ("time_unit", "objective", "policy", "target_reliability", "pm_cost", "failure_cost")
    study: PmIntervalStudy
    proof_order = ("exact",)
    worth_searching = False

    def __init__(self, study: PmIntervalStudy) -> None:
        super().__init__(study)
        self.names = [component.name for component in study.components]
        self.batch_size = max(1, min(self.batch_size, _INTERVALS_AT_ONCE // len(self.names)))
        self.targets = study.targets(study.components)
        if study.objective == "frequency":
            self.planned, self.unplanned = np.ones(len(self.names)), np.zeros(len(self.names))
        else:
            needed_for = f"the objective {study.objective!r}"
            planned_key, unplanned_key = PRICES[study.objective]
            self.planned = study.column(study.components, planned_key, needed_for)
            self.unplanned = study.column(study.components, unplanned_key, needed_for)
        refuse(self._faults())
        self.plant = PlantLives(study, study.components)
        most = MAX_DISCOUNTED_UNCERTAIN if self.plant.is_uncertain else MAX_DISCOUNTED
        if study.discount and len(self.names) > most:
            cause = f"a discount_rate takes at most {most:,} components with lives like these"
            refuse([Fault(("components",), cause, "Split the study: components do not affect each other.")])

    def cautions(self) -> Iterator[Fault]:
        yield from self.plant.cautions(has_ranges=self.uncertain_inputs is not None)
        rate = self.study.discount_rate or 0.0
        if rate >= _DOUBTFUL_DISCOUNT_RATE:
            cause = f"{rate:g} is read as {100 * rate:g}% a year"
            yield Fault(("discount_rate",), cause, f"If {rate:g}% is meant, write {rate / 100:g}.")

    def _faults(self) -> Iterator[Fault]:
        study = self.study
        yield from repeated(self.names, "components")
        if study.objective == "frequency":
            cause = "the objective 'frequency' needs a target for every component"
            fix = "Give a target_reliability, or set objective to 'cost' or 'downtime'."
            absent = np.isnan(self.targets)
            if absent.all():
                yield Fault(("target_reliability",), cause, fix)
            else:
                yield from (Fault(("components", row), cause, fix) for row in np.flatnonzero(absent).tolist())
        for row in np.flatnonzero(self.planned == 0).tolist():
            cause = "a renewal that costs nothing has no best interval"
            yield Fault(("components", row, PRICES[study.objective][0]), cause, "Give a value above 0.")
        if study.discount and (study.objective, study.policy) != ("cost", "age"):
            cause = "only the cost of the age policy can be discounted"
            yield Fault(("discount_rate",), cause, "Set objective to 'cost' and policy to 'age', or remove this key.")
        if study.policy == "block" and len(self.names) > MAX_BLOCK_COMPONENTS:
            cause = f"the block policy takes at most {MAX_BLOCK_COMPONENTS:,} components"
            yield Fault(("components",), cause, "Split the study: components do not affect each other.")

    @cached_property
    def lives(self) -> Lives:
        return self.plant.decided

    @cached_property
    def _reliable_lives(self) -> Floats:
        return self.plant.reliable_lives(self.targets)

    @cached_property
    def _unmet_when_new(self) -> bool:
        return bool((self._reliable_lives <= 0).any())

    @property
    def is_infeasible(self) -> bool:
        return self._unmet_when_new or bool(self.standard and self.standard.unmet.any())

    @cached_property
    def _longest(self) -> Floats:
        # A target that cannot be met still gets a range, so that heuristics can run and find nothing.
        longest = np.where(self._reliable_lives > 0, self._reliable_lives, self.lives.mttf / 100)
        # Just past a long failure-free period, rounding the age up can break the target.
        unreliability = self.lives.unreliability(np.where(np.isinf(longest), 0, longest))
        return np.where(unreliability > 1 - self.targets, np.nextafter(longest, 0), longest)

    @cached_property
    def counting_policy(self) -> Policy:
        """Whatever is minimised, failures are counted under the study's policy."""
        return self.plant.policy(self.study.policy, self.planned, self.unplanned, self._longest)

    @cached_property
    def policy(self) -> Policy:
        """What is minimised."""
        if self.study.objective == "frequency":
            return Frequency(self.lives, self.planned, self.unplanned, self._longest)
        if self.study.discount:
            return self.plant.policy("age", self.planned, self.unplanned, self._longest, self.study.discount)
        return self.counting_policy

    @cached_property
    def standard(self) -> StandardIntervals | None:
        """The options, if the study keeps to standard intervals."""
        if not self.study.intervals:
            return None
        listed = np.unique(self.study.intervals)
        standard = StandardIntervals.within_limits(listed, self.plant, self.targets, self.study.policy)
        if self.study.policy != "minimal-repair" or standard.counts.all():
            return standard
        # Where wear never ends, running to failure has no finite cost, so it cannot stand in for an interval.
        without_pm = self.policy.priced(*self.policy.plain_events(standard.options[-1]))
        stranded = (standard.counts == 0) & ~np.isfinite(without_pm)
        return replace(standard, optional=standard.optional & ~stranded)

    @cached_property
    def _standard_costs(self) -> Floats:
        assert self.standard is not None
        return np.array([self.policy.priced(*self.policy.plain_events(row)) for row in self.standard.options])

    @cached_property
    def _grounds(self) -> DecisionGrounds | None:
        if not self.plant.is_uncertain:
            return None
        study = self.study
        measure = "downtime" if study.objective == "downtime" else "cost"
        planned, unplanned = (study.column(study.components, key) for key in PRICES[measure])
        is_known = self.plant.decides_on_expected and study.objective != "frequency"
        best = self._optimum.intervals if is_known else None
        return DecisionGrounds(
            self.plant, study.policy, measure, (planned, unplanned), self.targets, best, study.discount
        )

    @cached_property
    def span(self) -> Span:
        return Span(self.policy.start, self.policy.end, self.policy.optional)

    @cached_property
    def space(self) -> SearchSpace:
        if self.standard:
            return self.standard.space(self.names)
        pairs = zip(self.names, self.span.optional.tolist(), strict=True)
        tops = {name: 1 + _RUN_TO_FAILURE_SPAN if optional else 1.0 for name, optional in pairs}
        return SearchSpace([Real(name, 0.0, top) for name, top in tops.items()])

    def _intervals(self, genes: Floats) -> Floats:
        """A gene of 0 is the span's `start` and 1 its `end`, on a logarithmic scale."""
        if self.standard:
            return self.standard.chosen(self.standard.rows_of(genes))
        span = self.span
        finite = span.end * (span.start / span.end) ** (1 - np.minimum(genes, 1))
        return np.where(span.optional & (genes >= 1), np.inf, finite)

    def evaluate(self, points: Floats) -> Scores:
        if self.standard:
            costs = np.take_along_axis(self._standard_costs, self.standard.rows_of(points), axis=0)
            return Scores(costs.sum(axis=1), np.full(len(points), float(self.standard.unmet.any())))
        costs = self.policy.cost(self._intervals(points))
        # Every interval in the range meets its target, unless none can.
        violation = np.full(len(points), float(self._unmet_when_new))
        return Scores(costs.sum(axis=1), violation)

    def decode(self, point: Floats) -> Solution:
        return self.solution_of(self._intervals(point))

    def solution_of(self, intervals: Floats) -> Solution:
        pairs = zip(self.names, intervals.tolist(), strict=True)
        return {"intervals": {name: None if interval == np.inf else interval for name, interval in pairs}}

    def encode(self, solution: Solution) -> Floats:
        if self.standard:
            return self.standard.genes_of(self.read(solution))
        span = self.span
        log_span = np.maximum(np.log(span.end / span.start), 1e-300)
        log_from_end = np.log(self.read(solution) / span.end).clip(-log_span, log_span)
        genes: Floats = 1 + log_from_end / log_span
        return genes.clip(0, self.space.high)

    def read(self, solution: Solution) -> Floats:
        given = validate(Intervals, solution).intervals
        known = set(self.names)
        faults = [unknown(("intervals", name), "component", name, self.names) for name in given if name not in known]
        faults += [
            Fault(("intervals",), f"component {name!r} is missing", f"Give its interval, or {NO_PM!r}.")
            for name in self.names
            if name not in given
        ]
        refuse(faults)
        return np.array([given[name] or np.inf for name in self.names])

    def assess(self, solution: Solution) -> Assessment:
        intervals, free = self.read(solution), self._optimum.intervals
        allowed = self.standard.cheapest(self._standard_costs) if self.standard else free
        best = Best(self.policy, allowed, free)
        assessment = assess_intervals(
            self.study, self.plant, self.counting_policy, self.targets, intervals, best, self._grounds
        )
        return with_left_out(assessment, self.study.left_out)

    @cached_property
    def _optimum(self) -> Optimum:
        return self.policy.optimum(lambda: None)

    def across(self, draws: Draws) -> Across | None:
        return intervals_across(self, draws)

    def unpruned(self, draws: Draws) -> Problem | None:
        across = intervals_across(self, draws)
        if across is None:
            return None
        wider = type(self)(self.study)
        wider.span = across.span()
        wider.standard = across.standard_within(wider.span.end)
        return wider

    def refuses(self, method: Method) -> str | None:
        if method == "linear" and len(self.names) > MAX_GRID_COMPONENTS:
            return f"it has {len(self.names):,} components, and the limit for a grid is {MAX_GRID_COMPONENTS:,}"
        return None

    def exact(self, monitor: Monitor) -> None:
        if self._unmet_when_new:
            monitor.prove_infeasible("the reliability of a new component")
            return
        if self.standard:
            self._best_standard(self.standard, monitor)
            return
        optimum = self._optimum = self.policy.optimum(monitor.check)
        monitor.offer(self.solution_of(optimum.intervals))
        monitor.prove_bound(float(optimum.bounds.sum()), self.policy.method)
        if block_proof.is_block(self.policy):
            bounds = block_proof.block_bounds(self.policy, optimum, monitor.check)
            monitor.prove_bound(float(bounds.sum()), block_proof.METHOD)

    def _best_standard(self, standard: StandardIntervals, monitor: Monitor) -> None:
        if standard.unmet.any():
            monitor.prove_infeasible("the reliability at the shortest standard interval")
            return
        monitor.offer(self.solution_of(standard.cheapest(self._standard_costs)))
        monitor.prove_bound(standard.least_total(self._standard_costs), "pricing every standard interval")

    def objectives(self) -> list[Objective]:
        return objectives_of(self.study)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return tradeoff_of(self, objectives)

    def linear(self, monitor: Monitor) -> LinearModel:
        if self.is_infeasible:
            model = LinearModel("exact", self.decode)
            model.add_row("a_target_that_no_interval_meets", model.add_variables(["any_interval"]), 0.0, low=1)
            return model
        if self.standard:
            return self.standard.linear(self.names, self._standard_costs, self.solution_of)
        return self._grid(self.policy.start, self.policy.end, 0)

    def _grid(self, low: Floats, high: Floats, level: int) -> LinearModel:
        """One binary variable for each interval on a grid, which the next model refines around the choice.

        Components are independent, so each one's costs are divided by their least: the solver then resolves a cheap
        component as well as a dear one.
        """
        policy, count = self.policy, len(self.names)
        steps = np.geomspace(low, high, _GRIDS[level] + 1).clip(max=policy.end)
        corner = np.where(policy.onset > 0, policy.onset, policy.end)
        grid = np.vstack([steps, corner, policy.end])
        grid = np.where(policy.optional & (grid >= policy.end), np.inf, grid)
        costs = policy.cost(grid)
        least_costs = np.maximum(costs.min(axis=0), 1e-12 * policy.cost(policy.end))
        relative_costs = np.minimum(costs / least_costs, 1e3)

        def chosen_intervals(values: Floats) -> Floats:
            points = values.reshape(count, -1).argmax(axis=1)
            return np.asarray(grid[points, np.arange(count)])

        def decode(values: Floats) -> Solution:
            return self.solution_of(chosen_intervals(values))

        def refine(values: Floats | None) -> LinearModel | None:
            if values is None or level + 1 == len(_GRIDS) or isinstance(policy, Frequency):
                return None
            centre = np.minimum(chosen_intervals(values), policy.end)
            cell_ratio = (high / low) ** (1 / _GRIDS[level])
            return self._grid(centre / cell_ratio, centre * cell_ratio, level + 1)

        model = LinearModel("restriction", decode, magnitude=count, refine=refine)
        for name, point_costs in zip(self.names, relative_costs.T, strict=True):
            columns = model.add_variables([f"{name}_{point}" for point in range(len(grid))], point_costs)
            model.add_row(f"one_of_{name}", columns, 1.0, low=1, high=1)
        return model

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        if self.standard:
            return self.standard.conflicts(self.names, self.plant, self.targets)
        return unmet_when_new(self.names, self.lives, self.targets)
