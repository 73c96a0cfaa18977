"""What the figures of a result with ranges are: its objective, and each of its limits."""

from dataclasses import replace

from optimizer.results.fields import ResultFields
from optimizer.results.series import as_heading, in_sentence
from optimizer.uncertainty.digits import Gauge
from problems.core.quantities import Quantity
from problems.core.registry import display_of
from problems.core.units import Units


def objective_gauge(result: ResultFields) -> Gauge:
    """The objective in one case, which is no mean over the ranges."""
    quantity = display_of(result.study).objective
    if quantity is None:
        on_average = result.uncertainty is not None and result.uncertainty.decide_on == "expected"
        name = result.summary.objective.removeprefix("expected ") if on_average else result.summary.objective
        quantity = Quantity(as_heading(name))
    return Gauge(in_sentence(quantity.label), quantity, Units.of(result.study))


def limit_gauge(result: ResultFields, name: str) -> Gauge:
    """One that its kind does not declare keeps its name."""
    quantity = display_of(result.study).limit(name) or Quantity(name)
    if quantity.measure == "share":
        # Its range is given as bare numbers, so its limit must be too.
        quantity = replace(quantity, measure="probability")
    return Gauge(quantity.label, quantity, Units.of(result.study))
