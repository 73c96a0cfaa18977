"""A network of nodes and links, in ranks by distance from its source, so that no link passes behind a block."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from scipy.optimize import isotonic_regression

from problems.drawing.blocks import Block, Shape, block_shape
from problems.drawing.canvas import INK, PAGE_WIDTH, safe_label
from problems.drawing.diagram import MARGIN, MOST_HEIGHT, Drawing, Point, text_height, text_width

#: A node by its name, or the middle of an edge by its number.
Place = str | int
Edge = Mapping[str, Any]
_APART, _MOST_EDGES, _SWEEPS = 0.3, 80, 30


def network_figure(layout: Mapping[str, Any], blocks: Mapping[str, Block], width: float) -> tuple[Figure, str]:
    """The figure and its caption. It runs down the page if it is too long to run across."""
    layout = {**layout, "edges": _two_way(layout["edges"])}
    depths = _depths(layout["edges"], layout["source"])
    edges = [edge for edge in layout["edges"] if edge["from"] in depths and edge["from"] != edge["to"]]
    edges.sort(key=lambda edge: depths[edge["from"]] + depths[edge["to"]])
    links = _links_at(edges)
    edges = edges[:_MOST_EDGES]
    while True:
        cut = links - _links_at(edges)
        ranks = _ranks(edges, depths, layout["source"])
        for each_unit, across in ((True, True), (True, False), (False, True), (False, False)):
            shapes: dict[Place, Shape] = {}
            for place in (place for rank in ranks for place in rank):
                name = place if isinstance(place, str) else edges[place]["block"]
                end = name in (layout["source"], layout["sink"])
                if name in blocks:
                    shapes[place] = block_shape(blocks[name], width, each_unit)
                else:
                    shapes[place] = _junction(name, end, cut[name])
            centres, wide, high = _centres(ranks, shapes, across)
            if (wide <= PAGE_WIDTH - 2 * MARGIN and high <= MOST_HEIGHT) or len(edges) <= 1:
                has_spares = each_unit and any(block.spares for block in blocks.values())
                caption = _caption(layout, edges, has_spares)
                centres, high = _straightened(edges, ranks, shapes, centres, across, high)
                return _draw(edges, ranks, shapes, centres, high, across), caption
        edges = edges[:-1]


def _two_way(edges: Sequence[Edge]) -> list[Edge]:
    """Links between the same nodes through the same block are one link, so that the block is drawn once."""
    links: dict[tuple[frozenset[str], str | None], Edge] = {}
    for edge in edges:
        key = (frozenset((edge["from"], edge["to"])), edge["block"])
        first = links.setdefault(key, edge)
        if not edge["directed"] or edge["from"] != first["from"]:
            links[key] = {**first, "directed": False}
    return list(links.values())


def _links_at(edges: Sequence[Edge]) -> Counter[str]:
    return Counter(edge[end] for edge in edges for end in ("from", "to"))


def _is_unnamed(node: str) -> bool:
    """The nodes of a network that was recovered from paths."""
    return node.startswith("\0")


def _caption(layout: Mapping[str, Any], drawn: Sequence[Edge], has_spares: bool) -> str:
    ends = "end to end" if _is_unnamed(layout["source"]) else f"{layout['source']} to {layout['sink']}"
    caption = f"The system works while a route of working blocks leads from {ends}."
    blocks = [edge["block"] for edge in drawn if edge["block"]]
    if len(set(blocks)) < len(blocks):
        caption += " Blocks of one name are the same equipment."
    if any(edge["directed"] for edge in drawn):
        caption += " An arrow is a one-way link."
    if has_spares:
        caption += " A dashed unit is a waiting spare."
    total = len(layout["edges"])
    if len(drawn) < total:
        caption += f" Only the {len(drawn)} of {total:,} links nearest the source are drawn."
    return caption


def _depths(edges: Sequence[Edge], source: str) -> dict[str, int]:
    """How many links each node is from the source, by breadth-first search, whichever way the links point."""
    neighbours = defaultdict(list)
    for edge in edges:
        neighbours[edge["from"]].append(edge["to"])
        neighbours[edge["to"]].append(edge["from"])
    depths, queue = {source: 0}, [source]
    for node in queue:
        for other in neighbours[node]:
            if other not in depths:
                depths[other] = depths[node] + 1
                queue.append(other)
    return depths


def _ranks(edges: Sequence[Edge], depths: Mapping[str, int], source: str) -> list[list[Place]]:
    """Each place goes opposite those that lead to it, and a cross-tie between its ends."""
    ranks: dict[int, dict[Place, list[Place]]] = defaultdict(dict, {0: {source: []}})
    for number, edge in enumerate(edges):
        near, far = sorted((edge["from"], edge["to"]), key=depths.__getitem__)
        ranks[depths[near] + depths[far]][number] = [near, far] if depths[near] == depths[far] else [near]
        if depths[near] < depths[far]:
            ranks[2 * depths[far]].setdefault(far, []).append(number)
    order: dict[Place, float] = {}
    ordered = []
    for level in sorted(ranks):
        rank = ranks[level]
        ties = [place for place in rank if isinstance(place, int) and level % 2 == 0]
        for group in ([place for place in rank if place not in ties], ties):
            keys = {place: fmean([order[other] for other in rank[place]] or [0]) for place in group}
            order |= (
                keys if group is ties else {place: at for at, place in enumerate(sorted(group, key=keys.__getitem__))}
            )
        ordered.append(sorted(rank, key=order.__getitem__))
    return ordered


def _junction(name: str | None, end: bool, cut: int) -> Shape:
    """A node, with the number of its links that are `cut` off for lack of room."""
    if name is None:
        return Shape(0, 0, 0, 0, lambda drawing, x, y: None)
    if _is_unnamed(name) and not cut:
        style: dict[str, Any] = {"marker": "o", "markersize": 6 if end else 4}
        return Shape(0, 0, 0, 0, lambda drawing, x, y: drawing.line((x, y), **style))
    label = "" if _is_unnamed(name) else safe_label(name, 12)
    if cut:
        label = f"{label}\n+ {cut:,} {'links' if cut > 1 else 'link'}".strip()
    width, height = text_width(label) + 0.14, text_height(label) + 0.08

    def draw(drawing: Drawing, x: float, y: float) -> None:
        drawing.box(x, y, width, height, facecolor=INK if end else "white", linestyle="dotted" if cut else "solid")
        drawing.text(x + width / 2, y + height / 2, label, color="white" if end else INK)

    return Shape(width, height, height / 2, height / 2, draw)


def _extent(shape: Shape, across: bool) -> Point:
    """Its size along the flow, and sideways."""
    return (shape.width, shape.height) if across else (shape.height, shape.width)


def _centres(
    ranks: Sequence[Sequence[Place]], shapes: Mapping[Place, Shape], across: bool
) -> tuple[dict[Place, Point], float, float]:
    """Along the flow and sideways, from the middle of the drawing; then the drawing's width and height."""
    sizes = [[_extent(shapes[place], across) for place in rank] for rank in ranks]
    length = sum(max(along for along, _ in rank) + _APART for rank in sizes) - _APART
    breadths = [sum(side + _APART for _, side in rank) - _APART for rank in sizes]
    centres, start = {}, -length / 2
    for rank, extents, breadth in zip(ranks, sizes, breadths, strict=True):
        thickness = max(along for along, _ in extents)
        at = -breadth / 2
        for place, (_, side) in zip(rank, extents, strict=True):
            centres[place] = (start + thickness / 2, at + side / 2)
            at += side + _APART
        start += thickness + _APART
    return (centres, length, max(breadths)) if across else (centres, max(breadths), length)


