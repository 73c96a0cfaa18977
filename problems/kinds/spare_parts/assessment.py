"""The plain evaluation of one stock."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from problems.core.arrays import Ints
from problems.core.assessment import Assessment, Constraint, Solution, Summary, View
from problems.core.errors import Fault, refuse, unknown
from problems.core.schema import validate
from problems.core.text import listed
from problems.core.units import Units, money_text
from problems.kinds.spare_parts.result_types import CurveRow
from problems.kinds.spare_parts.store import MANY, Store, Terms
from problems.kinds.spare_parts.study import StockDesign

# The decision names the stock of so few parts.
_MOST_NAMED = 4
_MOST_SUGGESTIONS = 20


def read_stock(store: Store, solution: Solution) -> Ints:
    stock = validate(StockDesign, solution).stock
    known = set(store.names)
    if stock.keys() != known:
        strangers = [name for name in stock if name not in known][:_MOST_SUGGESTIONS]
        refuse(unknown(("stock", name), "part", name, store.names) for name in strangers)
        absent = (name for name in store.names if name not in stock)
        refuse(Fault(("stock", name), "a value is missing", "Give its stock, or 0.", code="missing") for name in absent)
    return np.array([stock[name] for name in store.names])


def solution_of(store: Store, stock: Ints) -> Solution:
    return {"stock": dict(zip(store.names, stock.tolist(), strict=True))}


def broken_bounds(store: Store, stock: Ints) -> Iterator[Constraint]:
    """A part's own limits are listed only where they are broken, since there may be thousands."""
    for part in np.flatnonzero(stock < store.least):
        yield Constraint.at_least(f"least stock of {store.names[part]}", stock[part], store.least[part])
    for part in np.flatnonzero(stock > store.most):
        yield Constraint.at_most(f"most stock of {store.names[part]}", stock[part], store.most[part])


def assess_stock(store: Store, stock: Ints, curve: list[CurveRow]) -> Assessment:
    study, terms = store.study, store.terms(stock)
    investment, backorders = math.fsum(terms.investment[0]), math.fsum(terms.backorders[0])
    hazard, missed = math.fsum(terms.hazard[0]), min(math.fsum(terms.missed[0]), 1.0)
    unavailability, demand = -math.expm1(-hazard), float(store.demand.sum())
    metrics: dict[str, Any] = {
        "investment": investment,
        "backorders": backorders,
        "availability": math.exp(-hazard),
        "unavailability": unavailability,
        "fill_rate": 1 - missed,
        "mean_wait": backorders / demand if demand else 0.0,  # Little's law
    }
    if study.holding_rate is not None:
        metrics["holding_cost_rate"] = math.fsum(terms.holding[0])
    if store.downtime.any():
        metrics["downtime_cost_rate"] = math.fsum(terms.downtime[0])
    if store.has_on_hand:
        metrics["to_buy"] = float(store.prices[0] @ np.maximum(stock - store.on_hand, 0))
        metrics["surplus"] = float(store.prices[0] @ np.maximum(store.on_hand - stock, 0))
    figures = tuple(key for key in metrics if key not in ("unavailability", study.minimised))
    metrics |= {"parts": _part_rows(store, stock, terms), "curve": curve}

    constraints = []
    if study.budget is not None:
        constraints.append(Constraint.at_most("budget", investment, study.budget))
    if study.target_availability:
        constraints.append(Constraint.target("target_availability", unavailability, study.target_availability))
    if study.target_fill_rate:
        constraints.append(Constraint.target("target_fill_rate", missed, study.target_fill_rate))
    constraints += broken_bounds(store, stock)

    shown = ("part", "description", "stock", "on_hand", "change", "investment", "pipeline", "backorders", "fill_rate")
    names = {"backorders": "expected backorders", "cost": f"holding and downtime cost per {study.time_unit}"}
    summary = Summary(
        decision=_decision(stock, metrics, Units.of(vars(study))),
        objective=names.get(study.minimised, "investment"),
        figures=figures,
        tables=(View("parts", "Stock", tuple(key for key in shown if key in metrics["parts"][0])),),
        notes=tuple(_notes(store)),
    )
    return Assessment(math.fsum(terms.of(study.minimised)[0]), constraints, metrics, summary=summary)


def _part_rows(store: Store, stock: Ints, terms: Terms) -> list[dict[str, Any]]:
    columns: dict[str, list[Any]] = {"part": store.names}
    descriptions = [part.description for part in store.study.parts]
    if any(descriptions):
        columns["description"] = descriptions
    columns["stock"] = stock.tolist()
    if store.has_on_hand:
        columns |= {"on_hand": store.on_hand.tolist(), "change": (stock - store.on_hand).tolist()}
    fill_rates = (1 - terms.unfilled[0]).astype(object)
    fill_rates[store.demand[0] == 0] = None
    columns |= {
        "price": store.prices[0].tolist(),
        "investment": terms.investment[0].tolist(),
        "demand_rate": store.demand[0].tolist(),
        "pipeline": store.pipelines[0].tolist(),
        "backorders": terms.backorders[0].tolist(),
        "fill_rate": fill_rates.tolist(),
        "distribution": np.where(np.isinf(store.shapes[0]), "Poisson", "negative binomial").tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _decision(stock: Ints, metrics: dict[str, Any], units: Units) -> str:
    held = [row for row in metrics["parts"] if row["stock"]]
    worth = money_text(metrics["investment"], units)
    if not held:
        decision = "Hold no spares."
    elif len(held) <= _MOST_NAMED:
        counts = listed([f"{row['stock']:,} of {row['part']}" for row in held])
        decision = f"Hold {counts}{'' if len(held) == len(stock) else ', and no others'}: a stock worth {worth}."
    else:
        which = f"all {len(stock):,}" if len(held) == len(stock) else f"{len(held):,} of the {len(stock):,}"
        decision = f"Hold {int(stock.sum()):,} spares, covering {which} parts: a stock worth {worth}."
    if metrics.get("to_buy"):
        decision += f" Buy spares for {money_text(metrics['to_buy'], units)}."
    if metrics.get("surplus"):
        decision += f" Spares on hand worth {money_text(metrics['surplus'], units)} need not be replaced when used."
    return decision


def _notes(store: Store) -> Iterator[str]:
    yield "Each part used is reordered at once. Availability counts waiting for parts, and no other downtime."
    if (store.installed == MANY).any():
        yield "Where the number installed is not given, availability takes it to be large."
    if np.isfinite(store.shapes).any():
        yield "Where demand was counted, its rate is uncertain, and the stock allows for that (negative binomial)."
