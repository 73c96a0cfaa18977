"""The linear formulation of an allocation.

Let s be −ln of the chance of failing from a node. With p and q the chances that its block works and fails,

    s = −ln(exp(ln p − s_high) + exp(ln q − s_low))

which is concave, while ln p and ln q are linear in the choice of option. Tangent planes therefore bound it from
above, and adding those at each answer makes the model exact there. In logarithms no coefficient is tiny, however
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
_FAN = (*np.linspace(-4, 4, 17), -5, 5, -6.5, 6.5, -9, 9)


def too_large(structure: Structure) -> str | None:
    if structure.is_series or len(structure.block) - 2 <= MAX_NODES:
        return None
    return (
        f"its decision diagram has {len(structure.block) - 2:,} nodes, and the limit for a linear model is {MAX_NODES}"
    )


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
    return allocation.knapsack().linear(
        lambda picks: decode(allocation.from_knapsack(picks)),
        [block_names[block] for block in allocation.structure.blocks],
        names + ["target_reliability"] * (allocation.most_unreliability is not None),
        allocation.to_loss,
    )


class _Tangents:
    def __init__(
        self,
        allocation: Allocation,
        decode: Callable[[Ints], Solution],
        blocks: Sequence[str],
        resources: Sequence[str],
    ) -> None:
        self.allocation, structure, resource = allocation, allocation.structure, allocation.minimise
        self.model = model = LinearModel(
            "relaxation", lambda values: decode(self._picks(values)), refine=self._refine, binaries_decide=True
        )
        self.choices, self.logs, self._tried = [], [], set[bytes]()
        # Rows are scaled by their right-hand sides, so 1 is added to both sides of those that would have next to none.
        self.one = model.add_variables(["one"], whole=False)[0]
        model.add_row("one", [self.one], 1.0, low=1, high=1)
        for name, group in zip(blocks, allocation.groups, strict=True):
            options = [f"{name}_{option}" for option in range(len(group))]
            self.choices.append(model.add_variables(options, 0.0 if resource is None else group[:, 1 + resource]))
            model.add_row(f"one_of_{name}", self.choices[-1], 1.0, low=1, high=1)
            self.logs.append(model.add_variables([f"{name}_works", f"{name}_fails"], high=np.inf, whole=False))
            with np.errstate(divide="ignore"):
                logs = np.minimum([-np.log1p(-group[:, 0]), -np.log(group[:, 0])], -math.log(_FLOOR))
            for column, own in zip(self.logs[-1], logs, strict=True):
                model.add_row(f"log_of_{name}", [column, *self.choices[-1]], [1, *(1 - own)], high=1)
        uses = np.concatenate(list(allocation.groups))[:, 1:]
        for own in allocation.limited.tolist():
            model.add_row(resources[own], np.concatenate(self.choices), uses[:, own], high=allocation.capacities[own])

        best = np.array([group[:, 0].min() for group in allocation.groups])
        highest = -np.log(structure.node_values(FAILS, best).clip(_FLOOR, 1.0)) * (1 + 1e-9)
        costs = -1.0 * (np.arange(len(highest)) == structure.root) * (resource is None)
        self.nodes = model.add_variables([f"node_{n}" for n in range(len(highest))], costs, highest, whole=False)
        if resource is None:
            model.to_loss = lambda value: max(math.exp(min(value, 0.0)) - 2 * len(highest) * _FLOOR, 0.0)
        if (most := allocation.most_unreliability) is not None:
            model.add_row("target_reliability", self.nodes[structure.root :], 1.0, low=-math.log(most))
        for node in range(2, len(highest)):
            for odds in (math.inf,) if structure.high[node] == WORKS else (*_FAN, math.inf, -math.inf):
                self._cut(node, 1 / (1 + math.exp(-odds)))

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
        if values is None or (picks := self._picks(values)).tobytes() in self._tried:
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
