"""The kind `pm-plan`: shutdowns every B, and each component renewed at every k-th, T = k · B.

    minimise setup_cost / B + Σ (pm_cost + failure_cost · H(T)) / T    subject to Σ H(T) / T ≤ max_failure_rate

For one base period this is a multiple-choice knapsack, with one group a component.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from problems.core.advice import advised_limit, advised_target
from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Conflict, Constraint, Solution, Summary, View
from problems.core.clock import checkpoint
from problems.core.contract import Monitor, Problem, Scores
from problems.core.errors import Fault, refuse, some_of, unknown
from problems.core.linear import LinearModel
from problems.core.schema import validate
from problems.core.space import Integer, SearchSpace
from problems.core.tolerance import allowed_complement, excess, meets
from problems.kinds.pm_plan.calendar import calendar
from problems.kinds.pm_plan.options import Options, Renewals, linear_model
from problems.kinds.pm_plan.study import Plan, PlanStudy
from problems.methods.knapsack.dynamic_programming import METHOD, solve_knapsack
from problems.models.lives.lives import Lives
from problems.models.maintenance.components import target_conflict, target_constraints, weak_when_new, with_left_out
from problems.models.maintenance.tails import FALLING_HAZARD_NOTE, last_age, last_age_name, overlong_intervals

_SUGGESTIONS = 20


class PmPlan(Problem):
    kind = "pm-plan"
    schema = PlanStudy
    study: PlanStudy

    def __init__(self, study: PlanStudy) -> None:
        super().__init__(study)
        refuse(study.faults())
        self.names = [row.name for row in study.components]
        self.bases = sorted(set(study.base_periods))
        self.targets = study.targets(study.components)
        self.renewals = Renewals(
            Lives.of(study.components),
            study.column(study.components, "pm_cost", "a plan"),
            study.column(study.components, "failure_cost", "a plan"),
            np.array([allowed_complement(target) if target > 0 else 1.0 for target in self.targets.tolist()]),
        )
        self._built: list[Options] = []

    def _options(self, check: Callable[[], None] = checkpoint) -> list[Options]:
        """The base periods that meet every target, or else the shortest, which comes nearest."""
        study = self.study
        for base in self.bases[len(self._built) :]:
            check()
            self._built.append(
                Options(self.renewals, base, study.max_multiple, study.setup_cost, study.max_failure_rate)
            )
        return [options for options in self._built if not options.shortfall] or self._built[:1]

    def _plan(self, options: Options, picks: Ints) -> Solution:
        multiples = options.multiples[options.starts + picks].tolist()
        return {"base_period": options.base, "multiples": dict(zip(self.names, multiples, strict=True))}

    @cached_property
    def _steps(self) -> Ints:
        return np.asarray(np.max([options.sizes for options in self._options()], axis=0))

    @cached_property
    def space(self) -> SearchSpace:
        """A gene is a place between a component's cheapest option and its safest, so it suits any base period."""
        genes = [Integer(name, 0, steps - 1) for name, steps in zip(self.names, self._steps.tolist(), strict=True)]
        return SearchSpace([Integer("base_period", 0, len(self._options()) - 1), *genes])

    def _picks(self, options: Options, genes: Floats) -> Ints:
        return np.asarray(genes.astype(np.int64) * options.sizes // self._steps)

    def evaluate(self, points: Floats) -> Scores:
        loss, violation = np.zeros(len(points)), np.zeros(len(points))
        for at, options in enumerate(self._options()):
            if (own := points[:, 0] == at).any():
                cost, rate = options.table[options.starts + self._picks(options, points[own, 1:])].sum(axis=1).T
                loss[own] = options.setup_rate + cost
                violation[own] = options.shortfall + (0.0 if options.limit is None else excess(rate, options.limit))
        return Scores(loss, violation)

    def decode(self, point: Floats) -> Solution:
        options = self._options()[int(point[0])]
        return self._plan(options, self._picks(options, point[1:]))

    def encode(self, solution: Solution) -> Floats:
        base, multiples = self._read(solution)
        at, options = min(enumerate(self._options()), key=lambda pair: abs(pair[1].base - base))
        distance = np.abs(options.multiples * options.base - np.repeat(multiples * base, options.sizes))
        picks = np.array([own.argmin() for own in np.split(distance, options.starts[1:])])
        return np.array([at, *-(-picks * self._steps // options.sizes)], dtype=float)

    def _read(self, solution: Solution) -> tuple[float, Ints]:
        plan = validate(Plan, solution)
        known = set(self.names)
        strangers = [name for name in plan.multiples if name not in known][:_SUGGESTIONS]
        faults = [unknown(("multiples", name), "component", name, self.names) for name in strangers]
        faults += [
            Fault(("multiples",), f"component {name!r} is missing", "Give its multiple.")
            for name in self.names
            if name not in plan.multiples
        ]
        refuse(faults)
        return plan.base_period, np.array([plan.multiples[name] for name in self.names], dtype=np.int64)

    def assess(self, solution: Solution) -> Assessment:
        study, renewals = self.study, self.renewals
        base, multiples = self._read(solution)
        intervals: Floats = multiples.astype(np.float64) * base
        costs, rates, fails = renewals.figures(intervals)
        cost_rate, failure_rate = study.setup_cost / base + math.fsum(costs), math.fsum(rates)
        schedule = calendar(study, base, multiples, renewals.pm_cost)
        columns: dict[str, list[Any]] = {
            "component": self.names,
            "multiple": multiples.tolist(),
            "interval": intervals.tolist(),
            "reliability": renewals.lives.reliability(intervals).tolist(),
            "target_reliability": [target if target > 0 else None for target in self.targets.tolist()],
            "cost_rate": costs.tolist(),
            "failure_rate": rates.tolist(),
            "failure_share": (rates / (failure_rate or 1.0)).tolist(),
            "rpn": [row.rpn for row in study.components],
            "risk_class": [study.risk_class(row) for row in study.components],
        } | schedule.columns

        constraints = target_constraints(self.names, fails, self.targets)
        if study.max_failure_rate is not None:
            constraints.insert(0, Constraint.at_most("max_failure_rate", failure_rate, study.max_failure_rate))
        # Today's plan may lie outside what the study offers, and is still worth assessing.
        nearest = min(self.bases, key=lambda listed: abs(listed - base))
        rules = [
            Constraint.at_most("max_multiple", int(multiples.max()), study.max_multiple),
            (Constraint.at_most if base > nearest else Constraint.at_least)("nearest of base_periods", base, nearest),
        ]
        metrics = {
            "base_period": base,
            "cost_rate": cost_rate,
            "setup_cost_rate": study.setup_cost / base,
            "pm_cost_rate": math.fsum(renewals.pm_cost / intervals),
            "failure_cost_rate": math.fsum(renewals.failure_cost * rates),
            "failure_rate": failure_rate,
            "mtbf": 1 / failure_rate if failure_rate > 1e-300 else None,
            "components": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        } | schedule.metrics
        assessment = Assessment(
            objective=cost_rate,
            constraints=constraints
            + [rule for rule in rules if not rule.satisfied]
            + overlong_intervals(self.names, renewals.lives, intervals),
            metrics=metrics,
            summary=self._summary(metrics),
            warnings=[*schedule.warnings, *self._warnings(base, multiples, fails)],
        )
        return with_left_out(assessment, study.left_out)

    def _warnings(self, base: float, multiples: Ints, fails: Floats) -> Iterator[str]:
        most = self.study.max_multiple
        if capped := [self.names[row] for row in np.flatnonzero(multiples == most)]:
            yield f"The multiple is at max_multiple = {most} for {some_of(capped)}. A higher limit may lower the cost."
        if len(self.bases) > 1 and base in (self.bases[0], self.bases[-1]):
            end, beyond = ("shortest", "shorter") if base == self.bases[0] else ("longest", "longer")
            yield f"The base period is the {end} of base_periods. A {beyond} one may lower the cost."
        at_the_end = ((multiples + 1) * base > last_age(self.renewals.lives)) & (multiples < most) & (fails > 0.999)
        if spent := [self.names[row] for row in np.flatnonzero(at_the_end)]:
            yield (
                f"The interval of {some_of(spent)} is the longest for which its life is believed. Renewal hardly pays "
                "there, and nearly every unit fails before it: consider running it to failure."
            )
        yield from weak_when_new(self.names, self.renewals.lives)

    def _summary(self, metrics: dict[str, Any]) -> Summary:
        study, unit, base = self.study, self.study.time_unit, metrics["base_period"]
        shown = ["component", "multiple", "interval", "reliability", "cost_rate", "failure_share"]
        shown += ["rpn", "risk_class"] * any(row.rpn for row in study.components)
        shown += ["first_date"] * bool(study.start_date) + ["overdue"] * bool(metrics["overdue"])
        figures = ["setup_cost_rate", "pm_cost_rate", "failure_cost_rate", "failure_rate", "mtbf"]
        notes = [
            "A renewal makes a component as good as new. Failures between renewals are minimally repaired.",
            FALLING_HAZARD_NOTE,
        ]
        if not any(row.last_renewed for row in study.components):
            notes.append("The calendar takes every component as new at the start.")
        if idle := metrics["idle_shutdowns"]:
            total = len(metrics["calendar"]) - 1
            notes.append(
                f"No renewal falls in {idle} of the next {total} shutdowns; their setup_cost is still counted."
            )
        if "peak_man_hours" in metrics:
            figures += [
                "peak_man_hours_before",
                "peak_man_hours",
                "peak_lower_bound",
                "moved_earlier",
                "levelling_cost",
            ]
            verdict = "is the least possible" if metrics["peak_proven"] else "is not proven to be the least"
            notes.append(f"The levelled peak holds for the calendar's horizon, and {verdict} for these intervals.")
        since = f" from {study.start_date}" if study.start_date else ""
        return Summary(
            decision=f"Shut down every {base:.12g} {unit}{'s' * (base != 1)}{since}, and renew at the intervals below.",
            objective=f"cost per {unit}",
            figures=tuple(figures),
            tables=(
                View("components", "Renewals", tuple(shown), ("multiple",)),
                *([View("next_shutdowns", "Next shutdowns with work")] if metrics["next_shutdowns"] else []),
            ),
            notes=tuple(notes),
        )

    def exact(self, monitor: Monitor) -> None:
        """Always work on the base period with the lowest bound, since that one is the bound of the study."""
        bounds: dict[Options, float] = {}
        for options in self._options(monitor.check):
            if options.feasible:
                monitor.check()
                bounds[options] = options.bound
        if not bounds:
            monitor.prove_infeasible("the least failures under each base period")
            return
        passes = {options: solve_knapsack(options.knapsack, monitor.check) for options in bounds}
        best = math.inf
        while True:
            monitor.prove_bound(min(bounds.values()), METHOD)
            if not (hopeful := [options for options in passes if bounds[options] < best]):
                return
            options = min(hopeful, key=bounds.__getitem__)
            if (incumbent := next(passes[options], None)) is None:
                del passes[options]
                continue
            bounds[options] = max(bounds[options], options.setup_rate + incumbent.bound)
            cost = options.setup_rate + incumbent.cost
            if incumbent.picks is not None and cost < best and monitor.offer(self._plan(options, incumbent.picks)):
                best = cost

    def linear(self, monitor: Monitor) -> LinearModel:
        return linear_model(
            [options for options in self._options(monitor.check) if options.feasible], self.names, self._plan
        )

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        """Reliability only falls with time, so the shortest base period decides whether a target can be met."""
        shortest, limit, lives = self.bases[0], self.study.max_failure_rate, self.renewals.lives
        fails = self.renewals.figures(np.full(len(self.names), shortest))[2]
        longest, when_new = lives.reliable_life(self.targets), lives.reliability(0.0)
        found = []
        last = last_age(lives)
        for row in np.flatnonzero(
            (fails > self.renewals.allowed) | (excess(np.full(len(last), shortest), last) > 0)
        ).tolist():
            name, target = self.names[row], float(self.targets[row])
            detail = f"add a base period of at most {np.fmin(longest[row], last[row]) * (1 - 1e-5):.6g}."
            if not meets(shortest, "<=", last[row]):
                detail = (
                    f"It would be failing over and over between any two shutdowns: take it off the plan, or {detail}"
                )
                found.append(Conflict(last_age_name(name), float(last[row]), None, detail=detail))
                continue
            detail = (
                f"Or {detail}" if longest[row] > 0 else f"Even when new its reliability is only {when_new[row]:.6g}."
            )
            found.append(target_conflict(name, target, advised_target(float(fails[row])), True, detail))
        safest = min(self._options(monitor.check), key=lambda options: options.least_rate)
        if limit is not None and not meets(safest.least_rate, "<=", limit):
            detail = f"No plan within the targets fails less often; this takes a base period of {safest.base:.12g}."
            found.append(
                Conflict(
                    "max_failure_rate", limit, advised_limit(safest.least_rate), detail=detail, key="max_failure_rate"
                )
            )
        for conflict in found:
            yield replace(conflict, alone=len(found) == 1)
