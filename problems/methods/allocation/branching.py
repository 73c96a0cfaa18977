"""Branch and bound along a decision diagram, for an allocation whose blocks are not simply in series.

Blocks are decided in the diagram's order, one a level. All that the future needs to know of a partial design is what
it has used, and its chance of having reached each node that is still open. Whatever completes it,

    unreliability = Σ over open nodes v of reach[v] × (the chance of failing from v).

The bound puts in place of that last factor the least that it could be, F(level, v, budget), under two relaxations:

- The remaining blocks may be chosen *after* seeing which node was reached, and so differently for each.
- The limits are replaced by one weighted sum of them (a surrogate constraint), cut into whole cells, with each
  option's use rounded down. Whatever meets all the limits meets this one.

Both only add freedom, so the bound is valid. F is tabulated once, by dynamic programming from the last level up:

    F(level, v, b) = min over options of (1 − q) F(level + 1, high[v], b − w) + q F(level + 1, low[v], b − w)

for an option of unreliability q that takes w cells. There is a table for each of several weightings, and the highest
of their bounds is used. A partial design is pruned when its bound reaches the cutoff or it no longer fits.

When unreliability is minimised, each design found lowers the cutoff. When a resource is minimised, the cutoff stays
at the target, and each design found shrinks the room for that resource.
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
_MOST_CELLS = 1_024
_TABLE_ENTRIES = 20_000_000
_MOST_OPEN_NODES = 2_000
# A design must be better than the incumbent by this fraction, so that ties are not explored.
_TIE = 1e-10
# Stands for the unreliability of what does not fit.
_ABOVE_ANY_CHANCE = 2.0


@dataclass(frozen=True)
class _Designs:
    """Partial designs with `level` blocks decided, one a row.

    `reach` is the chance of being at each open node, `used` the use of each resource, `picks` the option taken at each
    level, and `bound` an unreliability that no completion can beat. A whole design's bound is its unreliability.
    """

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
        self.allocation = allocation
        self.check = check
        structure = allocation.structure
        groups = [allocation.groups[block] for block in structure.blocks]
        least_uses = [group[:, 1:].min(axis=0) for group in groups]
        self.fails = [group[:, 0] for group in groups]
        self.uses = [group[:, 1:] - least for group, least in zip(groups, least_uses, strict=True)]
        self.least = np.sum(least_uses, axis=0)
        # Room that no design could fill would only make the cells coarser.
        greatest_use = np.sum([use.max(axis=0) for use in self.uses], axis=0)
        self.room = np.minimum(allocation.room(), greatest_use * (1 + 1e-9))
        self.best = Incumbent(None, math.inf, -math.inf)
        target = allocation.most_unreliability
        #: A design must have a lower unreliability than this.
        self.cutoff = math.nextafter(_ABOVE_ANY_CHANCE if target is None else target, math.inf)

        #: The nodes that can be open before each level. Success is left out, as it adds no unreliability.
        self.open = [np.array([structure.root])]
        #: For each level, 0-1 matrices from its open nodes to the next level's: if its block works, and if it fails.
        self.moves = []
        for _, level_nodes in structure.levels:
            nodes = self.open[-1]
            if len(nodes) > _MOST_OPEN_NODES:
                raise UnsupportedError("its decision diagram is too wide for branch and bound")
            # A node that asks about a later block stays open.
            asked = (nodes >= level_nodes.start) & (nodes < level_nodes.stop)
            onward = [np.where(asked, child[nodes], nodes) for child in (structure.high, structure.low)]
            self.open.append(np.setdiff1d(onward, [WORKS]))
            self.moves.append([(child[:, None] == self.open[-1]).astype(float) for child in onward])
        self._tabulate()

    def _tabulate(self) -> None:
        """Fill in F: `tables[level][surrogate, budget, open node]`."""
        weightings = _weightings(len(self.room))
        open_nodes = sum(map(len, self.open))
        self.cells = int(np.clip(_TABLE_ENTRIES / len(weightings) / open_nodes, 8, _MOST_CELLS))
        scale = np.where(self.room > 0, self.room, 1.0)
        #: The cells that one unit of each resource (row) takes in each surrogate constraint (column).
        self.surrogates = np.array(weightings).T / scale[:, None] * (self.cells - 1)

        self.tables = [np.ones((len(weightings), self.cells, 1)) * (self.open[-1] == FAILS)]
        for level in reversed(range(len(self.fails))):
            fails = self.fails[level]
            works_to, fails_to = self.moves[level]
            cells_taken = (self.uses[level] @ self.surrogates).astype(np.int64).T
            tables = np.full((len(weightings), self.cells, len(works_to)), _ABOVE_ANY_CHANCE)
            for table, next_table, taken in zip(tables, self.tables[0], cells_taken, strict=True):
                self.check()
                if_works = next_table @ works_to.T
                rise_if_fails = next_table @ fails_to.T - if_works
                for option in undominated(np.column_stack([fails, taken])).tolist():
                    # A view of the budgets that afford the option. In order, they leave 0, 1, 2... cells.
                    affording = table[taken[option] :]
                    count = len(affording)
                    with_option = if_works[:count] + fails[option] * rise_if_fails[:count]
                    np.minimum(affording, with_option, out=affording)
            self.tables.insert(0, tables)

    def _budgets(self, room: Floats) -> Ints:
        """The room as whole cells of each surrogate. The margin keeps rounding from taking a cell away."""
        cells = (room @ self.surrogates + 1e-6).astype(np.int64)
        return np.asarray(np.clip(cells, 0, self.cells - 1))

    def _children(self, parents: _Designs) -> _Designs:
        """Each parent with each option for the next block, less those that do not fit or cannot beat the cutoff."""
        self.check()
        level = parents.level
        left = self.room - parents.used
        fits = np.ones((len(left), len(self.fails[level])), dtype=bool)
        for spare, use in zip(left.T, self.uses[level].T, strict=True):
            fits &= use <= spare[:, None]
        parent, option = np.nonzero(fits)

        if_works, if_fails = (parents.reach @ move for move in self.moves[level])
        fails = self.fails[level][option, None]
        reach = (1 - fails) * if_works[parent] + fails * if_fails[parent]
        used = parents.used[parent] + self.uses[level][option]

        budgets = self._budgets(self.room - used)
        bound = np.zeros(len(used))
        alive = np.arange(len(used))
        # The surrogates that mix resources go first, and each is looked up only for the survivors of those before.
        for surrogate in np.roll(np.arange(budgets.shape[1]), -len(self.room)):
            least_failing = self.tables[level + 1][surrogate][budgets[alive, surrogate]]
            surrogate_bound = np.einsum("ij,ij->i", reach[alive], least_failing)
            bound[alive] = np.maximum(bound[alive], surrogate_bound)
            alive = alive[surrogate_bound < self.cutoff]
        picks = np.column_stack([parents.picks[parent[alive]], option[alive]])
        return _Designs(level + 1, reach[alive], used[alive], picks, bound[alive])

    def _accept(self, designs: _Designs) -> bool:
        """Keep the best of some whole designs, and demand better from now on."""
        if not len(designs.bound):
            return False
        resource = self.allocation.minimise
        losses = designs.bound if resource is None else designs.used[:, resource]
        row = int(losses.argmin())
        picks = np.zeros(len(self.allocation.groups), dtype=np.int64)
        picks[self.allocation.structure.blocks] = designs.picks[row]
        self.best = Incumbent(picks, self.allocation.loss(picks), self.best.bound)
        if resource is None:
            self.cutoff = float(designs.bound[row]) * (1 - _TIE)
        else:
            self.room[resource] = designs.used[row, resource] - _TIE * (self.best.cost or 1.0)
        return True

    def _incumbent(self, unreliability: float) -> Incumbent:
        """The best design and a bound on the loss, given the least unreliability of what is still unexplored."""
        resource = self.allocation.minimise
        if unreliability >= self.cutoff:
            bound = self.best.cost
        elif resource is None:
            bound = unreliability
        else:
            # The greatest use of the resource at which the tables still rule the target out.
            rooms = np.tile(self.room, (self.cells, 1))
            rooms[:, resource] *= np.linspace(0, 1, self.cells)
            surrogates = np.arange(self.surrogates.shape[1])
            floors = self.tables[0][surrogates, self._budgets(rooms), 0].max(axis=1)
            bound = self.least[resource] + rooms[floors >= self.cutoff, resource].max(initial=0.0)
        return Incumbent(self.best.picks, self.best.cost, min(float(bound), self.best.cost))

    def search(self) -> Iterator[Incumbent]:
        """Beam searches find good designs early. Then a depth-first search completes the proof."""
        root = _Designs(
            level=0,
            reach=np.ones((1, 1)),
            used=np.zeros((1, len(self.room))),
            picks=np.zeros((1, 0), dtype=np.int64),
            bound=self.tables[0][:, -1, 0].max(keepdims=True),
        )
        for width in _BEAMS:
            again = True
            while again:
                designs, least_dropped = self._beam(root, width)
                improved = self._accept(designs)
                # With less room for the minimised resource, the same beam takes another course.
                again = improved and self.allocation.minimise is not None
                incumbent = self._incumbent(least_dropped)
                yield incumbent
                if incumbent.proven:
                    return
        yield from self._depth_first(root, least_dropped)

    def _depth_first(self, root: _Designs, known_bound: float) -> Iterator[Incumbent]:
        """Explore all that is not pruned. The stack holds batches of designs, each sorted by bound."""
        stack = [root]
        steps = 0
        while stack:
            designs = stack.pop()
            # The cutoff may have fallen since these were stacked.
            promising = int(np.searchsorted(designs.bound, self.cutoff))
            designs = designs[:promising]
            count = self._parents_at_once(designs.level)
            if promising > count:
                stack.append(designs[count:])
            children = self._children(designs[:count])
            steps += 1
            improved = False
            if children.level == len(self.fails):
                improved = self._accept(children)
            elif len(children.bound):
                stack.append(children[np.argsort(children.bound)])
            if improved or steps % 200 == 0:
                least_stacked = min((batch.bound[0] for batch in stack), default=math.inf)
                yield self._incumbent(max(known_bound, least_stacked))
        yield self._incumbent(math.inf)

    def _parents_at_once(self, level: int) -> int:
        """Few enough to keep memory in bounds: a child holds a chance for each open node."""
        return max(1, _CHILDREN_AT_ONCE * 8 // len(self.fails[level]) // max(len(self.open[level + 1]), 8))

    def _beam(self, designs: _Designs, width: int) -> tuple[_Designs, float]:
        """Keep the `width` best bounds at each level. Gives whole designs, and the least bound that was dropped."""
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


def _weightings(resources: int) -> list[Floats]:
    """Weights that sum to 1: each resource alone, all alike, and for a few resources the points halfway between."""
    if resources <= 1:
        return [np.ones(resources)]
    weightings = [*np.eye(resources), np.full(resources, 1 / resources)]
    if resources <= 3:
        weightings += [(alone + 1 / resources) / 2 for alone in np.eye(resources)]
    return weightings
