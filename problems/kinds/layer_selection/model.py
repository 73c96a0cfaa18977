"""The linear formulation of layer selection.

In logarithms, each scenario's credits must add up to its gap. A shared total is a sum of exponentials of those sums:
convex, so tangents bound it from below, and they are added until the plain assessment passes.
"""

import math
from collections.abc import Callable

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Solution
from problems.core.clock import checkpoint
from problems.core.linear import LinearModel
from problems.core.tolerance import ceiling
from problems.kinds.layer_selection.credit_table import CreditTable, Entry
from problems.kinds.layer_selection.study import LayerSelectionStudy

# The shares of a total at which the first tangents touch.
_FAN = (1, 0.7, 0.5, 0.35, 0.25, 0.17, 0.1, 0.06, 0.03, 0.01, 0.003, 0.001)


class SelectionModel:
    """With `elastic`, limits may give way, and the sum of the logarithms of their overruns is minimised instead."""

    def __init__(
        self, study: LayerSelectionStudy, table: CreditTable, decode: Callable[[Ints], Solution], elastic: bool = False
    ) -> None:
        self.study, self.table, self._elastic, self._tried = study, table, elastic, set[bytes]()
        self.model = model = LinearModel("exact", lambda values: decode(self.genes(values)), binaries_decide=True)
        self._choices = []
        for layer, costs in zip(table.layers, table.costs, strict=True):
            self._choices.append(
                model.add_variables([f"{layer}_{k}" for k in range(len(costs))], costs * (not elastic))
            )
            model.add_row(f"one_of_{layer}", self._choices[-1], 1.0, low=1, high=1)
        model.magnitude = sum(float(costs.mean()) for costs in table.costs) or None
        for group in study.exclusive:
            layers = [table.index[layer] for layer in group]
            present = [self._choices[k][table.candidates[k][0] is None :] for k in layers]
            model.add_row("exclusive", np.concatenate(present), 1.0, high=1)

        totals = {row.name: (row.tolerable_frequency, self._overrun(row.name)) for row in study.consequences}
        #: For each total, its scenarios: their number, their gap to the total, and their credit and share variables.
        self._parts: dict[str, list[tuple[int, float, int, int]]] = {name: [] for name in totals}
        for number, (scenario, entries) in enumerate(zip(study.scenarios, table.entries, strict=True)):
            checkpoint()
            columns, credits = self._credits(scenario.name, entries)
            if (limit := scenario.tolerable_frequency) and (gap := math.log(scenario.unmitigated / ceiling(limit))) > 0:
                # A credit beyond the gap counts for no more than the gap, which tightens the relaxation.
                give = self._overrun(scenario.name)
                model.add_row(scenario.name, [*columns, *give], [*np.minimum(credits, gap), *[1] * len(give)], low=gap)
            if scenario.consequence in totals:
                limit, give = totals[scenario.consequence]
                names = [f"credit_of_{scenario.name}", f"share_of_{scenario.name}"]
                credit, share = model.add_variables(names, high=[np.inf, 1.0], whole=False).tolist()
                model.add_row(names[0], [*columns, *give, credit], [*credits, *[1] * len(give), -1], low=0)
                part = (number, math.log(scenario.unmitigated / ceiling(limit)), credit, share)
                self._parts[scenario.consequence].append(part)
                for point in _FAN:
                    self._tangent(part, point)
        for name, parts in self._parts.items():
            model.add_row(f"total_of_{name}", [share for *_, share in parts], 1.0, high=1)
            model.fidelity, model.refine = "relaxation", self._refine

    def genes(self, values: Floats) -> Ints:
        return np.array([values[columns].argmax() for columns in self._choices])

    def _overrun(self, name: str) -> list[int]:
        columns: list[int] = self.model.add_variables([f"overrun_{name}"] * self._elastic, 1.0, np.inf, False).tolist()
        return columns

    def _credits(self, scenario: str, entries: list[Entry]) -> tuple[list[int], list[float]]:
        """A candidate whose equipment is contested earns its credit through a variable of its own."""
        columns, credits, users = [], [], dict[str, list[int]]()
        for entry in entries:
            for column, credit, shared in zip(
                self._choices[entry.layer].tolist(), entry.credits, entry.shared, strict=True
            ):
                if credit > 0 and shared:
                    earned = int(self.model.add_variables([f"{scenario}_credits_{self.model.names[column]}"])[0])
                    self.model.add_row("credit_needs_layer", [earned, column], [1, -1], high=0)
                    for word in sorted(shared):
                        users.setdefault(word, []).append(earned)
                    column = earned
                columns.append(column)
                credits.append(float(credit))
        for word, own in users.items():
            self.model.add_row(f"{scenario}_uses_{word}_once", own, 1.0, high=1)
        return columns, credits

    def _tangent(self, part: tuple[int, float, int, int], point: float) -> None:
        """share ≥ exp(gap − credit), touched where the share is `point`."""
        _, gap, credit, share = part
        if (low := 1 + gap - math.log(point)) > 0:
            self.model.add_row("tangent", [share, credit], [1 / point, 1.0], low=low)

    def _refine(self, values: Floats | None) -> LinearModel | None:
        if values is None:
            return None
        genes = self.genes(values)
        credits = self.table.total_credits(genes[None])[0]
        shares = {name: [math.exp(gap - credits[k]) for k, gap, *_ in parts] for name, parts in self._parts.items()}
        if not (broken := [name for name, own in shares.items() if math.fsum(own) > 1]):
            return None
        if genes.tobytes() in self._tried:
            # It passes the solver's tolerance but not ours.
            picked = [columns[gene] for columns, gene in zip(self._choices, genes, strict=True)]
            self.model.add_row("exclude", picked, 1.0, high=len(picked) - 1)
        self._tried.add(genes.tobytes())
        for name in broken:
            for part, share in zip(self._parts[name], shares[name], strict=True):
                if 1e-6 < share < 1:
                    self._tangent(part, share)
        return self.model
