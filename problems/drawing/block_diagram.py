"""The reliability block diagram of a structure, as a result's metrics state it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from problems.core.showing import Picture, ShownResult
from problems.drawing.blocks import RAIL, VOTE, Block, Shape, block_shape, ellipsis_shape, in_parallel, in_series
from problems.drawing.canvas import PAGE_WIDTH
from problems.drawing.diagram import LETTER, MARGIN, MOST_HEIGHT, Drawing
from problems.drawing.fault_tree import fault_tree_figure
from problems.drawing.network import network_figure
from problems.drawing.paths import diagram_of

Node = str | Mapping[str, Any]
_MOST_BLOCKS, _MOST_DEPTH = 60, 10
_LEAD = 0.15
_ROOM = PAGE_WIDTH - 2 * (MARGIN + _LEAD)


def series_of(names: Sequence[str]) -> Node:
    return {"gate": "series", "needed": len(names), "parts": list(names)}


def structure_pictures(
    result: ShownResult, blocks: Sequence[Block], key: str, probability: float | None = None
) -> Iterator[Picture]:
    """The fault tree, if the study states one, and the block diagram, unless the tree is a table of gates.

    `probability` is the chance that the system is failed.
    """
    layout = result.metrics["structure"]
    if _has_gates(layout) or result.study.get("fault_tree"):
        yield fault_tree(layout, blocks, probability)
    if not _has_gates(layout):
        yield block_diagram(layout, blocks, key)


def fault_tree(layout: Node, blocks: Sequence[Block], probability: float | None = None) -> Picture:
    """A table of gates, or an expression, as a fault tree whose top event has this probability."""
    figure, caption = fault_tree_figure(layout, {block.name: block for block in blocks}, probability)
    return Picture("fault_tree", "Fault tree", figure, caption)


def _has_gates(layout: Node) -> bool:
    return not isinstance(layout, str) and "gates" in layout


def block_diagram(
    layout: Node, blocks: Sequence[Block], key: str, name: str = "block_diagram", title: str = "Block diagram"
) -> Picture:
    """`key` tells the reader what the notes in the blocks mean. A table of gates is drawn as a fault tree."""
    if _has_gates(layout):
        return fault_tree(layout, blocks)
    if not isinstance(layout, str) and "paths" in layout:
        layout = diagram_of(layout["paths"]) or layout
    named = {block.name: block for block in blocks}
    longest = max(max([len(block.name) + 2, *(len(kind) + 2 for kind, _ in block.units)]) for block in blocks)
    width = min(max(0.95, LETTER * longest + 0.15), 1.55)
    if not isinstance(layout, str) and "edges" in layout:
        figure, caption = network_figure(layout, named, width)
        return Picture(name, title, figure, f"{caption} {key}")
    words = ["The system works while a route of working blocks leads from end to end.", key]
    by_path = not isinstance(layout, str) and "paths" in layout
    if not isinstance(layout, str) and by_path:
        layout = {"gate": "parallel", "needed": 1, "parts": [series_of(path) for path in layout["paths"]]}
        words.append("Each branch is one of the study's paths.")
    placed = list(_leaves(layout, _ROOM))
    leaves = [leaf for leaf, _ in placed]
    fitting = [place for place, (_, room) in enumerate(placed) if room >= width]
    ranked = sorted(fitting, key=lambda place: 0 if by_path else -named[leaves[place]].importance)
    most, each_unit = min(len(leaves), _MOST_BLOCKS), len(leaves) <= _MOST_BLOCKS
    while True:
        plan = _Plan(named, width, each_unit, set(ranked[:most]))
        shape = plan.shape(layout, _ROOM)
        if shape.height <= MOST_HEIGHT or most == 1:
            break
        most, each_unit = most if each_unit else most * 9 // 10, False

    drawing = Drawing(shape.height + 2 * MARGIN)
    left = (PAGE_WIDTH - shape.width) / 2
    shape.draw(drawing, left, MARGIN)
    for x, lead, depth in ((left, -_LEAD, shape.enters), (left + shape.width, _LEAD, shape.leaves)):
        drawing.line((x + lead, MARGIN + depth), (x, MARGIN + depth), marker="o", markersize=4, markevery=[0])
    drawing.enlarge()
    if each_unit and any(named[leaf].spares for leaf in plan.drawn):
        words.append("A dashed unit is a waiting spare.")
    if plan.votes:
        words.append("A circle k/n needs k of its n branches.")
    if max(Counter(leaves).values()) > 1:
        words.append("Blocks of one name are the same equipment.")
    if len(plan.drawn) < len(leaves):
        which = "the most important" if not by_path and any(block.importance for block in blocks) else "the first"
        which += " that are not nested too deeply" * (len(fitting) < len(leaves))
        words.append(f"{len(plan.drawn)} of {len(leaves):,} blocks are drawn, {which}; dotted boxes hold the rest.")
    return Picture(name, title, drawing.figure, " ".join(words))


def _inside(gate: Mapping[str, Any], room: float) -> float:
    return room - 2 * RAIL - (VOTE if gate["gate"] == "vote" else 0)


def _leaves(node: Node, room: float, depth: int = 0) -> Iterator[tuple[str, float]]:
    """Each block in reading order, with the width that the gates around it leave: none if they are too many."""
    if isinstance(node, str):
        yield node, room if depth <= _MOST_DEPTH else 0.0
    else:
        for part in node["parts"]:
            yield from _leaves(part, _inside(node, room), depth + 1)


class _Plan:
    """One try at a diagram, with only the leaves at the `kept` places in reading order."""

    def __init__(self, blocks: Mapping[str, Block], width: float, each_unit: bool, kept: set[int]) -> None:
        self.blocks, self.width, self.each_unit, self.kept = blocks, width, each_unit, kept
        self.drawn: list[str] = []
        self.votes = False

    def shape(self, node: Node, room: float) -> Shape:
        return self._shape(node, room, count()) or ellipsis_shape("nested too\ndeeply to draw", self.width)

    def _shape(self, node: Node, room: float, places: Iterator[int]) -> Shape | None:
        if isinstance(node, str):
            if next(places) not in self.kept:
                return None
            self.drawn.append(node)
            return block_shape(self.blocks[node], self.width, self.each_unit)
        total, voting = len(node["parts"]), node["gate"] == "vote"
        inner = _inside(node, room)
        shapes = [self._shape(part, inner, places) for part in node["parts"]]
        parts = [shape for shape in shapes if shape]
        if not parts:
            return None
        series = node["gate"] == "series"
        if left_out := total - len(parts):
            kind = "in series" if series else "branches" if left_out > 1 else "branch"
            parts.append(ellipsis_shape(f"{left_out:,} more\n{kind}", self.width))
        self.votes |= voting
        if series:
            return in_series(parts, room)
        return in_parallel(parts, f"{node['needed']}/{total}" if voting else "")
