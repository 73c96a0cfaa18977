"""The state diagram of a small Markov chain."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from matplotlib.patches import FancyArrowPatch

from problems.core.digits import probability_text
from problems.core.showing import Picture, Rows
from problems.drawing.canvas import INK, PAGE_WIDTH, safe_label
from problems.drawing.diagram import Drawing

_MOST_STATES, _MOST_RATES = 12, 26
_FULL, _REDUCED, _FAILED = "#D5EFE6", "#FBECC8", "#F6D5C2"
_BEND = 0.13


def state_diagram(states: Rows, transitions: Rows, unit: str) -> Iterator[Picture]:
    """States stand on a ring, so no arrow passes through one. A state that leads to all others is at its centre."""
    if not 2 <= len(states) <= _MOST_STATES:
        return
    rates: Counter[tuple[str, str]] = Counter()
    for row in transitions:
        rates[row["from"], row["to"]] += row["rate"]
    moves = [move for move, rate in rates.items() if rate > 0]
    ring = _walk([row["state"] for row in states], moves)
    hub = next((name for name in ring if all(name in move for move in moves)), None) if len(ring) > 3 else None
    ring = [name for name in ring if name != hub]
    height = 1.8 if len(ring) == 2 else min(6.2, 2.4 + 0.4 * len(ring))
    centre, radii = np.array([PAGE_WIDTH, height]) / 2, np.array([PAGE_WIDTH / 2 - 0.85, height / 2 - 0.45])
    angles = [2 * math.pi * at / len(ring) for at in range(len(ring))]
    places = {name: centre - radii * (math.cos(a), math.sin(a)) for name, a in zip(ring, angles, strict=True)}

    drawing, boxes = Drawing(height), {}
    for row in states:
        x, y = places.setdefault(row["state"], centre)
        fill = _FAILED if not row["capacity"] else _FULL if row["capacity"] == 1 else _REDUCED
        box = {"boxstyle": "round,pad=0.4", "facecolor": fill, "edgecolor": INK, "linewidth": 0.8}
        drawing.text(x, y, f"{safe_label(row['state'], 22, 3)}\np = {probability_text(row['probability'])}", bbox=box)
        boxes[row["state"]] = drawing.axes.texts[-1].get_bbox_patch()
    for source, target in moves:
        start, end = places[source], places[target]
        arrow = FancyArrowPatch(
            tuple(start),
            tuple(end),
            patchA=boxes[source],
            patchB=boxes[target],
            connectionstyle=f"arc3,rad={_BEND}",
            arrowstyle="-|>",
            mutation_scale=10,
            color=INK,
            linewidth=0.8,
            zorder=5,  # after the boxes, whose outlines are known only once they are drawn
        )
        drawing.axes.add_patch(arrow)
        if len(moves) <= _MOST_RATES:
            # Off the middle, so that the two directions keep their labels apart.
            x, y = start + 0.44 * (end - start) + _BEND / 2 * (end - start)[::-1] * (-1, 1)
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
            drawing.text(x, y, f"{rates[source, target]:.3g}", bbox=backing, fontsize=6.5, zorder=6)
    caption = "Green states have full capacity, amber ones reduced and red ones none; p is the long-run probability."
    caption += f" Arrows carry rates per {unit}." if len(moves) <= _MOST_RATES else " The workbook has the rates."
    yield Picture("state_diagram", "State diagram", drawing.figure, caption)


def _walk(names: list[str], moves: list[tuple[str, str]]) -> list[str]:
    """Depth first from a state with the fewest neighbours, which keeps neighbours together."""
    near = {name: [b if a == name else a for a, b in moves if name in (a, b)] for name in names}
    order: list[str] = []
    pending = sorted(names, key=lambda name: len(near[name]))[::-1]
    while pending:
        name = pending.pop()
        if name not in order:
            order.append(name)
            pending += near[name][::-1]
    return order
