"""Branch and bound along a decision diagram.

Blocks are decided in the diagram's order. A partial design is what it has used and the chance of having reached each
node. Its bound lets the remaining blocks be chosen *after* seeing which node was reached, under one blended resource
whose uses are rounded down. Both only add freedom, and the relaxed optimum for every node and budget is a table.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.errors import UnsupportedError
from problems.methods.allocation.model import Allocation
from problems.methods.knapsack.dynamic_programming import Incumbent
from problems.methods.pareto import undominated
from problems.models.structure.diagram import FAILS, WORKS

METHOD = "branch and bound on the decision diagram"

_BEAMS = (16, 300, 5_000)
_CHILDREN_AT_ONCE = 40_000
_MOST_CELLS, _TABLE_ENTRIES = 1_024, 20_000_000
_TIE = 1e-10


@dataclass(frozen=True)
class _Designs:
    """Partial designs with `level` blocks decided, one a row."""

    level: int
    reach: Floats
    used: Floats
    picks: Ints
    bound: Floats

    def __getitem__(self, rows: Ints | slice) -> "_Designs":
        return _Designs(self.level, self.reach[rows], self.used[rows], self.picks[rows], self.bound[rows])


class BranchAndBound:
    """The allocation must have room for every block's least use. Uses are counted beyond those least ones."""

    def __init__(self, allocation: Allocation, check: Callable[[], None]) -> None:
        self.allocation, self.check, structure = allocation, check, allocation.structure
        groups = [allocation.groups[block] for block in structure.blocks]
        self.fails = [group[:, 0] for group in groups]
        self.uses = [group[:, 1:] - group[:, 1:].min(axis=0) for group in groups]
        self.least = np.sum([group[:, 1:].min(axis=0) for group in groups], axis=0)
        self.room = np.minimum(allocation.room(), np.sum([use.max(axis=0) for use in self.uses], axis=0) * (1 + 1e-9))
        self.best = Incumbent(None, math.inf, -math.inf)
        #: A design must have a lower unreliability than this.
        self.cutoff = math.nextafter(2.0 if (most := allocation.most_unreliability) is None else most, 3.0)

        # The nodes that can be open before each level, and how their chances move on as its block works or fails.
        self.open, self.moves = [np.array([structure.root])], []
        for _, own in structure.levels:
            nodes = self.open[-1]
            if len(nodes) > 2_000:
                raise UnsupportedError("its decision diagram is too wide for branch and bound")
            asked = (nodes >= own.start) & (nodes < own.stop)
            onward = [np.where(asked, child[nodes], nodes) for child in (structure.high, structure.low)]
            self.open.append(np.setdiff1d(onward, [WORKS]))
            self.moves.append([(child[:, None] == self.open[-1]).astype(float) for child in onward])
        self._tabulate()

    def _tabulate(self) -> None:
        count = len(self.room)
        blends = [*np.eye(count), np.full(count, 1 / count)] if count > 1 else [np.ones(count)]
        if 1 < count <= 3:
            blends += [(axis + 1 / count) / 2 for axis in np.eye(count)]
        self.cells = int(np.clip(_TABLE_ENTRIES / len(blends) / sum(map(len, self.open)), 8, _MOST_CELLS))
        self.blends = np.array(blends).T / np.where(self.room > 0, self.room, 1.0)[:, None] * (self.cells - 1)
        budgets = np.arange(self.cells)
        self.tables = [np.ones((len(blends), self.cells, 1)) * (self.open[-1] == FAILS)]
        for fails, use, (works_to, fails_to) in zip(self.fails[::-1], self.uses[::-1], self.moves[::-1], strict=True):
            tables = np.full((len(blends), self.cells, len(works_to)), 2.0)
            for table, after, steps in zip(tables, self.tables[0], (use @ self.blends).astype(np.int64).T, strict=True):
                self.check()
                high = after @ works_to.T
                rise = after @ fails_to.T - high
                for option in undominated(np.column_stack([fails, steps])).tolist():
                    left = budgets[: max(self.cells - steps[option], 0)]
                    own = table[steps[option] :]
                    np.minimum(own, high[: len(left)] + fails[option] * rise[: len(left)], out=own)
            self.tables.insert(0, tables)

    def _cells(self, room: Floats) -> Ints:
        return np.asarray(np.clip((room @ self.blends + 1e-6).astype(np.int64), 0, self.cells - 1))

    def _children(self, parents: _Designs) -> _Designs:
        self.check()
        level, left = parents.level, self.room - parents.used
        fits = np.ones((len(left), len(self.fails[level])), dtype=bool)
        for spare, use in zip(left.T, self.uses[level].T, strict=True):
            fits &= use <= spare[:, None]
        parent, option = np.nonzero(fits)
        works, failed = (parents.reach @ move for move in self.moves[level])
        fails = self.fails[level][option, None]
        reach = (1 - fails) * works[parent] + fails * failed[parent]
        used = parents.used[parent] + self.uses[level][option]
        cells, bound, alive = self._cells(self.room - used), np.zeros(len(used)), np.arange(len(used))
        for blend in np.roll(np.arange(cells.shape[1]), -len(self.room)):
            own = np.einsum("ij,ij->i", reach[alive], self.tables[level + 1][blend][cells[alive, blend]])
            bound[alive] = np.maximum(bound[alive], own)
            alive = alive[own < self.cutoff]
        picks = np.column_stack([parents.picks[parent[alive]], option[alive]])
        return _Designs(level + 1, reach[alive], used[alive], picks, bound[alive])

    def _accept(self, designs: _Designs) -> bool:
        """Keep the best of some whole designs, and demand better from now on."""
        if not len(designs.bound):
            return False
        resource = self.allocation.minimise
        row = int((designs.bound if resource is None else designs.used[:, resource]).argmin())
        picks = np.zeros(len(self.allocation.groups), dtype=np.int64)
        picks[self.allocation.structure.blocks] = designs.picks[row]
        self.best = Incumbent(picks, self.allocation.loss(picks), self.best.bound)
        if resource is None:
            self.cutoff = float(designs.bound[row]) * (1 - _TIE)
        else:
            self.room[resource] = designs.used[row, resource] - _TIE * (self.best.cost or 1.0)
        return True

    def _standing(self, unreliability: float) -> Incumbent:
        """Given the least unreliability that what is still unexplored could have."""
        resource = self.allocation.minimise
        if unreliability >= self.cutoff:
            bound = self.best.cost
        elif resource is None:
            bound = unreliability
        else:
            # The greatest use of the resource at which the tables still rule the target out.
            rooms = np.tile(self.room, (self.cells, 1))
            rooms[:, resource] *= np.linspace(0, 1, self.cells)
            floors = self.tables[0][np.arange(self.blends.shape[1]), self._cells(rooms), 0].max(axis=1)
            bound = self.least[resource] + rooms[floors >= self.cutoff, resource].max(initial=0.0)
        return Incumbent(self.best.picks, self.best.cost, min(float(bound), self.best.cost))

    def search(self) -> Iterator[Incumbent]:
        """Beams find good designs early. Then a depth-first search, best bound first, completes the proof."""
        floor = self.tables[0][:, -1, 0].max(keepdims=True)
        root = _Designs(0, np.ones((1, 1)), np.zeros((1, len(self.room))), np.zeros((1, 0), dtype=np.int64), floor)
        for width in _BEAMS:
            improved = True
            while improved:
                designs, dropped = self._beam(root, width)
                improved = self._accept(designs) and self.allocation.minimise is not None
                yield (incumbent := self._standing(dropped))
                if incumbent.proven:
                    return
        stack, steps = [root], 0
        while stack:
            designs = stack.pop()
            designs = designs[: int(np.searchsorted(designs.bound, self.cutoff))]
            if len(designs.bound) > (count := self._parents_at_once(designs.level)):
                stack.append(designs[count:])
            children = self._children(designs[:count])
            whole, steps = children.level == len(self.fails), steps + 1
            if not whole and len(children.bound):
                stack.append(children[np.argsort(children.bound)])
            if (whole and self._accept(children)) or steps % 200 == 0:
                yield self._standing(max(dropped, min((own.bound[0] for own in stack), default=math.inf)))
        yield self._standing(math.inf)

    def _parents_at_once(self, level: int) -> int:
        return max(1, _CHILDREN_AT_ONCE * 8 // len(self.fails[level]) // max(len(self.open[level + 1]), 8))

    def _beam(self, designs: _Designs, width: int) -> tuple[_Designs, float]:
        """Whole designs, and the least bound that was dropped on the way."""
        dropped = math.inf
        for level in range(len(self.fails)):
            parts, count = [], self._parents_at_once(level)
            for start in range(0, max(len(designs.bound), 1), count):
                parts.append(self._children(designs[start : start + count]))
                if len(parts) > 8 or start + count >= len(designs.bound):
                    columns = zip(*((p.reach, p.used, p.picks, p.bound) for p in parts), strict=True)
                    reach, used, picks, bound = map(np.concatenate, columns)
                    order = np.argsort(bound, kind="stable")
                    dropped = min(dropped, bound[order[width:]].min(initial=math.inf))
                    parts = [_Designs(level + 1, reach, used, picks, bound)[order[:width]]]
            designs = parts[0]
        return designs, dropped
