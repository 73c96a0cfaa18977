"""A front: its first objective against its second, with any third as colour."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.fronts.result import Front
from optimizer.fronts.text import objective_quantities
from optimizer.results.series import axis_of, complement_name
from problems.core.arrays import Floats
from problems.core.showing import Picture
from problems.core.units import Units
from problems.drawing.canvas import INK, PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure, safe_label
from problems.methods.fronts import nondominated

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Figures that span more than this factor are also drawn on a logarithmic scale.
_DECADES = 100
# More points than this are drawn as one image, which keeps a report small.
_MOST_SHAPES = 500


@dataclass(frozen=True)
class _Scale:
    """One objective as it is drawn: its figure at each point, and at today's design."""

    name: str
    values: Floats
    today: float | None
    more_is_better: bool
    is_log: bool = False

    @property
    def label(self) -> str:
        return f"{self.name}: {'more' if self.more_is_better else 'less'} is better"


def pictures(front: Front) -> Iterator[Picture]:
    if not front.points:
        return
    columns = range(len(front.objectives))
    plain = [_plain_scale(front, column) for column in columns]
    spread = [_log_scale(front, column) or plain[column] for column in columns]
    reading = "Each dot is a design that none of the others beats in every objective."
    if len(plain) == 2 and front.complete and front.size > 1:
        reading += " No design that meets the limits lies on the better side of the steps."
    yield Picture("front", "The front", _chart(front, plain), reading)
    if any(scale.is_log for scale in spread):
        caption = "The same points. This scale shows the small figures, though the knee is found on the plain one."
        yield Picture("front_log", "The front on a logarithmic scale", _chart(front, spread), caption)
    if len(plain) == 3:
        caption = "The same points from each side. Dark dots would stay on the front if only that pair mattered."
        yield Picture("pairs", "Each pair of objectives", _pairs(front, spread), caption)


def _plain_scale(front: Front, column: int) -> _Scale:
    objective = front.objectives[column]
    name, factor = _unit_of(front, column)
    values = factor * np.array([point.objectives[objective.name] for point in front.points])
    today = factor * front.today.objectives[objective.name] if front.today else None
    if objective.is_probability and values.min() > 0.9999:
        # An axis has no room for so many nines.
        complement = front.today.losses[column] if front.today else None
        return _Scale(complement_name(name), front.losses[:, column], complement, more_is_better=False)
    return _Scale(name, values, today, objective.sense == "max")


def _log_scale(front: Front, column: int) -> _Scale | None:
    objective, losses = front.objectives[column], front.losses[:, column]
    today = front.today.losses[column] if front.today else None
    if losses.min() <= 0 or losses.max() < _DECADES * losses.min() or (today is not None and today <= 0):
        return None
    name, factor = _unit_of(front, column)
    name = complement_name(name) if objective.is_probability else name
    return _Scale(name, factor * losses, today and factor * today, more_is_better=False, is_log=True)


def _unit_of(front: Front, column: int) -> tuple[str, float]:
    """An objective's name with its unit, and what its stored figures are multiplied by to be in that."""
    return axis_of(objective_quantities(front)[column], Units.of(front.study))


def _chart(front: Front, scales: list[_Scale]) -> "Figure":
    figure = new_figure(PAGE_WIDTH, 4.6)
    axes = new_axes(figure)
    up, across = scales[:2]
    standing = "Proven on the front" if front.proven else "Best found, not proven"
    style = _dots(front)
    if len(scales) == 2:
        if front.complete:
            # Points run from the best in the first objective, so each holds until the second allows a better one.
            axes.step(across.values, up.values, where="pre", color=colour(0), linewidth=0.7)
        fill = colour(0) if front.proven else "white"
        style |= {"facecolors": fill, "edgecolors": colour(0), "linewidths": 0.8, "label": standing}
        axes.scatter(across.values, up.values, **style)
    else:
        shade = scales[2]
        # The best in the third objective are drawn last, so that they are not hidden.
        order = np.argsort(-front.losses[:, 2])
        style |= {"c": shade.values[order], "cmap": "viridis", "norm": "log" if shade.is_log else "linear"}
        dots = axes.scatter(across.values[order], up.values[order], **style)
        axes.plot([], [], "o", markersize=4, color=colour(2), label=standing)  # a dot large enough for the key
        bar = figure.colorbar(dots, ax=axes, pad=0.02)
        bar.set_label(safe_label(shade.label[:1].upper() + shade.label[1:], 60), fontsize=9)
        bar.ax.tick_params(labelsize=8)
    _finish(front, axes, across, up)
    name_axes(axes, across.label, up.label)
    legend_below(figure)
    return figure


def _pairs(front: Front, scales: list[_Scale]) -> "Figure":
    figure = new_figure(PAGE_WIDTH, 3.1)
    for place, pair in enumerate(([0, 1], [0, 2], [1, 2]), start=1):
        axes = new_axes(figure, 1, 3, place)
        up, across = (scales[column] for column in pair)
        best = nondominated(front.losses[:, pair])
        axes.scatter(across.values, up.values, color="#B9CEDD", **_dots(front))
        axes.scatter(across.values[best], up.values[best], color=colour(0), **_dots(front))
        axes.locator_params(nbins=4)
        _finish(front, axes, across, up)
        axes.set_xlabel(safe_label(across.name, 28), fontsize=9)
        axes.set_ylabel(safe_label(up.name, 28), fontsize=9)
    if front.knee or front.today:
        legend_below(figure)
    return figure


def _dots(front: Front) -> dict[str, Any]:
    size = 26 if front.size < 80 else 10 if front.size < 1000 else 4
    return {"s": size, "linewidths": 0, "zorder": 2, "rasterized": front.size > _MOST_SHAPES}


def _finish(front: Front, axes: "Axes", across: _Scale, up: _Scale) -> None:
    """Mark the knee and today's design, and set the scales."""
    if front.knee:
        knee = (across.values[front.knee - 1], up.values[front.knee - 1])
        label = f"Knee (point {front.knee})"
        axes.plot(*knee, "o", markersize=11, mfc="none", mec=colour(1), mew=2, label=label, zorder=4)
    if front.today and across.today is not None and up.today is not None:
        standing = " (breaks a limit)" if front.today.broken else " (dominated)" if front.today.dominated_by else ""
        label = f"Today{standing}"
        axes.plot(across.today, up.today, "*", markersize=13, color=INK, mec="white", label=label, zorder=5)
    for scale, axis, set_scale in ((across, axes.xaxis, axes.set_xscale), (up, axes.yaxis, axes.set_yscale)):
        if scale.is_log:
            set_scale("log")
        else:
            axis.set_major_formatter("{x:,.8g}")
