"""Pictures of a fit: probability plots, the mean cumulative function and the Pareto chart."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter
from numpy.typing import ArrayLike
from scipy.special import ndtri

from optimizer.fitting.result import Fit
from optimizer.fitting.text import unit_of_lives
from optimizer.results.document import Rows
from problems.core.arrays import Floats
from problems.core.showing import Picture
from problems.drawing.canvas import (
    PAGE_WIDTH,
    colour,
    legend_below,
    name_axes,
    new_axes,
    new_figure,
    panels,
    safe_label,
    top_of,
)
from problems.models.fitting.candidate import Candidate
from problems.models.fitting.distributions import LIFE_MODELS, family_of
from problems.models.lives.life_row import LifeRow
from problems.models.lives.lives import Lives

_MOST_PANELS, _MOST_MODELS, _MOST_POINTS, _MOST_BARS = 12, 4, 300, 25
_LEVELS = np.array([1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 0.99, 0.9999])


def pictures(fit: Fit) -> Iterator[Picture]:
    unit = f" ({unit_of_lives(fit)})" if unit_of_lives(fit) else ""
    if len(fit.pareto) > 1 and any(row["failures"] for row in fit.pareto):
        yield _pareto(fit.pareto)
    if fit.mean_cumulative_function:
        yield _mean_cumulative(fit, unit)
    parts = sorted(fit.component_fits, key=lambda part: -part.failures)
    plots = [(f"{part.name}: {part.best.model}", part.best, part.points) for part in parts if part.best]
    left_out = top_of(_MOST_PANELS, len(plots), "failures")
    models = [candidate for candidate in (*fit.candidates, *fit.gap_candidates) if candidate.model in LIFE_MODELS]
    plots += [(candidate.model, candidate, fit.points) for candidate in models[:_MOST_MODELS]]
    if plots := [plot for plot in plots[:_MOST_PANELS] if plot[2]]:
        figure, made = panels([title for title, _, _ in plots], 2.3)
        for axes, (_, candidate, points) in zip(made, plots, strict=True):
            _probability_plot(axes, candidate, points)
        name_axes(figure, ("time between failures" if fit.layout == "repairable" else "age") + unit, "share failed")
        caption = (
            "Dots are the records, estimated with no model, and the line is the fit. Normal and lognormal lives are "
            "on their own probability paper, and the others on Weibull paper."
        )
        yield Picture("probability", "Probability plots", figure, caption + left_out)


def _thinned(rows: Rows) -> Rows:
    return [rows[at] for at in np.unique(np.linspace(0, len(rows) - 1, _MOST_POINTS).round().astype(int))]


def _probability_plot(axes: Axes, candidate: Candidate, points: Rows) -> None:
    family = family_of(candidate.model)

    def height(failed: ArrayLike) -> Floats:
        share = np.clip(failed, 1e-12, 1 - 1e-12)
        return np.asarray(ndtri(share) if family.endswith("normal") else np.log(-np.log1p(-share)))

    drawn = [row for row in _thinned(points) if row["time"] > 0 and 0 < row["plotting_position"] < 1]
    if not drawn:
        return
    times, heights = np.array([row["time"] for row in drawn]), height([row["plotting_position"] for row in drawn])
    ages = np.geomspace(times[0] / 1.3, times[-1] * 1.3, 100)
    # Not validated: a study would refuse some poor fits, and those are worth seeing.
    life = Lives.of([LifeRow().model_copy(update={"distribution": family, **candidate.parameters})])
    axes.plot(ages, height(life.unreliability(ages[:, None])[:, 0]), color=colour(1), linewidth=1.2, label="fit")
    axes.plot(times, heights, "o", color=colour(0), markersize=3, label="records")
    if family != "normal":
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if ages[-1] < 30 * ages[0] else (1,), numticks=6))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter("{x:.5g}")
    axes.set_yticks(height(_LEVELS), [f"{100 * level:g}%" for level in _LEVELS])
    axes.set_ylim(heights.min() - 0.6, heights.max() + 0.6)


def _mean_cumulative(fit: Fit, unit: str) -> Picture:
    rows = _thinned(fit.mean_cumulative_function)
    times, mean, lower, upper = (
        np.array([0, *(row[key] for row in rows)], dtype=float)
        for key in ("time", "mean_cumulative_failures", "lower", "upper")
    )
    figure = new_figure(PAGE_WIDTH, 3.6)
    axes = new_axes(figure)
    axes.step(times, mean, where="post", color=colour(0), label="Records")
    if np.isfinite(upper[1:]).any():
        axes.fill_between(times, lower, upper, step="post", color=colour(0), alpha=0.15, lw=0, label="95% limits")
    if law := next((candidate.parameters for candidate in fit.candidates if candidate.model == "power-law"), None):
        ages = np.linspace(0, times[-1], 100)
        axes.plot(ages, (ages / law["scale"]) ** law["shape"], color=colour(1), linewidth=1.2, label="Power law")
    axes.set(xlim=(0, None), ylim=(0, None))
    name_axes(axes, f"age{unit}", "failures of one unit")
    legend_below(figure)
    caption = "A curve that bends upwards shows wear, and a straight one a steady rate of failures."
    return Picture("mean_cumulative_function", "Mean cumulative function", figure, caption)


def _pareto(rows: Rows) -> Picture:
    shown = rows[:_MOST_BARS]
    figure = new_figure(PAGE_WIDTH, 1.2 + 0.28 * len(shown))
    axes, places = new_axes(figure), range(len(shown))
    axes.barh(places, [row["share"] for row in shown], height=0.65, color=colour(0), label="Share of failures")
    axes.plot([row["cumulative_share"] for row in shown], places, ".-", color=colour(1), label="Running total")
    axes.set_yticks(places, [f"{safe_label(row['component'])} ({row['failures']:,})" for row in shown])
    axes.set(ylim=(len(shown) - 0.4, -0.6), xlim=(0, 1.08 * shown[-1]["cumulative_share"]))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")
    legend_below(figure)
    caption = "Each name is followed by its number of failures." + top_of(len(shown), len(rows))
    return Picture("pareto", "Pareto chart of failures", figure, caption)
