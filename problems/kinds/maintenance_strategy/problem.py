"""The kind `maintenance-strategy`: one task for each failure mode, at least cost within the labour available.

The formulas are in `tasks`, and the exact method is in `options`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Conflict, NearMiss, Solution
from problems.core.contract import Across, Monitor, Problem, Scores
from problems.core.errors import Fault
from problems.core.linear import LinearModel
from problems.core.question import MAINTENANCE, Question
from problems.core.ranges.draws import Draws
from problems.core.space import Integer, SearchSpace
from problems.core.tolerance import excess
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.maintenance_strategy.across import tasks_across
from problems.kinds.maintenance_strategy.assessment import LABOUR_LIMIT, Assessor
from problems.kinds.maintenance_strategy.core import METHOD
from problems.kinds.maintenance_strategy.designs import read_solution, solution_of, todays_programme
from problems.kinds.maintenance_strategy.modes import Modes
from problems.kinds.maintenance_strategy.options import Options, columns_of
from problems.kinds.maintenance_strategy.shortfall import closest_designs, conflicts_of, shortfall_words
from problems.kinds.maintenance_strategy.study import StrategyStudy
from problems.kinds.maintenance_strategy.tasks import RUN
from problems.kinds.maintenance_strategy.tradeoff import StrategyTradeoff, objectives_of
from problems.methods.knapsack.dynamic_programming import report_incumbents

_GENES_AT_ONCE = 500_000


class MaintenanceStrategy(Problem):
    kind = "maintenance-strategy"
    question = Question(
        "Should I renew, inspect, test or run to failure?",
        "A task and an interval for each failure mode, within the labour at hand.",
        topic=MAINTENANCE,
        example="compressor-strategy",
    )
    schema = StrategyStudy
    main_keys = ("time_unit", "max_labour")
    study: StrategyStudy
    proof_order = ("exact",)
    worth_searching = False
    firm_limits = True

    def __init__(self, study: StrategyStudy) -> None:
        super().__init__(study)
        self.modes = Modes(study)
        self.batch_size = max(1, min(self.batch_size, _GENES_AT_ONCE // len(self.modes)))
        self._today_in_table = todays_programme(self.modes)

    def cautions(self) -> Iterator[Fault]:
        yield from self.modes.cautions(has_ranges=self.uncertain_inputs is not None)
        if self._today_in_table and self.study.baseline is not None:
            cause = "the table gives today's tasks too, and those are not used"
            yield Fault(("baseline",), cause, "Keep the baseline or the column current_task.")

    def baseline(self) -> Solution | None:
        if self.study.baseline is None and self._today_in_table:
            return solution_of(self.modes, self._today_in_table)
        if self.study.baseline is None:
            return None
        return solution_of(self.modes, read_solution(self.modes, self.study.baseline))

    @cached_property
    def options(self) -> Options:
        return Options.of(self.modes)

    @cached_property
    def searched(self) -> list[Ints]:
        """For each mode, the options that its gene counts through. They are in order of labour."""
        return self.options.efficient

    @cached_property
    def _searched_in_a_row(self) -> tuple[Ints, Ints]:
        """All those lists end to end, and where each starts."""
        sizes = np.array([len(columns) for columns in self.searched])
        return np.concatenate(self.searched), np.cumsum(sizes) - sizes

    @cached_property
    def space(self) -> SearchSpace:
        pairs = zip(self.modes.names, self.searched, strict=True)
        return SearchSpace([Integer(name, 0, len(columns) - 1) for name, columns in pairs])

    def _columns(self, points: Floats) -> Ints:
        columns, starts = self._searched_in_a_row
        return np.asarray(columns[starts + points.astype(np.int64)])

    def evaluate(self, points: Floats) -> Scores:
        options = self.options
        chosen = options.rows, self._columns(points)
        violation = options.overruns[chosen].sum(axis=1)
        if options.max_labour is not None:
            violation += excess(options.labour[chosen].sum(axis=1), options.max_labour)
        return Scores(options.cost[chosen].sum(axis=1), violation)

    def decode(self, point: Floats) -> Solution:
        return self._solution(self._columns(point))

    def _solution(self, columns: Ints) -> Solution:
        return solution_of(self.modes, self.options.programme(columns))

    def encode(self, solution: Solution) -> Floats:
        """An option that is not searched becomes the last one that takes no more labour."""
        programme, options = read_solution(self.modes, solution), self.options
        labour = self.modes.figures(programme)[0].labour
        is_chosen = options.tasks == programme.tasks[:, None]
        is_chosen &= (options.tasks == RUN) | (options.intervals == programme.intervals[:, None])
        genes = np.zeros(len(self.modes))
        for row, columns in enumerate(self.searched):
            if is_chosen[row, columns].any():
                genes[row] = is_chosen[row, columns].argmax()
            else:
                genes[row] = max((options.labour[row, columns] <= labour[row]).sum() - 1, 0)
        return genes

    @cached_property
    def _assessor(self) -> Assessor:
        baseline = self.study.baseline
        today = self._today_in_table if baseline is None else read_solution(self.modes, baseline)
        return Assessor(self.modes, self.options, today)

    def assess(self, solution: Solution) -> Assessment:
        programme = read_solution(self.modes, solution)
        return self._assessor.assess(programme)

    def exact(self, monitor: Monitor) -> None:
        options = self.options
        if options.needs_redesign.any() or not options.fits(options.leanest):
            monitor.prove_infeasible("trying every task of each mode")
            return
        method = "trying every task of each mode" if options.fits(options.cheapest) else METHOD
        report_incumbents(options.incumbents(), monitor, self._solution, method)

    def objectives(self) -> list[Objective]:
        return objectives_of(self.study.time_unit)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return StrategyTradeoff(objectives, self, self.options)

    def linear(self, monitor: Monitor) -> LinearModel:
        options = self.options
        if options.needs_redesign.any():
            model = LinearModel("exact", lambda values: self._solution(options.leanest))
            model.add_row("a_mode_with_no_tolerable_task", model.add_variables(["any_task"]), 0.0, low=1)
            return model

        def decode(picks: Ints) -> Solution:
            return self._solution(columns_of(options.efficient, picks))

        resources = [] if options.max_labour is None else [LABOUR_LIMIT]
        return options.knapsack().linear(decode, self.modes.names, resources)

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        return conflicts_of(self.modes, self.options)

    def closest(self, monitor: Monitor) -> Iterator[NearMiss]:
        return closest_designs(self.modes, self.options)

    def shortfall(self, solution: Solution, assessment: Assessment) -> list[str]:
        return shortfall_words(self.modes, self.options)

    def across(self, draws: Draws) -> Across | None:
        return tasks_across(self.modes, self.options, draws)

    def unpruned(self, draws: Draws) -> Problem:
        wider = type(self)(self.study)
        wider.options, wider.searched = self.options, self.options.offered
        return wider