def _straightened(
    edges: Sequence[Edge],
    ranks: Sequence[Sequence[Place]],
    shapes: Mapping[Place, Shape],
    centres: dict[Place, Point],
    across: bool,
    height: float,
) -> tuple[dict[Place, Point], float]:
    """The centres and the height, once places have moved sideways into line with their neighbours, if there is room."""
    level = {place: at for at, rank in enumerate(ranks) for place in rank}
    guides: dict[Place, list[Place]] = defaultdict(list)
    for number, edge in enumerate(edges):
        ends = [edge["from"], edge["to"]]
        if level[ends[0]] == level[ends[1]]:
            guides[number] = ends
            continue
        # A link lines up with the end that fewer links of its rank share.
        beside = [edges[other] for other in ranks[level[number]] if isinstance(other, int)]
        sharing = [sum(end in (other["from"], other["to"]) for other in beside) for end in ends]
        guides[number] = [end for end, links in zip(ends, sharing, strict=True) if links == min(sharing)]
        for end in ends:
            guides[end].append(number)
    sides = {place: side for place, (_, side) in centres.items()}
    halves = {place: _extent(shape, across)[1] / 2 for place, shape in shapes.items()}
    for rank in list(ranks) * _SWEEPS:
        wishes = np.array([fmean([sides[guide] for guide in guides[place]] or [sides[place]]) for place in rank])
        # The nearest places that keep their order and their distances: an isotonic regression.
        offsets = np.cumsum([0, *(halves[one] + _APART + halves[other] for one, other in pairwise(rank))])
        sides |= zip(rank, (isotonic_regression(wishes - offsets).x + offsets).tolist(), strict=True)
    low = min(side - halves[place] for place, side in sides.items())
    high = max(side + halves[place] for place, side in sides.items())
    if high - low > (MOST_HEIGHT if across else PAGE_WIDTH - 2 * MARGIN):
        return centres, height
    moved = {place: (along, sides[place] - (low + high) / 2) for place, (along, _) in centres.items()}
    return moved, high - low if across else height


