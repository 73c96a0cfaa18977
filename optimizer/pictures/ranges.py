"""What a study's ranges mean for a design, drawn from the result's `uncertainty` alone."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, PercentFormatter

from optimizer.results.labels import input_words
from optimizer.results.result import Result
from optimizer.results.series import as_heading, complement_name
from optimizer.uncertainty.digits import Gauge, chance
from optimizer.uncertainty.fields import Cut, DesignUncertainty, InputShare, Uncertainty
from optimizer.uncertainty.gauges import limit_gauge, objective_gauge
from optimizer.uncertainty.text import fuzzy_limits, rankings, uncertain_limits
from problems.core.arrays import Floats
from problems.core.showing import Picture
from problems.drawing.canvas import (
    INK,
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

_MOST_BARS, _MOST_PANELS = 15, 6


def range_pictures(result: Result) -> Iterator[Picture]:
    found = result.uncertainty
    if found is None:
        return
    objective = objective_gauge(result)
    if found.ranges == "fuzzy":
        yield from _memberships(found, objective)
        yield from _limit_memberships(result, found)
    else:
        yield from _distribution(found, objective)
        yield from _limit_chances(result, found)
    for subject, gauge, inputs in rankings(result):
        is_first = inputs is found.inputs
        limit = found.limit_at_risk if not is_first else None if found.ranked_by == "objective" else found.ranked_by
        worded = [row.model_copy(update={"input": as_heading(input_words(row.input, result.study))}) for row in inputs]
        yield _tornado(found, "tornado" if is_first else "limit_tornado", subject, gauge, worded, _marks(result, limit))


def _marks(result: Result, limit_name: str | None) -> tuple[float | None, float | None]:
    """A ranked figure at the stated values, if the result holds that, and its limit, if it has one."""
    found = result.uncertainty
    if found is None or limit_name is None:
        return found.stated if found else None, None
    for fuzzy in found.limit_cuts:
        if fuzzy.name == limit_name:
            return fuzzy.cuts[-1].low, fuzzy.limit
    limit = next((each.limit for each in found.limits if each.name == limit_name), None)
    # Where the ranges take part in the decision, the result's limits are means, or are replaced by one chance.
    stated = result.constraints if found.decide_on == "values" and not found.confidence else []
    return next((each.value for each in stated if each.name == limit_name), None), limit


def _tornado(
    found: Uncertainty,
    key: str,
    subject: str,
    gauge: Gauge,
    inputs: list[InputShare],
    marks: tuple[float | None, float | None],
) -> Picture:
    shown = inputs[:_MOST_BARS]
    stated, limit = (mark and gauge.scale * mark for mark in marks)
    at_low = gauge.scale * _floats([row.at_low for row in shown])
    at_high = gauge.scale * _floats([row.at_high for row in shown])
    figure = new_figure(PAGE_WIDTH, 1.3 + 0.34 * len(shown))
    axes = new_axes(figure)
    places = np.arange(len(shown))
    if stated is None:
        axes.hlines(places, at_low, at_high, color=colour(7), linewidth=3)
        axes.plot(at_low, places, "o", color=colour(0), label="Input low")
        axes.plot(at_high, places, "s", color=colour(4), label="Input high")
    else:
        # Both ends of an input may move the figure the same way, and then the bars must not hide each other.
        heights = np.where((at_low - stated) * (at_high - stated) > 0, 0.3, 0.6)
        shifts = (0.6 - heights) / 2
        axes.barh(places - shifts, at_low - stated, heights, left=stated, color=colour(0), label="Input low")
        axes.barh(places + shifts, at_high - stated, heights, left=stated, color=colour(4), label="Input high")
        axes.axvline(stated, color=INK, linewidth=1, label="Stated values")
    if limit is not None:
        axes.axvline(limit, color=colour(1), linestyle="dashed", linewidth=1.2, label="Limit")
    labels = [f"{safe_label(row.input, 36)} ({min(row.share, 1):.0%})" for row in shown]
    axes.set_yticks(places, labels)
    axes.use_sticky_edges = False
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    _plain_ticks(axes)
    name_axes(axes, gauge.axis)
    legend_below(figure)
    if found.ranges == "fuzzy":
        caption = "Each input alone at the feet of its triangle, with its share of all the swings."
    else:
        caption = "Each input alone at its 5% and 95% points, with its share of the variance over the draws."
    caption += " Better data helps most at the top." + top_of(len(shown), len(inputs))
    return Picture(key, f"What moves {subject}", figure, caption)


def _designs(found: Uncertainty) -> list[tuple[str, DesignUncertainty, str]]:
    """Each design with its label and its colour."""
    today = [("Today's design", found.today, colour(7))] if found.today else []
    return [("This design", found, colour(0)), *today]


def _distribution(found: Uncertainty, objective: Gauge) -> Iterator[Picture]:
    if not any(design.quantiles for _, design, _ in _designs(found)):
        return
    curves = [objective.scale * _floats(design.quantiles or [design.stated] * 100) for _, design, _ in _designs(found)]
    shares = (np.arange(100) + 0.5) / 100
    # Probabilities near 1 that differ by decades are told apart only by their complements.
    by_complement = bool(found.complement) and _spans_decades(1 - np.concatenate(curves))
    name = objective.axis
    if by_complement:
        curves, name = [1 - curve[::-1] for curve in curves], complement_name(name)
    figure = new_figure(PAGE_WIDTH, 3.4)
    axes = new_axes(figure)
    axes.axhspan(0.05, 0.95, color=colour(0), alpha=0.06, linewidth=0, label="Nine cases of ten")
    for (label, design, shade), curve in zip(_designs(found), curves, strict=True):
        axes.plot(curve, shares, color=shade, linewidth=1.8, label=label)
        if design.stated is not None:
            stated = 1 - design.stated if by_complement else objective.scale * design.stated
            axes.axvline(stated, color=shade, linestyle="dotted", linewidth=1.2)
    _scale(axes, np.concatenate(curves))
    axes.set_ylim(0, 1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    name_axes(axes, name, "cases at or below")
    legend_below(figure)
    caption = f"Over {found.draws:,} draws from the ranges. A dotted line marks the figure at the stated values."
    yield Picture("distribution", f"{name} over the ranges", figure, caption)


def _limit_chances(result: Result, found: Uncertainty) -> Iterator[Picture]:
    limits = uncertain_limits(found)
    if len(limits) < 2:
        return
    shown = limits[:_MOST_BARS]
    names = ["All limits together", *(safe_label(limit_gauge(result, limit.name).name, 36) for limit in shown)]
    chances = [found.all_limits_hold or 0.0, *(limit.chance for limit in shown)]
    figure = new_figure(PAGE_WIDTH, 1.3 + 0.32 * len(names))
    axes = new_axes(figure)
    places = np.arange(len(names))
    axes.barh(places, chances, 0.6, color=colour(0), label="This design")
    for place, share in enumerate(chances):
        axes.text(1.03, place, chance(share), va="center", fontsize=8)
    if found.today:
        by_name = {limit.name: limit.chance for limit in found.today.limits}
        todays = _floats([found.today.all_limits_hold, *(by_name.get(limit.name) for limit in shown)])
        axes.plot(todays, places, "D", color=INK, mfc="white", markersize=5, clip_on=False, label="Today's design")
    if found.confidence:
        axes.axvline(found.confidence, color=colour(1), linestyle="dashed", linewidth=1.2, label="Confidence asked")
    axes.set_yticks(places, names)
    axes.set(xlim=(0, 1), ylim=(len(names) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    name_axes(axes, "cases in which it holds")
    legend_below(figure)
    caption = "The limits that depend on a range, the least sure first." + top_of(len(shown), len(limits))
    yield Picture("limit_chances", "The chance that each limit holds", figure, caption)


def _memberships(found: Uncertainty, objective: Gauge) -> Iterator[Picture]:
    if all(design.cuts[0].low == design.cuts[0].high for _, design, _ in _designs(found)):
        return
    figure, made = panels([objective.axis, *(["Gain over today's design"] if found.gain_cuts else [])])
    ends = [_draw_cuts(made[0], design.cuts, objective.scale, shade, label) for label, design, shade in _designs(found)]
    _scale(made[0], np.concatenate(ends))
    if found.gain_cuts:
        _draw_cuts(made[1], found.gain_cuts, objective.scale, colour(2), "Gain")
        made[1].axvline(0, color=INK, linewidth=1)
        _plain_ticks(made[1])
    name_axes(figure, "", "level")
    legend_below(figure)
    caption = "The least and the most found at each level: 0 takes the whole of every range, and 1 the stated values."
    yield Picture("membership", f"{objective.quantity.label} as a fuzzy number", figure, caption)


def _limit_memberships(result: Result, found: Uncertainty) -> Iterator[Picture]:
    limits = fuzzy_limits(found)
    shown = limits[:_MOST_PANELS]
    if not shown:
        return
    gauges = [limit_gauge(result, limit.name) for limit in shown]
    figure, made = panels([gauge.axis for gauge in gauges])
    for axes, limit, gauge in zip(made, shown, gauges, strict=True):
        ends = _draw_cuts(axes, limit.cuts, gauge.scale, colour(0), "This design")
        if limit.limit is not None:
            axes.axvline(gauge.scale * limit.limit, color=colour(1), linestyle="dashed", linewidth=1.2, label="Limit")
        _scale(axes, np.append(ends, gauge.scale * _floats([limit.limit])))
    name_axes(figure, "", "level")
    legend_below(figure)
    caption = "Each figure against its stated limit, the least sure first." + top_of(len(shown), len(limits))
    yield Picture("limit_membership", "The limits as fuzzy numbers", figure, caption)


def _draw_cuts(axes: Axes, cuts: list[Cut], scale: float, shade: str, label: str) -> Floats:
    """Up the low ends and down the high ones. It returns all the ends."""
    levels = [cut.level for cut in cuts]
    lows, highs = scale * _floats([cut.low for cut in cuts]), scale * _floats([cut.high for cut in cuts])
    ends = np.concatenate([lows, highs[::-1]])
    axes.fill_betweenx(levels, lows, highs, color=shade, alpha=0.12, linewidth=0)
    axes.plot(ends, levels + levels[::-1], color=shade, linewidth=1.6, label=label)
    axes.set_ylim(0, 1.04)
    return ends


def _floats(values: Sequence[float | None]) -> Floats:
    """An unbounded figure becomes NaN, which is not drawn."""
    return np.array(values, dtype=float)


def _spans_decades(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and 0 < 30 * known.min() < known.max())


def _scale(axes: Axes, values: Floats) -> None:
    if _spans_decades(values):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(numticks=5))
        axes.xaxis.set_minor_formatter("")
    else:
        _plain_ticks(axes)


def _plain_ticks(axes: Axes) -> None:
    """Each tick in full, since an offset in the corner is easily missed."""
    axes.locator_params(axis="x", nbins=5 if len(axes.figure.axes) == 1 else 3)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
