"""Today's order of the layers beside this design's."""

from collections.abc import Iterator

from problems.core.showing import Picture, ShownResult
from problems.core.units import Units
from problems.drawing.canvas import PAGE_WIDTH, colour
from problems.drawing.diagram import Drawing, fitted_label
from problems.kinds.layer_order.display import YEARLY_COST

_MOST_LAYERS = 15
_HEAD, _ROW, _FONT = 0.65, 0.22, 9
_LEFT, _RIGHT = 2.9, PAGE_WIDTH - 2.9


def order_changes(result: ShownResult) -> Iterator[Picture]:
    """Nothing, unless the order differs from today's."""
    today = result.baseline
    if not today or not result.solution or today.solution == result.solution:
        return
    before, after = today.solution["order"][:_MOST_LAYERS], result.solution["order"][:_MOST_LAYERS]
    drawing = Drawing(_HEAD + _ROW * len(after))
    for title, order, metrics, x, side in (
        ("Today", before, today.metrics, _LEFT - 0.1, "right"),
        ("This design", after, result.metrics, _RIGHT + 0.1, "left"),
    ):
        cost = sum(branch["expected_cost"] for branch in metrics["branches"])
        cost_text = f"Expected cost {YEARLY_COST.phrase(cost, Units.of(result.study))}"
        drawing.text(x, 0.15, title, ha=side, fontsize=_FONT + 1, fontweight="bold")
        drawing.text(x, 0.36, fitted_label(cost_text, _LEFT - 0.15, 1, _FONT), ha=side, fontsize=_FONT)
        for place, name in enumerate(order):
            label = fitted_label(f"{place + 1}. {name}", _LEFT - 0.2, 1, _FONT)
            drawing.text(x, _HEAD + _ROW * place, label, ha=side, fontsize=_FONT)
    for place, name in enumerate(after):
        if name in before:
            was = before.index(name)
            shade = colour(0) if place < was else colour(7)
            ends = (_LEFT, _HEAD + _ROW * was), (_RIGHT, _HEAD + _ROW * place)
            drawing.line(*ends, color=shade, linewidth=1.5 if place < was else 0.7, marker="o", markersize=3)
    caption = "The order in which an event meets the layers. A thick blue line is a layer that moves earlier."
    if len(after) < len(result.solution["order"]):
        caption += f" The first {len(after)} of {len(result.solution['order']):,} places are shown."
    yield Picture("order", "The order today and with this design", drawing.figure, caption)
