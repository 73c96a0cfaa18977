"""A repairable subsystem as a birth-death chain: each failure or degradation is a step down, each repair a step back.

Only neighbouring levels are linked, so in the long run the flows across each step balance:

    p[k + 1] / p[k] = (running[k] · λ) / (crews[k] · μ)

where λ and μ are the rates at which one unit takes step k and one crew takes it back. A chain holds only the
structure. The rates come separately, so that one chain serves many candidates.
"""

import math
from dataclasses import dataclass

# The four rates of a subsystem, in the order in which they are stored. Each is followed by the rate that undoes it.
RATES = ("failure_rate", "repair_rate", "degradation_rate", "restoration_rate")
FAILURE, DEGRADATION = 0, 2


@dataclass(frozen=True)
class BirthDeathChain:
    """Level 0 is as new. Step k leads from level k to level k + 1.

    Attributes:
        capacity: The share of full output at each level; 0 is failed.
        rate: For each step, the place in `RATES` of its rate. The next rate in `RATES` takes the step back.
        running: For each step, the number of units that can take it.
        crews: For each step, the most repair crews that can work on taking it back.
        labels: For each step, the name of the level that it leads to.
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


def degrading_unit(degraded_capacity: float) -> BirthDeathChain:
    """One unit that goes from good to degraded to failed, and back the same way."""
    return BirthDeathChain(
        capacity=(1.0, degraded_capacity, 0.0),
        rate=(DEGRADATION, FAILURE),
        running=(1, 1),
        crews=(1, 1),
        labels=("degraded", "failed"),
    )


def redundant_group(
    *,
    units: int,
    required: int,
    full_strength: int,
    degraded_capacity: float | None,
    cold_standby: bool,
    crews: int,
    fail_while_down: bool,
) -> BirthDeathChain:
    """A k-out-of-n group of identical units, whose level is the number failed.

    Args:
        units: The number of units.
        required: The units needed to run at all.
        full_strength: The units needed for full capacity.
        degraded_capacity: The capacity between those two numbers; None for one in proportion to the units left.
        cold_standby: Whether units beyond full strength wait, and so cannot fail.
        crews: The most units under repair at once.
        fail_while_down: Whether units go on failing once the group is down.
    """

    def capacity(survivors: int) -> float:
        if survivors >= full_strength:
            return 1.0
        if survivors < required:
            return 0.0
        return degraded_capacity or survivors / full_strength

    fewest_survivors = 0 if fail_while_down else required - 1
    survivors_by_level = range(units, fewest_survivors - 1, -1)
    failed_by_step = range(1, len(survivors_by_level))
    most_running = full_strength if cold_standby else units
    return BirthDeathChain(
        capacity=tuple(capacity(survivors) for survivors in survivors_by_level),
        rate=(FAILURE,) * len(failed_by_step),
        running=tuple(min(survivors, most_running) for survivors in survivors_by_level[:-1]),
        crews=tuple(min(failed, crews) for failed in failed_by_step),
        labels=tuple("failed" if units == 1 else f"{failed} of {units} failed" for failed in failed_by_step),
    )


def state_counts(subsystems: list[BirthDeathChain], fail_while_down: bool) -> dict[str, int]:
    """The size of the chain of subsystems in series, without building it."""
    up = math.prod(subsystem.working for subsystem in subsystems)
    full = math.prod(subsystem.capacity.count(1.0) for subsystem in subsystems)
    if fail_while_down:
        states = math.prod(len(subsystem.capacity) for subsystem in subsystems)
    else:
        # In a failed state exactly one subsystem has failed, and each of the others is at a working level.
        states = up + sum(up // subsystem.working for subsystem in subsystems)
    return {"states": states, "full_states": full, "reduced_states": up - full, "failed_states": states - up}
