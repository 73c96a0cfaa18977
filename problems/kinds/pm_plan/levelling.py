"""Levelling the labour of periodic jobs by starting some of them earlier."""

import math
from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Floats, Ints

_SWEEPS = 4


@dataclass(frozen=True)
class Jobs:
    """Each job takes `hours` at shutdowns first, first + every, ... below `count`, with first at most `due`."""

    due: Ints
    every: Ints
    hours: Floats
    count: int

    @property
    def earliest(self) -> Ints:
        """A whole cycle earlier would only add a renewal."""
        return np.maximum(self.due - self.every + 1, 0)

    def load(self, first: Ints) -> Floats:
        load = np.zeros(self.count)
        for start, step, hours in zip(first.tolist(), self.every.tolist(), self.hours.tolist(), strict=True):
            load[start::step] += hours
        return load

    def least_peak(self) -> float:
        """A lower bound on the peak: what cannot move, with any one job; or the mean of the work due by any time."""
        movable = (self.earliest < self.due) & (self.due < self.count)
        fixed = self.load(np.where(self.earliest == self.due, self.due, self.count))
        lowest = np.minimum.accumulate(fixed)
        single = (self.hours[movable] + lowest[self.due[movable]]).max(initial=0.0)
        mean = float((np.cumsum(self.load(self.due)) / np.arange(1, self.count + 1)).max())
        if (self.hours == np.rint(self.hours)).all():
            mean = math.ceil(mean * (1 - 1e-12))
        return float(max(fixed.max(), single, mean))


def level(jobs: Jobs) -> Ints:
    """First shutdowns with a low peak, each then put back as late as that peak allows. A deterministic heuristic."""
    # Whole thousandths of an hour add up exactly, so that rounding decides no tie.
    whole = Jobs(jobs.due, jobs.every, np.rint(jobs.hours * 1000), jobs.count)
    movable = np.flatnonzero((jobs.earliest < jobs.due) & (jobs.due < jobs.count) & (whole.hours > 0))
    heaviest = movable[np.argsort(-whole.hours[movable], kind="stable")]
    tightest = heaviest[np.argsort(jobs.due[heaviest], kind="stable")]
    boards = [_Board(whole, movable[:0]), _Board(whole, heaviest), _Board(whole, tightest)]
    for board in boards:
        board.sweep(heaviest)
    best = min(boards, key=lambda board: board.load.max())
    best.sweep(heaviest, best.load.max())
    return best.first if jobs.load(best.first).max() < jobs.load(jobs.due).max() else jobs.due


class _Board:
    """A schedule being improved. The `loose` jobs are first placed one by one, in that order."""

    def __init__(self, jobs: Jobs, loose: Ints) -> None:
        self.jobs, self.first = jobs, jobs.due.copy()
        steps = np.minimum(jobs.every, jobs.count)
        self._figures = list(zip(*(c.tolist() for c in (jobs.earliest, jobs.due, steps, jobs.hours)), strict=True))
        self.first[loose] = jobs.count
        # The padding lets the load be folded into rows of any cycle's length.
        self.load = np.concatenate([jobs.load(self.first), np.full(jobs.count + 1, -np.inf)])
        for job in loose.tolist():
            self._place(job)

    def sweep(self, order: Ints, peak: float = -math.inf) -> None:
        for _ in range(_SWEEPS):
            before = self.first.copy()
            for job in order.tolist():
                _, _, step, hours = self._figures[job]
                self.load[self.first[job] :: step] -= hours
                self._place(job, peak)
            if (before == self.first).all():
                return

    def _place(self, job: int, peak: float = -math.inf) -> None:
        """At the last start that stays within `peak`, or else whose busiest shutdown is least busy."""
        earliest, due, step, hours = self._figures[job]
        rows = -((earliest - self.jobs.count) // step)
        busiest = self.load[earliest : earliest + rows * step].reshape(rows, step)[:, : due - earliest + 1].max(axis=0)
        self.first[job] = first = due - int(np.maximum(busiest, peak - hours)[::-1].argmin())
        self.load[first::step] += hours
