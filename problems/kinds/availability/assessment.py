"""The plain assessment of an `availability` design."""

from typing import Any

from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.schema import HOURS_IN
from problems.core.topics import Topic
from problems.kinds.availability.decision import Purchase
from problems.kinds.availability.graph_index import index_metrics, index_notes
from problems.kinds.availability.plant import Plant
from problems.kinds.availability.study import AvailabilityStudy

_FIGURES = (
    "availability",
    "unavailability",
    "expected_capacity",
    "full_probability",
    "reduced_probability",
    "failures_per_year",
    "downtime_hours_per_year",
    "mean_time_to_first_failure",
    "cost",
    "states",
)
_PRICE_OF_AN_HOUR = (
    "The cost to save 1 h more is the further spending, paid once, for each hour of downtime that it would remove. "
    "It holds for the next step only."
)


def assess_purchase(study: AvailabilityStudy, purchase: Purchase, view: View) -> Assessment:
    metrics = purchase.model.figures(purchase.log_rates, study.times)
    down, lost = metrics["unavailability"], metrics["lost_capacity"]
    metrics |= {
        "expected_capacity": 1 - lost,
        "failures_per_year": metrics["failure_frequency"] * HOURS_IN["year"] / HOURS_IN[study.time_unit],
        "downtime_hours_per_year": down * HOURS_IN["year"],
        "cost": purchase.cost,
        view.metric: purchase.rows,
    }
    notes = [*purchase.notes, *_ranking(metrics, purchase.rows), *_assumptions(study, metrics), *purchase.model.notes()]
    if study.flows and isinstance(purchase.model, Plant):
        metrics |= index_metrics(study.flows, purchase.model.names, purchase.model.subsystems, purchase.log_rates)
        notes += index_notes(study.flows, purchase.model.names)
    constraints = [] if study.budget is None else [Constraint.at_most("budget", purchase.cost, study.budget)]
    for name, complement in (("target_availability", down), ("target_capacity", lost)):
        target = getattr(study, name)
        if target:
            constraints.append(Constraint.target(name, complement, target))
    complement = {"availability": down, "capacity": lost, "cost": None}[study.objective]
    ranking = "downtime, by subsystem"
    tables = [View("subsystems", f"Today's {ranking}", today=True), View("subsystems", f"This design's {ranking}")]
    if study.has_structure:
        tables.append(View("cut_sets", "Minimal cut sets, by the share of the time that each is failed"))
    figures = _figures(study, metrics)
    return Assessment(
        objective=purchase.cost if complement is None else 1 - complement,
        complement=complement,
        constraints=constraints + purchase.broken,
        metrics=metrics,
        summary=Summary(
            decision=purchase.sentence,
            objective=study.objective.replace("capacity", "expected capacity"),
            figures=(*figures, "graph_index") if study.flows else figures,
            tables=(view, *tables) if study.subsystems else (view, View("state_probabilities", "States")),
            notes=tuple(notes),
        ),
        warnings=Topic.DOUBTFUL_INPUT.warnings(purchase.model.warnings()),
    )


def _figures(study: AvailabilityStudy, metrics: dict[str, Any]) -> tuple[str, ...]:
    names = (*_FIGURES, "mean_time_between_failures", "mean_down_time") if study.has_structure else _FIGURES
    left_out = set()
    if metrics["reduced_states"] == 0:
        left_out |= {"expected_capacity", "full_probability", "reduced_probability"}
    if metrics["availability"] == 1 and metrics["unavailability"]:
        # A float cannot hold so many nines, and 1 would read as never down.
        left_out.add("availability")
    return tuple(name for name in names if name not in left_out and metrics[name] is not None)


def _ranking(metrics: dict[str, Any], rows: list[dict[str, Any]]) -> list[str]:
    """Give each subsystem the best gain among its rows, and its rank by that gain."""
    offers = sorted((row for row in rows if (row["gain_per_cost"] or 0) > 0), key=lambda row: -row["gain_per_cost"])
    best: dict[str, float] = {}
    for row in offers:
        if row.get("subsystem"):
            best.setdefault(row["subsystem"], row["gain_per_cost"])
    ranks = {name: rank + 1 for rank, name in enumerate(best)}
    for row in metrics.get("subsystems", []) if rows else []:
        row |= {"gain_per_cost": best.get(row["subsystem"]), "gain_rank": ranks.get(row["subsystem"])}
    return [_PRICE_OF_AN_HOUR] if offers else []


def _assumptions(study: AvailabilityStudy, metrics: dict[str, Any]) -> list[str]:
    notes = ["Times to failure and to repair are exponential."]
    if study.subsystems:
        if study.fail_while_down:
            notes.append("Subsystems go on failing and being repaired during an outage.")
        elif study.has_structure:
            notes.append("During an outage nothing else fails, and only failed subsystems are repaired.")
        else:
            notes.append("During an outage nothing else fails, and only the failed subsystem is repaired.")
        if metrics["mean_time_to_first_failure"] is None:
            notes.append("The chain is too large for the mean time to the first failure. The mean up time is given.")
        if not metrics.get("cut_sets_complete", True):
            notes.append("The list of minimal cut sets is not complete. The other figures do not depend on it.")
        if not metrics["rate_tables"]:
            notes.append("The chain is too large for the tables over failure and repair rates.")
    if len(metrics["over_time"]) < max(len(study.times), 1):
        notes.append("The chain is too large for availability over time to be given at every time.")
    return notes
