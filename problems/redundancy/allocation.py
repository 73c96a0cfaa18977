"""The kind `redundancy`: how many units of each type each subsystem of a series system gets.

    R = Π over subsystems of (1 − Π over types of (1 − r)^count)

In terms of the hazard −ln R this is a multiple-choice knapsack, with one group a subsystem.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np

from problems.arrays import Floats, Ints
from problems.assessment import Assessment, Conflict, Constraint, Solution, Summary, View
from problems.contract import Monitor, Problem, Scores
from problems.errors import Fault, KeyPath, refuse, repeated, unknown
from problems.knapsack.mending import mends
from problems.knapsack.model import Knapsack
from problems.knapsack.programme import report_knapsack
from problems.linear import LinearModel
from problems.redundancy.configurations import Configurations, Subsystem, configurations
from problems.redundancy.resources import read_resources
from problems.redundancy.schema import RedundancyStudy
from problems.schema import Count, Keys, validate
from problems.space import Integer, SearchSpace
from problems.tolerance import allowed_complement, ceiling, excess, reachable_target

_MOST_UNITS = 1000
# exp(−800) is 0 in floating point, so this stands for certain failure and stays finite.
_CERTAIN_FAILURE = 800.0


class Allocation(Keys):
    units: dict[str, dict[str, Count]]
    strategy: dict[str, Literal["active"]] = {}  # noqa: RUF012 (pydantic copies defaults)


def hazard(unreliability: Floats | float) -> Floats:
    """−ln R, which adds up over a series."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.minimum(-np.log1p(-np.minimum(unreliability, 1.0)), _CERTAIN_FAILURE))


