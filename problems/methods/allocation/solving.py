"""The exact method for an allocation, and the least change of limits that makes an infeasible one feasible.

In a series the hazards −ln R add up, as the resources do, so the allocation is a multiple-choice knapsack. Any other
structure first has its modules merged, which keeps the optimum (see `merging`). What remains is a knapsack if it is a
series, and else goes to branch and bound (see `branching`).
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.contract import Monitor
from problems.methods.allocation import branching
from problems.methods.allocation.merging import merge_modules
from problems.methods.allocation.model import Allocation
from problems.methods.knapsack import dynamic_programming
from problems.methods.knapsack.dynamic_programming import Incumbent, report_incumbents, solve_knapsack
from problems.methods.relaxation import Relaxation, least_changes


def allocate(allocation: Allocation, check: Callable[[], None]) -> Iterator[Incumbent]:
    """Yield the best choice so far, its loss and a bound, which is infinite if nothing fits."""
    if (allocation.room() < 0).any():
        yield Incumbent(None, math.inf, math.inf)
    elif allocation.structure.is_series:
        for incumbent in solve_knapsack(allocation.knapsack(), check):
            picks = None if incumbent.picks is None else allocation.from_knapsack(incumbent.picks)
            yield Incumbent(picks, allocation.to_loss(incumbent.cost), allocation.to_loss(incumbent.bound))
    else:
        merged = merge_modules(_only_what_counts(allocation), check)
        rest = merged.allocation
        incumbents = (
            allocate(rest, check) if rest.structure.is_series else branching.BranchAndBound(rest, check).search()
        )
        for incumbent in incumbents:
            yield replace(incumbent, picks=None if incumbent.picks is None else merged.expand(incumbent.picks))


def _only_what_counts(allocation: Allocation) -> Allocation:
    """Without the resources that are neither limited nor minimised, which would only lengthen the fronts."""
    counted = set(allocation.limited.tolist())
    if allocation.minimise is not None:
        counted.add(allocation.minimise)
    kept = sorted(counted)
    columns = [0, *(1 + resource for resource in kept)]
    return replace(
        allocation,
        groups=[group[:, columns] for group in allocation.groups],
        capacities=allocation.capacities[kept],
        minimise=None if allocation.minimise is None else kept.index(allocation.minimise),
    )


def report_allocation(allocation: Allocation, monitor: Monitor, decode: Callable[[Ints], Solution]) -> None:
    """Solve an allocation that is the whole study, and report each design and proof."""
    method = dynamic_programming.METHOD if allocation.structure.is_series else branching.METHOD
    report_incumbents(allocate(allocation, monitor.check), monitor, decode, method)


def allocation_relaxations(allocation: Allocation, check: Callable[[], None]) -> Iterator[Relaxation]:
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
        incumbent = deque(allocate(question, check), maxlen=1)[0]
        return None if incumbent.picks is None else incumbent.cost

    short = np.flatnonzero(allocation.room() < 0)
    return least_changes(np.append(allocation.capacities, most), short, least_use)
