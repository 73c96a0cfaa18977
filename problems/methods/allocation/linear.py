"""The linear formulation of an allocation: a knapsack for a series, and else an outer approximation.

Let s be −ln of the chance of failing from a node of the decision diagram, so that s at the root is to be high. With p
and q the chances that the node's block works and fails,

    s = −ln(exp(ln p − s_high) + exp(ln q − s_low))

which is concave, while ln p and ln q are linear in the binary choice of option. For any share t from 0 to 1,

    s ≤ (1 − t)(s_high − ln p) + t (s_low − ln q) + t ln t + (1 − t) ln(1 − t)

with equality when t is the share of the node's failures that come with its block failed. A model of some of these
tangent planes can only flatter a design, so it is a relaxation and its optimum is a bound. Adding the tangents at each
answer makes the model exact there, and there are finitely many answers. In logarithms no coefficient is tiny, however
reliable the system.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.linear import LinearModel
from problems.methods.allocation.model import Allocation
from problems.models.structure.diagram import FAILS, WORKS
from problems.models.structure.system import Structure

MAX_NODES = 100
# A chance of 0 is taken as this, and what that can add is taken off the bound.
_FLOOR = 1e-100
# The log odds, of a node's failures coming with its block failed, at which the first tangents touch.
_FIRST_LOG_ODDS = (*np.linspace(-4, 4, 17), -5, 5, -6.5, 6.5, -9, 9)


def too_large(structure: Structure) -> str | None:
    """Why the structure can have no linear model, or None if it can."""
    nodes = len(structure.block) - 2
    if structure.is_series or nodes <= MAX_NODES:
        return None
    return f"its decision diagram has {nodes:,} nodes, and the limit for a linear model is {MAX_NODES}"


def allocation_model(
    allocation: Allocation,
    decode: Callable[[Ints], Solution],
    block_names: Sequence[str],
    resource_names: Sequence[str],
) -> LinearModel:
    """`decode` is given the index of each block's option."""
    if not allocation.structure.is_series:
        return _Tangents(allocation, decode, block_names, resource_names).model
    names = [resource_names[resource] for resource in allocation.limited.tolist()]
    if allocation.most_unreliability is not None:
        names.append("target_reliability")
    return allocation.knapsack().linear(
        lambda picks: decode(allocation.from_knapsack(picks)),
        [block_names[block] for block in allocation.structure.blocks],
        names,
        allocation.to_loss,
    )


class _Tangents:
    """The outer approximation. `choices`, `logs` and `nodes` hold the numbers of the model's columns."""

    def __init__(
        self,
        allocation: Allocation,
        decode: Callable[[Ints], Solution],
        blocks: Sequence[str],
        resources: Sequence[str],
    ) -> None:
        self.allocation = allocation
        self.model = model = LinearModel(
            "relaxation", lambda values: decode(self._picks(values)), refine=self._refine, binaries_decide=True
        )
        self.choices: list[Ints] = []
        self.logs: list[Ints] = []
        self._tried: set[bytes] = set()
        # Rows are scaled by their right-hand sides, so 1 is added to both sides of those that would have next to none.
        self.one = model.add_variables(["one"], whole=False)[0]
        model.add_row("one", [self.one], 1.0, low=1, high=1)
        for name, group in zip(blocks, allocation.groups, strict=True):
            self._add_block(name, group)
        uses = np.concatenate(list(allocation.groups))[:, 1:]
        for resource in allocation.limited.tolist():
            capacity = allocation.capacities[resource]
            model.add_row(resources[resource], np.concatenate(self.choices), uses[:, resource], high=capacity)
        self.nodes = self._add_nodes()
        self._add_first_tangents()

    def _add_block(self, name: str, group: Floats) -> None:
        """A binary for each option, and two variables held to at most −ln p and −ln q of the chosen one."""
        model, minimised = self.model, self.allocation.minimise
        costs = 0.0 if minimised is None else group[:, 1 + minimised]
        choices = model.add_variables([f"{name}_{option}" for option in range(len(group))], costs)
        model.add_row(f"one_of_{name}", choices, 1.0, low=1, high=1)
        logs = model.add_variables([f"{name}_works", f"{name}_fails"], high=np.inf, whole=False)
        fails = group[:, 0]
        with np.errstate(divide="ignore"):
            minus_logs = np.minimum([-np.log1p(-fails), -np.log(fails)], -math.log(_FLOOR))
        for column, by_option in zip(logs, minus_logs, strict=True):
            # The binaries sum to 1, which here adds 1 to both sides.
            model.add_row(f"log_of_{name}", [column, *choices], [1, *(1 - by_option)], high=1)
        self.choices.append(choices)
        self.logs.append(logs)

    def _add_nodes(self) -> Ints:
        """The variable s of each node, which is at most what the best option of every block would give."""
        model, allocation, structure = self.model, self.allocation, self.allocation.structure
        least_fails = np.array([group[:, 0].min() for group in allocation.groups])
        highest = -np.log(structure.node_values(FAILS, least_fails).clip(_FLOOR, 1.0)) * (1 + 1e-9)
        count = len(highest)
        costs = np.zeros(count)
        if allocation.minimise is None:
            costs[structure.root] = -1.0
            model.to_loss = lambda value: max(math.exp(min(value, 0.0)) - 2 * count * _FLOOR, 0.0)
        nodes = model.add_variables([f"node_{node}" for node in range(count)], costs, highest, whole=False)
        if allocation.most_unreliability is not None:
            needed = -math.log(allocation.most_unreliability)
            model.add_row("target_reliability", nodes[structure.root :], 1.0, low=needed)
        return nodes

    def _add_first_tangents(self) -> None:
        structure = self.allocation.structure
        for node in range(2, len(structure.block)):
            if structure.high[node] == WORKS:
                # It fails only with its block failed, so this one tangent is exact.
                self._cut(node, 1.0)
                continue
            for log_odds in (*_FIRST_LOG_ODDS, math.inf, -math.inf):
                self._cut(node, 1 / (1 + math.exp(-log_odds)))

    def _picks(self, values: Floats) -> Ints:
        return np.array([values[columns].argmax() for columns in self.choices])

    def _cut(self, node: int, share: float) -> None:
        """The tangent where this share of the node's failures come with its block failed."""
        structure = self.allocation.structure
        entropy = -sum(part * math.log(part) for part in (share, 1 - share) if part > 0)
        columns = [*self.nodes[[node, structure.high[node], structure.low[node]]], *self.logs[structure.block[node]]]
        slopes = [1, share - 1, -share, share - 1, -share]
        self.model.add_row(f"tangent_{node}", [*columns, self.one], [*slopes, 1], high=1 - entropy)

    def _refine(self, values: Floats | None) -> LinearModel | None:
        """The model with the tangents at this answer added, or None if it has them already."""
        if values is None:
            return None
        picks = self._picks(values)
        if picks.tobytes() in self._tried:
            return None
        self._tried.add(picks.tobytes())
        structure = self.allocation.structure
        fails = np.array([group[pick, 0] for group, pick in zip(self.allocation.groups, picks, strict=True)])
        failing = structure.node_values(FAILS, fails)
        for node in range(2, len(failing)):
            if structure.high[node] != WORKS and failing[node] > 0:
                share = fails[structure.block[node]] * failing[structure.low[node]] / failing[node]
                if 1e-8 < share < 1 - 1e-8:
                    self._cut(node, share)
        self.model.magnitude = abs(float(np.dot(self.model.costs, values))) or None
        return self.model
