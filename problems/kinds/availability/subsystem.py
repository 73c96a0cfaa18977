"""A row of `subsystems` as a birth-death chain and its rates."""

import math

from problems.kinds.availability.study import Subsystem
from problems.models.birth_death import BirthDeathChain, degrading_unit, redundant_group

# The reciprocals of the first two of `RATES`, in the same order.
MEAN_TIMES = ("mtbf", "mttr")


def birth_death_chain(row: Subsystem, plant_crews: int | None, fail_while_down: bool) -> BirthDeathChain:
    """The subsystem's chain, were it to have all of the plant's crews to itself."""
    if row.degraded_capacity and row.degradation_rate:
        return degrading_unit(row.degraded_capacity)
    return redundant_group(
        units=row.units,
        required=row.required,
        full_strength=row.full_strength or row.required,
        degraded_capacity=row.degraded_capacity,
        cold_standby=row.strategy == "cold",
        crews=min(row.repair_crews or row.units, plant_crews or row.units),
        fail_while_down=fail_while_down,
    )


def log_rates(row: Subsystem) -> list[float]:
    """The logarithms of the subsystem's rates, in the order of `RATES`; 0 for a rate that it does not have."""
    failure_rate = row.failure_rate or 1 / (row.mtbf or 1)
    repair_rate = row.repair_rate or 1 / (row.mttr or 1)
    rates = (failure_rate, repair_rate, row.degradation_rate, row.restoration_rate)
    return [math.log(rate or 1.0) for rate in rates]
