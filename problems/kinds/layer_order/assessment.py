"""The event tree: the plain assessment of one order of layers."""

import math
from collections.abc import Sequence

from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.digits import probability_text
from problems.core.topics import Topic
from problems.kinds.layer_order.result_types import BranchRow, LayerOrderMetrics
from problems.kinds.layer_order.study import Layer, LayerOrderStudy

# Below this, common causes decide how often all layers fail, not the product of their probabilities.
_CREDIBLE_PRODUCT = 1e-6
_MOST_NAMED = 4
_EVENT_TREE = View(
    "branches",
    "Order and event tree (each branch ends at the layer that stops the event)",
    ("position", "outcome", "pfd", "probability", "time", "cost", "expected_cost"),
)


def chances(study: LayerOrderStudy, layer: Layer) -> tuple[float, float]:
    """The chances that a layer fails and that it works."""
    if layer.pfd is not None:
        return layer.pfd, 1 - layer.pfd
    exposure = (layer.failure_rate or 0.0) * (study.mission_time or 0.0)
    return -math.expm1(-exposure), math.exp(-exposure)


def assess_order(study: LayerOrderStudy, layers: Sequence[Layer]) -> Assessment:
    """The expected cost a year of meeting `layers` in the order given, and whether that respects precedence."""
    branches = _branches(study, layers)
    all_fail = branches[-1]["probability"]
    metrics: LayerOrderMetrics = {
        "all_fail_probability": all_fail,
        "all_fail_frequency": study.event_frequency * all_fail,
        "mean_response_time": math.fsum(row["probability"] * row["time"] for row in branches),
        "branches": branches,
    }
    notes = ["The order changes what an event costs, never how often all layers fail."]
    if any(layer.pfd is None for layer in layers):
        notes.append("A PFD from a failure rate is the value at the end of the mission, not a PFDavg.")
    warnings = []
    if all_fail < _CREDIBLE_PRODUCT:
        warnings.append(
            f"The chance that all layers fail, {probability_text(all_fail, 2)}, "
            "rests on an independence that no plant has. "
            "Common causes will make it far higher, so do not claim it as risk reduction."
        )
    first_layers = ", then ".join(layer.name for layer in layers[:_MOST_NAMED])
    rest = ", then the rest as listed" if len(layers) > _MOST_NAMED else ""
    return Assessment(
        objective=math.fsum(row["expected_cost"] for row in branches),
        constraints=precedence_constraints(study, [layer.name for layer in layers]),
        metrics=dict(metrics),
        summary=Summary(
            decision=f"Let the layers act in this order: {first_layers}{rest}.",
            objective="expected cost a year",
            figures=("mean_response_time", "all_fail_frequency"),
            tables=(_EVENT_TREE,),
            notes=tuple(notes),
        ),
        warnings=Topic.CREDIT.warnings(warnings),
    )


def precedence_constraints(study: LayerOrderStudy, order: Sequence[str]) -> list[Constraint]:
    position = {name: place for place, name in enumerate(order)}
    return [
        Constraint.at_least(f"{earlier} before {later} (places apart)", position[later] - position[earlier], 1)
        for earlier, later in study.precedence
    ]


def _branches(study: LayerOrderStudy, layers: Sequence[Layer]) -> list[BranchRow]:
    """One branch for each layer that may stop the event, and a last one on which all fail."""
    branches: list[BranchRow] = []
    reach, elapsed = 1.0, 0.0

    def branch(layer: Layer | None, probability: float, direct_cost: float) -> BranchRow:
        cost = direct_cost + study.delay_cost * elapsed**study.delay_exponent
        return {
            "position": len(branches) + 1 if layer else None,
            "outcome": layer.name if layer else "(all layers fail)",
            "pfd": chances(study, layer)[0] if layer else None,
            "reach": reach,
            "probability": probability,
            "frequency": study.event_frequency * probability,
            "time": elapsed,
            "cost": cost,
            "expected_cost": study.event_frequency * probability * cost,
        }

    for layer in layers:
        fails, works = chances(study, layer)
        elapsed += layer.response_time
        branches.append(branch(layer, reach * works, study.labour_rate * layer.man_hours))
        reach *= fails
    branches.append(branch(None, reach, study.consequence_cost))
    return branches
