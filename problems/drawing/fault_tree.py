"""A fault tree in the usual symbols, on one page, folded where it is large."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import Any

from matplotlib.figure import Figure

from problems.drawing import tree_symbols as symbols
from problems.drawing.blocks import Block
from problems.drawing.canvas import PAGE_WIDTH
from problems.drawing.diagram import MARGIN, MOST_HEIGHT, Drawing, fitted_label
from problems.drawing.tree_gates import Tree, Weights, read_tree
from problems.drawing.tree_layout import GATE, REST, STACK_WIRE, STEP, Branch, TreeLayout

# The widths of a column, in inches. The narrowest holds a symbol with a probability beside it.
_WIDEST, _NARROW, _NARROWEST = 1.25, 0.9, 0.72
_FONT, _LINE, _LETTER, _APART = 6.5, 0.11, 0.06, 0.07
_TINT = "#E3EFF7"


def fault_tree_figure(
    layout: str | Mapping[str, Any], events: Mapping[str, Block], probability: float | None
) -> tuple[Figure, str]:
    """The figure and its caption. `probability` is that of the top event."""
    tree = read_tree(layout, events)
    weights = Weights(tree)
    names = [*events, *(gate.label for gate in tree.gates.values())]
    wanted = min(max(_NARROWEST, _LETTER * max(map(len, names)) + 2 * _APART), _WIDEST)
    pages = [_Page(tree, weights, wanted)]
    if wanted > _NARROW and pages[0].crowding:
        # Names take more lines in narrow columns, but more of the tree is seen.
        pages.insert(0 if pages[0].is_folded else 1, _Page(tree, weights, _NARROW))
    page = min(pages, key=lambda page: page.crowding)
    return page.draw(probability), page.caption(probability is not None)


class _Page:
    """The tree in columns of one width."""

    def __init__(self, tree: Tree, weights: Weights, column: float) -> None:
        self.tree, self.weights, self.column = tree, weights, column
        self.words = cache(self._words)
        columns, steps = (PAGE_WIDTH - 2 * MARGIN) / column, int(MOST_HEIGHT / STEP)
        self.layout = TreeLayout(tree, weights, self._box_steps, columns, steps)
        self.branches = list(self.layout.top.walk())
        self.seen = Counter(branch.name for branch in self.branches)
        opened = self.layout.opened
        shared = [branch.name for branch in self.branches if branch.inputs and self.seen[branch.name] > 1]
        self.transfers = {name: number for number, name in enumerate(shared, start=1)}
        self.folded = {name for name in weights.order if self.seen[name] and tree.gates[name].inputs} - set(opened)
        self.is_folded = bool(self.folded or self.seen[None])
        #: 0 for a tree in the usual form, 1 if some events are stacked, and 2 if it is folded.
        self.crowding = 2 if self.is_folded else int(any(branch.stacked for branch in self.branches))

    def _words(self, name: str) -> tuple[str, str]:
        """What a box holds: its name, and under that the units of a subsystem."""
        room = self.column - 2 * _APART
        if name in self.tree.gates:
            label = self.tree.gates[name].label or ("System fails" if name == self.tree.top else "")
            return fitted_label(label, room, 4, _FONT), ""
        event = self.tree.events.get(name, Block(name))
        units = f"needs {event.required}/{event.count}" if event.required > 1 else f"{event.count} units"
        return fitted_label(name, room, 4, _FONT), units if event.count > 1 else ""

    def _box_steps(self, name: str) -> int:
        """An unnamed gate has no box."""
        lines = sum(words.count("\n") + 1 for words in self.words(name) if words)
        return math.ceil((lines * _LINE + 0.07) / STEP) if lines else 0

    def draw(self, probability: float | None) -> Figure:
        drawing = Drawing(self.layout.height * STEP + 2 * MARGIN)
        x = (PAGE_WIDTH - self.layout.width * self.column) / 2 - self.layout.left * self.column
        self._branch(drawing, self.layout.top, x)
        if probability is not None and self.layout.top.inputs:
            y = MARGIN + self._box_steps(self.tree.top) * STEP + 0.19
            on_left = x > PAGE_WIDTH - 1.2
            beside, side = (x - 0.22, "right") if on_left else (x + 0.22, "left")
            drawing.text(beside, y, f"Q = {_chance(probability, 4)}", ha=side, fontweight="bold")
        drawing.enlarge()
        return drawing.figure

    def _branch(self, drawing: Drawing, branch: Branch, x: float) -> None:
        y, width = MARGIN + branch.y * STEP, self.column - _APART
        if branch.name is None:
            drawing.box(x - width / 2, y, width, REST * STEP, linestyle="dotted")
            drawing.text(x, y + REST * STEP / 2, f"{branch.hidden:,} more\ninputs", fontsize=6, fontstyle="italic")
            return
        height = self._box_steps(branch.name) * STEP
        if height:
            fill = _TINT if branch.name in self.tree.gates else "white"
            drawing.box(x - width / 2, y, width, height, facecolor=fill)
            label, units = self.words(branch.name)
            drawing.text(x, y + (height - _LINE * bool(units)) / 2 + 0.005, label, fontsize=_FONT)
            if units:
                drawing.text(x, y + height - 0.09, units, fontsize=6, fontstyle="italic")
        if branch.inputs:
            self._gate(drawing, branch, branch.name, x, y + height)
        else:
            drawing.line((x, y + height), (x, y + height + 0.04), linewidth=0.8)
            self._end(drawing, branch.name, x, y + height + 0.04)

    def _gate(self, drawing: Drawing, branch: Branch, name: str, x: float, y: float) -> None:
        """The symbol under a box that ends at `y`, and the gate's inputs."""
        gate = self.tree.gates[name]
        below = min(part.y for part in branch.inputs)
        rail, apex = MARGIN + below * STEP - 0.08, MARGIN + (below - GATE) * STEP + 0.06
        drawing.line((x, y), (x, rail), linewidth=0.8)
        symbols.gate_symbol(drawing, x, apex, gate.type, gate.needed, len(gate.inputs))
        if name in self.transfers:
            aside = x - self.column / 2 + 0.07
            drawing.line((x, apex + 0.12), (aside, apex + 0.12), linewidth=0.8)
            symbols.transfer_symbol(drawing, aside, apex, self.transfers[name])
        # How far down each wire from the rail runs.
        drops: dict[float, float] = {}
        for part in branch.inputs:
            middle, top = x + part.x * self.column, MARGIN + part.y * STEP
            if part.stacked:
                wire = middle - STACK_WIRE * self.column
                has_box = part.name is None or self._box_steps(part.name)
                drops[wire] = top + 0.1 if has_box else top
                drawing.line((wire, drops[wire]), (middle, drops[wire]), linewidth=0.8)
            else:
                drops[middle] = top
            self._branch(drawing, part, middle)
        drawing.line((min(x, *drops), rail), (max(x, *drops), rail), linewidth=0.8)
        for wire, end in drops.items():
            drawing.line((wire, rail), (wire, end), linewidth=0.8)

    def _end(self, drawing: Drawing, name: str, x: float, y: float) -> None:
        """The symbol of an event with nothing drawn under it, and its figure."""
        right = ""
        if name in self.transfers:
            symbols.transfer_symbol(drawing, x, y, self.transfers[name])
        elif name in self.folded:
            symbols.folded_symbol(drawing, x, y)
            right = f"{self.weights.events_under[name]:,}"
        elif name in self.tree.gates:
            symbols.house_symbol(drawing, x, y)
            right = self.tree.gates[name].type
        else:
            symbols.basic_symbol(drawing, x, y)
            failure = self.tree.events.get(name, Block(name)).failure
            if failure is not None:
                right = _chance(failure, 2 if self.column < 0.85 else 3)
        level = y + symbols.END_HEIGHT / 2 + 0.005
        if right:
            drawing.text(x + (0.14 if name in self.tree.gates else 0.115), level, right, ha="left", fontsize=5.5)

    def caption(self, has_probability: bool) -> str:
        gates = self.tree.gates
        types = {gates[name].type for name in self.layout.opened}
        events = [name for name in self.seen if name is not None and name not in gates]
        has_figures = any(self.tree.events.get(name, Block(name)).failure is not None for name in events)
        words = [f"A circle is a basic event{', with its probability beside it' if has_figures else ''}."]
        if has_probability and self.layout.top.inputs:
            words.append("Q is the probability of the top event.")
        if "at_least" in types:
            words.append("A gate k/n happens if at least k of its n inputs do.")
        if "xor" in types:
            words.append("XOR happens if an odd number of its inputs do.")
        if any(self.seen[name] and not gate.inputs for name, gate in gates.items()):
            words.append("A house is an event that is set true or false.")
        if any(self.seen[name] > 1 for name in events):
            words.append("Events of one name are the same event.")
        if self.transfers:
            words.append("A triangle leads to the gate that is drawn out beside the same number.")
        if self.is_folded:
            total = sum(bool(gates[name].inputs) for name in self.weights.order)
            kept = (
                "that add most to the top event, by a rough estimate" if self.weights.is_ranked else "nearest the top"
            )
            words.append(
                f"The tree is folded: {len(self.layout.opened)} of {total:,} gates and {len(events)} of "
                f"{self.weights.events_under[self.tree.top]:,} basic events are drawn, on the branches {kept}."
            )
        if self.folded:
            words.append("A diamond is a folded gate, with the number of basic events under it.")
        if self.seen[None]:
            words.append("A dotted box holds a gate's other inputs.")
        return " ".join(words)


def _chance(value: float, digits: int) -> str:
    """Short enough to stand beside a symbol, and never rounded up to 1."""
    if value == 0 or value >= 0.01:
        text = f"{value:.{digits}g}"
        return f">0.{'9' * digits}" if text == "1" and value < 1 else text
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"
