"""Pictures of a `design-choice` result."""

from collections.abc import Iterator, Mapping
from typing import Any

from problems.core.digits import figure as figure_text
from problems.core.digits import probability_text
from problems.core.quantities import Quantity
from problems.core.schema import validate
from problems.core.showing import Picture, ShownResult
from problems.core.units import Units, duration_text
from problems.drawing.block_diagram import block_diagram
from problems.drawing.blocks import Block
from problems.drawing.canvas import INK, add_legend, line_style, name_axes, new_axes, new_figure
from problems.drawing.ranking import importance_ranking
from problems.kinds.design_choice.cost_picture import cost_bars
from problems.kinds.design_choice.study import DesignChoiceStudy

_MOST_LINES = 8


def pictures(result: ShownResult) -> Iterator[Picture]:
    if not result.solution or "designs" not in result.metrics:
        return
    metrics = result.metrics
    chosen = result.solution["design"]
    study = validate(DesignChoiceStudy, result.study)
    trips = [row for row in metrics["importance"] if (row["design"], row["event"]) == (chosen, "trip")]
    importance = {row["block"]: row["fussell_vesely"] or 0.0 for row in trips}
    units = Units.of(result.study)
    blocks = []
    for block in study.blocks:
        reliability = probability_text(block.reliability, rounding="typed")
        notes = [f"R {reliability}" if block.failure_rate is None else f"λ {figure_text(block.failure_rate)}"]
        if block.is_repaired:
            notes.append(f"MTTR {duration_text(block.mttr or 1 / (block.repair_rate or 1), units)}")
        if block.capacity != 1:
            notes.append(f"{100 * block.capacity:.4g}% of load")
        blocks.append(Block(block.name, "\n".join(notes), importance=importance.get(block.name, 0.0)))
    key = "R is a block's reliability."
    if any(block.failure_rate is not None for block in study.blocks):
        key += f" λ is its failures per {study.time_unit}."
    if study.has_repair:
        key += " MTTR is its mean time to repair."
    if any(block.capacity < 1 for block in study.blocks):
        key += " Full load also needs enough capacity."
    if study.role:
        key += f" Blocks without the role {study.role} are taken as working."
    layout = next(row["structure"] for row in metrics["structures"] if row["design"] == chosen)
    yield from cost_bars(result, chosen)
    yield block_diagram(layout, blocks, key, title=f"Block diagram of {chosen}")
    yield _costs(metrics, chosen, study.trip_cost, units)
    yield from importance_ranking(trips, "block", "being tripped" if study.has_repair else "a trip")


def _costs(metrics: Mapping[str, Any], chosen: str, trip_cost: float, units: Units) -> Picture:
    designs = metrics["designs"]
    flips = {way: metrics[f"flip_{way}_trip_cost"] for way in ("down", "up")}
    flips = {way: cost for way, cost in flips.items() if cost is not None}
    # A flip that is far away would squeeze the study's own trip cost against the axis.
    far = flips.pop("up") if trip_cost and flips.get("up", 0) > 5 * trip_cost else None
    end = 1.5 * max([trip_cost, *flips.values()]) or max(row["total_cost"] for row in designs.values()) or 1.0
    leading = [chosen, metrics["cheapest_design"], metrics["flip_down_design"], metrics["flip_up_design"]]
    others = sorted(designs, key=lambda name: (not designs[name]["meets_limits"], designs[name]["total_cost"]))
    names = list(dict.fromkeys(name for name in leading + others if name is not None))[:_MOST_LINES]

    def total(name: str, at: float) -> float:
        row = designs[name]
        return float(
            row["cost"] + row["expected_reduced_cost"] + at * row.get("expected_trips", row["trip_probability"])
        )

    figure = new_figure(7.5, 3.8)
    axes = new_axes(figure)
    for index, name in enumerate(names):
        axes.plot([0, end], [total(name, 0), total(name, end)], **line_style(index))
        # Numbers tell the lines apart in greyscale. They are staggered, as lines often run close together.
        at = end * (0.97 - 0.035 * index)
        ring = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": line_style(index)["color"]}
        axes.text(at, total(name, at), str(index + 1), fontsize=7, ha="center", va="center", bbox=ring)
    axes.axvline(
        trip_cost,
        color=INK,
        linestyle="dotted",
        linewidth=1,
        label=f"This study: {figure_text(trip_cost, rounding='typed')}",
    )
    words = ["Each line is a design's own cost plus its expected losses; the lowest that meets the limits is best."]
    for way, at in flips.items():
        rival, side = metrics[f"flip_{way}_design"], "above" if way == "up" else "below"
        label = f"Design {names.index(rival) + 1} takes over {side} {figure_text(at)}"
        axes.plot([at], [total(rival, at)], ">" if way == "up" else "<", color=INK, markersize=7, label=label)
    if far is not None:
        words.append(f"{metrics['flip_up_design']} takes over beyond the picture, at {figure_text(far)}.")
    if len(names) < len(designs):
        words.append(f"{len(names)} of {len(designs):,} designs are shown: the choice, its rivals and the cheapest.")
    axes.set_xlim(0, end)
    across, up = Quantity("Cost of a trip", "money"), Quantity("Expected cost of a mission", "money")
    name_axes(axes, across.heading(units), up.heading(units))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: figure_text(value, 6))
    axes.legend(loc="upper left", fontsize=8, frameon=False)
    labels = []
    for index, name in enumerate(names):
        label = f"{index + 1}. {name}"
        if name == chosen:
            label += " (chosen)"
        if not designs[name]["meets_limits"]:
            label += " (breaks a limit)"
        labels.append(label)
    add_legend(figure, labels)
    return Picture("trip_cost", "Each design's cost against the cost of a trip", figure, " ".join(words))
