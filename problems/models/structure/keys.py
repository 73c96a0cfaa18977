"""The four ways in which a study states its structure."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from problems.core.errors import Fault, InputError, UnsupportedError, refuse, some_of, unknown
from problems.core.schema import Flag, Name, Row, StudySchema
from problems.models.structure.diagram import FAILS, MAX_STEPS, WORKS, Builder
from problems.models.structure.expression import as_data, parse_fault_tree, parse_structure
from problems.models.structure.system import Structure, compile_expression


class Edge(Row):
    start: Name = Field(alias="from", description="A node of the network. A node named like a block can fail.")
    end: Name = Field(alias="to", description="The node at the other end.")
    block: Name | None = Field(None, description="The block that this link needs; none if it cannot fail.")
    directed: Flag = Field(False, description="Whether the link works one way only.")


class StructuredStudy(StudySchema):
    """With none of these keys, the blocks are in series."""

    structure: str | None = Field(None, description="An expression of series, parallel and vote.")
    fault_tree: str | None = Field(None, description="An expression of or, and and at_least, of failures.")
    paths: list[Annotated[list[Name], Field(min_length=1)]] | None = Field(
        None, min_length=1, max_length=100_000, description="Sets of blocks, any one of which keeps the system working."
    )
    edges: list[Edge] | None = Field(None, min_length=1, max_length=10_000, description="The links of a network.")
    source: Name | None = Field(None, description="The node at which the network starts.")
    sink: Name | None = Field(None, description="The node that must be reached.")


def structure_of(study: StructuredStudy, names: Sequence[str]) -> Structure:
    """Compile a study's structure over the named blocks, each of which must matter to it."""
    given = [key for key in ("structure", "fault_tree", "paths", "edges") if getattr(study, key) is not None]
    if len(given) > 1:
        raise InputError(Fault((given[1],), f"the structure is already stated by {given[0]}", "Keep one of the two."))
    if not study.edges and (study.source or study.sink):
        raise InputError(Fault(("edges",), "source and sink need a network", "Give its edges, or remove them."))
    if not given:
        return Structure.series(len(names))
    key, index = given[0], {name: number for number, name in enumerate(names)}
    try:
        if study.paths:
            structure = replace(_from_paths(study.paths, index), layout={"paths": study.paths})
        elif study.edges:
            edges = [edge.model_dump(by_alias=True) for edge in study.edges]
            layout = {"edges": edges, "source": study.source, "sink": study.sink}
            structure = replace(_from_network(study, study.edges, index), layout=layout)
        else:
            parse = parse_structure if key == "structure" else parse_fault_tree
            node = parse(getattr(study, key), names, (key,))
            structure = replace(compile_expression(node, len(names)), layout=as_data(node, names))
    except UnsupportedError as error:
        fix = "List blocks that work together next to each other, or split the system."
        raise InputError(Fault((key,), f"the structure is too intricate: {error}", fix)) from None
    relevant = set(structure.blocks)
    idle = [repr(name) for block, name in enumerate(names) if block not in relevant]
    if idle:
        cause = f"whether the system works never depends on {some_of(idle)}"
        raise InputError(Fault((key,), cause, "Give each a part in the structure, or remove it from the study."))
    return structure


def _smallest(build: Callable[[Builder], int], orders: Sequence[Sequence[int]], size: int) -> Structure:
    """The size of a diagram depends on the order of its blocks, so try each with a little effort, then with more."""
    for steps in (MAX_STEPS // 40, MAX_STEPS // 2):
        found = []
        for order in dict.fromkeys(map(tuple, orders)):
            with suppress(UnsupportedError):
                builder = Builder(order, steps)
                found.append(Structure.of(builder, build(builder), size))
                if len(found[-1].block) <= 3 * size:
                    break
        if found:
            return min(found, key=lambda structure: len(structure.block))
    raise UnsupportedError(f"its decision diagram takes more than {steps:,} steps to build")


def _from_paths(paths: list[list[str]], index: dict[str, int]) -> Structure:
    unknown_rows = {name: row for row, path in enumerate(paths) for name in path if name not in index}
    refuse(unknown(("paths", row), "block", name, index) for name, row in list(unknown_rows.items())[:20])
    sets = [[index[name] for name in path] for path in paths]

    def build(builder: Builder) -> int:
        level = {block: at for at, block in enumerate(builder.order)}

        def levels_of(path: list[int]) -> list[int]:
            return sorted({level[block] for block in path})

        chains = []
        # Sorted, so that paths with a common start are joined first.
        for levels in sorted(map(levels_of, sets)):
            chains.append(WORKS)
            for at in reversed(levels):
                chains[-1] = builder.node(at, chains[-1], FAILS)
        return builder.at_least(1, chains)

    # Three orders are tried: the study's, that of first mention, and by how far along its paths a block tends to be.
    places: dict[int, list[float]] = {}
    for path in sets:
        for at, block in enumerate(path):
            places.setdefault(block, []).append((at + 0.5) / len(path))
    by_place = sorted(places, key=lambda block: sum(places[block]) / len(places[block]))
    return _smallest(build, [range(len(index)), list(places), by_place], len(index))


def _from_network(study: StructuredStudy, edges: list[Edge], index: dict[str, int]) -> Structure:
    links: dict[str, list[tuple[str, str | None]]] = {}
    for edge in edges:
        links.setdefault(edge.start, []).append((edge.end, edge.block))
        links.setdefault(edge.end, []).extend([] if edge.directed else [(edge.start, edge.block)])
    faults = [
        unknown(("edges", n, "block"), "block", e.block, index)
        for n, e in enumerate(edges)
        if e.block and e.block not in index
    ]
    for key, node in (("source", study.source), ("sink", study.sink)):
        if node not in links:
            missing = Fault((key,), "a value is missing", f"Name the network's {key} node.")
            faults.append(missing if node is None else unknown((key,), "node", node, links))
    refuse(faults)
    source, sink = str(study.source), str(study.sink)
    # Breadth first from the source: `nodes` grows as it is read. The order in which blocks are met suits the diagram.
    nodes, met = [source], [source]
    for node in nodes:
        met += [name for other, block in links[node] for name in (block, other) if name]
        nodes += dict.fromkeys(other for other, _ in links[node] if other not in nodes)
    if sink not in nodes:
        raise InputError(Fault(("edges",), f"no route leads from {source!r} to {sink!r}", "Check the links."))

    def build(builder: Builder) -> int:
        """When each node can reach the sink, widened until nothing changes."""

        def works(name: str | None) -> int:
            return builder.block(index[name]) if name in index else WORKS

        feeders: dict[str, list[tuple[str, int]]] = {node: [] for node in nodes}
        for node in nodes:
            for other, block in links[node]:
                feeders[other].append((node, builder.both(works(node), works(block))))
        reaches = dict.fromkeys(nodes, FAILS) | {sink: works(sink)}
        changed = deque([sink])
        while changed:
            node = changed.popleft()
            for feeder, link in feeders[node]:
                wider = builder.either(reaches[feeder], builder.both(link, reaches[node]))
                if wider != reaches[feeder]:
                    reaches[feeder] = wider
                    if feeder not in changed:
                        changed.append(feeder)
        return reaches[source]

    outwards = dict.fromkeys([*(index[name] for name in met if name in index), *range(len(index))])
    return _smallest(build, [list(outwards), range(len(index))], len(index))
