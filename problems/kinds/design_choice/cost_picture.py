"""Each design's expected cost, in its three parts."""

from collections.abc import Iterator

import numpy as np

from problems.core.digits import figure as figure_text
from problems.core.quantities import Quantity
from problems.core.showing import Picture, ShownResult
from problems.core.units import Units
from problems.drawing.canvas import INK, PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure, safe_label

_MOST_BARS = 8
_PARTS = (
    ("cost", "The design itself", 0),
    ("expected_reduced_cost", "Load reductions", 4),
    ("expected_trip_cost", "Trips", 1),
)


def cost_bars(result: ShownResult, chosen: str) -> Iterator[Picture]:
    """Nothing for a lone design, which is no choice."""
    designs = result.metrics["designs"]
    if len(designs) < 2:
        return
    names = sorted(designs, key=lambda name: (name != chosen, designs[name]["total_cost"]))[:_MOST_BARS]
    figure = new_figure(PAGE_WIDTH, 1.3 + 0.5 * len(names))
    axes = new_axes(figure)
    totals = np.zeros(len(names))
    for key, label, shade in _PARTS:
        parts = np.array([designs[name][key] for name in names], dtype=float)
        if parts.any():
            axes.barh(range(len(names)), parts, 0.6, left=totals, color=colour(shade), label=label)
        totals = totals + parts
    labels = []
    for place, name in enumerate(names):
        total = figure_text(totals[place], 4)
        axes.annotate(total, (totals[place], place), (4, 0), textcoords="offset points", va="center", color=INK, size=9)
        standing = ["chosen"] if name == chosen else []
        standing += [] if designs[name]["meets_limits"] else ["breaks a limit"]
        labels.append(safe_label(name, 28) + (f"\n({', '.join(standing)})" if standing else ""))
    axes.set_yticks(range(len(names)), labels, fontsize=9)
    axes.get_yticklabels()[0].set_fontweight("bold")
    axes.set(ylim=(len(names) - 0.5, -0.5), xlim=(0, 1.15 * totals.max() or 1))
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(lambda value, _: figure_text(value, 6))
    name_axes(axes, Quantity("Expected cost of a mission", "money").heading(Units.of(result.study)))
    if totals.any():
        legend_below(figure)
    caption = "Each design's own cost, and what its trips and load reductions are expected to cost."
    if len(names) < len(designs):
        caption += f" {len(names)} of {len(designs):,} designs are shown: the choice and the cheapest others."
    yield Picture("costs", "What each design costs", figure, caption)
