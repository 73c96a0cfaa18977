"""Attainment plots, and box plots of the indicators."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import moocore
import numpy as np

from optimizer.comparison.fronts.analysis import FrontAnalysis, values_of
from optimizer.comparison.fronts.records import Axis
from optimizer.comparison.fronts.result import FrontComparison
from optimizer.comparison.statistics import quantile
from optimizer.results.series import complement_name
from problems.core.arrays import Floats
from problems.core.showing import Picture
from problems.drawing.canvas import INK, add_legend, colour, line_style, new_axes, new_figure, safe_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STUDIES_A_PAGE = 4
_INDICATORS = {
    "hypervolume": "share of the hypervolume",
    "igd_plus": "IGD+ (less is better)",
    "found_rate": "share found",
}
# An axis of positive losses is logarithmic if they span more than this factor.
_WIDE = 100


def picture_names(comparison: FrontComparison) -> list[str]:
    return list(_drawings(comparison.analysis()))


def pictures(comparison: FrontComparison) -> Iterator[Picture]:
    """Further pages are named `attainment-2` and so on."""
    for name, draw in _drawings(comparison.analysis()).items():
        kind, _, page = name.partition("-")
        yield Picture(name, kind.capitalize() + (page and f", page {page}"), draw())


def attainment(fronts: Sequence[Floats], runs: int, across: Floats) -> Floats:
    """For each first loss, the least second loss that at least so many runs match or beat. Infinite where none is."""
    heights = np.full((len(fronts), len(across)), np.inf)
    for row, front in enumerate(fronts):
        if len(front):
            steps = moocore.filter_dominated(front)
            steps = steps[steps[:, 0].argsort()]
            heights[row] = np.append(np.inf, steps[:, 1])[np.searchsorted(steps[:, 0], across, side="right")]
    return np.asarray(np.sort(heights, axis=0)[runs - 1])


def _drawings(analysis: FrontAnalysis) -> dict[str, Callable[[], "Figure"]]:
    studies = [study for study in analysis.samples if analysis.references[study].losses]
    drawings: dict[str, Callable[[], Figure]] = {}
    for name, draw in (("attainment", _attainment), ("indicators", _indicators)):
        for page, start in enumerate(range(0, len(studies), STUDIES_A_PAGE), 1):
            title = f"{name}-{page}" if page > 1 else name
            drawings[title] = partial(draw, analysis, studies[start : start + STUDIES_A_PAGE])
    return drawings


def _title(analysis: FrontAnalysis, study: str) -> str:
    return f"{safe_label(study, 30)} ({analysis.references[study].standing})"


def _attainment(analysis: FrontAnalysis, studies: list[str]) -> "Figure":
    """Three objectives are shown a pair at a time, whatever the third."""
    panels = [
        (study, list(pair))
        for study in studies
        for pair in combinations(range(len(analysis.references[study].objectives)), 2)
    ]
    columns = 3 if len(panels) > len(studies) else min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(max(8.5, 4.0 * columns), max(4.4, 3.2 * rows + 0.6))
    for place, (study, pair) in enumerate(panels, 1):
        _attainment_panel(new_axes(figure, rows, columns, place), analysis, study, pair)
    figure.suptitle("What half of the runs attain, the band from best to worst, and the reference (dots)", fontsize=11)
    add_legend(figure, analysis.solvers)
    return figure


def _attainment_panel(axes: "Axes", analysis: FrontAnalysis, study: str, pair: list[int]) -> None:
    reference = analysis.references[study]
    width = len(reference.objectives)
    target = moocore.filter_dominated(np.array(reference.losses)[:, pair])
    fronts = {
        solver: [np.reshape(item.run.losses, (-1, width))[:, pair] for item in sample]
        for solver, sample in analysis.samples[study].items()
    }
    corners = [moocore.filter_dominated(front) for group in fronts.values() for front in group if len(front)]
    points = np.concatenate([target, *corners])
    across = np.unique(points[:, 0])
    # More steps than this could not be seen. Leaving some out makes no run look better.
    across = across[np.unique(np.linspace(0, len(across) - 1, 1500).astype(int))]
    top = points[:, 1].max()
    first, second = (reference.objectives[index] for index in pair)
    x_sign, y_sign = _sign(first), _sign(second)
    for solver, group in fronts.items():
        style = line_style(analysis.solvers.index(solver))
        best, median, worst = (attainment(group, runs, across) for runs in (1, math.ceil(len(group) / 2), len(group)))
        band = y_sign * np.minimum(best, top), y_sign * np.minimum(worst, top)
        axes.fill_between(x_sign * across, *band, step="post", color=style["color"], alpha=0.15, linewidth=0)
        attained = np.isfinite(median)
        marker = "s" if attained.sum() == 1 else ""
        axes.plot(x_sign * across[attained], y_sign * median[attained], drawstyle="steps-post", marker=marker, **style)
    size = 2 if len(target) > 60 else 5
    axes.plot(x_sign * target[:, 0], y_sign * target[:, 1], ".", color=INK, markersize=size, rasterized=size == 2)
    for losses, set_scale in zip(points.T, (axes.set_xscale, axes.set_yscale), strict=True):
        if losses.min() > 0 and losses.max() > _WIDE * losses.min():
            set_scale("log")
    axes.set_xlabel(_label(first), fontsize=9)
    axes.set_ylabel(_label(second), fontsize=9)
    axes.set_title(_title(analysis, study), fontsize=9)


def _sign(axis: Axis) -> int:
    """A probability is drawn as its complement, and any other objective as itself."""
    return -1 if axis.sense == "max" and not axis.is_probability else 1


def _label(axis: Axis) -> str:
    return safe_label(complement_name(axis.name) if axis.is_probability else axis.name, 30)


def _indicators(analysis: FrontAnalysis, studies: list[str]) -> "Figure":
    labels = [safe_label(solver, 48) for solver in analysis.solvers]
    margin = 0.068 * min(48, max(map(len, labels)))
    figure = new_figure(margin + 10.0, len(studies) * (0.3 * len(labels) + 1.1) + 0.5)
    place = 0
    for study in studies:
        for indicator, label in _INDICATORS.items():
            axes = new_axes(figure, len(studies), len(_INDICATORS), place + 1)
            for solver, sample in analysis.samples[study].items():
                _box(axes, analysis.solvers.index(solver), values_of(sample, indicator))
            axes.set_yticks(*((range(len(labels)), labels) if place % len(_INDICATORS) == 0 else ([], [])))
            axes.set_ylim(len(labels) - 0.4, -0.6)
            axes.grid(False, axis="y")
            axes.locator_params(axis="x", nbins=4)
            axes.ticklabel_format(axis="x", useOffset=False)
            axes.set_xlabel(label, fontsize=9)
            axes.set_title(_title(analysis, study), fontsize=9)
            place += 1
    figure.suptitle("Indicators: best, quartiles, median and worst", fontsize=11)
    return figure


def _box(axes: "Axes", row: int, values: list[float]) -> None:
    """The infinite IGD+ of a run without a feasible design cannot be drawn, so such runs are counted in words."""
    finite = [value for value in values if math.isfinite(value)]
    if finite:
        least, lower, median, upper, most = (quantile(finite, share / 4) for share in range(5))
        axes.plot([least, most], [row, row], color=colour(row), linewidth=1, marker="|")
        axes.fill_between([lower, upper], row - 0.3, row + 0.3, color=colour(row), alpha=0.45)
        axes.plot([median, median], [row - 0.34, row + 0.34], color=INK, linewidth=2)
    if len(finite) < len(values):
        note = f"{len(values) - len(finite)} without a design"
        axes.text(1, row, note, transform=axes.get_yaxis_transform(), ha="right", va="bottom", fontsize=8)