class Redundancy(Problem):
    kind = "redundancy"
    schema = RedundancyStudy
    study: RedundancyStudy

    def __init__(self, study: RedundancyStudy) -> None:
        super().__init__(study)
        self.is_probability = study.objective.casefold() == "reliability"
        self.sense = "max" if self.is_probability else "min"
        wanted: dict[str, KeyPath] = {name: ("limits", name) for name in study.limits}
        if not self.is_probability:
            wanted.setdefault(study.objective, ("objective",))
        self.resources = list(wanted)
        use = read_resources(study.components, "components", wanted)
        self.limits = np.array(list(study.limits.values()), dtype=float)

        rows: dict[str, list[int]] = {}
        for row, component in enumerate(study.components):
            rows.setdefault(component.subsystem, []).append(row)
        unreliability = np.array([1 - component.reliability for component in study.components])
        self.subsystems = [
            Subsystem(name, tuple(study.components[row].name for row in own), unreliability[own], use[own])
            for name, own in rows.items()
        ]
        refuse(self._faults())

    def _faults(self) -> Iterator[Fault]:
        study = self.study
        yield from repeated((f"{row.name} in {row.subsystem}" for row in study.components), "components")
        if not self.is_probability and study.target_reliability is None:
            cause = f"minimising {study.objective} needs a target"
            yield Fault(("target_reliability",), cause, "Give the reliability that the system must reach.")
        if study.max_units is None and (study.target_reliability or max(self._unit_caps) > _MOST_UNITS):
            cause = f"a value is needed with a target, or where the limits allow more than {_MOST_UNITS:,} units"
            yield Fault(("max_units",), cause, "Give the most units that a subsystem may have.")

    @cached_property
    def _rooms(self) -> list[Floats]:
        """What each subsystem may use when all the others take their least."""
        capacities = np.full(len(self.resources), np.inf)
        capacities[: len(self.limits)] = [ceiling(limit) for limit in self.limits]
        least = np.array([subsystem.use.min(axis=0) for subsystem in self.subsystems])
        return list(capacities - least.sum(axis=0) + least)

    @cached_property
    def _unit_caps(self) -> list[float]:
        if self.study.max_units:
            return [self.study.max_units] * len(self.subsystems)
        caps = []
        for subsystem, room in zip(self.subsystems, self._rooms, strict=True):
            fits = np.divide(room, subsystem.use, out=np.full(subsystem.use.shape, np.inf), where=subsystem.use > 0)
            alone = np.maximum(np.floor(fits.min(axis=1, initial=np.inf)), 1)
            caps.append(math.inf if alone.max() > _MOST_UNITS else min(alone.sum(), _MOST_UNITS))
        return caps

    def _configure(self, rooms: list[Floats], monitor: Monitor | None = None) -> list[Configurations]:
        found = []
        for subsystem, cap, room in zip(self.subsystems, self._unit_caps, rooms, strict=True):
            found.append(configurations(subsystem, int(cap), self.study.mixing, room))
            if monitor:
                monitor.check()
        return found

    @cached_property
    def _options(self) -> list[Configurations]:
        return self._configure(self._rooms)

    @cached_property
    def space(self) -> SearchSpace:
        pairs = zip(self.subsystems, self._options, strict=True)
        return SearchSpace([Integer(subsystem.name, 0, len(options.counts) - 1) for subsystem, options in pairs])

    @cached_property
    def _lookup(self) -> tuple[Floats, Ints]:
        """Every option's cost and uses in one table, and the row at which each subsystem starts."""
        groups = self._knapsack(self._options).groups
        return np.concatenate(groups), np.cumsum([0, *(len(group) for group in groups[:-1])])

    def evaluate(self, points: Floats) -> Scores:
        table, starts = self._lookup
        totals = table[points.astype(np.int64) + starts].sum(axis=1)
        violation = excess(totals[:, 1 : 1 + len(self.limits)], self.limits).sum(axis=1)
        if (target := self.study.target_reliability) is not None:
            # Unreliability spans many decades, and its logarithm keeps this term on the scale of the others.
            violation += np.log(np.maximum(totals[:, -1] / hazard(allowed_complement(target)), 1.0))
        return Scores(-np.expm1(-totals[:, 0]) if self.is_probability else totals[:, 0], violation)

    def decode(self, point: Floats | Ints) -> Solution:
        units = {}
        for subsystem, options, pick in zip(self.subsystems, self._options, point, strict=True):
            counts = options.counts[int(pick)].tolist()
            units[subsystem.name] = {name: count for name, count in zip(subsystem.types, counts, strict=True) if count}
        return {"units": units, "strategy": dict.fromkeys(units, "active")}

    def encode(self, solution: Solution) -> Floats:
        point = []
        for subsystem, options, counts in zip(self.subsystems, self._options, self._counts(solution), strict=True):
            # The most reliable option that uses no more than the given one.
            affordable = np.flatnonzero((options.use <= (counts @ subsystem.use) * (1 + 1e-12)).all(axis=1))
            point.append(affordable[-1] if len(affordable) else 0)
        return np.array(point, dtype=float)

    def _counts(self, solution: Solution) -> list[Ints]:
        allocation = validate(Allocation, solution)
        types = {subsystem.name: subsystem.types for subsystem in self.subsystems}
        faults = [unknown(("strategy", name), "subsystem", name, types) for name in allocation.strategy.keys() - types]
        for name, units in allocation.units.items():
            if name not in types:
                faults.append(unknown(("units", name), "subsystem", name, types))
                continue
            faults += [unknown(("units", name, u), "component", u, types[name]) for u in units if u not in types[name]]
        faults += [
            Fault(("units",), f"subsystem {name!r} is missing", "Give its units.")
            for name in types
            if name not in allocation.units
        ]
        refuse(faults)
        return [np.array([allocation.units[name].get(unit, 0) for unit in types[name]]) for name in types]

    def assess(self, solution: Solution) -> Assessment:
        study = self.study
        rows: list[dict[str, Any]] = []
        uses, broken = [], []
        for subsystem, counts in zip(self.subsystems, self._counts(solution), strict=True):
            chosen = {name: count for name, count in zip(subsystem.types, counts.tolist(), strict=True) if count}
            fails = math.prod((subsystem.unreliability**counts).tolist())
            uses.append((counts @ subsystem.use).tolist())
            rows.append(
                {
                    "subsystem": subsystem.name,
                    "units": " + ".join(f"{count} x {name}" for name, count in chosen.items()) or "none",
                    "reliability": 1 - fails,
                    "unreliability": fails,
                }
            )
            rows[-1] |= {name: use for name, use in zip(self.resources, uses[-1], strict=True) if name not in rows[-1]}
            rules = [
                Constraint.at_least(f"units in {subsystem.name}", sum(chosen.values()), 1),
                Constraint.at_most(f"units in {subsystem.name}", sum(chosen.values()), study.max_units or math.inf),
                Constraint.at_most(f"types in {subsystem.name}", len(chosen), math.inf if study.mixing else 1),
            ]
            broken += [rule for rule in rules if not rule.satisfied]

        total_hazard = math.fsum(hazard(np.array([row["unreliability"] for row in rows])))
        reliability, unreliability = math.exp(-total_hazard), -math.expm1(-total_hazard)
        totals = {name: math.fsum(use[index] for use in uses) for index, name in enumerate(self.resources)}
        constraints = [Constraint.at_most(name, totals[name], limit) for name, limit in study.limits.items()]
        if study.target_reliability is not None:
            constraints.append(Constraint.target("target_reliability", unreliability, study.target_reliability))
        count = sum(sum(units.values()) for units in solution["units"].values())
        return Assessment(
            objective=reliability if self.is_probability else totals[study.objective],
            complement=unreliability if self.is_probability else None,
            constraints=constraints + broken,
            metrics={
                "reliability": reliability,
                "unreliability": unreliability,
                "units": count,
                "resources": totals,
                "subsystems": rows,
            },
            summary=Summary(
                decision=f"Install {count} units in {len(rows)} subsystem{'s' * (len(rows) != 1)}.",
                objective="reliability" if self.is_probability else study.objective,
                figures=("unreliability",) if self.is_probability else ("reliability", "unreliability"),
                tables=(View("subsystems", "Units"),),
                notes=("Subsystems are in series, all units are active, and units fail independently.",),
            ),
        )

    def _knapsack(self, options: list[Configurations]) -> Knapsack:
        """The cost is the hazard or the objective's resource. A target is one more capacity, on the hazard."""
        target = self.study.target_reliability
        capacities = [ceiling(limit) for limit in self.limits]
        if target is not None:
            capacities.append(float(hazard(allowed_complement(target))))
        groups = []
        for option in options:
            hazards = hazard(option.unreliability)
            cost = hazards if self.is_probability else option.use[:, self.resources.index(self.study.objective)]
            groups.append(np.column_stack([cost, option.use[:, : len(self.limits)], *([hazards] if target else [])]))
        return Knapsack(groups, np.array(capacities, dtype=float))

    def _to_loss(self, cost: float) -> float:
        return -math.expm1(-max(cost, 0.0)) if self.is_probability else cost

    def exact(self, monitor: Monitor) -> None:
        if "_options" not in vars(self):
            self._options = self._configure(self._rooms, monitor)
        report_knapsack(self._knapsack(self._options), monitor, self.decode, self._to_loss)

    def linear(self, monitor: Monitor) -> LinearModel:
        names = [subsystem.name for subsystem in self.subsystems]
        return self._knapsack(self._options).linear(self.decode, names, self._limit_names, self._to_loss)

    @property
    def _limit_names(self) -> list[str]:
        return [*self.study.limits, *(["target_reliability"] if self.study.target_reliability else [])]

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        target = self.study.target_reliability
        # Without a target single units use least; with one, any number up to max_units may be needed.
        room = np.full(len(self.resources), np.inf if target else 0.0)
        knapsack = self._knapsack(self._configure([room] * len(self.subsystems), monitor))
        for mend in mends(knapsack, monitor.check):
            name = self._limit_names[mend.resource]
            if mend.resource < len(self.limits):
                yield Conflict(name, self.study.limits[name], float(f"{mend.needed:.12g}"), mend.alone)
            elif target is not None:
                capped = bool(knapsack.room()[-1] < 0)
                detail = f"With max_units = {self.study.max_units} no other limit can be raised to reach it." * capped
                yield Conflict(name, target, reachable_target(-math.expm1(-mend.needed)), mend.alone, detail)
