"""The kind `pm-interval`: each component's own interval of preventive renewal."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.contract import Method, Monitor, Problem, Scores
from problems.core.errors import Fault, refuse, repeated, unknown
from problems.core.linear import LinearModel
from problems.core.schema import Keys, Positive, validate
from problems.core.space import Real, SearchSpace
from problems.kinds.pm_interval.assessment import NO_PM, assess_intervals
from problems.kinds.pm_interval.study import PmIntervalStudy
from problems.models.lives.lives import Lives
from problems.models.maintenance.components import unmet_when_new, with_left_out
from problems.models.maintenance.policies import POLICIES, Frequency, Optimum, Policy

MAX_BLOCK_COMPONENTS = 2_000
MAX_GRID_COMPONENTS = 1_000
_PRICES = {"cost": ("pm_cost", "failure_cost"), "downtime": ("pm_time", "repair_time")}
# A gene from 0 to 1 spans the range of intervals; up to this much more means running to failure.
_NEVER = 0.25
_INTERVALS_AT_ONCE = 500_000
_GRIDS = (48, 12, 12, 12)


class Intervals(Keys):
    intervals: dict[str, Annotated[Positive | None, BeforeValidator(lambda value: None if value == NO_PM else value)]]


class PmInterval(Problem):
    kind = "pm-interval"
    schema = PmIntervalStudy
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
            self.planned, self.unplanned = (
                study.column(study.components, k, needed_for) for k in _PRICES[study.objective]
            )
        refuse(self._faults())

    def _faults(self) -> Iterator[Fault]:
        study = self.study
        yield from repeated(self.names, "components")
        if study.objective == "frequency":
            cause = "the objective 'frequency' needs a target for every component"
            fix = "Give a target_reliability, or set objective to 'cost' or 'downtime'."
            if (absent := np.isnan(self.targets)).all():
                yield Fault(("target_reliability",), cause, fix)
            else:
                yield from (Fault(("components", row), cause, fix) for row in np.flatnonzero(absent).tolist())
        for row in np.flatnonzero(self.planned == 0).tolist():
            cause = "a renewal that costs nothing has no best interval"
            yield Fault(("components", row, _PRICES[study.objective][0]), cause, "Give a value above 0.")
        if study.policy == "block" and len(self.names) > MAX_BLOCK_COMPONENTS:
            cause = f"the block policy takes at most {MAX_BLOCK_COMPONENTS:,} components"
            yield Fault(("components",), cause, "Split the study: components do not affect each other.")

    @cached_property
    def lives(self) -> Lives:
        return Lives.of(self.study.components)

    @cached_property
    def _reliable_lives(self) -> Floats:
        return np.where(np.isnan(self.targets), np.inf, self.lives.reliable_life(self.targets))

    @cached_property
    def _hopeless(self) -> bool:
        return bool((self._reliable_lives <= 0).any())

    def _policy(self, policy: type[Policy]) -> Policy:
        # A target that cannot be met still gets a range, so that heuristics can run and find nothing.
        longest = np.where(self._reliable_lives > 0, self._reliable_lives, self.lives.mttf / 100)
        if (short := self.lives.unreliability(np.where(np.isinf(longest), 0, longest)) > 1 - self.targets).any():
            # Just past a long failure-free period, rounding the age up can break the target.
            longest = np.where(short, np.nextafter(longest, 0), longest)
        return policy(self.lives, self.planned, self.unplanned, longest)

    @cached_property
    def policy(self) -> Policy:
        """What is minimised."""
        return self._policy(Frequency if self.study.objective == "frequency" else POLICIES[self.study.policy])

    @cached_property
    def space(self) -> SearchSpace:
        pairs = zip(self.names, self.policy.optional.tolist(), strict=True)
        return SearchSpace([Real(name, 0.0, 1 + _NEVER * optional) for name, optional in pairs])

    def _intervals(self, genes: Floats) -> Floats:
        policy = self.policy
        finite = policy.end * (policy.start / policy.end) ** (1 - np.minimum(genes, 1))
        return np.where(policy.optional & (genes >= 1), np.inf, finite)

    def evaluate(self, points: Floats) -> Scores:
        return Scores(
            self.policy.cost(self._intervals(points)).sum(axis=1), np.full(len(points), float(self._hopeless))
        )

    def decode(self, point: Floats) -> Solution:
        return self._solution(self._intervals(point))

    def _solution(self, intervals: Floats) -> Solution:
        pairs = zip(self.names, intervals.tolist(), strict=True)
        return {"intervals": {name: None if interval == np.inf else interval for name, interval in pairs}}

    def encode(self, solution: Solution) -> Floats:
        policy = self.policy
        span = np.maximum(np.log(policy.end / policy.start), 1e-300)
        genes: Floats = 1 + np.log(self._read(solution) / policy.end).clip(-span, span) / span
        return genes.clip(0, self.space.high)

    def _read(self, solution: Solution) -> Floats:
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
        own = self._policy(POLICIES[self.study.policy]) if self.study.objective == "frequency" else self.policy
        assessment = assess_intervals(self.study, own, self.targets, self._read(solution), self._optimum.intervals)
        return with_left_out(assessment, self.study.left_out)

    @cached_property
    def _optimum(self) -> Optimum:
        return self.policy.optimum(lambda: None)

    def refuses(self, method: Method) -> str | None:
        if method == "linear" and len(self.names) > MAX_GRID_COMPONENTS:
            return f"it has {len(self.names):,} components, and the limit for a grid is {MAX_GRID_COMPONENTS:,}"
        return None

    def exact(self, monitor: Monitor) -> None:
        if self._hopeless:
            monitor.prove_infeasible("the reliability of a new component")
            return
        optimum = self._optimum = self.policy.optimum(monitor.check)
        monitor.offer(self._solution(optimum.intervals))
        monitor.prove_bound(float(optimum.bounds.sum()), self.policy.method)

    def linear(self, monitor: Monitor) -> LinearModel:
        if self._hopeless:
            model = LinearModel("exact", self.decode)
            model.add_row("a_target_unmet_even_when_new", model.add_variables(["any_interval"]), 0.0, low=1)
            return model
        return self._grid(self.policy.start, self.policy.end, 0)

    def _grid(self, low: Floats, high: Floats, level: int) -> LinearModel:
        """One binary variable for each interval on a grid, which the next model refines around the choice.

        Components are independent, so each one's costs are divided by their least: the solver then resolves a cheap
        component as well as a dear one.
        """
        policy, count = self.policy, len(self.names)
        steps = np.geomspace(low, high, _GRIDS[level] + 1).clip(max=policy.end)
        grid = np.vstack([steps, np.where(policy.onset > 0, policy.onset, policy.end), policy.end])
        grid = np.where(policy.optional & (grid >= policy.end), np.inf, grid)
        costs = policy.cost(grid)
        shares = np.minimum(costs / np.maximum(costs.min(axis=0), 1e-12 * policy.cost(policy.end)), 1e3)

        def picks(values: Floats) -> Floats:
            return np.asarray(grid[values.reshape(count, -1).argmax(axis=1), np.arange(count)])

        def refine(values: Floats | None) -> LinearModel | None:
            if values is None or level + 1 == len(_GRIDS) or isinstance(policy, Frequency):
                return None
            centre, step = np.minimum(picks(values), policy.end), (high / low) ** (1 / _GRIDS[level])
            return self._grid(centre / step, centre * step, level + 1)

        model = LinearModel("restriction", lambda values: self._solution(picks(values)), magnitude=count, refine=refine)
        for name, own in zip(self.names, shares.T, strict=True):
            columns = model.add_variables([f"{name}_{point}" for point in range(len(own))], own)
            model.add_row(f"one_of_{name}", columns, 1.0, low=1, high=1)
        return model

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        return unmet_when_new(self.names, self.lives, self.targets)
