"""The cost rate of renewing components at an interval T, under each policy, and the interval that minimises it.

`planned` and `unplanned` are the costs, or the downtimes, of a preventive renewal and of a failure. An interval of
infinity means running to failure.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from problems.core.arrays import Bools, Floats, Ints
from problems.core.clock import checkpoint
from problems.core.editions import since
from problems.models.lives.families import normal_hazard
from problems.models.lives.lives import Lives
from problems.models.lives.renewal import RenewalFunction
from problems.models.maintenance.tails import LAST_HAZARD, believed_mean, last_age, repaired_failures

# PM must save this share of the cost to be preferred to running to failure.
_WORTHWHILE = 1e-9
_MANY_LIVES = 200


@dataclass(frozen=True)
class Optimum:
    """For each component, the best interval and a lower bound on its cost rate."""

    intervals: Floats
    bounds: Floats


@dataclass(frozen=True)
class Policy(ABC):
    """`longest` is the interval that just meets each component's target; infinite where it has none."""

    lives: Lives
    planned: Floats
    unplanned: Floats
    longest: Floats

    method = "the first-order condition of each component"

    @abstractmethod
    def events(self, interval: Floats) -> tuple[Floats, Floats]:
        """Preventive renewals and failures per unit of time, at finite intervals."""

    @cached_property
    def run_to_failure_rate(self) -> Floats:
        return 1 / believed_mean(self.lives)

    @abstractmethod
    def optimum(self, check: Callable[[], None]) -> Optimum: ...

    def plain_events(self, interval: Floats) -> tuple[Floats, Floats]:
        """`events` as accurately as they can be had, at any intervals."""
        never = np.isinf(interval)
        renewals, failures = self.events(np.where(never, self.lives.mttf, interval))
        return np.where(never, 0.0, renewals), np.where(never, self.run_to_failure_rate, failures)

    def priced(self, renewals: Floats, failures: Floats) -> Floats:
        return self.planned * renewals + self.unplanned * np.where(self.unplanned > 0, failures, 0.0)

    def cost(self, interval: Floats) -> Floats:
        never = np.isinf(interval)
        return np.where(never, self.run_to_failure_cost, self.priced(*self.events(np.where(never, self.end, interval))))

    @cached_property
    def run_to_failure_cost(self) -> Floats:
        return self.priced(np.zeros(len(self.lives)), self.run_to_failure_rate)

    @cached_property
    def optional(self) -> Bools:
        """Which components may run to failure."""
        return np.isinf(self.longest)

    @cached_property
    def end(self) -> Floats:
        """The longest interval considered."""
        return np.where(self.optional, self._last_age(), self.longest)

    def _last_age(self) -> Floats:
        return self.lives.time_at(LAST_HAZARD)

    @cached_property
    def onset(self) -> Floats:
        """The end of any failure-free period, where the cost has a corner."""
        return np.clip(self.lives.location, 0.0, self.end)

    @cached_property
    def start(self) -> Floats:
        """No shorter interval can be best: its renewals alone cost more than some longer interval does in all."""
        median = np.clip(self.lives.mttf, self.onset, self.end)
        reference = np.minimum(self.cost(self.end), self.cost(median))
        return np.minimum(self._least_per_cycle() / reference, self.end)

    def _least_per_cycle(self) -> Floats:
        return self.planned

    def _best_of(self, *inner: Floats) -> Optimum:
        """The best of some local minima (NaN where absent), the corner, and the target or running to failure."""
        last = np.where(self.optional, np.inf, self.end)
        intervals, costs = last, self.cost(last) * np.where(self.optional, 1 - _WORTHWHILE, 1)
        for candidate in (np.where(self.onset > 0, self.onset, np.nan), *inner):
            candidate = np.where(np.isnan(candidate), last, candidate)
            cost = self.cost(candidate)
            intervals, costs = np.where(cost < costs, candidate, intervals), np.minimum(cost, costs)
        # The end of the range may not be a candidate, but if it were cheaper the bound would have to say so.
        return Optimum(intervals, np.minimum(self.cost(intervals), self.cost(self.end)))

    def _stationary(self, slope: Callable[[Lives, Floats, Ints], Floats]) -> Floats:
        """Where a function with the sign of the cost's slope turns positive; NaN if it does not.

        That function rises exactly where the hazard rises. Each life here has one such stretch at most, so this is
        the only smooth local minimum.
        """
        from scipy.optimize.elementwise import find_root

        top = np.minimum(self.end, _hazard_peak(self.lives))
        everyone = np.arange(len(top))
        own = everyone[top > self.onset]
        own = own[slope(self.lives[own], top[own], own) > 0]
        roots = np.full(len(top), np.nan)
        if len(own):
            high = np.log(top[own] - self.onset[own])
            found = find_root(
                lambda x, rows: slope(self.lives[rows], self.onset[rows] + np.exp(x), rows),
                (high - 300, high),
                args=(own,),
                tolerances={"xatol": 1e-12, "xrtol": 0},
            )
            roots[own] = np.where(found.success, np.minimum(self.onset[own] + np.exp(found.x), top[own]), np.nan)
        return roots


