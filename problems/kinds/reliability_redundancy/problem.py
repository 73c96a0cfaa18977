"""The kind `reliability-redundancy`: how many units each subsystem gets, and how reliable a unit is worth buying."""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from problems.core.advice import advised_limit, dotted
from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.contract import Across, Method, Monitor, Problem, Scores
from problems.core.errors import Fault
from problems.core.linear import LinearModel
from problems.core.question import DESIGN, Question
from problems.core.ranges.draws import Draws
from problems.core.space import Integer, Real, SearchSpace
from problems.core.tolerance import excess
from problems.core.tradeoffs import Objective, Tradeoff
from problems.core.units import Units
from problems.kinds.reliability_redundancy.across import COVERED, RrapAcross, budget_range, mean_study, thriftiest_study
from problems.kinds.reliability_redundancy.assessment import assess_design, read_design
from problems.kinds.reliability_redundancy.bounds import relax
from problems.kinds.reliability_redundancy.branching import BoxSearch, is_small
from problems.kinds.reliability_redundancy.linear import Refinement
from problems.kinds.reliability_redundancy.model import RESOURCES, Model
from problems.kinds.reliability_redundancy.search import CountSearch
from problems.kinds.reliability_redundancy.study import RrapStudy
from problems.kinds.reliability_redundancy.tradeoff import RrapTradeoff, objectives_of
from problems.methods.allocation.linear import too_large
from problems.models.structure.keys import NOT_MONOTONE, tree_cautions

MOST_LINEAR_SUBSYSTEMS = 8


