"""The picture of a fit for a manager: how one component fails with age, or how long each of many lasts."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from optimizer.fitting.fields import ComponentFit, LifeSummary
from optimizer.fitting.findings import fitted_failures
from optimizer.fitting.life_units import LifeUnits
from optimizer.fitting.result import Fit
from problems.core.digits import figure as figure_text
from problems.core.digits import percent_text
from problems.core.showing import Picture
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
from problems.models.fitting.quantiles import cumulative_hazard_of
from problems.models.fitting.repairable import REPAIRABLE_MODELS

_MOST_COMPONENTS, _MOST_STEPS = 12, 500
# By wear: the words, the place in the palette, and a marker that tells them apart without colour.
_STYLES = {
    "wears out": ("Wears out", 1, "o"),
    "fails early": ("Fails early", 0, "s"),
    "cannot be shown": ("Wear not shown", 7, "D"),
}


def lives_picture(fit: Fit) -> Iterator[Picture]:
    units = LifeUnits.of(fit)
    if len(fit.component_fits) > 1:
        parts = sorted(fit.component_fits, key=lambda part: -part.failures)
        lives = [(part, part.life) for part in parts if part.life and part.life.b10]
        if lives:
            yield _of_many(lives, units)
        return
    found = fit.component_fits[0] if fit.component_fits else fit
    if found.points and found.best and found.best.model not in REPAIRABLE_MODELS:
        yield _of_one(found, units, fit.reference)


def _of_one(found: ComponentFit | Fit, units: LifeUnits, reference: str | None) -> Picture:
    rows = found.points[:: -(-len(found.points) // _MOST_STEPS)] + found.points[-1:]
    times, failed = (np.array([0, *(row[key] for row in rows)], dtype=float) for key in ("time", "unreliability"))
    ages = np.linspace(0, 1.15 * times[-1], 200)[1:]
    with np.errstate(all="ignore"):
        hazards = sum(cumulative_hazard_of(model)(ages) for model in found.modes.values() or [found.best] if model)
    scale, unit = units.axis(times[-1] / 2)

    figure = new_figure(PAGE_WIDTH, 3.2)
    axes = new_axes(figure)
    axes.step(times * scale, failed, where="post", color=colour(0), linewidth=1.2, label="Records")
    axes.plot(ages * scale, -np.expm1(-hazards), color=colour(1), linewidth=1.5, label="Fitted model")
    life = found.life
    if life and life.b10 and life.b10 < ages[-1]:
        axes.plot(life.b10 * scale, 0.1, "o", color=INK, markersize=5, label="One in ten failed, with 95% limits")
        if life.b10_lower is not None:
            limits = np.array([life.b10_lower, life.b10_upper or ages[-1]])
            axes.plot(limits * scale, [0.1, 0.1], color=INK, linewidth=1.5)
    axes.set(xlim=(0, ages[-1] * scale), ylim=(0, None))
    axes.xaxis.set_major_formatter(lambda age, _: figure_text(age, 4))
    axes.yaxis.set_major_formatter(lambda share, _: percent_text(share))
    name_axes(axes, f"Age ({unit})", "Share that has failed")
    legend_below(figure)
    caption = "The steps are the records, allowing for units that have not failed. Past the last, the model is a guess."
    caption += f" Each age is converted to that of a unit whose {reference}." if reference else ""
    return Picture("lives", "How many have failed by each age", figure, caption)


def _of_many(lives: list[tuple[ComponentFit, LifeSummary]], units: LifeUnits) -> Picture:
    shown = lives[:_MOST_COMPONENTS]
    estimates = [age for _, life in shown for age in (life.b10, life.mean) if age]
    scale, unit = units.axis(float(np.median(estimates)))
    # Limits that run off the picture say enough, and must not squeeze the estimates together.
    least, most = min(estimates) * scale / 3, max(estimates) * scale * 1.5

    figure = new_figure(PAGE_WIDTH, 1.3 + 0.26 * len(shown))
    axes = new_axes(figure)
    for place, (_, life) in enumerate(shown):
        label, index, marker = _STYLES[life.wear]
        if life.b10_lower is not None:
            limits = [max(life.b10_lower * scale, least), life.b10_upper * scale if life.b10_upper else most]
            axes.plot(limits, [place, place], color=colour(index), linewidth=1.5)
        axes.plot((life.b10 or 0) * scale, place, marker, color=colour(index), markersize=5, label=label)
    means = [(life.mean or np.nan) * scale for _, life in shown]
    axes.plot(means, range(len(shown)), "|", color=INK, markersize=10, markeredgewidth=1.5, label="Mean life")
    names = [f"{safe_label(part.name, 34, 1)} ({fitted_failures(part):,})" for part, _ in shown]
    axes.set_yticks(range(len(shown)), names)
    axes.set(xscale="log", xlim=(least, most), ylim=(len(shown) - 0.4, -0.6))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 2000 * least else (1,), numticks=12))
    axes.xaxis.set_major_formatter(lambda age, _: figure_text(age))
    axes.xaxis.set_minor_formatter(NullFormatter())
    name_axes(axes, f"Age ({unit}, log scale)")
    legend_below(figure)
    caption = (
        "Each mark is the age by which one in ten has failed, on the line of its 95% limits. "
        "After each name are the failures that it rests on."
    )
    return Picture(
        "lives", "How long each component lasts", figure, caption + top_of(len(shown), len(lives), "failures")
    )
