"""What a purchase does to the plant's downtime: in all, and by subsystem."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from problems.core.digits import figure as figure_text
from problems.core.showing import Picture, ShownResult
from problems.core.units import Units
from problems.drawing.canvas import (
    INK,
    PAGE_WIDTH,
    colour,
    legend_below,
    name_axes,
    new_axes,
    new_figure,
    safe_label,
    top_of,
)
from problems.kinds.availability.display import DOWNTIME

_MOST_SUBSYSTEMS = 8


def downtime_bars(result: ShownResult) -> Iterator[Picture]:
    """Nothing, unless the design differs from today's."""
    today = result.baseline
    if not today or today.solution == result.solution or not today.metrics["unavailability"]:
        return
    units = Units.of(result.study)
    before, after = _by_subsystem(today.metrics), _by_subsystem(result.metrics)
    ranked = sorted(before, key=lambda name: -max(before[name], after[name])) if len(before) > 1 else []
    names = ranked[:_MOST_SUBSYSTEMS]
    figure = new_figure(PAGE_WIDTH, 1.25 + 0.4 * (len(names) + 1))
    axes = new_axes(figure)
    places = np.array([-0.3, *range(1, len(names) + 1)])
    for label, metrics, parts, shift, shade in (
        ("Today", today.metrics, before, -0.2, colour(7)),
        ("This design", result.metrics, after, 0.2, colour(0)),
    ):
        hours = DOWNTIME.scale(units) * np.array([metrics["unavailability"], *(parts[name] for name in names)])
        bars = axes.barh(places + shift, hours, height=0.38, color=shade, label=label)
        axes.bar_label(bars, [f"{figure_text(each)} h" for each in hours], padding=3, fontsize=8, color=INK)
    axes.set_yticks(places, ["Whole plant", *map(safe_label, names)], fontsize=9)
    axes.get_yticklabels()[0].set_fontweight("bold")
    axes.invert_yaxis()
    axes.margins(x=0.12)
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(lambda value, _: figure_text(value, 6))
    name_axes(axes, DOWNTIME.heading(units))
    legend_below(figure)
    caption = "The time for which the plant is down, in the long run."
    if names:
        caption += " A subsystem's bar is the part of it in which that subsystem is failed."
    if sum(before.values()) > 1.001 * today.metrics["unavailability"]:
        caption += " Several can be failed at once, so the parts add up to more than the whole."
    yield Picture("downtime", "Downtime today and with this design", figure, caption + top_of(len(names), len(ranked)))


def _by_subsystem(metrics: Mapping[str, Any]) -> dict[str, float]:
    return {row["subsystem"]: row["availability_lost"] for row in metrics.get("subsystems", [])}
