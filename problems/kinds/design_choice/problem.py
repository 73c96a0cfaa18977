"""The kind `design-choice`: which of several designs costs least, once trips and reduced load are paid for."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property

import numpy as np

from problems.core.advice import advised_limit
from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.contract import Across, Monitor, Problem, Scores
from problems.core.errors import InputError, unknown
from problems.core.linear import LinearModel
from problems.core.question import DESIGN, Question
from problems.core.ranges.draws import Draws
from problems.core.schema import Keys, Name, validate
from problems.core.space import Choice, SearchSpace
from problems.core.tolerance import excess, meets
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.design_choice.across import COVERED, DesignsAcross
from problems.kinds.design_choice.assessment import Comparison
from problems.kinds.design_choice.study import DesignChoiceStudy
from problems.kinds.design_choice.tradeoff import OBJECTIVES, DesignTradeoff


class Chosen(Keys):
    design: Name


class DesignChoice(Problem):
    kind = "design-choice"
    question = Question(
        "Which of these designs is best?",
        "The designs ranked by their price plus the expected cost of trips and lost load.",
        topic=DESIGN,
        example="feed-water",
    )
    schema = DesignChoiceStudy
    main_keys = ("time_unit", "reduced_cost", "budget")
    study: DesignChoiceStudy
    worth_searching = False

    def __init__(self, study: DesignChoiceStudy) -> None:
        super().__init__(study)
        self.comparison = Comparison(study)

    @cached_property
    def space(self) -> SearchSpace:
        return SearchSpace([Choice("design", len(self.comparison.layouts))])

    def evaluate(self, points: Floats) -> Scores:
        rows = points[:, 0].astype(np.int64)
        return Scores(self.comparison.total[rows], self.comparison.violation[rows])

    def decode(self, point: Floats) -> Solution:
        return self._solution(int(point[0]))

    def _solution(self, row: int) -> Solution:
        return {"design": self.study.designs[row].name}

    def encode(self, solution: Solution) -> Floats:
        return np.array([self._row(solution)], dtype=float)

    def _row(self, solution: Solution) -> int:
        name = validate(Chosen, solution).design
        if name not in self.comparison.index:
            raise InputError(unknown(("design",), "design", name, self.comparison.index))
        return self.comparison.index[name]

    def assess(self, solution: Solution) -> Assessment:
        return self.comparison.assess(self._row(solution))

    def exact(self, monitor: Monitor) -> None:
        method = "comparison of every design"
        if self.comparison.cheapest is None:
            monitor.prove_infeasible(method)
        else:
            monitor.offer(self._solution(self.comparison.cheapest))
            monitor.prove_bound(float(self.comparison.total[self.comparison.cheapest]), method)

    def linear(self, monitor: Monitor) -> LinearModel:
        model = LinearModel("exact", lambda values: self._solution(int(np.argmax(values))))
        model.magnitude = float(self.comparison.total.min()) or None
        # A limit rules a design in or out whole, which a row would do only to the solver's tolerance.
        columns = model.add_variables(
            [f"choose {name}" for name in self.comparison.index], self.comparison.total, self.comparison.violation == 0
        )
        model.add_row("one design", columns, 1.0, 1.0, 1.0)
        return model

    def objectives(self) -> list[Objective]:
        return list(OBJECTIVES)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return DesignTradeoff(self.comparison, objectives)

    def across(self, draws: Draws) -> Across | None:
        blocks = self.study.blocks
        # A block that is not repaired must be perfect in every draw, which building the study for each one checks.
        unrepaired = any(path[0] == "blocks" and not blocks[int(path[1])].is_repaired for path in draws.paths)
        if not draws.varied <= COVERED or (self.comparison.has_repair and unrepaired):
            return None
        return DesignsAcross(self.comparison, draws, self._row)

    def unpruned(self, draws: Draws) -> Problem:
        return copy(self)

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        one_limit_suffices = False
        for name, values, limit in self.comparison.limits:
            others = sum(
                (excess(v, most) for key, v, most in self.comparison.limits if key != name), np.zeros(len(values))
            )
            if (others == 0).any():
                one_limit_suffices = True
                yield Conflict(name, limit, advised_limit(float(values[others == 0].min())), key=name)
        if not one_limit_suffices:
            nearest = int(np.argmin(self.comparison.violation))
            for name, values, limit in self.comparison.limits:
                if not meets(float(values[nearest]), "<=", limit):
                    yield Conflict(name, limit, advised_limit(float(values[nearest])), alone=False, key=name)
