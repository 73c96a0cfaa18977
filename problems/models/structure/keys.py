"""The five ways in which a study states its structure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from problems.core.editions import since
from problems.core.errors import Fault, InputError, UnsupportedError, some_of
from problems.core.schema import Name, StudySchema
from problems.models.structure.compiling import compile_logic
from problems.models.structure.expression import as_data, parse_fault_tree, parse_structure
from problems.models.structure.gates import MAX_GATES, GateRow, read_gates
from problems.models.structure.networks import Edge, from_network, from_paths
from problems.models.structure.system import Structure, compile_expression

# A study is built when it is read, for each run, and for each draw from its ranges. So the last structure is kept.
_last_compiled: dict[tuple[str, tuple[str, ...], bool], Structure] = {}


class StructuredStudy(StudySchema):
    """With none of these keys, the blocks are in series."""

    structure: str | None = Field(None, description="An expression of series, parallel and vote.")
    fault_tree: str | None = Field(
        None, description="An expression of or, and and at_least, of failures; or an Open-PSA file, ending in .xml."
    )
    gates: list[GateRow] | None = Field(
        None, min_length=1, max_length=MAX_GATES, description="A fault tree, as named gates that may be shared."
    )
    top: Name | None = Field(
        None, title="Top event", description="The gate that is the top event, if several are used by no other."
    )
    paths: list[Annotated[list[Name], Field(min_length=1)]] | None = Field(
        None, min_length=1, max_length=100_000, description="Sets of blocks, any one of which keeps the system working."
    )
    edges: list[Edge] | None = Field(
        None, min_length=1, max_length=10_000, title="Network links", description="The links of a network."
    )
    source: Name | None = Field(None, description="The node at which the network starts.")
    sink: Name | None = Field(None, description="The node that must be reached.")


#: Why a method that takes a better block to be never worse cannot have a structure that is not coherent.
NOT_MONOTONE = "its fault tree has negation, so that a more reliable subsystem can make the top event likelier"


def structure_of(study: StructuredStudy, names: Sequence[str], takes_idle_events: bool = False) -> Structure:
    """Compile a study's structure over the named blocks, each of which must matter to it.

    With `takes_idle_events`, a fault tree may have events that do not. The caller then reports `tree_cautions`.
    """
    given = [key for key in ("structure", "fault_tree", "gates", "paths", "edges") if getattr(study, key) is not None]
    if len(given) > 1:
        raise InputError(Fault((given[1],), f"the structure is already stated by {given[0]}", "Keep one of the two."))
    if not study.edges and (study.source or study.sink):
        raise InputError(Fault(("edges",), "source and sink need a network", "Give its edges, or remove them."))
    if study.top and not study.gates:
        raise InputError(Fault(("top",), "top names a gate, and the study has none", "Give its gates, or remove it."))
    if not given:
        return Structure.series(len(names))
    key = given[0]
    statement = (study.model_dump_json(include={key, "top", "source", "sink"}), tuple(names), since(0, 2))
    structure = _last_compiled.get(statement)
    if structure is None:
        structure = _compile(study, key, names)
        _last_compiled.clear()
        _last_compiled[statement] = structure
    idle = _idle(structure, names)
    if idle and not (takes_idle_events and key in ("fault_tree", "gates")):
        cause = f"whether the system works never depends on {some_of(idle)}"
        raise InputError(Fault((key,), cause, "Give each a part in the structure, or remove it from the study."))
    return structure


def _compile(study: StructuredStudy, key: str, names: Sequence[str]) -> Structure:
    index = {name: number for number, name in enumerate(names)}
    try:
        if study.gates:
            logic, tree = read_gates(study.gates, study.top, names)
            structure = replace(compile_logic(logic), layout=tree)
        elif study.paths:
            structure = replace(from_paths(study.paths, index), layout={"paths": study.paths})
        elif study.edges:
            edges = [edge.model_dump(by_alias=True) for edge in study.edges]
            layout = {"edges": edges, "source": study.source, "sink": study.sink}
            structure = replace(from_network(study.edges, study.source, study.sink, index), layout=layout)
        else:
            parse = parse_structure if key == "structure" else parse_fault_tree
            node = parse(getattr(study, key), names, (key,))
            structure = replace(compile_expression(node, len(names)), layout=as_data(node, names))
    except UnsupportedError as error:
        fix = "List blocks that work together next to each other, or split the system."
        if study.gates:
            fix = "Evaluate its branches one by one, or replace an independent branch by one event."
        raise InputError(Fault((key,), f"the structure is too intricate: {error}", fix)) from None
    return structure


def tree_cautions(study: StructuredStudy, structure: Structure, names: Sequence[str]) -> Iterator[Fault]:
    """What a fault tree may have, but is often a slip."""
    key = "gates" if study.gates else "fault_tree"
    idle = _idle(structure, names)
    if idle:
        yield Fault((key,), f"the top event never depends on {some_of(idle)}", "Check that this is meant.")
    for row, gate in enumerate(study.gates or ()):
        if gate.type == "xor" and len(gate.inputs) > 2:
            cause = f"the xor gate {gate.name!r} happens when an odd number of its {len(gate.inputs)} inputs do"
            yield Fault((key, row), cause, "For exactly one, join an or with the negation of an at_least 2.")


def _idle(structure: Structure, names: Sequence[str]) -> list[str]:
    relevant = set(structure.blocks)
    return [repr(name) for block, name in enumerate(names) if block not in relevant]
