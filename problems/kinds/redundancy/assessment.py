"""Reading one design of a `redundancy` study, and evaluating it plainly."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from problems.core.arrays import Ints
from problems.core.assessment import Assessment, Constraint, Solution, Summary, View
from problems.core.errors import Fault, refuse, unknown
from problems.core.schema import validate
from problems.kinds.redundancy.study import MOST_UNITS, Design, RedundancyStudy
from problems.kinds.redundancy.subsystems import Subsystem, is_exponential
from problems.models.structure.system import Structure


class Filling(NamedTuple):
    """What a design puts in one subsystem."""

    subsystem: Subsystem
    counts: Ints
    cold: bool

    @property
    def has_spares(self) -> bool:
        return bool(self.counts.sum() > self.subsystem.required)

    @property
    def is_numerical(self) -> bool:
        """Whether its unreliability has no closed form."""
        component = self.subsystem.components[int(self.counts.argmax())]
        return self.cold and self.has_spares and not (is_exponential(component) or component.distribution == "gamma")

    def unreliability(self) -> float:
        if self.cold and self.has_spares:
            return float(self.subsystem.cold(int(self.counts.argmax()), int(self.counts.sum()))[-1])
        return self.subsystem.active(self.counts)


def read_design(subsystems: Sequence[Subsystem], solution: Solution) -> list[Filling]:
    """A subsystem whose strategy is left out is active, unless the study makes it cold."""
    design = validate(Design, solution)
    names = dict.fromkeys(subsystem.name for subsystem in subsystems)
    faults = [
        unknown((key, name), "subsystem", name, names)
        for key in ("strategy", "units")
        for name in getattr(design, key)
        if name not in names
    ]
    fillings = []
    for subsystem in subsystems:
        name, types = subsystem.name, subsystem.types
        if (units := design.units.get(name)) is None:
            faults.append(Fault(("units",), f"subsystem {name!r} is missing", "Give its units."))
            continue
        faults += [unknown(("units", name, unit), "component", unit, types) for unit in units if unit not in types]
        cold = design.strategy.get(name, subsystem.strategy) == "cold"
        fillings.append(Filling(subsystem, np.array([units.get(unit, 0) for unit in types]), cold))
        faults += _outside_the_model(fillings[-1])
    refuse(faults)
    return fillings


def _outside_the_model(filling: Filling) -> Iterator[Fault]:
    subsystem, counts, cold = filling
    units, strategy = ("units", subsystem.name), ("strategy", subsystem.name)
    mixed = np.count_nonzero(counts) > 1
    if counts.sum() > MOST_UNITS:
        yield Fault(units, f"there are {counts.sum():,} units", f"Give at most {MOST_UNITS:,}.")
    if mixed and subsystem.common_cause:
        yield Fault(units, "a common cause is modelled for like units only", "Use one type.")
    if cold and filling.has_spares:
        if mixed:
            yield Fault(units, "cold spares must be of one type", "Use one type, or make the subsystem active.")
        elif subsystem.common_cause:
            yield Fault(strategy, "a common cause is modelled for active units only", "Make the subsystem active.")
        elif reason := subsystem.why_not_cold(int(counts.argmax())):
            yield Fault(strategy, *reason)


def _rules(filling: Filling) -> Iterator[Constraint]:
    """The rules of its own that a subsystem breaks."""
    subsystem, counts, cold = filling
    name, units, types = subsystem.name, int(counts.sum()), int(np.count_nonzero(counts))
    if units < subsystem.min_units:
        yield Constraint.at_least(f"units in {name}", units, subsystem.min_units)
    if subsystem.max_units and units > subsystem.max_units:
        yield Constraint.at_most(f"units in {name}", units, subsystem.max_units)
    if types > 1 and (not subsystem.mixing or subsystem.strategy == "cold"):
        yield Constraint.at_most(f"types in {name}", types, 1)
    if filling.has_spares and subsystem.strategy == ("active" if cold else "cold"):
        yield Constraint.at_most(f"{'cold' if cold else 'active'} spares in {name}", units - subsystem.required, 0)


def assess_design(
    study: RedundancyStudy, structure: Structure, resources: Sequence[str], fillings: Sequence[Filling]
) -> Assessment:
    fails = np.array([filling.unreliability() for filling in fillings])
    uses = np.array([filling.counts @ filling.subsystem.use for filling in fillings])
    rows: list[dict[str, Any]] = []
    for (subsystem, counts, cold), chance, use, importance in zip(
        fillings, fails.tolist(), uses.tolist(), structure.importance(fails), strict=True
    ):
        chosen = [f"{count} × {name}" for name, count in zip(subsystem.types, counts.tolist(), strict=True) if count]
        row = {
            "subsystem": subsystem.name,
            "design": " + ".join(chosen) or "none",
            "units": int(counts.sum()),
            "required": subsystem.required,
            "strategy": "cold" if cold else "active",
            "reliability": 1 - chance,
            "unreliability": chance,
            **importance,
        }
        rows.append(row | {name: amount for name, amount in zip(resources, use, strict=True) if name not in row})

    reliability, unreliability = float(structure.reliability(fails)), float(structure.unreliability(fails))
    totals = {name: math.fsum(column) for name, column in zip(resources, uses.T.tolist(), strict=True)}
    constraints = [Constraint.at_most(name, totals[name], limit) for name, limit in study.limits.items()]
    if study.target_reliability is not None:
        constraints.append(Constraint.target("target_reliability", unreliability, study.target_reliability))
    count = sum(int(filling.counts.sum()) for filling in fillings)
    maximise = study.objective.casefold() == "reliability"
    return Assessment(
        objective=reliability if maximise else totals[study.objective],
        complement=unreliability if maximise else None,
        constraints=constraints + [rule for filling in fillings for rule in _rules(filling)],
        metrics={
            "reliability": reliability,
            "unreliability": unreliability,
            "units": count,
            "resources": totals,
            "subsystems": rows,
            **structure.metrics([filling.subsystem.name for filling in fillings], fails),
        },
        summary=Summary(
            decision=f"Install {count} unit{'s' * (count != 1)} in {len(rows)} subsystem{'s' * (len(rows) != 1)}.",
            objective="reliability" if maximise else study.objective,
            figures=("unreliability",) if maximise else ("reliability", "unreliability"),
            tables=(View("subsystems", "Units", _columns(structure, resources, fillings)),),
            notes=tuple(_notes(study, structure, fillings)),
        ),
        warnings=[
            f"The unreliability of {filling.subsystem.name} is under 1e-40, where cold standby is not resolved."
            for filling, chance in zip(fillings, fails, strict=True)
            if chance < 1e-40 and filling.is_numerical
        ],
    )


def _columns(structure: Structure, resources: Sequence[str], fillings: Sequence[Filling]) -> tuple[str, ...]:
    columns = ["subsystem", "design"]
    columns += ["required"] * any(filling.subsystem.required > 1 for filling in fillings)
    columns += ["strategy"] * any(filling.cold or filling.subsystem.strategy != "active" for filling in fillings)
    columns += ["reliability", "unreliability", *resources]
    columns += ["birnbaum", "fussell_vesely"] * (not structure.is_series)
    return tuple(dict.fromkeys(columns))


def _notes(study: RedundancyStudy, structure: Structure, fillings: Sequence[Filling]) -> Iterator[str]:
    if study.mission_time:
        unit = study.time_unit + "s" * (study.mission_time != 1)
        yield f"The mission lasts {study.mission_time:g} {unit}, with no repair."
    if structure.is_series:
        yield "Subsystems are in series."
    if any(filling.subsystem.common_cause for filling in fillings):
        yield "A common cause fails all the units of one subsystem. Other failures are independent."
    else:
        yield "Units fail independently."
    if cold := [filling for filling in fillings if filling.cold and filling.has_spares]:
        yield "Cold spares are of one type and cannot fail while they wait. A switch works for all its spares or none."
        if any(filling.is_numerical for filling in cold):
            yield "Cold standby of lives other than exponential or gamma is numerical, to about 1 part in a million."
    else:
        yield "All units are active."
    if not structure.is_series:
        yield from structure.notes
