"""The exact method for an allocation, and the least change that mends an infeasible one."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from problems.allocation import branching
from problems.allocation.merging import merge_modules
from problems.allocation.model import Allocation
from problems.arrays import Floats, Ints
from problems.assessment import Solution
from problems.contract import Monitor
from problems.knapsack import programme
from problems.knapsack.mending import Mend, least_changes
from problems.knapsack.programme import Standing, report_standings, solve_knapsack


def allocate(allocation: Allocation, check: Callable[[], None]) -> Iterator[Standing]:
    """Yield the best choice so far, its loss and a bound, which is infinite if nothing fits."""
    if (allocation.room() < 0).any():
        yield Standing(None, math.inf, math.inf)
    elif allocation.structure.is_series:
        for standing in solve_knapsack(allocation.knapsack(), check):
            picks = None if standing.picks is None else allocation.from_knapsack(standing.picks)
            yield Standing(picks, allocation.to_loss(standing.cost), allocation.to_loss(standing.bound))
    else:
        merged = merge_modules(_only_what_counts(allocation), check)
        rest = merged.allocation
        standings = (
            allocate(rest, check) if rest.structure.is_series else branching.BranchAndBound(rest, check).search()
        )
        for standing in standings:
            yield replace(standing, picks=None if standing.picks is None else merged.expand(standing.picks))


def _only_what_counts(allocation: Allocation) -> Allocation:
    """Without the resources that are neither limited nor minimised, which would only lengthen the fronts."""
    kept = sorted({*allocation.limited.tolist(), *([] if allocation.minimise is None else [allocation.minimise])})
    return replace(
        allocation,
        groups=[group[:, [0, *(1 + resource for resource in kept)]] for group in allocation.groups],
        capacities=allocation.capacities[kept],
        minimise=None if allocation.minimise is None else kept.index(allocation.minimise),
    )


def report_allocation(allocation: Allocation, monitor: Monitor, decode: Callable[[Ints], Solution]) -> None:
    """Solve an allocation that is the whole study, and report each design and proof."""
    method = programme.METHOD if allocation.structure.is_series else branching.METHOD
    report_standings(allocate(allocation, monitor.check), monitor, decode, method)


def allocation_mends(allocation: Allocation, check: Callable[[], None]) -> Iterator[Mend]:
    """Resource number `len(capacities)` is the target, and what it needs is an unreliability."""
    target = len(allocation.capacities)
    most = math.inf if allocation.most_unreliability is None else allocation.most_unreliability

    def least_use(resource: int, capacities: Floats, free: Sequence[int]) -> float | None:
        lifted = np.where(np.isin(np.arange(target + 1), free), np.inf, capacities)
        question = replace(
            allocation,
            capacities=lifted[:target],
            minimise=None if resource == target else resource,
            most_unreliability=float(lifted[target]) if lifted[target] < 1 else None,
        )
        standing = deque(allocate(question, check), maxlen=1)[0]
        return None if standing.picks is None else standing.cost

    return least_changes(np.append(allocation.capacities, most), np.flatnonzero(allocation.room() < 0), least_use)
