"""The exact method of last resort: score every design, so that the least feasible loss is the optimum.

Designs are numbered as on an odometer, with one digit a variable, so a batch is made from a range of numbers.
"""

import math

import numpy as np

from problems.core.contract import Monitor, Problem


def enumerate_designs(problem: Problem, monitor: Monitor) -> None:
    """Score every point of a space whose variables are whole or fixed."""
    sizes = (problem.space.high - problem.space.low + 1).astype(np.int64)
    strides = np.cumprod([1, *sizes[:-1]])
    count = int(sizes.prod())
    least, best = math.inf, None
    try:
        for start in range(0, count, problem.batch_size):
            monitor.check()
            numbers = np.arange(start, min(start + problem.batch_size, count))
            digits = numbers[:, None] // strides % sizes
            points = problem.space.low + digits
            scores = problem.evaluate(points)
            loss = scores.loss
            if scores.violation is not None:
                loss = np.where(scores.violation > 0, np.inf, loss)
            if loss.min() < least:
                least, best = float(loss.min()), points[loss.argmin()]
    finally:
        # A run that is stopped still offers its best design, but proves nothing.
        if best is not None:
            monitor.offer(problem.decode(best))
    method = "enumeration" if count > 1 else "the lack of any other design"
    if best is None:
        monitor.prove_infeasible(method)
    else:
        monitor.prove_bound(least, method)