def _hazard_peak(lives: Lives) -> Floats:
    """The age up to which the hazard rises."""
    peak = np.where(lives.are("weibull", "gamma") & (lives.first <= 1), -np.inf, np.inf)
    if (humped := lives.are("lognormal")).any():
        sigma = lives.second[humped]
        low, high = -sigma - 1, np.full(len(sigma), 10.0)
        for _ in range(55):
            middle = (low + high) / 2
            rising = normal_hazard(middle) > middle + sigma
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        peak[humped] = np.exp(lives.first[humped] + sigma * low)
    return peak


class Frequency(Policy):
    """As few renewals as the target allows: 1 / T."""

    method = "the reliable life of each component"

    def events(self, interval: Floats) -> tuple[Floats, Floats]:
        return 1 / interval, np.zeros(interval.shape)

    @cached_property
    def start(self) -> Floats:
        return self.end / 10

    def optimum(self, check: Callable[[], None]) -> Optimum:
        return Optimum(self.end, 1 / self.end)


class AgeReplacement(Policy):
    """Renew at age T or on failure: (planned · R + unplanned · F) / ∫ R."""

    def events(self, interval: Floats) -> tuple[Floats, Floats]:
        worn, cycle = self.lives.cumulative_hazard(interval), self.lives.time_in_service(interval)
        return np.exp(-worn) / cycle, -np.expm1(-worn) / cycle

    def plain_events(self, interval: Floats) -> tuple[Floats, Floats]:
        """An interval that hardly any unit reaches is running to failure."""
        return super().plain_events(np.where((interval > last_age(self.lives)) & since(0, 2), np.inf, interval))

    def _least_per_cycle(self) -> Floats:
        # Where a failure costs no more than a renewal, a longer interval is always better.
        return np.where(self.unplanned > self.planned, self.planned, self.cost(self.end) * self.end / 10)

    def optimum(self, check: Callable[[], None]) -> Optimum:
        def slope(lives: Lives, age: Floats, rows: Ints) -> Floats:
            wear = lives.hazard(age) * lives.time_in_service(age) - lives.unreliability(age)
            return np.maximum(self.unplanned[rows] - self.planned[rows], 0.0) * wear - self.planned[rows]

        return self._best_of(self._stationary(slope))


class MinimalRepair(Policy):
    """Renew every T, and repair failures to as bad as old: (planned + unplanned · H) / T."""

    def events(self, interval: Floats) -> tuple[Floats, Floats]:
        return 1 / interval, repaired_failures(self.lives, interval) / interval

    @cached_property
    def run_to_failure_rate(self) -> Floats:
        """The limit of H / T, but no less than its value at the last age."""
        lives, average = self.lives, LAST_HAZARD / last_age(self.lives)
        limit = np.where(lives.first > 1, np.inf, np.where(lives.first == 1, 1 / lives.second, 0.0))
        limit = np.where(lives.are("gamma"), 1 / lives.second, np.where(lives.are("normal"), np.inf, limit))
        limit = np.where(lives.are("lognormal"), average, limit)
        return np.maximum(limit, average) if since(0, 2) else limit

    def _slope(self, lives: Lives, age: Floats, rows: Ints) -> Floats:
        return self.unplanned[rows] * (age * lives.hazard(age) - lives.cumulative_hazard(age)) - self.planned[rows]

    def optimum(self, check: Callable[[], None]) -> Optimum:
        # Where wear never ends, running to failure is no answer, and the cost may still be falling at the last age.
        return self._best_of(self._stationary(self._slope), self.end)


