"""Reading one design of a `reliability-redundancy` study, and evaluating it plainly."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Constraint, Solution, Summary, View
from problems.core.errors import Fault, refuse, some_of, unknown
from problems.core.rounded_designs import ROUNDING_NOTE
from problems.core.schema import validate
from problems.core.text import listed
from problems.core.units import Units, duration_text
from problems.kinds.reliability_redundancy.model import RESOURCES, Model
from problems.kinds.reliability_redundancy.study import RrapSolution


def read_design(names: Sequence[str], solution: Solution) -> tuple[Floats, Floats]:
    """The number of units and the reliability of one, for each named subsystem."""
    design = validate(RrapSolution, solution)
    faults = []
    for key, given in (("counts", design.counts), ("reliability", design.reliability)):
        faults += [unknown((key, name), "subsystem", name, names) for name in given if name not in names]
        missing = [repr(name) for name in names if name not in given]
        if missing:
            faults.append(Fault((key,), f"no value is given for {some_of(missing)}", "Give one for each."))
    refuse(faults)
    counts = np.array([float(design.counts[name]) for name in names])
    unit_reliability = np.array([design.reliability[name] for name in names])
    return counts, unit_reliability


def assess_design(model: Model, counts: Floats, unit_reliability: Floats, units: Units) -> Assessment:
    structure = model.structure
    fails = (1 - unit_reliability) ** counts
    uses = model.uses(counts, unit_reliability)
    totals = {name: math.fsum(use) for name, use in zip(RESOURCES, uses.T, strict=True)}
    rows = [
        {
            "subsystem": name,
            "units": int(counts[at]),
            "unit_reliability": float(unit_reliability[at]),
            "unit_mean_life": -model.mission_time / math.log(unit_reliability[at]),
            "reliability": float(1 - fails[at]),
            "unreliability": float(fails[at]),
            **dict(zip(RESOURCES, uses[at].tolist(), strict=True)),
            **importance,
        }
        for at, (name, importance) in enumerate(zip(model.names, structure.importance(fails), strict=True))
    ]
    limits = zip(RESOURCES, model.limits.tolist(), strict=True)
    constraints = [Constraint.at_most(name, totals[name], limit) for name, limit in limits if limit < math.inf]
    constraints += out_of_range(model, counts, unit_reliability)

    unreliability = float(structure.unreliability(fails))
    # Subtraction would lose the digits of a small reliability.
    reliability = 1 - unreliability if unreliability < 0.5 else float(structure.reliability(fails))
    return Assessment(
        objective=reliability,
        complement=unreliability,
        constraints=constraints,
        metrics={
            "reliability": reliability,
            "unreliability": unreliability,
            "units": int(counts.sum()),
            "resources": totals,
            "subsystems": rows,
            **structure.metrics(model.names, fails),
        },
        summary=_summary(model, counts, units),
    )


def out_of_range(model: Model, counts: Floats, unit_reliability: Floats) -> Iterator[Constraint]:
    for noun, values, lows, highs in (
        ("units", counts, model.fewest, model.most),
        ("reliability", unit_reliability, model.poorest, model.best),
    ):
        # No tolerance: near 1 it would let in units far better than the best.
        for name, value, low, high in zip(model.names, values.tolist(), lows.tolist(), highs.tolist(), strict=True):
            if value < low:
                yield Constraint(f"min_{noun} of {name}", value, ">=", low, False, value - low)
            if value > high:
                yield Constraint(f"max_{noun} of {name}", value, "<=", high, False, high - value)


def _summary(model: Model, counts: Floats, units: Units) -> Summary:
    fitted = [f"{count:g} in {name}" for name, count in zip(model.names, counts, strict=True)]
    noun = "unit" if counts.sum() == 1 else "units"
    columns = ("subsystem", "units", "unit_reliability", "unit_mean_life", "unreliability", "cost", "fussell_vesely")
    return Summary(
        decision=f"Install {counts.sum():g} {noun} of the reliabilities listed: {listed(fitted)}.",
        objective="reliability",
        figures=("unreliability",),
        tables=(View("subsystems", "Subsystems", columns, verbatim=("unit_reliability",)),),
        notes=(
            f"The mission lasts {duration_text(model.mission_time, units, 'typed')}, with no repair.",
            "All units are active, and fail independently at constant rates.",
            ROUNDING_NOTE,
            *model.structure.notes,
        ),
    )
