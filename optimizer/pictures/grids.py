"""A sweep over two keys, as a grid of coloured cells."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from optimizer.results.series import axis_of, complement_name
from optimizer.sweeps.result import Sweep, key_labels, objective_quantity
from problems.core.digits import figure as figure_text
from problems.core.showing import Picture
from problems.core.text import cell
from problems.drawing.canvas import PAGE_WIDTH, new_axes, new_figure, safe_label

_MOST_TICKS, _MOST_LABELLED = 12, 10
_NO_DESIGN = {"infeasible": "infeasible", "no_solution": "none found"}


def grid_picture(sweep: Sweep, by_complement: bool) -> Iterator[Picture]:
    """The first key runs across, and the second up."""
    across, up = (list(dict.fromkeys(cell(pair[side], True) for pair in sweep.values)) for side in (0, 1))
    places = [(across.index(cell(first, True)), up.index(cell(second, True))) for first, second in sweep.values]
    objective, units = objective_quantity(sweep)
    name, factor = axis_of(objective, units)
    name = complement_name(name) if by_complement else name
    heights = np.full((len(up), len(across)), np.nan)
    for (column, row), result in zip(places, sweep.results, strict=True):
        if result.feasible:
            heights[row, column] = (
                result.complement if by_complement else result.objective and factor * result.objective
            )

    figure = new_figure(PAGE_WIDTH, 4.4)
    axes = new_axes(figure)
    axes.grid(False)
    scale = LogNorm() if by_complement else Normalize()
    image = axes.imshow(heights, origin="lower", aspect="auto", cmap="viridis", norm=scale, alpha=0.45)
    figure.colorbar(image).set_label(safe_label(name, 60), fontsize=9)
    caption = "The best design found at each pair of values. A cell with no colour has none."
    if max(heights.shape) <= _MOST_LABELLED:
        for (column, row), result in zip(places, sweep.results, strict=True):
            shown = figure_text(result.complement) if by_complement else objective.text(result.objective, units)
            words = _NO_DESIGN.get(result.status) or shown
            mark = "*" if result.status == "feasible" else ""
            axes.text(column, row, words + mark, ha="center", va="center", fontsize=7.5)
        caption += " A figure with * is not proven."
    for axis, key, labels in zip((axes.xaxis, axes.yaxis), key_labels(sweep).values(), (across, up), strict=True):
        every = math.ceil(len(labels) / _MOST_TICKS)
        axis.set_ticks(range(0, len(labels), every), [safe_label(label, 12, 3) for label in labels[::every]])
        axis.set_label_text(safe_label(key, 60), fontsize=9)
    yield Picture("trade_off", f"{name} against {' and '.join(key_labels(sweep).values())}", figure, caption)
