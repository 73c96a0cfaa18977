"""Pictures of a `pm-plan` result: the shutdown calendar, its load and the spend of each year."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
from matplotlib.axes import Axes

from problems.core.digits import figure as figure_text
from problems.core.quantities import Quantity
from problems.core.showing import Picture, Rows, ShownResult
from problems.core.units import Units, duration_unit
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
from problems.drawing.life_curves import life_curves, time_label
from problems.drawing.task_bars import tick_text
from problems.kinds.pm_plan.display import action_text

_FEW_COMPONENTS = 10
_MOST_COMPONENTS, _MOST_SHUTDOWNS, _MOST_BARS, _MOST_TICKS = 45, 40, 120, 20


def pictures(result: ShownResult) -> Iterator[Picture]:
    if not result.solution:
        return
    shutdowns, units, base = result.metrics["calendar"], Units.of(result.study), result.solution["base_period"]
    renewed = [row for row in result.metrics["components"] if row["multiple"]]
    if len(renewed) > 2 * _FEW_COMPONENTS:
        # The first picture must fit on a report's first screen.
        brief = _calendar(renewed, shutdowns, base, units, _FEW_COMPONENTS)
        yield replace(brief, name="frequent_work", title="The most frequent work of the shutdown calendar")
    if renewed:
        yield _calendar(renewed, shutdowns, base, units, _MOST_COMPONENTS)
        yield _load(shutdowns, base, units)
    if "years" in result.metrics:
        yield _spend(result.metrics["years"], result.metrics["costs_for"], units)
    action = partial(action_text, base_period=base, units=units)
    for picture in life_curves(_of_one_part(result), result.study.get("policy", "minimal-repair"), "cost", action):
        is_of_one = picture.name == "cost" and result.metrics.get("costs_for") == "the fleet"
        yield replace(picture, title=f"{picture.title}, for one part") if is_of_one else picture


def _of_one_part(result: ShownResult) -> ShownResult:
    """The cost curves are those of a single part, so the figures marked on them must be too."""
    rows = []
    for row in result.metrics["components"]:
        rates = row.keys() & {"cost_rate", "run_to_failure_cost_rate"}
        rows.append(row | {key: row[key] / row.get("quantity", 1) for key in rates})
    metrics = {**result.metrics, "components": rows}
    return SimpleNamespace(study=result.study, solution=result.solution, metrics=metrics, baseline=None, closest=None)


def _spend(years: Rows, whose: str, units: Units) -> Picture:
    figure = new_figure(PAGE_WIDTH, 3.2)
    axes, places = new_axes(figure), range(len(years))
    below = np.zeros(len(years))
    costs = {"pm_cost": "Renewals", "setup_cost": "Shutdowns", "failure_cost": "Expected failures"}
    for shade, (key, label) in enumerate(costs.items()):
        heights = [row[key] for row in years]
        axes.bar(places, heights, bottom=below, color=colour(shade), width=0.7, label=label)
        below = below + heights
    labels = [f"{row['year']}{'*' if row['share_of_year'] < 1 else ''}" for row in years]
    axes.set_xticks(places, labels, rotation=90 if len(years) > 12 else 0, fontsize=7.5)
    axes.grid(False, axis="x")
    axes.yaxis.set_major_formatter(tick_text)
    name_axes(axes, "year", Quantity(f"spend for {whose}", "money").heading(units))
    legend_below(figure)
    caption = "From the parts' present ages. The calendar covers only a part of a year marked *."
    return Picture("spend", "Spend in each year", figure, caption)


def _calendar(components: Rows, shutdowns: Rows, base: float, units: Units, most: int) -> Picture:
    shown = shutdowns[:_MOST_SHUTDOWNS]
    ranked = sorted(components, key=lambda row: (not row["overdue"], row["multiple"], row["first_shutdown"] or 0))
    lines = {row["component"]: line for line, row in enumerate(ranked[:most])}
    figure = new_figure(PAGE_WIDTH, 1.5 + min(0.26, 7 / len(lines)) * len(lines))
    axes = new_axes(figure)
    for label, key, marker, shade, size in (
        ("Renewal", "components", "s", 0, 26),
        ("Overdue at the start", "overdue", "D", 1, 40),
    ):
        marks = [(row["shutdown"], lines[name]) for row in shown for name in row[key] if name in lines]
        if marks:
            across, down = zip(*marks, strict=True)
            axes.scatter(across, down, size, marker=marker, color=colour(shade), label=label, zorder=3)
    axes.set_yticks(range(len(lines)), [safe_label(name, 42, 1) for name in lines], fontsize=7.5)
    axes.set_ylim(len(lines) - 0.4, -0.6)
    right = axes.secondary_yaxis("right")
    intervals = [action_text(row, base, units) for row in ranked[:most]]
    right.set_yticks(range(len(lines)), intervals)
    right.tick_params(labelsize=7.5, length=0, colors=INK)
    right.spines["right"].set_visible(False)
    _time_axis(axes, shown, base, units)
    if shutdowns[0]["overdue"]:
        legend_below(figure)
    caption = "What is renewed at each shutdown, the most frequent work first."
    caption += top_of(len(lines), len(components), "urgency and frequency") + _cut_short_note(shown, shutdowns)
    return Picture("calendar", "Shutdown calendar", figure, caption)


def _load(shutdowns: Rows, base: float, units: Units) -> Picture:
    shown = shutdowns[:_MOST_BARS]
    key = "man_hours" if "man_hours" in shutdowns[0] else "jobs"
    figure = new_figure(PAGE_WIDTH, 3.2)
    axes, places = new_axes(figure), range(len(shown))
    axes.bar(places, [row[key] for row in shown], color=colour(0), width=0.7, label="This plan")
    if key == "man_hours":
        before = [row["man_hours_before"] for row in shown]
        axes.plot(places, before, "_", color=INK, markersize=min(14, 330 / len(shown)), label="Before levelling")
        legend_below(figure)
    axes.grid(False, axis="x")
    _time_axis(axes, shown, base, units)
    name_axes(axes, "", key.replace("_", "-"))
    caption = "Every component is counted." + _cut_short_note(shown, shutdowns)
    return Picture("load", "Work at each shutdown", figure, caption)


def _time_axis(axes: Axes, shutdowns: Rows, base: float, units: Units) -> None:
    ticks = shutdowns[:: math.ceil(len(shutdowns) / _MOST_TICKS)]
    dated = "date" in shutdowns[0]
    unit = duration_unit(base, units, "exact")
    labels = [(row["date"] or "") if dated else figure_text(row["time"] / units.length_of(unit), 6) for row in ticks]
    axes.set_xticks([row["shutdown"] for row in ticks], labels, rotation=90, fontsize=7.5)
    axes.set_xlim(-0.6, len(shutdowns) - 0.4)
    name_axes(axes, "" if dated else time_label("time from the start", unit, units))


def _cut_short_note(shown: Rows, shutdowns: Rows) -> str:
    if len(shown) == len(shutdowns):
        return ""
    return f" The first {len(shown)} of {len(shutdowns):,} shutdowns are drawn."
