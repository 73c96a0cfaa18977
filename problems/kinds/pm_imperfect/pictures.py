"""The saw-tooth of a `pm-imperfect` result."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from problems.core.showing import Picture, ShownResult
from problems.core.units import Units, duration_unit
from problems.drawing.canvas import PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure, safe_label
from problems.drawing.life_curves import time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 2_000
_MARKERS = "osD^v"


def pictures(result: ShownResult) -> Iterator[Picture]:
    curves = result.metrics.get("curves")
    if not curves:
        return
    rows, units = curves[:_MOST_POINTS], Units.of(result.study)
    series = {key: np.array([row[key] for row in rows], dtype=float) for key in rows[0]}
    unit = duration_unit(rows[-1]["time"], units)
    for key in ("time", "virtual_age"):
        series[key] /= units.length_of(unit)
    for key in ("intensity", "run_to_failure_intensity"):
        series[key] *= units.period_length
    measures = {
        "virtual_age": time_label("virtual age", unit, units),
        "intensity": f"failures {units.period}",
        "reliability": "reliability",
    }
    target = result.study.get("target_reliability")
    if "acceleration" in series:
        measures = {"acceleration": "factor for conditions"} | measures
    figure = new_figure(PAGE_WIDTH, 0.8 + 1.4 * len(measures))
    for place, (key, measure) in enumerate(measures.items(), 1):
        axes = new_axes(figure, len(measures), 1, place)
        axes.plot(series["time"], series[key], color=colour(0), linewidth=1.3, label="This plan", zorder=3)
        unmaintained = series.get(f"run_to_failure_{key}")
        if unmaintained is not None:
            axes.plot(series["time"], unmaintained, color=colour(7), linestyle="dotted", label="Run to failure")
        if key == "reliability" and target:
            axes.axhline(target, color=colour(1), linestyle="dashed", linewidth=1, label="Target")
        if key == "virtual_age":
            _mark_actions(axes, result.metrics.get("periods", []), units.length_of(unit))
        axes.set(xlim=(0, series["time"][-1]), ylim=(0, None))
        name_axes(axes, time_label("time", unit, units) if place == len(measures) else "", measure)
    legend_below(figure)
    caption = "Each action takes back some of the unit's age. Reliability is as the study's criterion defines it."
    if len(rows) < len(curves):
        caption += " Only the start of the horizon is drawn."
    yield Picture("saw_tooth", "Age, failure intensity and reliability", figure, caption)


def _mark_actions(axes: "Axes", periods: list[dict[str, Any]], unit_length: float) -> None:
    """In a mix, each tooth is marked with its action. The rarest share a mark if there are too many."""
    teeth: dict[str, list[tuple[float, float]]] = {}
    for row in periods:
        if row.get("action"):
            teeth.setdefault(row["action"], []).append((row["end"], row["age_at_end"]))
    groups = sorted(teeth.items(), key=lambda group: -len(group[1]))
    if len(groups) > len(_MARKERS):
        named = len(_MARKERS) - 1
        groups[named:] = [("Other actions", [tooth for _, rare in groups[named:] for tooth in rare])]
    for place, (name, points) in enumerate(groups):
        times, ages = np.array(points).T / unit_length
        label = safe_label(name, 24, 1)
        axes.plot(times, ages, _MARKERS[place], color=colour(place + 2), markersize=5, label=label, zorder=4)
