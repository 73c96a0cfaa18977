"""One subsystem as a ladder of levels: each failure or degradation is a step down, each repair a step back."""

import math
from dataclasses import dataclass

from problems.kinds.availability.study import Subsystem

# The four rates of a subsystem, in the order in which they are stored.
RATES = ("failure_rate", "repair_rate", "degradation_rate", "restoration_rate")
MEAN_TIMES = ("mtbf", "mttr")
FAILURE, DEGRADATION = 0, 2


@dataclass(frozen=True)
class Ladder:
    """Level 0 is as new. Step k leads from level k to k + 1.

    It is taken at `running[k]` times the rate `rate[k]`, and taken back at the next rate in `RATES` for each crew at
    work, of which it can employ `crews[k]`.
    """

    capacity: tuple[float, ...]
    rate: tuple[int, ...]
    running: tuple[int, ...]
    crews: tuple[int, ...]
    labels: tuple[str, ...]

    @property
    def working(self) -> int:
        """The number of levels at which the subsystem runs."""
        return self.capacity.index(0.0)


def ladder(row: Subsystem, plant_crews: int | None, fail_while_down: bool) -> Ladder:
    if row.degraded_capacity and row.degradation_rate:
        return Ladder((1.0, row.degraded_capacity, 0.0), (DEGRADATION, FAILURE), (1, 1), (1, 1), ("degraded", "failed"))
    full = row.full_strength or row.required
    left = range(row.units, (0 if fail_while_down else row.required - 1) - 1, -1)
    steps = range(1, len(left))
    return Ladder(
        capacity=tuple(
            1.0 if n >= full else 0.0 if n < row.required else row.degraded_capacity or n / full for n in left
        ),
        rate=(FAILURE,) * len(steps),
        running=tuple(n if row.strategy == "active" else min(n, full) for n in left[:-1]),
        crews=tuple(min(step, row.repair_crews or step, plant_crews or step) for step in steps),
        labels=tuple("failed" if row.units == 1 else f"{step} of {row.units} failed" for step in steps),
    )


def log_rates(row: Subsystem) -> list[float]:
    rates = (row.failure_rate or 1 / (row.mtbf or 1), row.repair_rate or 1 / (row.mttr or 1))
    return [math.log(rate or 1.0) for rate in (*rates, row.degradation_rate, row.restoration_rate)]


def state_counts(ladders: list[Ladder], fail_while_down: bool) -> dict[str, int]:
    """The size of the plant's chain, without building it."""
    up = math.prod(own.working for own in ladders)
    full = math.prod(own.capacity.count(1.0) for own in ladders)
    if fail_while_down:
        states = math.prod(len(own.capacity) for own in ladders)
    else:
        states = up + sum(up // own.working for own in ladders)
    return {"states": states, "full_states": full, "reduced_states": up - full, "failed_states": states - up}