def _draw(
    edges: Sequence[Edge],
    ranks: Sequence[Sequence[Place]],
    shapes: Mapping[Place, Shape],
    centres: Mapping[Place, Point],
    height: float,
    across: bool,
) -> Figure:
    drawing = Drawing(height + 2 * MARGIN)
    seats = {place: (level, seat) for level, rank in enumerate(ranks) for seat, place in enumerate(rank)}
    halves = [max(_extent(shapes[place], across)[0] for place in rank) / 2 for rank in ranks]

    def on_page(along: float, side: float) -> Point:
        x, y = (along, side) if across else (side, along)
        return PAGE_WIDTH / 2 + x, MARGIN + height / 2 + y

    def way_out(place: Place, other: Place, lane: float) -> list[Point]:
        """From a place's edge to where its link to the other is clear of its rank."""
        (along, side), (length, breadth) = centres[place], _extent(shapes[place], across)
        (level, seat), (to_level, to_seat) = seats[place], seats[other]
        if level == to_level and abs(seat - to_seat) == 1:
            return [on_page(along, side + (to_seat - seat) * breadth / 2)]
        way, clear = (1, lane) if level == to_level else (to_level - level, 0.06)
        return [on_page(along + way * length / 2, side), on_page(along + way * (halves[level] + clear), side)]

    for number, edge in enumerate(edges):
        for start, end in pairwise((edge["from"], number, edge["to"])):
            lane = 0.1 + 0.04 * (number % 4)
            points = way_out(start, end, lane) + way_out(end, start, lane)[::-1]
            node = start if end == number else end
            if len(ranks[seats[node][0]]) == 1 and not edge["directed"]:
                # All links of this gap meet at the one node, so they can share a rail at right angles.
                (along, side), (link_along, link_side) = centres[node], centres[number]
                rail = along + math.copysign(halves[seats[node][0]] + _APART / 2, link_along - along)
                corners = [on_page(rail, side), on_page(rail, link_side)]
                points = [points[0], *(corners if node == start else corners[::-1]), points[-1]]
            drawing.line(*points)
            if edge["directed"]:
                tail, head = points[len(points) // 2 - 1 : len(points) // 2 + 1]
                middle = ((tail[0] + 2 * head[0]) / 3, (tail[1] + 2 * head[1]) / 3)
                arrow = FancyArrowPatch(tail, middle, arrowstyle="-|>", mutation_scale=9, shrinkA=0, shrinkB=0)
                arrow.set_color(INK)
                drawing.axes.add_patch(arrow)
    for place, shape in shapes.items():
        x, y = on_page(*centres[place])
        shape.draw(drawing, x - shape.width / 2, y - shape.height / 2)
    drawing.enlarge()
    return drawing.figure
