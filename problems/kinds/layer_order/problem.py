"""The kind `layer-order`: the order in which an initiating event meets its protection layers."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Solution
from problems.core.contract import Across, Method, Monitor, Problem, Scores
from problems.core.errors import Fault, refuse, repeated, unknown
from problems.core.linear import LinearModel
from problems.core.question import PROTECTION, Question
from problems.core.ranges.draws import Draws
from problems.core.schema import Keys, validate
from problems.core.space import Permutation, SearchSpace
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.layer_order.across import COVERED, OrderAcross
from problems.kinds.layer_order.assessment import assess_order, chances
from problems.kinds.layer_order.lattice import path_model
from problems.kinds.layer_order.sequence import MAX_LAYERS_FOR_PROOF, Layers, best_order
from problems.kinds.layer_order.study import LayerOrderStudy
from problems.kinds.layer_order.tradeoff import OBJECTIVES, OrderTradeoff


class Ordering(Keys):
    order: list[str]


class LayerOrder(Problem):
    kind = "layer-order"
    question = Question(
        "In what order should the layers act?",
        "The order with the least expected cost of delay, work and escaped events.",
        topic=PROTECTION,
        example="boiler-layers",
    )
    schema = LayerOrderStudy
    main_keys = ("time_unit", "event_frequency", "delay_cost", "labour_rate", "consequence_cost")
    study: LayerOrderStudy

    def __init__(self, study: LayerOrderStudy) -> None:
        super().__init__(study)
        self.index = {layer.name: row for row, layer in enumerate(study.layers)}
        refuse(self._faults())
        before = np.zeros((len(study.layers), len(study.layers)), dtype=bool)
        for first, second in study.precedence:
            before[self.index[first], self.index[second]] = True
        fails, works = np.array([chances(study, layer) for layer in study.layers]).T
        self.layers = Layers(
            fails=fails,
            works=works,
            time=np.array([layer.response_time for layer in study.layers]),
            labour=np.array([study.labour_rate * layer.man_hours for layer in study.layers]),
            before=before,
            delay_cost=study.delay_cost,
            exponent=study.delay_exponent,
            consequence=study.consequence_cost,
        )

    def _faults(self) -> Iterator[Fault]:
        study = self.study
        yield from repeated((layer.name for layer in study.layers), "layers")
        if study.mission_time is None and any(layer.pfd is None for layer in study.layers):
            yield Fault(("mission_time",), "a value is missing", "Layers with a failure_rate need it.")
        graph: TopologicalSorter[str] = TopologicalSorter()
        for row, pair in enumerate(study.precedence):
            yield from (unknown(("precedence", row), "layer", n, self.index) for n in pair if n not in self.index)
            graph.add(pair[1], pair[0])
        try:
            graph.prepare()
        except CycleError as error:
            cycle = " before ".join(repr(name) for name in error.args[1])
            yield Fault(("precedence",), f"the pairs form a cycle: {cycle}", "Remove one of them.")

    @cached_property
    def space(self) -> SearchSpace:
        # Over one mission, the longer a layer's MTTF the less likely it is to fail.
        return SearchSpace([Permutation("order", len(self.layers), priority=tuple((-self.layers.fails).tolist()))])

    def evaluate(self, points: Floats) -> Scores:
        orders = self.layers.respecting_precedence(points.astype(np.int64))
        return Scores(self.study.event_frequency * self.layers.costs(orders))

    def decode(self, point: Floats | Ints) -> Solution:
        order = self.layers.respecting_precedence(point.astype(np.int64)[None, :])[0]
        return {"order": [self.study.layers[row].name for row in order]}

    def encode(self, solution: Solution) -> Floats:
        order = validate(Ordering, solution).order
        faults = [unknown(("order", k), "layer", n, self.index) for k, n in enumerate(order) if n not in self.index]
        faults += repeated(order, "order", column=None)
        if missing := ", ".join(repr(name) for name in self.index if name not in order):
            faults.append(Fault(("order",), f"the order leaves out {missing}", "List every layer once."))
        refuse(faults)
        return np.array([self.index[name] for name in order], dtype=float)

    def assess(self, solution: Solution) -> Assessment:
        layers = [self.study.layers[int(row)] for row in self.encode(solution)]
        return assess_order(self.study, layers)

    def across(self, draws: Draws) -> Across | None:
        return OrderAcross(self.study, self.layers, draws) if draws.varied <= COVERED else None

    def unpruned(self, draws: Draws) -> Problem:
        """The usual space has every order."""
        return copy(self)

    @cached_property
    def _sort_is_optimal(self) -> bool:
        order = self.layers.ratio_order()[None, :]
        return self.layers.delay_is_linear and np.array_equal(self.layers.respecting_precedence(order), order)

    def refuses(self, method: Method) -> str | None:
        if method == "search" or len(self.layers) <= MAX_LAYERS_FOR_PROOF:
            return None
        too_many = f"it has {len(self.layers)} layers, and the limit for a proof is {MAX_LAYERS_FOR_PROOF}"
        if method == "linear":
            return too_many
        return None if self._sort_is_optimal else f"{too_many} with precedence or a delay_exponent other than 1"

    def exact(self, monitor: Monitor) -> None:
        self._sort(monitor)
        if not self._sort_is_optimal:
            order, cost = best_order(self.layers, monitor.check)
            monitor.offer(self.decode(order))
            monitor.prove_bound(self.study.event_frequency * cost, "dynamic programme over the sets of layers")

    def polish(self, solution: Solution, monitor: Monitor) -> None:
        self._sort(monitor)

    def _sort(self, monitor: Monitor) -> None:
        """Offer the ratio sort. With a linear delay it is optimal without precedence, and so a bound with it."""
        order = self.layers.ratio_order()
        monitor.offer(self.decode(order))
        if self.layers.delay_is_linear:
            cost = self.study.event_frequency * float(self.layers.costs(order[None, :])[0])
            monitor.prove_bound(cost, "ratio sort" if self._sort_is_optimal else "ratio sort without precedence")

    def objectives(self) -> list[Objective]:
        return list(OBJECTIVES)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return OrderTradeoff(objectives, self, self.layers)

    def linear(self, monitor: Monitor) -> LinearModel:
        # Any order is a design, so a run that is cut short still has one.
        monitor.offer(self.decode(self.layers.ratio_order()))
        return path_model(self.layers, self.study.event_frequency, self.decode, monitor.check)
