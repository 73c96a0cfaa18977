"""The flow graph behind the graph index. Subsystems stand on a ring, with their names outside it."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.patches import Circle, FancyArrowPatch

from problems.core.arrays import Floats
from problems.core.digits import probability_text
from problems.core.showing import Picture, ShownResult
from problems.core.text import number
from problems.drawing.canvas import INK, PAGE_WIDTH
from problems.drawing.diagram import Drawing, fitted_label, text_height

_RADIUS, _POINTS_AN_INCH = 0.14, 72
_MOST_LABELS = 40
_BEND = 0.12


def flow_graph(result: ShownResult) -> Iterator[Picture]:
    """Nothing, unless the study has flows."""
    rows = result.metrics.get("own_availabilities")
    if not rows:
        return
    flows = result.metrics["flows"]
    radii = np.array([min(2.0, 1.1 + 0.08 * len(rows)), min(3.3, 0.5 + 0.15 * len(rows))])
    height = 2 * radii[1] + 1.6
    centre = np.array([PAGE_WIDTH / 2, height / 2 + 0.15])
    drawing = Drawing(height)
    index = number(result.metrics["graph_index"])
    drawing.text(PAGE_WIDTH / 2, 0.15, f"Graph index {index} (an index, not a probability)", fontsize=9)

    places = {}
    for at, row in enumerate(rows):
        # Clockwise, in the order of the table, from just left of the top.
        angle = 2 * math.pi * (at - 0.5) / len(rows)
        outwards = np.array([math.sin(angle), -math.cos(angle)])
        places[row["subsystem"]] = centre + radii * outwards
        _subsystem(drawing, places[row["subsystem"]], outwards, at + 1, row["subsystem"], row["own_availability"])

    pairs = {(flow["from"], flow["to"]) for flow in flows}
    strongest = max(flow["strength"] for flow in flows) or 1.0
    is_labelled = len(flows) <= _MOST_LABELS
    for flow in flows:
        bend = _BEND if (flow["to"], flow["from"]) in pairs else 0.0
        label = f"{flow['strength']:.3g}" if is_labelled else ""
        thickness = (0.5 + flow["strength"] / strongest) * (1.0 if is_labelled else 0.45)
        _arrow(drawing, places[flow["from"]], places[flow["to"]], bend, thickness, label)
    caption = "A is a subsystem's availability if it stood alone. Each arrow is a flow, and a thicker one is stronger."
    caption += " The index ranks states of this one plant; it is not the chance that the plant works."
    yield Picture("flow_graph", "Flow graph", drawing.figure, caption)


def _subsystem(drawing: Drawing, place: Floats, outwards: Floats, row: int, name: str, availability: float) -> None:
    x, y = place
    drawing.axes.add_patch(Circle((x, y), _RADIUS, facecolor="#E3EFF7", edgecolor=INK, linewidth=0.8, zorder=3))
    drawing.text(x, y + 0.005, str(row))
    label = fitted_label(name, 1.45, 2, bold=True)
    x, y = place + (_RADIUS + 0.07) * outwards
    # The name and the figure under it move away from the ring together.
    half = (text_height(label) + text_height("A")) / 2
    join = y + half * outwards[1] ** 3 - half + text_height(label)
    side = "center" if abs(outwards[0]) < 0.01 else "left" if outwards[0] > 0 else "right"
    drawing.text(x, join, label, ha=side, va="bottom", fontweight="bold")
    drawing.text(x, join + 0.02, f"A {probability_text(availability)}", ha=side, va="top")


def _arrow(drawing: Drawing, start: Floats, end: Floats, bend: float, thickness: float, label: str) -> None:
    clear = _RADIUS * _POINTS_AN_INCH + 1
    arrow = FancyArrowPatch(
        tuple(start),
        tuple(end),
        connectionstyle=f"arc3,rad={bend}",
        arrowstyle="-|>",
        mutation_scale=9,
        shrinkA=clear,
        shrinkB=clear,
        color=INK,
        linewidth=thickness,
    )
    drawing.axes.add_patch(arrow)
    if label:
        # Short of the middle, where arrows across the ring meet.
        across = (end - start)[::-1] * (-1, 1)
        x, y = start + 0.42 * (end - start) + bend / 2 * across
        drawing.text(x, y, label, bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5}, fontsize=6.5)
