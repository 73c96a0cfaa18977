"""Pictures of a fit: probability plots, the mean cumulative function and the Pareto chart."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter
from numpy.typing import ArrayLike
from scipy.special import ndtri

from optimizer.fitting.fields import ComponentFit
from optimizer.fitting.life_units import LifeUnits
from optimizer.fitting.result import Fit
from optimizer.pictures.lives import lives_picture
from optimizer.results.document import Rows
from problems.core.arrays import Floats
from problems.core.digits import figure as figure_text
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
from problems.models.fitting.distributions import family_of
from problems.models.fitting.mixtures import MIXTURE_MODELS
from problems.models.fitting.quantiles import ages_at, competing_age, cumulative_hazard_of
from problems.models.fitting.repairable import REPAIRABLE_MODELS

_MOST_PANELS, _MOST_MODELS, _MOST_POINTS, _MOST_BARS = 12, 4, 300, 25
_LEVELS = np.array([1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 0.99, 0.9999])


def pictures(fit: Fit) -> Iterator[Picture]:
    unit_name = LifeUnits.of(fit).name
    unit = f" ({unit_name})" if unit_name else ""
    yield from lives_picture(fit)
    if len(fit.pareto) > 1 and any(row["failures"] for row in fit.pareto):
        yield _pareto(fit.pareto)
    if fit.mean_cumulative_function:
        yield _mean_cumulative(fit, unit)
    parts = sorted((part for part in fit.component_fits if part.best), key=lambda part: -part.failures)
    plots = [plot for part in parts[:_MOST_PANELS] for plot in _of_component(part)]
    left_out = top_of(_MOST_PANELS, len(parts), "failures")
    if fit.modes:
        plots.append(_Plot("all modes competing", fit.modes, fit.points, _failures(fit)))
    models = [found for found in (*fit.candidates, *fit.gap_candidates) if found.model not in REPAIRABLE_MODELS]
    for found in models[: 1 if fit.modes else _MOST_MODELS]:
        title = f"as one: {found.model}" if fit.modes else found.model
        plots.append(_Plot(title, {"": found}, fit.points, {"": fit.failures}))
    plots = [plot for plot in plots if plot.points]
    if plots:
        figure, made = panels([plot.title for plot in plots], 2.3)
        for axes, plot in zip(made, plots, strict=True):
            _probability_plot(axes, plot)
        name_axes(figure, ("Time between failures" if fit.layout == "repairable" else "Age") + unit, "Share failed")
        caption = (
            "Dots are the records, estimated with no model, and the line is the fit. The band has the 95% limits at "
            "each point, if the model is right. Normal and lognormal lives are on their own probability paper, and "
            "the others on Weibull paper."
        )
        if any(len(plot.modes) > 1 for plot in plots):
            caption += " Each dashed line is one failure mode alone."
        if fit.reference:
            caption += f" Each age is converted to that of a unit whose {fit.reference}."
        yield Picture("probability", "Probability plots", figure, caption + left_out)


class _Plot(NamedTuple):
    """One panel. A plain life is one mode without a name."""

    title: str
    modes: dict[str, Candidate]
    points: Rows
    failures: dict[str, int]


def _of_component(part: ComponentFit) -> Iterator[_Plot]:
    if part.modes:
        yield _Plot(f"{part.name}: {len(part.modes)} modes", part.modes, part.points, _failures(part))
    elif part.best:
        failures = part.failures if part.failed_lives is None else part.failed_lives
        yield _Plot(f"{part.name}: {part.best.model}", {"": part.best}, part.points, {"": failures})


def _failures(found: ComponentFit | Fit) -> dict[str, int]:
    return {mode: life.failures for mode, life in found.mode_lives.items()}


def _thinned(rows: Rows) -> Rows:
    return [rows[at] for at in np.unique(np.linspace(0, len(rows) - 1, _MOST_POINTS).round().astype(int))]


def _probability_plot(axes: Axes, plot: _Plot) -> None:
    first, *others = plot.modes.values()
    family = "weibull" if others else family_of(first.model)

    def height(failed: ArrayLike) -> Floats:
        share = np.clip(failed, 1e-12, 1 - 1e-12)
        return np.asarray(ndtri(share) if family.endswith("normal") else np.log(-np.log1p(-share)))

    drawn = [row for row in _thinned(plot.points) if row["time"] > 0 and 0 < row["plotting_position"] < 1]
    if not drawn:
        return
    times, heights = np.array([row["time"] for row in drawn]), height([row["plotting_position"] for row in drawn])
    # Failures that are nearly alike need a narrow view.
    margin = min(1.3, (times[-1] / times[0]) ** 0.5) if times[-1] > times[0] else 1.3
    ages = np.geomspace(times[0] / margin, times[-1] * margin, 100)
    with np.errstate(all="ignore"):
        hazards = {mode: cumulative_hazard_of(found)(ages) for mode, found in plot.modes.items()}
        total = np.sum(list(hazards.values()), axis=0)
        band = _band(plot, total)
    if band:
        low, high = (np.clip(limits, ages[0], ages[-1]) for limits in band[1:])
        axes.fill_betweenx(height(-np.expm1(-band[0])), low, high, color=colour(1), alpha=0.15, lw=0)
    if len(hazards) > 1:
        for place, (mode, alone) in enumerate(hazards.items(), 2):
            line = height(-np.expm1(-alone))
            axes.plot(ages, line, "--", color=colour(place), linewidth=0.9, label=safe_label(mode, 20))
        axes.legend(fontsize=7, frameon=False, loc="upper left")
    axes.plot(ages, height(-np.expm1(-total)), color=colour(1), linewidth=1.2, label="fit")
    axes.plot(times, heights, "o", color=colour(0), markersize=3, label="records")
    if family != "normal" and ages[-1] > 3 * ages[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if ages[-1] < 30 * ages[0] else (1,), numticks=6))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(lambda age, _: figure_text(age, 5))
    axes.set_yticks(height(_LEVELS), [f"{100 * level:g}%" for level in _LEVELS])
    axes.set(xlim=(ages[0], ages[-1]), ylim=(heights.min() - 0.6, heights.max() + 0.6))


def _band(plot: _Plot, drawn: Floats) -> tuple[Floats, Floats, Floats] | None:
    """Cumulative hazards, and the limits of the age at which each is reached. Two populations have none."""
    models, failures = list(plot.modes.values()), [plot.failures.get(mode, 1) for mode in plot.modes]
    if models[0].model in MIXTURE_MODELS:
        return None
    hazards = np.geomspace(np.clip(drawn[0] / 30, 1e-9, 0.01), np.clip(drawn[-1] * 10, 0.02, 20), 60)
    if len(models) == 1:
        _, low, high = ages_at(models[0], hazards, failures[0])
    else:
        _, low, high = np.array([competing_age(models, failures, hazard) for hazard in hazards.tolist()]).T
    return hazards, low, high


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
    name_axes(axes, f"Age{unit}", "Failures of one unit so far")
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
