"""The exact method of last resort."""

import math

import numpy as np

from problems.core.contract import Monitor, Problem


def enumerate_designs(problem: Problem, monitor: Monitor) -> None:
    """Score every point of a space whose variables are whole or fixed."""
    sizes = (problem.space.high - problem.space.low + 1).astype(np.int64)
    strides, count = np.cumprod([1, *sizes[:-1]]), int(sizes.prod())
    least, best = math.inf, None
    try:
        for start in range(0, count, problem.batch_size):
            monitor.check()
            points = (
                problem.space.low + np.arange(start, min(start + problem.batch_size, count))[:, None] // strides % sizes
            )
            scores = problem.evaluate(points)
            loss = scores.loss if scores.violation is None else np.where(scores.violation > 0, np.inf, scores.loss)
            if loss.min() < least:
                least, best = float(loss.min()), points[loss.argmin()]
    finally:
        if best is not None:
            monitor.offer(problem.decode(best))
    method = "enumeration" if count > 1 else "the lack of any other design"
    if best is None:
        monitor.prove_infeasible(method)
    else:
        monitor.prove_bound(least, method)
