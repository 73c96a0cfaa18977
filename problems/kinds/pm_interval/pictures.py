"""Pictures of a `pm-interval` result. The first shows the decision."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from problems.core.quantities import Quantity
from problems.core.showing import Picture, Rows, ShownResult
from problems.core.units import Units, duration_unit
from problems.drawing.canvas import INK, colour, legend_below, name_axes, top_of
from problems.drawing.life_curves import life_curves, time_label
from problems.drawing.task_bars import task_bars
from problems.kinds.pm_interval.display import action_text
from problems.models.maintenance.discounting import continuous_rate
from problems.models.maintenance.display import COST_RATE, DOWNTIME_RATE

_MOST_BARS = 12


def pictures(result: ShownResult) -> Iterator[Picture]:
    if not result.solution:
        return
    rows, units = result.metrics["components"], Units.of(result.study)
    objective = result.study.get("objective", "frequency")
    measure = "downtime" if objective == "downtime" else "cost"
    discount = continuous_rate(result.study.get("discount_rate") or 0.0, units.time_unit)
    if len(rows) > 1 and objective == "frequency":
        yield from _intervals(rows, units)
    elif len(rows) > 1:
        yield _savings(rows, f"{measure}_rate", DOWNTIME_RATE if measure == "downtime" else COST_RATE, units)
    yield from life_curves(
        result,
        result.study.get("policy", "age"),
        measure,
        lambda row: action_text(row, units),
        discount=discount,
        cost_first=objective != "frequency",
    )


def _savings(components: Rows, key: str, quantity: Quantity, units: Units) -> Picture:
    unplanned_key = f"run_to_failure_{key}"
    rows = sorted(components, key=lambda row: -max(row[key] or 0, row[unplanned_key] or 0))[:_MOST_BARS]
    planned, unplanned = (
        np.array([row[column] for row in rows], dtype=float) * quantity.scale(units) for column in (key, unplanned_key)
    )
    figure, axes = task_bars([row["component"] for row in rows], [action_text(row, units) for row in rows])
    places = np.arange(len(rows))
    axes.barh(places, planned, height=0.6, color=colour(0), label="This plan")
    # A failure far dearer than anything in the plan would squeeze the bars against the axis.
    is_near = unplanned <= 6 * np.nanmax([*planned, 0])
    if is_near.any():
        outline: dict[str, Any] = {"fill": False, "edgecolor": INK, "linewidth": 0.8}
        axes.barh(places[is_near], unplanned[is_near], height=0.6, label="Run to failure", **outline)
        legend_below(figure)
    name_axes(axes, quantity.heading(units))
    measure = quantity.label.lower()
    caption = f"Each bar is a component's {measure} at the interval named beside it."
    caption += " The empty part is what that saves against running to failure."
    if np.any(unplanned < planned * (1 - 1e-6)):
        caption += " Where the outline ends within the bar, running to failure would cost less."
    if not is_near.all():
        caption += " An outline is left out where it would be far longer than every bar."
    caption += top_of(len(rows), len(components), measure)
    return Picture("intervals", f"Each component's interval and {measure}", figure, caption)


def _intervals(components: Rows, units: Units) -> Iterator[Picture]:
    renewed = sorted((row for row in components if row["interval"]), key=lambda row: row["interval"])
    rows = renewed[:_MOST_BARS]
    if not rows:
        return
    unit = duration_unit(rows[-1]["interval"], units)
    figure, axes = task_bars([row["component"] for row in rows], [action_text(row, units) for row in rows])
    axes.barh(range(len(rows)), [row["interval"] / units.length_of(unit) for row in rows], height=0.6, color=colour(0))
    name_axes(axes, time_label("interval", unit, units))
    caption = "The components that are renewed most often come first." + top_of(len(rows), len(renewed))
    yield Picture("intervals", "How often each component is renewed", figure, caption)
