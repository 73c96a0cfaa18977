"""What each component may do under one base period.

With the base period fixed, each component takes one multiple, which has a cost rate and a failure rate, and the
failure rates share one limit. That is a multiple-choice knapsack. A multiple that costs no less than another and fails
no less can be swapped for it in any plan, so dropping it loses no optimum.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.clock import checkpoint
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
        cost_rate = (self.pm_cost + self.failure_cost * failures) / intervals
        return cost_rate, failures / intervals, -np.expm1(-failures)


class Options:
    """For each component, the multiples within its target and last age that no other beats on cost and failures.

    They lie end to end in `multiples` and `table` (cost rate, failure rate), each component's by rising cost. A
    component that misses either even at every shutdown keeps the multiple 1, and adds to `shortfall`.
    """

    def __init__(self, renewals: Renewals, base: float, most: int, setup_cost: float, limit: float | None) -> None:
        """`most` is the highest multiple, and `limit` is that on the sum of failure rates."""
        self.base = base
        self.setup_rate = setup_cost / base
        self.limit = limit
        intervals = base * np.arange(1.0, most + 1)[:, None]
        # From here on, a row is a component and a column a multiple.
        cost, failure_rate, unreliability = (figure.T for figure in renewals.figures(intervals))
        allowed = renewals.allowed[:, None]
        past_target = np.maximum(unreliability - allowed, 0.0) / allowed
        past_last_age = excess(intervals, last_age(renewals.lives)).T
        violation = past_target + past_last_age
        self.shortfall = float(violation[:, 0].sum())
        barred = violation > 0
        barred[:, 0] = False

        # In order of cost, an option is worth keeping only if it fails less than all before it.
        by_cost = np.lexsort((failure_rate, np.where(barred, np.inf, cost)))
        sorted_rates = np.take_along_axis(np.where(barred, np.inf, failure_rate), by_cost, axis=1)
        least_so_far = np.minimum.accumulate(sorted_rates, axis=1)
        keep = np.ones(by_cost.shape, dtype=bool)
        keep[:, 1:] = sorted_rates[:, 1:] < least_so_far[:, :-1]

        rows, columns = np.nonzero(keep)[0], by_cost[keep]
        self.multiples: Ints = columns + 1
        self.table = np.column_stack([cost[rows, columns], failure_rate[rows, columns]])
        #: How many options each component has, and where they begin in `multiples` and `table`.
        self.sizes: Ints = keep.sum(axis=1)
        self.starts: Ints = np.cumsum(self.sizes) - self.sizes
        safest = self.starts + self.sizes - 1
        self.least_rate = math.fsum(self.table[safest, 1])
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
        """The Lagrangian bound on the cost rate of any plan with this base period.

        Put any price on failures, let each component take its cheapest option at that price, and refund the price of
        the limit. A plan within the limit is charged no more than is refunded, so none costs less than this.
        """
        checkpoint()
        groups = [group[picks] for group, picks in zip(self.knapsack.groups, self.usable, strict=True)]
        return self.setup_rate + shadow_prices(groups, self.knapsack.capacities)[1]
