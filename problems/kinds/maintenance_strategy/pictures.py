"""Pictures of a `maintenance-strategy` result, or of the closest design of an infeasible study."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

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
from problems.drawing.task_bars import task_bars, tick_text
from problems.kinds.maintenance_strategy.display import LABOUR, task_text
from problems.models.maintenance.display import COST_RATE

_MOST_ROWS = 20
_COLOUR_OF = {"run to failure": colour(7), "renew": colour(0), "inspect": colour(2), "test": colour(4)}

Rows = Sequence[Mapping[str, Any]]


def pictures(result: ShownResult) -> Iterator[Picture]:
    metrics = result.closest.metrics if result.closest else result.metrics
    if "modes" not in metrics:
        return
    units = Units.of(result.study)
    yield _costs(metrics["modes"], units)
    if len(metrics["labour_curve"]) > 1:
        today = result.baseline.metrics if result.baseline else None
        yield _labour(metrics, today, result.study.get("max_labour"), units)
    limited = [row for row in metrics["hidden_modes"] if row["tolerable_rate"]]
    if limited:
        yield _hidden(limited)


def _label(row: Mapping[str, Any]) -> str:
    asset = row.get("asset")
    return f"{asset} / {row['mode']}" if asset and not row["mode"].startswith(asset) else str(row["mode"])


def _costs(modes: Rows, units: Units) -> Picture:
    rows = sorted(modes, key=lambda row: -row["cost_rate"])[:_MOST_ROWS]
    places = np.arange(len(rows))
    figure, axes = task_bars([_label(row) for row in rows], [task_text(row, units) for row in rows])
    costs = [row["cost_rate"] * units.period_length for row in rows]
    axes.barh(places, costs, height=0.6, color=[_COLOUR_OF[row["task"]] for row in rows])
    # A rival far dearer than any chosen task would squeeze the bars against the axis.
    far = 3 * max(costs) or 1.0
    marks = (("runner_up_cost_rate", "Runner-up", "o", "white"), ("today_cost_rate", "Today", "x", INK))
    for key, label, marker, fill in marks:
        values = np.array([row.get(key) for row in rows], dtype=float) * units.period_length
        near = values <= far
        if near.any():
            axes.plot(values[near], places[near], marker, color=INK, markerfacecolor=fill, markersize=5, label=label)
    name_axes(axes, COST_RATE.heading(units))
    if axes.lines:
        legend_below(figure)
    caption = (
        "Each bar is a mode's cost under the task named beside it. A mark beyond three times the longest bar is left "
        "out." + top_of(len(rows), len(modes), "cost")
    )
    return Picture("mode_costs", "Each mode's task and cost", figure, caption)


def _labour(metrics: Mapping[str, Any], today: Mapping[str, Any] | None, limit: float | None, units: Units) -> Picture:
    def place(programme: Mapping[str, Any]) -> tuple[float, float]:
        return programme["labour"] * units.period_length, programme["cost_rate"] * units.period_length

    labour, cost = np.array([place(point) for point in metrics["labour_curve"]]).T
    figure = new_figure(PAGE_WIDTH, 3.8)
    axes = new_axes(figure)
    axes.plot(labour, cost, ".--", color=colour(0), linewidth=1, label="Best programmes")
    axes.plot(*place(metrics), "o", color=colour(1), markersize=7, label="This programme")
    if today:
        axes.plot(*place(today), "x", color=INK, markersize=7, label="Today")
    if limit is not None:
        axes.axvline(limit * units.period_length, color=INK, linestyle="dotted", linewidth=1, label="Labour available")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(tick_text)
    axes.yaxis.set_major_formatter(tick_text)
    name_axes(axes, LABOUR.heading(units), COST_RATE.heading(units))
    legend_below(figure)
    caption = (
        "Each dot is the cheapest programme for its labour. Between dots the cost falls in steps. The curve's slope "
        "is what a man-hour is worth."
    )
    return Picture("labour", "Cost against labour", figure, caption)


def _hidden(limited: Rows) -> Picture:
    rows = sorted(limited, key=lambda row: -row["unmet_demand_rate"] / row["tolerable_rate"])[:_MOST_ROWS]
    shares = np.array([row["unmet_demand_rate"] / row["tolerable_rate"] for row in rows])
    figure = new_figure(PAGE_WIDTH, 1.0 + 0.34 * len(rows))
    axes = new_axes(figure)
    colours = [colour(1 if row["needs_redesign"] else 0) for row in rows]
    bars = axes.barh(range(len(rows)), shares, height=0.6, color=colours)
    labels = [
        f"{share:.3g}" + (": redesign" if row["needs_redesign"] else "")
        for share, row in zip(shares, rows, strict=True)
    ]
    axes.bar_label(bars, labels, padding=3, fontsize=8, color=INK)
    axes.axvline(1, color=INK, linestyle="dotted", linewidth=1)
    axes.set_yticks(range(len(rows)), [safe_label(_label(row), 34) for row in rows])
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlim=(0, 1.25 * max(shares[0], 1)))
    axes.grid(False, axis="y")
    name_axes(axes, "rate of unmet demands over the tolerable rate")
    caption = "A bar that ends left of the dotted line is tolerable." + top_of(len(rows), len(limited))
    return Picture("hidden_modes", "Hidden modes against their tolerable rates", figure, caption)
