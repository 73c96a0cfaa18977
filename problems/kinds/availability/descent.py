"""A local optimum of the tuning problem, for any model."""

import warnings
from collections.abc import Callable

import numpy as np

from problems.core.arrays import Floats
from problems.kinds.availability.study import AvailabilityStudy
from problems.kinds.availability.tuning import Tuning

_STEP = 1e-5
_MOST_RATES = 400


def descend(study: AvailabilityStudy, tuning: Tuning, start: Floats, check: Callable[[], None]) -> Floats:
    """SLSQP on shares of each rate's range and on logarithms of outages, so that every quantity is of order 1."""
    from scipy.optimize import minimize

    count = len(tuning.rows)
    if not 0 < count <= _MOST_RATES:
        return start
    with_capacity = study.objective == "capacity" or study.target_capacity is not None
    known: dict[bytes, Floats] = {}

    def logs(points: Floats) -> Floats:
        """The log unavailability and the log lost capacity, as two rows."""
        parts = []
        for first in range(0, len(points), tuning.batch_size):
            check()
            outage = tuning.outage(points[first : first + tuning.batch_size], with_capacity)
            parts.append(
                np.array([outage.unavailability, outage.lost_capacity if with_capacity else outage.unavailability])
            )
        return np.asarray(np.log(np.maximum(np.concatenate(parts, axis=1), 1e-300)))

    def slopes(point: Floats) -> Floats:
        if point.tobytes() not in known:
            known.clear()
            steps = _STEP * np.eye(count)
            known[point.tobytes()] = (logs(point + steps) - logs(point - steps)) / (2 * _STEP)
        return known[point.tobytes()]

    def outage_term(row: int, sign: int, offset: float) -> dict[str, object]:
        return {"fun": lambda x: offset + sign * logs(x[None])[row, 0], "jac": lambda x: sign * slopes(x)[row]}

    prices = tuning.full_costs / (study.budget or tuning.full_costs.sum() or 1.0)
    limits = [
        # The margin keeps the answer on the right side of the target.
        outage_term(row, -1, float(np.log(1 - target)) - 1e-10)
        for row, target in enumerate((study.target_availability, study.target_capacity))
        if target
    ]
    if study.budget:
        limits.append({"fun": lambda x: 1 - prices @ x, "jac": lambda x: -prices})
    goal = outage_term(int(study.objective == "capacity"), 1, 0.0)
    if study.objective == "cost":
        goal = {"fun": lambda x: prices @ x, "jac": lambda x: prices}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            x0=tuning.within_budget(start[None])[0],
            method="SLSQP",
            bounds=np.column_stack([tuning.space.low, tuning.space.high]),
            constraints=[{"type": "ineq", **limit} for limit in limits],
            options={"ftol": 1e-13, "maxiter": 200},
            **goal,
        )
    return np.asarray(np.clip(np.nan_to_num(found.x), 0, tuning.space.high))
