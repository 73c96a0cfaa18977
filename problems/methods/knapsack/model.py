"""The data of a multiple-choice knapsack, and its linear formulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.linear import LinearModel
from problems.methods.knapsack.prices import shadow_prices


@dataclass(frozen=True)
class Knapsack:
    """Each group is an array with one row an option: its finite cost, then its use of each resource.

    Every group has an option. `capacities` already include any tolerance.
    """

    groups: Sequence[Floats]
    capacities: Floats

    def totals(self, picks: Ints) -> Floats:
        """The cost and the uses of one choice."""
        return np.asarray(np.sum([group[pick] for group, pick in zip(self.groups, picks, strict=True)], axis=0))

    def room(self) -> Floats:
        """What is left of each capacity when every group takes its least."""
        return np.asarray(self.capacities - np.sum([group[:, 1:].min(axis=0) for group in self.groups], axis=0))

    def usable(self) -> list[Ints]:
        """For each group, the options that fit beside the least that the other groups use."""
        room = self.room()
        usable = []
        for group in self.groups:
            extra_use = group[:, 1:] - group[:, 1:].min(axis=0)
            usable.append(np.flatnonzero((extra_use <= room).all(axis=1)))
        return usable

    def linear(
        self,
        decode: Callable[[Ints], Solution],
        group_names: Sequence[str],
        resource_names: Sequence[str],
        to_loss: Callable[[float], float] = float,
    ) -> LinearModel:
        """One binary variable an option. `decode` is given the index of each group's option."""
        # A group with no usable option keeps one, so that the solver can find the model infeasible.
        usable = [options if len(options) else np.zeros(1, dtype=np.int64) for options in self.usable()]
        groups = [group[options] for group, options in zip(self.groups, usable, strict=True)]
        columns: list[Ints] = []

        def decode_values(values: Floats) -> Solution:
            picks = [options[values[variables].argmax()] for options, variables in zip(usable, columns, strict=True)]
            return decode(np.array(picks))

        _, bound = shadow_prices(groups, self.capacities)
        model = LinearModel("exact", decode_values, to_loss, magnitude=abs(bound))
        for name, group, options in zip(group_names, groups, usable, strict=True):
            columns.append(model.add_variables([f"{name}_{option}" for option in options], group[:, 0]))
            model.add_row(f"one_of_{name}", columns[-1], 1.0, low=1, high=1)
        uses = np.concatenate(groups)[:, 1:].T
        for name, use, capacity in zip(resource_names, uses, self.capacities, strict=True):
            model.add_row(name, np.concatenate(columns), use, high=float(capacity))
        return model
