"""Reading one design of a `redundancy` study, and evaluating it plainly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Constraint, Solution, Summary, View
from problems.core.digits import probability_text
from problems.core.errors import Fault, refuse, unknown
from problems.core.schema import validate
from problems.core.text import listed
from problems.core.tolerance import allowed_complement
from problems.core.topics import Topic
from problems.core.units import Units, duration_text
from problems.kinds.redundancy.result_types import SpareMode
from problems.kinds.redundancy.study import MOST_UNITS, Design, RedundancyStudy
from problems.kinds.redundancy.subsystems import Subsystem, is_exponential
from problems.models.structure.system import Structure

_MOST_NAMED, _NAMED_OF_MANY = 6, 3


class SubsystemDesign(NamedTuple):
    """What a design puts in one subsystem."""

    subsystem: Subsystem
    counts: Ints
    mode: SpareMode

    @property
    def has_spares(self) -> bool:
        return bool(self.counts.sum() > self.subsystem.required)

    @property
    def has_waiting_spares(self) -> bool:
        return self.mode != "active" and self.has_spares

    @property
    def ignores_dormant_failures(self) -> bool:
        component = self.subsystem.components[int(self.counts.argmax())]
        return self.mode == "cold" and self.has_spares and bool(component.dormant_failure_rate)

    @property
    def is_numerical(self) -> bool:
        """Whether its unreliability has no closed form."""
        component = self.subsystem.components[int(self.counts.argmax())]
        return self.has_waiting_spares and not (is_exponential(component) or component.distribution == "gamma")

    def unreliability(self) -> float:
        if self.has_waiting_spares:
            return float(self.subsystem.standby(int(self.counts.argmax()), int(self.counts.sum()), self.mode)[-1])
        return self.subsystem.active(self.counts)


def read_design(subsystems: Sequence[Subsystem], solution: Solution) -> list[SubsystemDesign]:
    """A subsystem whose strategy is left out is active, unless the study makes it cold or warm."""
    design = validate(Design, solution)
    names = dict.fromkeys(subsystem.name for subsystem in subsystems)
    faults = [
        unknown((key, name), "subsystem", name, names)
        for key in ("strategy", "units")
        for name in getattr(design, key)
        if name not in names
    ]
    parts = []
    for subsystem in subsystems:
        name, types = subsystem.name, subsystem.types
        units = design.units.get(name)
        if units is None:
            faults.append(Fault(("units",), f"subsystem {name!r} is missing", "Give its units."))
            continue
        faults += [unknown(("units", name, unit), "component", unit, types) for unit in units if unit not in types]
        mode = design.strategy.get(name, "active" if subsystem.strategy == "choose" else subsystem.strategy)
        parts.append(SubsystemDesign(subsystem, np.array([units.get(unit, 0) for unit in types]), mode))
        faults += _outside_the_model(parts[-1])
    refuse(faults)
    return parts


def _outside_the_model(part: SubsystemDesign) -> Iterator[Fault]:
    subsystem, counts, mode = part
    units, strategy = ("units", subsystem.name), ("strategy", subsystem.name)
    mixed = np.count_nonzero(counts) > 1
    if counts.sum() > MOST_UNITS:
        yield Fault(units, f"there are {counts.sum():,} units", f"Give at most {MOST_UNITS:,}.")
    if mixed and subsystem.common_cause:
        yield Fault(units, "a common cause is modelled for like units only", "Use one type.")
    if part.has_waiting_spares:
        if mixed:
            yield Fault(units, f"{mode} spares must be of one type", "Use one type, or make the subsystem active.")
        elif subsystem.common_cause:
            yield Fault(strategy, "a common cause is modelled for active units only", "Make the subsystem active.")
        else:
            reason = subsystem.why_not_waiting(int(counts.argmax()), mode)
            if reason:
                yield Fault(strategy, *reason)


def broken_rules(part: SubsystemDesign) -> Iterator[Constraint]:
    """The rules of its own that a subsystem breaks."""
    subsystem, counts, mode = part
    name, units, types = subsystem.name, int(counts.sum()), int(np.count_nonzero(counts))
    if units < subsystem.min_units:
        yield Constraint.at_least(f"units in {name}", units, subsystem.min_units)
    if subsystem.max_units and units > subsystem.max_units:
        yield Constraint.at_most(f"units in {name}", units, subsystem.max_units)
    if types > 1 and (not subsystem.mixing or subsystem.strategy in ("cold", "warm")):
        yield Constraint.at_most(f"types in {name}", types, 1)
    may_choose = ("active", subsystem.waiting_mode(int(counts.argmax())))
    allowed = may_choose if subsystem.strategy == "choose" else (subsystem.strategy,)
    if part.has_spares and mode not in allowed:
        yield Constraint.at_most(f"{mode} spares in {name}", units - subsystem.required, 0)


def target_violation(unreliability: Floats, target: float) -> Floats:
    """How far each design misses the target; exactly 0 where it is met."""
    # The hazard −ln R spans many decades, and its logarithm keeps this term on the scale of the others.
    hazard = -np.log1p(-np.minimum(unreliability, 1 - 1e-16))
    return np.asarray(np.log(np.maximum(hazard / -math.log1p(-allowed_complement(target)), 1.0)))


def assess_design(
    study: RedundancyStudy, structure: Structure, resources: Sequence[str], parts: Sequence[SubsystemDesign]
) -> Assessment:
    fails = np.array([part.unreliability() for part in parts])
    uses = np.array([part.counts @ part.subsystem.use for part in parts])
    rows: list[dict[str, Any]] = []
    for (subsystem, counts, mode), chance, use, importance in zip(
        parts, fails.tolist(), uses.tolist(), structure.importance(fails), strict=True
    ):
        chosen = [f"{count} × {name}" for name, count in zip(subsystem.types, counts.tolist(), strict=True) if count]
        row = {
            "subsystem": subsystem.name,
            "design": " + ".join(chosen) or "none",
            "units": int(counts.sum()),
            "required": subsystem.required,
            "strategy": mode,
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
    count = sum(int(part.counts.sum()) for part in parts)
    maximise = study.objective.casefold() == "reliability"
    summary = Summary(
        decision=_decision(parts, rows),
        objective="reliability" if maximise else study.objective,
        figures=("unreliability",) if maximise else ("reliability", "unreliability"),
        tables=(View("subsystems", "Units", _columns(structure, resources, parts)),),
        notes=tuple(_notes(study, structure, parts)),
    )
    if study.gates:
        summary = _tree_summary(summary, structure, unreliability, parts)
    return Assessment(
        objective=reliability if maximise else totals[study.objective],
        complement=unreliability if maximise else None,
        constraints=constraints + [rule for part in parts for rule in broken_rules(part)],
        metrics={
            "reliability": reliability,
            "unreliability": unreliability,
            "units": count,
            "resources": totals,
            "subsystems": rows,
            **structure.metrics([part.subsystem.name for part in parts], fails),
        },
        summary=summary,
        warnings=Topic.ASSUMPTION.warnings(_standby_warnings(parts, fails.tolist())),
    )


def _decision(parts: Sequence[SubsystemDesign], rows: Sequence[dict[str, Any]]) -> str:
    """What goes into each subsystem that had a choice, or into the first few of many."""
    chosen = [(part, row) for part, row in zip(parts, rows, strict=True) if not part.subsystem.is_fixed]
    installs = []
    for part, row in chosen or zip(parts, rows, strict=True):
        standby = f" ({part.mode} standby)" if part.has_waiting_spares else ""
        installs.append(f"{row['design'] if row['units'] else 'nothing'} in {row['subsystem']}{standby}")
    if len(installs) <= _MOST_NAMED:
        return f"Install {listed(installs)}."
    count = sum(row["units"] for row in rows)
    first = ", ".join(installs[:_NAMED_OF_MANY])
    return f"Install {count:,} {_plural('unit', count)} in {len(rows):,} subsystems: {first}, and the rest as listed."


def _tree_summary(
    summary: Summary, structure: Structure, probability: float, parts: Sequence[SubsystemDesign]
) -> Summary:
    """A fault tree's reader looks for the top event and the cut sets, and for units only where they were chosen."""
    outcome = f"The top event, {structure.layout['top']}, has probability {probability_text(probability)}."
    count = structure.cut_set_count
    in_all = "" if count is None else f" ({count:,} in all)"
    cut_sets = View("cut_sets", f"Minimal cut sets, the likeliest first{in_all}")
    if all(part.subsystem.is_fixed and part.counts.tolist() == [1] for part in parts):
        events = View("subsystems", "Basic events", ("subsystem", "unreliability", "birnbaum", "fussell_vesely"))
        return replace(summary, decision=outcome, tables=(events, cut_sets))
    return replace(summary, decision=f"{summary.decision} {outcome}", tables=(*summary.tables, cut_sets))


