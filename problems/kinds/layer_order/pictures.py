"""Pictures of a `layer-order` result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from problems.core.digits import figure, probability_text
from problems.core.showing import Picture, ShownResult
from problems.core.units import Units
from problems.drawing.canvas import GRID, PAGE_WIDTH, colour, safe_label
from problems.drawing.diagram import LETTER, MARGIN, Drawing
from problems.kinds.layer_order.order_picture import order_changes

_MOST_LAYERS, _MOST_NAMED = 13, 4
_HEAD, _ROW, _FIRST, _OUTCOME = 0.65, 0.42, 0.9, 3.9
_COLUMNS = (
    ("probability", "Probability", 6.0),
    ("cost", "Cost", 6.7),
    ("expected_cost", "Expected\ncost a year", 7.4),
)


def pictures(result: ShownResult) -> Iterator[Picture]:
    branches = result.metrics.get("branches")
    if not branches:
        return
    yield from order_changes(result)
    *layers, last = branches
    caption = (
        "At each layer the event goes up if the layer works, which ends it, and down if the layer fails. "
        "An outcome's probability is the product along its route, and its cost includes the delay."
    )
    currency = Units.of(result.study).currency
    if currency:
        caption += f" Costs are in {currency}."
    if len(layers) > _MOST_LAYERS:
        caption += f" Layers {_MOST_LAYERS} to {len(layers):,} share one branch, at their mean cost."
        layers = [*layers[: _MOST_LAYERS - 1], _merged(layers[_MOST_LAYERS - 1 :])]
    bottom = _HEAD + _ROW * (len(layers) + 1)
    drawing, span = Drawing(bottom + 0.35), _OUTCOME - _FIRST - 0.1
    # The last branch keeps room for its label.
    step = min(span / len(layers), (span - 0.85) / max(len(layers) - 1, 1))
    drawing.text(MARGIN, _HEAD / 2, "Initiating\nevent", ha="left", fontweight="bold")
    drawing.text(_OUTCOME, _HEAD / 2, "Outcome", ha="left", fontweight="bold")
    for _, title, x in _COLUMNS:
        drawing.text(x, _HEAD / 2, title, ha="right", fontweight="bold")
    for y in (_HEAD, bottom):
        drawing.line((MARGIN, y), (PAGE_WIDTH - MARGIN, y), linewidth=0.6)

    def outcome(y: float, text: str, row: Mapping[str, Any], **style: Any) -> None:
        drawing.text(_OUTCOME, y, safe_label(text, 24, 3), ha="left", **style)
        for key, _, x in _COLUMNS:
            drawing.text(
                x, y, probability_text(row[key]) if key == "probability" else _cost(row[key]), ha="right", **style
            )

    y = _HEAD + _ROW
    drawing.line((MARGIN, y), (_FIRST, y))
    frequency = math.fsum(row["frequency"] for row in branches)
    drawing.text(MARGIN, y - 0.03, f"{figure(frequency)} a year", ha="left", va="bottom")
    for place, layer in enumerate(layers):
        x, up, final = _FIRST + place * step, _HEAD + _ROW * (place + 0.5), place == len(layers) - 1
        down = up + _ROW * (1 if final else 1.5)
        heading = str(layer["position"])
        if len(layers) <= _MOST_NAMED:
            heading += "\n" + safe_label(layer["outcome"], int(step / LETTER), 3)
        drawing.text(x + step / 2, _HEAD / 2, heading, fontsize=6.5 if step > 0.2 else 5.5)
        drawing.line((x, MARGIN), (x, bottom), color=GRID, linewidth=0.6, zorder=1)
        drawing.line((x, up), (x, down))
        drawing.line((x, up), (_OUTCOME - 0.06, up), color=colour(0))
        drawing.line((x, down), (_OUTCOME - 0.06 if final else x + step, down), color=colour(1), linewidth=1.6)
        # Where columns are narrow, the labels lean into the empty corner under the tree.
        works, fails = (
            f"works {probability_text(1 - layer['pfd'])}" if layer["pfd"] >= 1e-4 else "works ≈ 1",
            f"fails {probability_text(layer['pfd'])}",
        )
        drawing.text(x + 0.04, up - 0.02, works, ha="left", va="bottom", fontsize=6.5)
        drawing.text(x + step - 0.04, down + 0.03, fails, ha="right", va="top", fontsize=6.5)
        outcome(up, f"{layer['position']}. {layer['outcome']}", layer)
    outcome(bottom - _ROW / 2, "All layers fail", last, fontweight="bold")
    total = math.fsum(row["expected_cost"] for row in branches)
    drawing.text(_OUTCOME, bottom + 0.15, "Total", ha="left", fontweight="bold")
    drawing.text(_COLUMNS[-1][2], bottom + 0.15, _cost(total), ha="right", fontweight="bold")
    yield Picture("event_tree", "Event tree", drawing.figure, caption)


def _merged(layers: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    # Weighed from the first of them, since the chance of getting this far may have underflowed.
    reach, cost = 1.0, 0.0
    for layer in layers:
        cost += reach * (1 - layer["pfd"]) * layer["cost"]
        reach *= layer["pfd"]
    return {
        "position": f"{layers[0]['position']}+",
        "outcome": f"One of {len(layers):,} more layers",
        "pfd": reach,
        "cost": cost / (1 - reach) if reach < 1 else 0.0,
        **{key: math.fsum(layer[key] for layer in layers) for key in ("probability", "expected_cost")},
    }


def _cost(value: float) -> str:
    """A column has no room for more than seven digits."""
    return figure(value) if value < 1e7 else f"{value:.3g}"
