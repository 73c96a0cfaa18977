"""What each component may do under one base period, and the linear formulation over all base periods."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.clock import checkpoint
from problems.core.linear import LinearModel
from problems.core.tolerance import ceiling, excess
from problems.methods.knapsack.model import Knapsack
from problems.methods.knapsack.prices import shadow_prices
from problems.models.lives.lives import Lives
from problems.models.maintenance.tails import last_age, repaired_failures

# A steep life overflows soon after its scale. This stands for such a count of failures, and keeps costs finite.
_COUNTLESS = 1e100


@dataclass(frozen=True)
class Renewals:
    """The components' lives and costs, and the chance of failure that each may reach, with its tolerance."""

    lives: Lives
    pm_cost: Floats
    failure_cost: Floats
    allowed: Floats

    def figures(self, intervals: Floats) -> tuple[Floats, Floats, Floats]:
        """The cost rate, the failure rate and the unreliability at these intervals."""
        failures = np.minimum(repaired_failures(self.lives, intervals), _COUNTLESS)
        return (self.pm_cost + self.failure_cost * failures) / intervals, failures / intervals, -np.expm1(-failures)


class Options:
    """For each component, the multiples within its target and last age that no other beats on cost and failures.

    They lie end to end in `multiples` and `table` (cost rate, failure rate), each component's by rising cost. A
    component that misses either even at every shutdown keeps the multiple 1, and adds to `shortfall`.
    """

    def __init__(self, renewals: Renewals, base: float, most: int, setup_cost: float, limit: float | None) -> None:
        self.base, self.setup_rate, self.limit = base, setup_cost / base, limit
        intervals = base * np.arange(1.0, most + 1)[:, None]
        cost, rate, fails = (each.T for each in renewals.figures(intervals))
        allowed = renewals.allowed[:, None]
        over = np.maximum(fails - allowed, 0.0) / allowed + excess(intervals, last_age(renewals.lives)).T
        self.shortfall = float(over[:, 0].sum())
        barred = over > 0
        barred[:, 0] = False
        order = np.lexsort((rate, np.where(barred, np.inf, cost)))
        ranked = np.take_along_axis(np.where(barred, np.inf, rate), order, axis=1)
        keep = np.ones(order.shape, dtype=bool)
        keep[:, 1:] = ranked[:, 1:] < np.minimum.accumulate(ranked, axis=1)[:, :-1]
        owners, steps = np.nonzero(keep)[0], order[keep]
        self.multiples: Ints = steps + 1
        self.table = np.column_stack([cost[owners, steps], rate[owners, steps]])
        self.sizes: Ints = keep.sum(axis=1)
        self.starts: Ints = np.cumsum(self.sizes) - self.sizes
        self.least_rate = math.fsum(self.table[self.starts + self.sizes - 1, 1])
        self.feasible = not self.shortfall and (limit is None or self.least_rate <= ceiling(limit))

    @cached_property
    def knapsack(self) -> Knapsack:
        """A pick counts from the component's cheapest option, which is all it needs where failures are not limited."""
        if self.limit is None:
            return Knapsack([np.array([[cost, 0.0]]) for cost in self.table[self.starts, 0]], np.ones(1))
        return Knapsack(np.split(self.table, self.starts[1:]), np.array([ceiling(self.limit)]))

    @cached_property
    def usable(self) -> list[Ints]:
        """The picks that fit beside the least failures of the others. For a feasible base period only."""
        pairs = zip(self.knapsack.usable(), self.knapsack.groups, strict=True)
        return [picks if len(picks) else np.array([len(group) - 1]) for picks, group in pairs]

    @cached_property
    def bound(self) -> float:
        """The Lagrangian bound on the cost rate of any plan with this base period."""
        checkpoint()
        groups = [group[picks] for group, picks in zip(self.knapsack.groups, self.usable, strict=True)]
        return self.setup_rate + shadow_prices(groups, self.knapsack.capacities)[1]


def linear_model(
    feasible: Sequence[Options], names: Sequence[str], plan: Callable[[Options, Ints], Solution]
) -> LinearModel:
    """One binary for each base period and each option under it.

    Every base period has a limit row of its own, which makes the relaxation as tight as that of the best knapsack.
    """
    columns: list[list[Ints]] = []

    def decode(values: Floats) -> Solution:
        at = int(values[: len(feasible)].argmax())
        pairs = zip(feasible[at].usable, columns[at], strict=True)
        return plan(feasible[at], np.array([picks[values[own].argmax()] for picks, own in pairs]))

    model = LinearModel("exact", decode, magnitude=min((options.bound for options in feasible), default=None))
    if not feasible:
        model.add_row("one_base_period", model.add_variables(["no_base_period"], 1.0, high=0.0), 1.0, low=1, high=1)
        return model
    bases = model.add_variables([f"base_{o.base:g}" for o in feasible], [o.setup_rate for o in feasible])
    model.add_row("one_base_period", bases, 1.0, low=1, high=1)
    for chosen, options in zip(bases, feasible, strict=True):
        columns.append([])
        rows = [start + picks for start, picks in zip(options.starts, options.usable, strict=True)]
        for name, own in zip(names, rows, strict=True):
            label = f"{name}_base_{options.base:g}"
            added = model.add_variables([f"{label}_times_{k}" for k in options.multiples[own]], options.table[own, 0])
            model.add_row(f"one_of_{label}", [*added, chosen], [1.0] * len(added) + [-1.0], low=0, high=0)
            columns[-1].append(added)
        # Under a limit of 0 only options that never fail are usable.
        if options.limit:
            shares = options.table[np.concatenate(rows), 1] / ceiling(options.limit)
            name = f"max_failure_rate_base_{options.base:g}"
            model.add_row(name, [*np.concatenate(columns[-1]), chosen], [*shares, -1.0], high=0)
    return model
