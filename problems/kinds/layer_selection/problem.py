"""The kind `layer-selection`: the cheapest layers that make every scenario tolerable.

A design has one gene a layer: the place of its choice among that layer's candidates. PFDs multiply, so in logarithms
a scenario is tolerable when log(unmitigated frequency) − credit ≤ log(tolerable frequency), where the credit is
−Σ log(credited PFD). Costs add over layers and each condition involves few of them, so variable elimination is exact.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self, cast

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Conflict, NearMiss, Solution
from problems.core.contract import Across, Method, Monitor, Problem, Scores
from problems.core.editions import since
from problems.core.errors import Fault, refuse
from problems.core.linear import LinearModel
from problems.core.question import PROTECTION, Question
from problems.core.ranges.draws import Draws
from problems.core.schema import StudySchema
from problems.core.space import Integer, SearchSpace
from problems.core.tolerance import ceiling
from problems.core.topics import Topic
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.layer_selection.across import SelectionAcross, covers
from problems.kinds.layer_selection.assessment import worksheet
from problems.kinds.layer_selection.candidates import Candidate, Catalogue
from problems.kinds.layer_selection.cautions import study_cautions
from problems.kinds.layer_selection.closest import ClosestModel
from problems.kinds.layer_selection.conditions import conditions_of
from problems.kinds.layer_selection.credit_rules import CreditRules
from problems.kinds.layer_selection.credit_table import CreditTable, check_sharing
from problems.kinds.layer_selection.design_cautions import DesignCautions
from problems.kinds.layer_selection.designs import read_design, solution_of
from problems.kinds.layer_selection.drawn_lines import with_cells_below_one
from problems.kinds.layer_selection.every_setting import EverySetting, pruning_holds
from problems.kinds.layer_selection.initiators import misspelt_initiators
from problems.kinds.layer_selection.model import SelectionModel
from problems.kinds.layer_selection.shortfall import Shortfall, conflicts_of
from problems.kinds.layer_selection.study import LayerSelectionStudy
from problems.kinds.layer_selection.tradeoff import OBJECTIVES, SelectionTradeoff
from problems.methods.elimination import Condition, eliminate, elimination_order

_METHOD = "eliminating one layer at a time"
# For each sweep over a design: the most layers, and the largest table, with which a neighbourhood is solved again.
# Small neighbourhoods come first, so that the whole plant gains even if time runs out.
_SWEEPS = ((6, 5_000), (14, 20_000), (40, 200_000), (40, 200_000))


class _Arrays(NamedTuple):
    """A study's numbers, laid out for scoring many designs at once."""

    costs: Floats  # of all candidates, layer after layer
    starts: Ints  # where each layer's candidates begin in `costs`
    log_unmitigated: Floats
    log_limits: Floats
    weights: Floats  # scenario by consequence: 1 / tolerable total where the scenario counts, else 0


