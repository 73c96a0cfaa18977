"""A fault tree as a table of named gates, each of which any number of others may use."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Annotated, Literal

from pydantic import Field

from problems.core.columns import Headers
from problems.core.errors import Fault, InputError, refuse, repeated, some_of, unknown
from problems.core.schema import Count, Name, Row
from problems.models.structure.logic import Logic, LogicGate
from problems.models.structure.result_types import GateLayout, GateType, TreeLayout

MAX_GATES = 100_000
# Each unknown name is compared with all the known ones for a suggestion, which is slow in a large tree.
_MOST_FAULTS = 20
_CONSTANTS = ("true", "false")


class GateRow(Row):
    """One gate of a fault tree. Its inputs are failures: of subsystems, which are the basic events, or other gates."""

    name: Annotated[Name, Headers("gate", "gate_name", "id")] = Field(description="The name of the gate's event.")
    type: Annotated[GateType, Headers("gate_type", "logic", "operator")] = Field(
        description="and, or, at_least, not or xor; or true or false for a house event."
    )
    inputs: Annotated[list[Name], Headers("input", "children", "arguments")] = Field(
        default_factory=list, max_length=100_000, description="The basic events and gates that feed it."
    )
    needed: Annotated[Count | None, Headers("k", "min", "vote")] = Field(
        None, title="Inputs needed", description="For at_least: how many of its inputs must happen."
    )


def read_gates(gates: Sequence[GateRow], top: str | None, events: Sequence[str]) -> tuple[Logic, TreeLayout]:
    """The logic of the top event over these basic events, and the gates under it as a result shows them.

    Every gate is checked, also one that the top does not use. Raises `InputError`.
    """
    numbers = {name: number for number, name in enumerate(events)}
    rows = {gate.name: row for row, gate in enumerate(gates)}
    refuse(repeated((gate.name for gate in gates), "gates"))
    refuse(islice(_row_faults(gates, rows, numbers), _MOST_FAULTS))
    feeders = [[rows[name] for name in gate.inputs if name in rows] for gate in gates]
    _inputs_first(gates, feeders, range(len(gates)))
    top = _top(gates, rows, top)

    used = _inputs_first(gates, feeders, [rows[top]])
    logic_gates = []
    for row in used:
        gate = gates[row]
        logic_gates.append(_logic_gate(gate, numbers))
        numbers[gate.name] = len(numbers)
    shown = [_shown(gates[row]) for row in sorted(used)]
    return Logic(len(events), tuple(logic_gates), numbers[top]), TreeLayout(top=top, gates=shown)


def _row_faults(gates: Sequence[GateRow], rows: Mapping[str, int], events: Mapping[str, int]) -> Iterator[Fault]:
    for row, gate in enumerate(gates):
        if gate.name in events:
            cause = f"{gate.name!r} is both a gate and a basic event"
            yield Fault(("gates", row, "name"), cause, "Rename one of the two.", code="duplicate")
        for name in gate.inputs:
            if name not in rows and name not in events:
                yield unknown(("gates", row, "inputs"), "event or gate", name, [*events, *rows])
        misfit = _misfit(gate)
        if misfit:
            column, cause, fix = misfit
            yield Fault(("gates", row, column), f"the {gate.type} gate {gate.name!r} {cause}", fix)


def _misfit(gate: GateRow) -> tuple[str, str, str] | None:
    """The column, the cause and the fix, if the inputs or `needed` do not suit the gate's type."""
    count = len(gate.inputs)
    if gate.type in _CONSTANTS:
        if count:
            return "inputs", "has inputs", "Remove them: a house event is a constant."
    elif not count:
        return "inputs", "has no inputs", "List the events and gates that feed it."
    if gate.type == "not" and count > 1:
        return "inputs", f"has {count} inputs", "Give it one, which may be an or gate or an and gate."
    if gate.type in ("at_least", "xor") and len(set(gate.inputs)) < count:
        twice = Counter(gate.inputs).most_common(1)[0][0]
        return "inputs", f"counts {twice!r} more than once", "List each input once."
    if gate.type != "at_least":
        if gate.needed is not None and gate.needed != {"or": 1, "and": count}.get(gate.type):
            return "needed", f"cannot need {gate.needed} inputs", "Leave needed empty, or make the type at_least."
    elif gate.needed is None:
        return "needed", "does not say how many inputs it needs", f"Give needed, from 1 to {count}."
    elif not 1 <= gate.needed <= count:
        return "needed", f"needs {gate.needed} of {count} inputs", f"Give a number from 1 to {count}."
    return None


def _inputs_first(gates: Sequence[GateRow], feeders: Sequence[Sequence[int]], starts: Sequence[int]) -> list[int]:
    """The rows under these, each after those that feed it. Depth first, with no recursion, so at any depth."""
    finished: dict[int, None] = {}
    for start in starts:
        # The way down from the start, each gate with the feeders that it has still to visit.
        trail = {} if start in finished else {start: iter(feeders[start])}
        while trail:
            row = next(reversed(trail))
            for feeder in trail[row]:
                if feeder in trail:
                    raise _cycle(gates, list(trail), feeder)
                if feeder not in finished:
                    trail[feeder] = iter(feeders[feeder])
                    break
            else:
                trail.popitem()
                finished[row] = None
    return list(finished)


def _cycle(gates: Sequence[GateRow], trail: list[int], again: int) -> InputError:
    names = [gates[row].name for row in (*trail[trail.index(again) :], again)]
    if len(names) > 12:
        names[6:-5] = ["..."]
    cause = f"the gates form a cycle: {' -> '.join(names)}"
    return InputError(Fault(("gates", trail[-1], "inputs"), cause, "Remove one of these links."))


def _top(gates: Sequence[GateRow], rows: Mapping[str, int], stated: str | None) -> str:
    if stated is not None:
        if stated not in rows:
            raise InputError(unknown(("top",), "gate", stated, rows))
        return stated
    used = {name for gate in gates for name in gate.inputs}
    unused = [gate for gate in gates if gate.name not in used]
    # A house event that nothing uses is no rival for the top.
    candidates = [gate.name for gate in unused if gate.type not in _CONSTANTS] or [gate.name for gate in unused]
    if len(candidates) > 1:
        cause = f"several gates could be the top event: {some_of([repr(name) for name in candidates])}"
        fix = "Name one with the key top."
        raise InputError(Fault(("top",), cause, fix, code="missing", command="Here that is --set top=NAME."))
    return candidates[0]


def _logic_gate(gate: GateRow, numbers: Mapping[str, int]) -> LogicGate:
    # An input that an `and` or an `or` lists twice counts once.
    inputs = tuple([numbers[name] for name in dict.fromkeys(gate.inputs)])
    rule: Literal["at_least", "not", "xor"] = "at_least"
    if gate.type == "not" or gate.type == "xor":
        rule = gate.type
    needed = {"and": len(inputs), "or": 1, "at_least": gate.needed or 0, "false": 1}.get(gate.type, 0)
    return LogicGate(rule, inputs, needed)


def _shown(gate: GateRow) -> GateLayout:
    needed = gate.needed if gate.type == "at_least" else None
    return {"name": gate.name, "type": gate.type, "inputs": list(dict.fromkeys(gate.inputs)), "needed": needed}
