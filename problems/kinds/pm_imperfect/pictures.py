"""The saw-tooth of a `pm-imperfect` result."""

from collections.abc import Iterator

import numpy as np

from problems.core.showing import Picture, ShownResult
from problems.drawing.canvas import PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure

_MOST_POINTS = 2_000


def pictures(result: ShownResult) -> Iterator[Picture]:
    curves = result.metrics.get("curves")
    if not curves:
        return
    rows, unit = curves[:_MOST_POINTS], result.study.get("time_unit", "hour")
    series = {key: np.array([row[key] for row in rows], dtype=float) for key in rows[0]}
    measures = {"virtual_age": "virtual age", "intensity": f"failures per {unit}", "reliability": "reliability"}
    target = result.study.get("target_reliability")
    figure = new_figure(PAGE_WIDTH, 6.2)
    for place, (key, measure) in enumerate(measures.items(), 1):
        axes = new_axes(figure, len(measures), 1, place)
        axes.plot(series["time"], series[key], color=colour(0), linewidth=1.3, label="This plan", zorder=3)
        unmaintained = series.get(f"run_to_failure_{key}")
        if unmaintained is not None:
            axes.plot(series["time"], unmaintained, color=colour(7), linestyle="dotted", label="Run to failure")
        if key == "reliability" and target:
            axes.axhline(target, color=colour(1), linestyle="dashed", linewidth=1, label="Target")
        axes.set(xlim=(0, series["time"][-1]), ylim=(0, None))
        name_axes(axes, f"time ({unit}s)" if place == len(measures) else "", measure)
    legend_below(figure)
    caption = "Each action takes back some of the unit's age. Reliability is as the study's criterion defines it."
    if len(rows) < len(curves):
        caption += " Only the start of the horizon is drawn."
    yield Picture("saw_tooth", "Age, failure intensity and reliability", figure, caption)