class LayerSelection(Problem):
    kind = "layer-selection"
    question = Question(
        "Which protection layers do I need?",
        "The cheapest layers, votings and proof tests that make each scenario tolerable.",
        topic=PROTECTION,
        example="boiler-lopa",
    )
    schema = LayerSelectionStudy
    main_keys = ("time_unit", "spurious_trip_cost")
    probability_tables = ("scenarios",)
    study: LayerSelectionStudy
    firm_limits = True

    def __init__(self, study: LayerSelectionStudy, stated: Catalogue | None = None) -> None:
        super().__init__(study)
        self.catalogue = Catalogue(study, stated)
        self.rules = CreditRules(self.catalogue)
        check_sharing(self.catalogue)
        if since(0, 2):
            refuse(misspelt_initiators(self.catalogue))
        self._design_cautions = DesignCautions(self.catalogue, self.rules)
        self._closest: NearMiss | None = None

    @classmethod
    def of_draw(cls, study: StudySchema, stated: StudySchema) -> Self:
        """The problem of one draw from the ranges of `stated`, with all that no draw may change kept as stated."""
        drawn, as_stated = cast(LayerSelectionStudy, study), cast(LayerSelectionStudy, stated)
        return cls(with_cells_below_one(drawn, as_stated), Catalogue(as_stated))

    def across(self, draws: Draws) -> Across | None:
        return SelectionAcross(self.catalogue, self.rules, draws) if covers(self.catalogue, draws) else None

    def unpruned(self, draws: Draws) -> Problem:
        return copy(self) if pruning_holds(self.catalogue, draws) else _WithEverySetting(self.study)

    @cached_property
    def table(self) -> CreditTable:
        return CreditTable(self.catalogue, self.rules)

    @cached_property
    def space(self) -> SearchSpace:
        pairs = zip(self.table.layers, self.table.candidates, strict=True)
        return SearchSpace([Integer(layer, 0, len(candidates) - 1) for layer, candidates in pairs])

    @cached_property
    def _arrays(self) -> _Arrays:
        study, costs = self.study, self.table.costs
        limits = [ceiling(row.tolerable_frequency or math.inf) for row in self.catalogue.lines]
        weights = np.zeros((len(study.scenarios), len(study.consequences)))
        consequences = np.array([row.consequence or "" for row in self.catalogue.lines])
        for column, total in enumerate(study.consequences):
            weights[consequences == total.name, column] = 1 / ceiling(total.tolerable_frequency)
        starts = np.cumsum([0, *map(len, costs[:-1])])
        unmitigated = np.log([row.unmitigated for row in self.catalogue.lines])
        return _Arrays(np.concatenate(costs), starts, unmitigated, np.log(limits), weights)

    def evaluate(self, points: Floats) -> Scores:
        costs, starts, unmitigated, limits, weights = self._arrays
        genes, table = points.astype(np.int64), self.table
        mitigated = unmitigated - table.total_credits(genes)
        violation = np.maximum(mitigated - limits, 0.0).sum(axis=1)
        if weights.size:
            violation += np.log(np.maximum(np.exp(mitigated) @ weights, 1.0)).sum(axis=1)
        for group in self.study.exclusive:
            layers = [table.index[layer] for layer in group]
            present = genes[:, layers] >= [table.candidates[layer][0] is None for layer in layers]
            violation += np.maximum(present.sum(axis=1) - 1, 0)
        return Scores(costs[genes + starts].sum(axis=1), violation)

    def decode(self, point: Floats | Ints) -> Solution:
        table = self.table
        picks = (candidates[int(gene)] for candidates, gene in zip(table.candidates, point, strict=True))
        return solution_of(self.catalogue, {candidate.option.layer: candidate for candidate in picks if candidate})

    def baseline(self) -> Solution:
        return self.study.baseline or solution_of(self.catalogue, self.catalogue.today)

    def encode(self, solution: Solution) -> Floats:
        chosen = read_design(self.catalogue, solution)[0]

        def distance(candidate: Candidate | None, wanted: Candidate | None) -> tuple[bool, float, float]:
            if candidate is None or wanted is None:
                return candidate is not wanted, 0.0, 0.0
            return candidate.option is not wanted.option, abs(math.log(candidate.pfd / wanted.pfd)), candidate.cost

        # A design may use a dominated setting, which has no gene, so take the nearest candidate.
        nearest = []
        for layer, candidates in zip(self.table.layers, self.table.candidates, strict=True):
            distances = [distance(candidate, chosen.get(layer)) for candidate in candidates]
            nearest.append(distances.index(min(distances)))
        return np.array(nearest, dtype=float)

    def assess(self, solution: Solution) -> Assessment:
        chosen, unlisted = read_design(self.catalogue, solution)
        sheet = worksheet(self.catalogue, self.rules, chosen)
        cautions = [replace(caution, topic=Topic.CREDIT) for caution in self._design_cautions.of(chosen, sheet.metrics)]
        return replace(sheet, constraints=sheet.constraints + unlisted, cautions=cautions)

    def cautions(self) -> Iterator[Fault]:
        return study_cautions(self.catalogue, self.rules)

    @cached_property
    def _conditions(self) -> list[Condition]:
        return list(conditions_of(self.study, self.table).values())

    @cached_property
    def _domains(self) -> dict[int, Ints]:
        return {layer: self.table.undominated(layer) for layer in range(len(self.table.layers))}

    @cached_property
    def _order(self) -> list[int] | None:
        return elimination_order(self._domains, self._conditions)

    def refuses(self, method: Method) -> str | None:
        if method == "exact" and self._order is None:
            return "its scenarios tie too many layers together for them to be eliminated one at a time"
        return None

    def exact(self, monitor: Monitor) -> None:
        genes = eliminate(self._domains, self.table.costs, self._conditions, self._order or [], monitor.check)
        if genes is None:
            monitor.prove_infeasible(_METHOD)
        else:
            monitor.offer(self.decode(np.array(list(genes.values()))))
            monitor.prove_bound(math.fsum(self.table.costs[layer][gene] for layer, gene in genes.items()), _METHOD)

    def polish(self, solution: Solution, monitor: Monitor) -> None:
        """Around one layer after another, choose the nearby layers again, exactly, while the others stay."""
        genes = self.encode(solution).astype(np.int64)
        try:
            for sweep, (most_layers, largest_table) in enumerate(_SWEEPS):
                for centre in range(sweep % 3, len(genes), 3):
                    monitor.check()
                    nearby = self._neighbourhood(centre, most_layers)
                    for layer, gene in self._chosen_again(genes, nearby, largest_table, monitor).items():
                        genes[layer] = gene
        finally:
            monitor.offer(self.decode(genes))

    def _chosen_again(self, genes: Ints, nearby: list[int], largest_table: int, monitor: Monitor) -> dict[int, int]:
        """The cheapest genes for the nearby layers, or nothing if none meet their conditions."""
        while True:
            touching = (self._conditions_of_layer[layer] for layer in nearby)
            conditions = list(dict.fromkeys(chain.from_iterable(touching)))
            involved = set[int]().union(*(condition.scope for condition in conditions))
            domains = {layer: genes[layer, None] for layer in involved}
            domains |= {layer: self._domains[layer] for layer in nearby}
            order = elimination_order(domains, conditions, largest_table)
            if order is not None:
                return eliminate(domains, self.table.costs, conditions, order, monitor.check) or {}
            # Drop the farthest layers until the tables are small enough.
            nearby = nearby[:-2]

    @cached_property
    def _conditions_of_layer(self) -> list[list[Condition]]:
        by_layer: list[list[Condition]] = [[] for _ in self.table.layers]
        for condition in self._conditions:
            for layer in condition.scope:
                by_layer[layer].append(condition)
        return by_layer

    def _neighbourhood(self, centre: int, most_layers: int) -> list[int]:
        """The layers nearest to `centre`, breadth first, those that share the most conditions coming first."""
        nearby = [centre]
        for layer in nearby:
            shared = Counter(chain.from_iterable(condition.scope for condition in self._conditions_of_layer[layer]))
            neighbours = [other for other, _ in shared.most_common() if other not in nearby]
            nearby += neighbours[: most_layers - len(nearby)]
        return nearby

    def objectives(self) -> list[Objective]:
        totals = {row.name for row in self.study.consequences}
        has_margin = any(line.tolerable_frequency or line.consequence in totals for line in self.catalogue.lines)
        return list(OBJECTIVES if has_margin else OBJECTIVES[:1])

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return SelectionTradeoff(objectives, self, self.study, self.table)

    def linear(self, monitor: Monitor) -> LinearModel:
        return SelectionModel(self.study, self.table, self.decode).model

    def closest(self, monitor: Monitor) -> Iterator[NearMiss]:
        for design in ClosestModel(self.study, self.table, self.decode).search(self.assess, monitor):
            self._closest = design
            yield design

    def shortfall(self, solution: Solution, assessment: Assessment) -> list[str]:
        chosen, _ = read_design(self.catalogue, solution)
        return Shortfall(self.catalogue, self.rules, chosen, assessment).sentences()

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        """Those of the closest design, which a run has sought just before."""
        monitor.check()
        closest = self._closest or next(self.closest(monitor), None)
        if closest:
            yield from conflicts_of(self.catalogue, self.assess(closest.solution))


class _WithEverySetting(LayerSelection):
    """The same study, searched over every setting of every element."""

    @cached_property
    def _genes(self) -> EverySetting:
        return EverySetting(self.catalogue)

    @cached_property
    def space(self) -> SearchSpace:
        return self._genes.space

    def decode(self, point: Floats | Ints) -> Solution:
        return self._genes.decode(point)

    def encode(self, solution: Solution) -> Floats:
        return self._genes.encode(solution)