class ReliabilityRedundancy(Problem):
    kind = "reliability-redundancy"
    question = Question(
        "Should I buy better units, or more of them?",
        "The number of units in each subsystem, and how reliable each must be.",
        topic=DESIGN,
        example="rrap-overspeed",
    )
    schema = RrapStudy
    main_keys = ("time_unit", "max_units", "limits")
    study: RrapStudy
    sense = "max"
    is_probability = True
    # The linear model is a grid, so it proves nothing.
    proof_order = ("exact",)
    worth_searching = False

    def __init__(self, study: RrapStudy) -> None:
        super().__init__(study)
        self.model = Model(study)

    @cached_property
    def space(self) -> SearchSpace:
        return SearchSpace(self._counts_and_shares())

    def _counts_and_shares(self) -> list[Integer | Real]:
        """The counts, then the square root of each subsystem's claim on the cost limit."""
        model = self.model
        ranges = zip(model.names, model.fewest, model.most_that_fit, strict=True)
        counts = [Integer(f"units of {name}", int(low), int(high)) for name, low, high in ranges]
        return [*counts, *(Real(f"share of {name}", 0.0, 1.0) for name in model.names)]

    def _designs(self, points: Floats) -> tuple[Floats, Floats]:
        counts, roots = np.split(points, 2, axis=-1)
        return counts, self.model.bought(counts, self.model.spend(counts, roots**2))

    def evaluate(self, points: Floats) -> Scores:
        model, design = self.model, self._designs(points)
        limited = np.isfinite(model.limits)
        violation = excess(model.uses(*design).sum(axis=1)[:, limited], model.limits[limited]).sum(axis=1)
        return Scores(model.unreliability(*design), violation)

    def decode(self, point: Floats) -> Solution:
        return self.model.solution(*self._designs(point))

    def encode(self, solution: Solution) -> Floats:
        model = self.model
        counts, reliability = read_design(model.names, solution)
        counts = counts.clip(model.fewest, model.most_that_fit)
        costs = model.costs(counts, reliability.clip(model.poorest, model.best))
        return np.concatenate([counts, np.sqrt(costs / (costs.max() or 1.0))])

    def assess(self, solution: Solution) -> Assessment:
        counts, reliability = read_design(self.model.names, solution)
        return assess_design(self.model, counts, reliability, Units.of(vars(self.study)))

    def objectives(self) -> list[Objective]:
        return objectives_of(self.study)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return RrapTradeoff(self.study, self.model, ReliabilityRedundancy, objectives)

    def across(self, draws: Draws) -> Across | None:
        return RrapAcross(self.study, self.model, draws, ReliabilityRedundancy) if draws.varied <= COVERED else None

    def unpruned(self, draws: Draws) -> Problem | None:
        return _AnyBudget(self.study, draws) if draws.varied <= COVERED else None

    def cautions(self) -> Iterator[Fault]:
        return tree_cautions(self.study, self.model.structure, self.model.names)

    def refuses(self, method: Method) -> str | None:
        # Every method spends the cost limit on the subsystems, taking it that each gains by that.
        if not self.model.structure.is_coherent:
            return NOT_MONOTONE
        if len(self.model.structure.blocks) < self.model.size:
            return "its top event never depends on some subsystems, which must be removed before units are bought"
        if method != "linear" or self.model.structure.is_series:
            return None
        if self.model.size > MOST_LINEAR_SUBSYSTEMS:
            return (
                f"it has {self.model.size} subsystems that are not all in series, and the limit for a linear model "
                f"on a grid is {MOST_LINEAR_SUBSYSTEMS}"
            )
        return too_large(self.model.structure)

    def _offer_least(self, monitor: Monitor) -> bool:
        """Every use grows with count and reliability, so the least design fits or none does."""
        fits = monitor.offer(self.model.solution(self.model.fewest, self.model.poorest))
        if not fits:
            monitor.prove_infeasible("the fewest and poorest units already break a limit")
        return fits

    def exact(self, monitor: Monitor) -> None:
        if not self._offer_least(monitor):
            return
        model, search = self.model, CountSearch(self.model, monitor)
        # In a series the relaxation is quick and all but finds the best counts, so it goes first.
        search.start()
        if is_small(model) and not model.cost_is_slack and search.all_counts is not None:
            boxes = BoxSearch(model, monitor, search.counts, search.costs)
            if boxes.run(search.all_counts):
                search.converge(boxes.counts, boxes.costs)
                return
        if not model.structure.is_series:
            search.explore()
            search.finish()
        for counts, reliability in relax(model, monitor):
            search.descend(counts, model.costs(counts, reliability))
        if model.structure.is_series and not model.cost_is_slack:
            search.explore()
        search.finish()

    def linear(self, monitor: Monitor) -> LinearModel:
        self._offer_least(monitor)
        return Refinement(self.model).first()

    def polish(self, solution: Solution, monitor: Monitor) -> None:
        counts, roots = np.split(self.encode(solution), 2)
        if self.model.fits(counts):
            search = CountSearch(self.model, monitor)
            search.descend(counts, roots**2)
            search.finish()

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        model = self.model
        short = np.flatnonzero(model.least > model.capacities).tolist()
        for at in short:
            name, needed = RESOURCES[at], advised_limit(float(model.least[at]))
            yield Conflict(name, float(model.limits[at]), needed, len(short) == 1, key=dotted("limits", name))


class _AnyBudget(ReliabilityRedundancy):
    """The designs worth searching over ranges, in which spending all of the cost limit may be too much or too little.

    A last variable is the logarithm of the budget that the subsystems share, at the mean figures.
    """

    def __init__(self, study: RrapStudy, draws: Draws) -> None:
        super().__init__(mean_study(study, draws))
        self.model.most_that_fit = Model(thriftiest_study(study, draws)).most_that_fit
        self._budgets = budget_range(self.model, draws)

    @cached_property
    def space(self) -> SearchSpace:
        budget = [Real("log of the budget", *map(math.log, self._budgets))] if self._budgets else []
        return SearchSpace([*self._counts_and_shares(), *budget])

    def decode(self, point: Floats) -> Solution:
        if not self._budgets:
            return super().decode(point)
        model = copy.copy(self.model)
        model.limits = np.array([math.inf, math.exp(point[-1]), math.inf])
        counts, roots = np.split(point[:-1], 2)
        return model.solution(counts, model.bought(counts, model.spend(counts, roots**2)))

    def encode(self, solution: Solution) -> Floats:
        point = super().encode(solution)
        if not self._budgets:
            return point
        spent = self.model.costs(*read_design(self.model.names, solution)).sum()
        return np.append(point, math.log(np.clip(spent, *self._budgets)))
