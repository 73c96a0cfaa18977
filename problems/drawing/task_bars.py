"""Room for a bar a row, with each row's name on the left and what to do about it on the right."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from problems.core.digits import figure as figure_text
from problems.drawing.canvas import INK, PAGE_WIDTH, new_axes, new_figure, safe_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def task_bars(names: Sequence[str], tasks: Sequence[str]) -> tuple["Figure", "Axes"]:
    """A figure and its panel, in which the first row is at 0 and on top."""
    places = range(len(names))
    figure = new_figure(PAGE_WIDTH, 1.1 + 0.3 * len(names))
    axes = new_axes(figure)
    axes.set_yticks(places, [safe_label(name, 34) for name in names], fontsize=9)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(False, axis="y")
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(tick_text)
    right = axes.secondary_yaxis("right")
    right.set_yticks(places, [safe_label(task, 34) for task in tasks])
    right.tick_params(labelsize=9, length=0, colors=INK)
    right.spines["right"].set_visible(False)
    return figure, axes


def tick_text(value: float, _place: float) -> str:
    """A tick's number, with separators for thousands."""
    return figure_text(value, 5)
