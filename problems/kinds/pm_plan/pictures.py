"""Pictures of a `pm-plan` result: the shutdown calendar and its load."""

import math
from collections.abc import Iterator

from matplotlib.axes import Axes

from problems.core.showing import Picture, Rows, ShownResult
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
from problems.drawing.life_curves import life_curves

_MOST_COMPONENTS, _MOST_SHUTDOWNS, _MOST_BARS, _MOST_TICKS = 45, 40, 120, 20


def pictures(result: ShownResult) -> Iterator[Picture]:
    if not result.solution:
        return
    shutdowns, unit = result.metrics["calendar"], result.study.get("time_unit", "hour")
    yield _calendar(result.metrics["components"], shutdowns, unit)
    yield _load(shutdowns, unit)
    yield from life_curves(result, "minimal-repair", "cost")


def _calendar(components: Rows, shutdowns: Rows, unit: str) -> Picture:
    shown = shutdowns[:_MOST_SHUTDOWNS]
    ranked = sorted(components, key=lambda row: (not row["overdue"], row["multiple"], row["first_shutdown"]))
    lines = {row["component"]: line for line, row in enumerate(ranked[:_MOST_COMPONENTS])}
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
    _time_axis(axes, shown, unit)
    if shutdowns[0]["overdue"]:
        legend_below(figure)
    caption = "What is renewed at each shutdown, the most frequent work first."
    caption += top_of(len(lines), len(components), "urgency and frequency") + _cut_short_note(shown, shutdowns)
    return Picture("calendar", "Shutdown calendar", figure, caption)


def _load(shutdowns: Rows, unit: str) -> Picture:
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
    _time_axis(axes, shown, unit)
    name_axes(axes, "", key.replace("_", "-"))
    caption = "Every component is counted." + _cut_short_note(shown, shutdowns)
    return Picture("load", "Work at each shutdown", figure, caption)


def _time_axis(axes: Axes, shutdowns: Rows, unit: str) -> None:
    ticks = shutdowns[:: math.ceil(len(shutdowns) / _MOST_TICKS)]
    dated = "date" in shutdowns[0]
    labels = [(row["date"] or "") if dated else f"{row['time']:.6g}" for row in ticks]
    axes.set_xticks([row["shutdown"] for row in ticks], labels, rotation=90, fontsize=7.5)
    axes.set_xlim(-0.6, len(shutdowns) - 0.4)
    name_axes(axes, "" if dated else f"time ({unit}s)")


def _cut_short_note(shown: Rows, shutdowns: Rows) -> str:
    if len(shown) == len(shutdowns):
        return ""
    return f" The first {len(shown)} of {len(shutdowns):,} shutdowns are drawn."
