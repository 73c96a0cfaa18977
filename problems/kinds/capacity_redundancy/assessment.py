"""The plain evaluation of one `capacity-redundancy` design."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Constraint, Solution, Summary, View
from problems.core.errors import Fault, InputError, UnsupportedError, refuse, unknown
from problems.core.schema import validate
from problems.core.text import listed
from problems.core.tolerance import LIMIT_TOLERANCE
from problems.kinds.capacity_redundancy.options import Options
from problems.kinds.capacity_redundancy.result_types import SubsystemRow
from problems.kinds.capacity_redundancy.study import MOST_UNITS, CapacityDesign, CapacityStudy
from problems.kinds.capacity_redundancy.supply import Distribution, Supply, in_series

_MOST_NAMED, _NAMED_OF_MANY = 6, 3
_NOTES = (
    "Units fail and are repaired independently of each other and of the demand, and nothing is stored.",
    "The mean shortfall is in the unit of capacity. Unsupplied energy is that times the whole duration of the demand.",
)


def read_units(supplies: Sequence[Supply], solution: Solution) -> list[list[int]]:
    """How many units of each type each subsystem has."""
    units = validate(CapacityDesign, solution).units
    names = [supply.name for supply in supplies]
    faults = [unknown(("units", name), "subsystem", name, names) for name in units if name not in names]
    design = []
    for supply in supplies:
        path, types = ("units", supply.name), [unit.name for unit in supply.types]
        if (given := units.get(supply.name)) is None:
            faults.append(Fault(("units",), f"subsystem {supply.name!r} is missing", "Give its units."))
            continue
        faults += [unknown((*path, name), "component", name, types) for name in given if name not in types]
        if (total := sum(given.values())) > MOST_UNITS:
            faults.append(Fault(path, f"there are {total:,} units", f"Give at most {MOST_UNITS}."))
        design.append([given.get(name, 0) for name in types])
    refuse(faults)
    return design


def assess_units(study: CapacityStudy, supplies: Sequence[Supply], design: Sequence[Sequence[int]]) -> Assessment:
    """`supplies` must hold the study's levels of demand, row for row."""
    try:
        distributions = [supply.distribution(counts) for supply, counts in zip(supplies, design, strict=True)]
    except UnsupportedError as error:
        raise InputError(Fault(("units",), str(error))) from None
    durations = np.array([row.duration for row in study.demand])
    shares = durations / durations.sum()
    misses = np.array([supply.misses(found) for supply, found in zip(supplies, distributions, strict=True)])
    system = reduce(in_series, misses)
    unavailability = min(float(system @ shares), 1.0)
    shortfalls = _shortfalls(supplies, distributions)
    subsystems = []
    for supply, counts, subsystem_misses in zip(supplies, design, misses, strict=True):
        subsystems.append(_subsystem_row(supply, counts, min(float(subsystem_misses @ shares), 1.0)))
    levels = [
        {
            "level": row.level,
            "duration": row.duration,
            "share": float(shares[index]),
            "availability": float(1 - system[index]),
            "unavailability": float(system[index]),
            "unsupplied_demand": float(shortfalls[index]),
            "weakest_subsystem": supplies[int(misses[:, index].argmax())].name if system[index] else None,
        }
        for index, row in enumerate(study.demand)
    ]
    cost = math.fsum(row["cost"] for row in subsystems)
    metrics = {
        "cost": cost,
        "availability": 1 - unavailability,
        "unavailability": unavailability,
        "loss_of_load_duration": float(system @ durations),
        "expected_unsupplied_demand": float(shortfalls @ shares),
        "expected_unsupplied_energy": float(shortfalls @ durations),
        "subsystems": subsystems,
        "levels": levels,
        "subsystem_levels": [
            {"subsystem": supply.name, "level": row.level, "unavailability": float(miss)}
            for supply, subsystem_misses in zip(supplies, misses, strict=True)
            for row, miss in zip(study.demand, subsystem_misses, strict=True)
        ],
    }
    summary = Summary(
        _decision(subsystems),
        "cost",
        ("availability", "loss_of_load_duration", "expected_unsupplied_demand", "expected_unsupplied_energy"),
        (
            View("subsystems", "Subsystems", ("subsystem", "design", "capacity", "cost", "unavailability")),
            View("levels", "Demand", ("level", "duration", "unavailability", "unsupplied_demand", "weakest_subsystem")),
        ),
        _NOTES,
    )
    target = Constraint.target("target_availability", unavailability, study.target_availability)
    return Assessment(cost, [target, *broken_rules(study, supplies, design)], metrics, summary=summary)