def _standby_warnings(parts: Sequence[SubsystemDesign], fails: Sequence[float]) -> Iterator[str]:
    for part, chance in zip(parts, fails, strict=True):
        name = part.subsystem.name
        if chance < 1e-40 and part.is_numerical:
            yield f"The unreliability of {name} is under 1e-40, where cold standby is not resolved."
        if part.ignores_dormant_failures:
            yield f"The spares of {name} are cold, so their dormant_failure_rate is not counted. Make them warm."


def _plural(noun: str, count: float) -> str:
    return noun if count == 1 else f"{noun}s"


def _columns(structure: Structure, resources: Sequence[str], parts: Sequence[SubsystemDesign]) -> tuple[str, ...]:
    """The columns worth printing for this design."""
    columns = ["subsystem", "design"]
    if any(part.subsystem.required > 1 for part in parts):
        columns.append("required")
    if any(part.mode != "active" or part.subsystem.strategy != "active" for part in parts):
        columns.append("strategy")
    columns += ["reliability", "unreliability", *resources]
    if not structure.is_series:
        columns += ["birnbaum", "fussell_vesely"]
    return tuple(dict.fromkeys(columns))


def _notes(study: RedundancyStudy, structure: Structure, parts: Sequence[SubsystemDesign]) -> Iterator[str]:
    if study.mission_time:
        yield f"The mission lasts {duration_text(study.mission_time, Units.of(vars(study)), 'typed')}, with no repair."
    if structure.is_series and len(structure.blocks) == len(parts):
        yield "Subsystems are in series."
    if any(part.subsystem.common_cause for part in parts):
        yield "A common cause fails all the units of one subsystem. Other failures are independent."
    else:
        yield "Units fail independently."
    cold = [part for part in parts if part.mode == "cold" and part.has_spares]
    has_warm = any(part.mode == "warm" and part.has_spares for part in parts)
    if cold:
        yield "Cold spares are of one type and cannot fail while they wait. A switch works for all its spares or none."
        if any(part.is_numerical for part in cold):
            yield "Cold standby of lives other than exponential or gamma is numerical, to about 1 part in a million."
    if has_warm:
        yield "Warm spares are of one type and can fail while they wait. A switch works for all its spares or none."
    if not cold and not has_warm:
        yield "All units are active."
    if not structure.is_series:
        yield from structure.notes
