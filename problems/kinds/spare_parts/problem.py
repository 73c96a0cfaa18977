"""The kind `spare-parts`: how many of each part to stock.

`pipeline` gives what one stock leaves unmet, `store` adds that over the parts, `levels` lists the stocks worth
weighing, and `knapsack` picks one for each part.
"""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from problems.core.advice import advised_limit, advised_target
from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.clock import checkpoint
from problems.core.contract import Across, Monitor, Problem, Scores, SideQuestion
from problems.core.errors import Fault, refuse
from problems.core.linear import LinearModel
from problems.core.question import MAINTENANCE, Question
from problems.core.ranges.draws import Draws
from problems.core.space import Integer, SearchSpace
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.spare_parts.across import DEPTH, StockAcross
from problems.kinds.spare_parts.assessment import assess_stock, read_stock, solution_of
from problems.kinds.spare_parts.checks import MOST_LEVELS, cautions, size_faults, study_faults
from problems.kinds.spare_parts.curve import availability_curve
from problems.kinds.spare_parts.knapsack import Core, core_of, solve_core
from problems.kinds.spare_parts.levels import (
    NEGLIGIBLE,
    Levels,
    capacities_of,
    first_depth,
    highest_stocks,
    levels_of,
    rows_between,
)
from problems.kinds.spare_parts.result_types import CurveRow
from problems.kinds.spare_parts.store import Store
from problems.kinds.spare_parts.study import SparePartsStudy
from problems.kinds.spare_parts.tradeoff import StockTradeoff, objectives_of

# The most parts times points to score at once.
_BATCH_FIGURES = 200_000
# Beyond this many parts, what `exact` leaves open is far less than another method could close.
_LONG_LIST = 500


