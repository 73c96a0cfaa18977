"""Pictures of an `availability` result."""

from collections.abc import Iterator

import numpy as np

from problems.core.digits import figure as figure_text
from problems.core.digits import probability_text
from problems.core.showing import Picture, Rows, ShownResult
from problems.drawing.block_diagram import structure_pictures
from problems.drawing.blocks import Block
from problems.drawing.canvas import PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure, panels, top_of
from problems.drawing.ranking import ranking
from problems.drawing.state_diagram import state_diagram
from problems.kinds.availability.downtime_picture import downtime_bars
from problems.kinds.availability.flow_picture import flow_graph

_MOST_MAPS = 6


def pictures(result: ShownResult) -> Iterator[Picture]:
    if not result.solution:
        return
    metrics, unit = result.metrics, result.study.get("time_unit", "hour")
    yield from downtime_bars(result)
    if "structure" in metrics:
        yield from _structure(result)
    yield from state_diagram(metrics.get("state_probabilities", []), metrics.get("transitions", []), unit)
    yield from flow_graph(result)
    shares = {row["subsystem"]: row["share"] for row in metrics.get("subsystems", [])}
    caption = "The share of this design's downtime that each subsystem causes."
    # Where it takes several failures to stop the plant, downtime has no one cause, and importance ranks in its place.
    if not any("fussell_vesely" in row for row in metrics.get("subsystems", [])):
        yield from ranking("criticality", "Criticality ranking", shares, "share of downtime", caption)
    if metrics.get("rate_tables"):
        yield _heat_maps(list(shares), metrics["rate_tables"], unit)
    curves = {"This design": metrics["over_time"]}
    if result.baseline and result.baseline.solution != result.solution:
        curves["Today"] = result.baseline.metrics["over_time"]
    if sum(row["time"] > 0 for row in metrics["over_time"]) > 1:
        yield _over_time(curves, unit)


def _structure(result: ShownResult) -> Iterator[Picture]:
    rows = result.metrics["subsystems"]
    blocks = [
        Block(
            row["subsystem"],
            f"U {probability_text(row['time_failed'])}",
            importance=row.get("fussell_vesely") or 0.0,
            failure=row["time_failed"],
        )
        for row in rows
    ]
    key = "Each block is a subsystem, and U is the share of the time that it is failed."
    yield from structure_pictures(result, blocks, key, result.metrics["unavailability"])
    if "fussell_vesely" in rows[0]:
        shares = {row["subsystem"]: row["fussell_vesely"] for row in rows}
        caption = "The share of the downtime that restoring that subsystem alone would end."
        yield from ranking("importance", "Importance ranking", shares, "Fussell-Vesely importance", caption)


def _heat_maps(ranked: list[str], cells: Rows, unit: str) -> Picture:
    names = ranked[:_MOST_MAPS]
    tables = [[cell for cell in cells if cell["subsystem"] == name] for name in names]
    downs = np.array([[cell["unavailability"] for cell in table] for table in tables])
    # Close to 1, an availability's digits are all nines.
    tiny = downs.max() < 1e-4
    shades = np.log10(downs.clip(min=1e-300))
    shades = (shades - shades.min()) / (np.ptp(shades) or 1)
    figure, made = panels(names, 2.5, 2)
    for axes, table, down, shade in zip(made, tables, downs, shades, strict=True):
        side = round(len(table) ** 0.5)
        places = np.arange(side)
        axes.pcolormesh(places, places, shade.reshape(side, side), cmap="Oranges", vmin=0, vmax=1.7)
        for at, value in enumerate(down):
            weight = "bold" if at == len(table) // 2 else "normal"
            text = f"{value:.1e}" if tiny else f"{100 * (1 - value):.3f}"
            axes.text(at % side, at // side, text, ha="center", va="center", fontsize=7, fontweight=weight)
        axes.set_xticks(places, [f"{cell['repair_rate']:.2g}" for cell in table[:side]], fontsize=7)
        axes.set_yticks(places, [f"{cell['failure_rate']:.2g}" for cell in table[::side]], fontsize=7)
        axes.grid(False)
    name_axes(figure, f"repair rate (per {unit})", f"failure rate (per {unit})")
    caption = f"The system's {'unavailability' if tiny else 'availability in per cent'} as one subsystem's rates move."
    caption += " This design is in bold at the centre, and darker is worse."
    title = f"{'Unavailability' if tiny else 'Availability'} at other failure and repair rates"
    return Picture("heat_maps", title, figure, caption + top_of(len(names), len(ranked), "downtime"))


def _over_time(curves: dict[str, Rows], unit: str) -> Picture:
    figure = new_figure(PAGE_WIDTH, 3.2)
    axes = new_axes(figure)
    for (label, rows), shade in zip(curves.items(), (0, 7), strict=False):
        points = sorted((row["time"], row["unavailability"]) for row in rows if row["time"] > 0)
        axes.plot([time for time, _ in points], [down for _, down in points], ".-", color=colour(shade), label=label)
    axes.set(xscale="log", ylim=(0, None))
    axes.xaxis.set_major_formatter(lambda value, _: figure_text(value))
    axes.yaxis.set_major_formatter(lambda value, _: figure_text(value))
    name_axes(axes, f"time ({unit}s)", "unavailability")
    legend_below(figure)
    caption = "The chance of being down at each time after the starting state."
    return Picture("over_time", "Unavailability over time", figure, caption)