def _decision(subsystems: Sequence[SubsystemRow]) -> str:
    """What goes into each subsystem, or into the first few of many, and which of them is the weakest."""
    installs = [f"{row['design'] or 'nothing'} in {row['subsystem']}" for row in subsystems]
    decision = f"Install {listed(installs)}."
    if len(installs) > _MOST_NAMED:
        total, first = sum(row["units"] for row in subsystems), ", ".join(installs[:_NAMED_OF_MANY])
        decision = f"Install {total:,} units in {len(installs)} subsystems: {first}, and the rest as listed."
    weakest = max(subsystems, key=lambda row: row["unavailability"])
    if weakest["unavailability"] and len(subsystems) > 1:
        decision += f" {weakest['subsystem']} falls short most often."
    return decision


def broken_rules(
    study: CapacityStudy, supplies: Sequence[Supply], design: Sequence[Sequence[int]]
) -> Iterator[Constraint]:
    for supply, counts in zip(supplies, design, strict=True):
        units, types = sum(counts), sum(count > 0 for count in counts)
        if units < 1:
            yield Constraint.at_least(f"units in {supply.name}", units, 1)
        if units > study.max_units:
            yield Constraint.at_most(f"units in {supply.name}", units, study.max_units)
        if types > 1 and not study.mixing:
            yield Constraint.at_most(f"types in {supply.name}", types, 1)


def solution_of(supplies: Sequence[Supply], listed: Sequence[Options], picks: Ints) -> Solution:
    """The design that takes these rows of the subsystems' options."""
    units = {}
    for supply, options, pick in zip(supplies, listed, picks, strict=True):
        pairs = zip(supply.types, options.counts[pick].tolist(), strict=True)
        units[supply.name] = {unit.name: count for unit, count in pairs if count}
    return {"units": units}


def _subsystem_row(supply: Supply, counts: Sequence[int], unavailability: float) -> SubsystemRow:
    used = [(unit, count) for unit, count in zip(supply.types, counts, strict=True) if count]
    return {
        "subsystem": supply.name,
        "design": " + ".join(f"{count} × {unit.name}" for unit, count in used),
        "units": sum(counts),
        "capacity": math.fsum(count * unit.capacity for unit, count in used),
        "cost": math.fsum(count * unit.cost for unit, count in used),
        "availability": 1 - unavailability,
        "unavailability": unavailability,
    }


def _shortfalls(supplies: Sequence[Supply], distributions: Sequence[Distribution]) -> Floats:
    """E max(level − capacity, 0) for each level: the integral of P(capacity ≤ x) up to the level."""
    points = [
        np.array([steps / supply.step.denominator for steps in sorted(found)])
        for supply, found in zip(supplies, distributions, strict=True)
    ]
    grid = np.unique(np.concatenate(points))
    below = np.zeros(len(grid))
    for capacities, found in zip(points, distributions, strict=True):
        cumulative = np.cumsum([0.0, *(found[steps] for steps in sorted(found))])
        below = in_series(below, cumulative[np.searchsorted(capacities, grid, side="right")])
    shortfalls = []
    for level in supplies[0].levels:
        short = grid < level * (1 - LIMIT_TOLERANCE)
        shortfalls.append(below[short] @ np.diff(np.append(grid[short], level)))
    return np.array(shortfalls)