class BlockReplacement(Policy):
    """Renew every T and on each failure: (planned + unplanned · M) / T."""

    method = "cell bounds on the renewal function"

    @cached_property
    def _renewals(self) -> RenewalFunction:
        return RenewalFunction.of(self.lives, self.end)

    def _last_age(self) -> Floats:
        # A long tail would leave the grid too coarse, and M is a straight line long before this.
        return np.minimum(super()._last_age(), 20 * self.lives.mean_time_in_service)

    def events(self, interval: Floats) -> tuple[Floats, Floats]:
        return 1 / interval, self._renewals(interval) / interval

    def plain_events(self, interval: Floats) -> tuple[Floats, Floats]:
        failures, own = self.run_to_failure_rate.copy(), np.isfinite(interval)
        failures[own] = RenewalFunction.of(self.lives[own], interval[own])(interval[own]) / interval[own]
        unbelieved = (interval > last_age(self.lives)) & (believed_mean(self.lives) < self.lives.mean_time_in_service)
        # After so many lives the grid is too coarse for M, which has long been a straight line.
        unresolved = (interval > _MANY_LIVES * self.lives.mean_time_in_service) & since(0, 2)
        failures = np.where(unbelieved | unresolved, np.maximum(failures, self.run_to_failure_rate), failures)
        return 1 / interval, failures

    def optimum(self, check: Callable[[], None]) -> Optimum:
        """M oscillates, so the whole range is scanned, and again more finely where the optimum can still lie.

        M never falls, so within a cell [a, b] the cost is at least (planned + unplanned · M(a)) / b.
        """
        columns = np.arange(len(self.lives))
        low, high, bounds = self.start, self.end, np.full(len(columns), np.inf)
        best = self._best_of().intervals
        for scan in range(3):
            check()
            grid = np.geomspace(low, high, 1500).clip(max=self.end)
            renewals = self._renewals(grid)
            costs = (self.planned + self.unplanned * renewals) / grid
            cell = costs.argmin(axis=0)
            inner = self._polished(grid[np.maximum(cell - 1, 0), columns], grid[np.minimum(cell + 1, 1499), columns])
            inner = np.where(inner < self.end * (1 - 1e-6), inner, np.nan)
            best = self._best_of(best, inner).intervals
            floors = self.planned + self.unplanned * (renewals[:-1] - self._renewals.error_at(grid[1:]))
            floors /= grid[1:]
            still_open = (floors < self.cost(best)) & (scan < 2)
            bounds = np.minimum(bounds, np.where(still_open, np.inf, floors).min(axis=0))
            low = np.where(still_open, grid[:-1], grid[cell, columns]).min(axis=0)
            high = np.where(still_open, grid[1:], grid[cell, columns]).max(axis=0)
        return Optimum(best, np.minimum(np.maximum(bounds, 0.0), self._beyond_end(best)))

    def _beyond_end(self, best: Floats) -> Floats:
        """A bound for intervals past a shortened range, from M ≥ T / mean − 1, or else the best cost."""
        shortened = self.optional & (self.end < self.lives.time_at(LAST_HAZARD))
        # Without wear-out M ≥ T / mean, so no interval beats running to failure.
        never_pays = np.isneginf(_hazard_peak(self.lives)) & (self.lives.location <= 0)
        tail = self.run_to_failure_cost - np.maximum(self.unplanned - self.planned, 0.0) / self.end
        return np.minimum(self.cost(best), np.where(shortened & ~never_pays, tail, np.inf))

    def _polished(self, low: Floats, high: Floats) -> Floats:
        for _ in range(12):
            checkpoint()
            grid = np.linspace(low, high, 7)
            cell, columns = self.cost(grid).argmin(axis=0), np.arange(len(low))
            low, high = grid[np.maximum(cell - 1, 0), columns], grid[np.minimum(cell + 1, 6), columns]
        return (low + high) / 2


POLICIES: dict[str, type[Policy]] = {"age": AgeReplacement, "minimal-repair": MinimalRepair, "block": BlockReplacement}