class SpareParts(Problem):
    kind = "spare-parts"
    question = Question(
        "How many spares should I hold?",
        "The stock of each part, for a target of availability or within a budget.",
        topic=MAINTENANCE,
        example="pump-spares",
    )
    schema = SparePartsStudy
    main_keys = ("time_unit", "budget", "target_availability", "target_fill_rate", "holding_rate")
    study: SparePartsStudy

    def __init__(self, study: SparePartsStudy) -> None:
        super().__init__(study)
        refuse(study_faults(study))
        self.store = Store(study)
        refuse(size_faults(self.store))
        self.capacities = capacities_of(study)
        self.batch_size = max(1, min(self.batch_size, _BATCH_FIGURES // len(study.parts)))
        if len(study.parts) > _LONG_LIST:
            self.proof_order, self.worth_searching = ("exact",), False
        self._decode = partial(solution_of, self.store)
        self._found: tuple[Levels, Core] | None = None

    def levels(self, highest: Ints) -> Levels:
        """Every stock of each part up to its highest."""
        parts, stocks = rows_between(self.store.least, highest)
        terms = self.store.terms(stocks, parts)
        return levels_of(self.store, parts, stocks, terms, self.study.minimised, self.capacities)

    def _levels_and_core(self, check: Callable[[], None]) -> tuple[Levels, Core]:
        """A generous budget leaves so few backorders that the tails matter. Then the table is made longer."""
        depth = first_depth(self.store, self.capacities)
        highest = highest_stocks(self.store, depth)
        while self._found is None:
            check()
            levels = self.levels(highest)
            core = core_of(levels, check)
            if depth == 0 or levels.tail <= 100 * NEGLIGIBLE * core.cost:
                self._found = levels, core
                break
            depth *= max(depth, 1e-60) if levels.tail > 1e-3 * core.cost else 1e-9
            highest = highest_stocks(self.store, depth)
            if (highest - self.store.least).sum() > 2 * MOST_LEVELS:
                self._found = levels, core
        return self._found

    @cached_property
    def _highest(self) -> Ints:
        """For a search: no stock that would alone pass the budget, or that gains nothing that counts."""
        levels, _ = self._levels_and_core(checkpoint)
        store, budget = self.store, self.capacities.get("budget", math.inf)
        highest = np.maximum.reduceat(levels.stocks, levels.starts)
        affordable = store.least + max(budget - store.prices[0] @ store.least, 0.0) / store.prices[0]
        return np.asarray(np.minimum(highest, affordable).astype(np.int64))

    @cached_property
    def space(self) -> SearchSpace:
        bounds = zip(self.store.names, self.store.least.tolist(), self._highest.tolist(), strict=True)
        return SearchSpace([Integer(name, least, highest) for name, least, highest in bounds])

    def evaluate(self, points: Floats) -> Scores:
        terms = self.store.terms(points.astype(np.int64))
        violation = np.zeros(len(points))
        for key, capacity in self.capacities.items():
            # Shortages span decades, so the violation is a logarithm.
            violation += np.log1p(np.maximum(terms.of(key).sum(axis=1) - capacity, 0.0) / (capacity or 1.0))
        return Scores(terms.of(self.study.minimised).sum(axis=1), violation)

    def decode(self, point: Floats) -> Solution:
        return self._decode(point.astype(np.int64))

    def encode(self, solution: Solution) -> Floats:
        return np.clip(read_stock(self.store, solution), self.store.least, self._highest).astype(float)

    @cached_property
    def _curve(self) -> list[CurveRow]:
        return availability_curve(self.store)

    def assess(self, solution: Solution) -> Assessment:
        return assess_stock(self.store, read_stock(self.store, solution), self._curve)

    def baseline(self) -> Solution | None:
        if self.study.baseline is None and self.store.has_on_hand:
            return self._decode(self.store.on_hand)
        return self.study.baseline

    def cautions(self) -> Iterable[Fault]:
        return cautions(self.store)

    def exact(self, monitor: Monitor) -> None:
        solve_core(self._levels_and_core(monitor.check)[1], monitor, self._decode)

    def objectives(self) -> list[Objective]:
        return objectives_of(self.study)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return StockTradeoff(objectives, self.store)

    def linear(self, monitor: Monitor) -> LinearModel:
        return self._levels_and_core(monitor.check)[1].linear(self._decode)

    def across(self, draws: Draws) -> Across | None:
        return StockAcross(self.study, draws)

    def unpruned(self, draws: Draws) -> Problem | None:
        """A higher demand, a lower price or a larger budget may call for more stock than the stated ones."""
        drawn = Store(self.study, draws)
        highest = np.maximum(highest_stocks(drawn, DEPTH), self._highest)
        if self.study.budget is not None:
            affordable = draws.key("budget").max() * (1 + 1e-8) / drawn.prices.min(axis=0)
            highest = np.maximum(np.minimum(highest, affordable).astype(np.int64), drawn.least)
        wider = copy.copy(self)
        vars(wider).pop("space", None)
        wider._highest = highest
        return wider

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        """Either `keep_at_most` puts a target out of reach, or the budget is too small for what is asked."""
        study = self.study
        ample = self.store.terms(highest_stocks(self.store, first_depth(self.store, self.capacities)))
        targets = [key for key in self.capacities if key != "budget"]
        beyond = {key: float(ample.of(key).sum()) for key in targets if ample.of(key).sum() > self.capacities[key]}
        for key, total in beyond.items():
            worst = self.store.names[int(ample.of(key).argmax())]
            needed = advised_target(-math.expm1(-total) if key == "target_availability" else min(total, 1.0))
            detail = f"keep_at_most holds it back, above all that of {worst!r}."
            # With a budget too, the lower target may still cost too much.
            is_enough = study.budget is None
            yield Conflict(key, getattr(study, key), needed, len(beyond) == 1, detail, key=key if is_enough else None)
        if beyond or study.budget is None:
            return
        needed, detail = float(self.store.prices[0] @ self.store.least), "The stock that must be kept is worth more."
        if targets:
            unlimited = SpareParts(study.model_copy(update={"budget": None, "objective": "investment"}))
            question = SideQuestion(unlimited, monitor)
            unlimited.exact(question)
            if question.best is None:
                return
            needed, detail = (
                question.best.objective,
                f"That buys the cheapest stock that meets {' and '.join(targets)}.",
            )
        yield Conflict("budget", study.budget, advised_limit(needed), detail=detail, key="budget")
