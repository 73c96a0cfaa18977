"""Why each mode has its task, and which option is the runner-up."""

import numpy as np

from problems.core.arrays import Ints
from problems.core.digits import figure
from problems.core.quantities import money_rate_text
from problems.core.tolerance import ceiling
from problems.core.units import Units
from problems.kinds.maintenance_strategy.modes import Modes, Programme
from problems.kinds.maintenance_strategy.options import TIE, Options
from problems.kinds.maintenance_strategy.tasks import INSPECT, RENEW, RUN, TEST, Figures, task_words

_WHY_IT_PAYS = {
    RENEW: "Cheapest: it wears out, and renewal forestalls failures",
    INSPECT: "Cheapest: it gives warning, and inspection catches defects",
    TEST: "Cheapest: it is hidden, and a test finds it before a demand does",
}


def runners_up(options: Options, programme: Programme) -> Ints:
    """For each mode, the column of the cheapest tolerable option of another task, else of another interval, else −1."""
    cost = np.where(options.tolerable, options.cost, np.inf)
    is_same_task = options.tasks == programme.tasks[:, None]
    is_chosen = is_same_task & ((options.tasks == RUN) | (options.intervals == programme.intervals[:, None]))
    other_tasks = np.where(is_same_task, np.inf, cost)
    has_other_task = np.isfinite(other_tasks).any(axis=1, keepdims=True)
    rivals = np.where(has_other_task, other_tasks, np.where(is_chosen, np.inf, cost))
    return np.where(np.isfinite(rivals).any(axis=1), rivals.argmin(axis=1), -1)


def reasons(modes: Modes, options: Options, programme: Programme, figures: Figures) -> list[str]:
    """A sentence for each mode. It is true of any programme, so it also says where one is not the best."""
    spare = np.inf if options.max_labour is None else max(ceiling(options.max_labour) - figures.labour.sum(), 0.0)
    is_cheaper = options.cost < figures.cost[:, None] * (1 - 2 * TIE)
    is_better = is_cheaper & options.tolerable
    is_at_hand = is_better & (options.labour - figures.labour[:, None] <= spare)
    best_at_hand = np.where(is_at_hand, options.cost, np.inf).argmin(axis=1)
    next_in_labour = np.where(is_better, options.labour, np.inf).argmin(axis=1)
    cheapest = options.cost.argmin(axis=1)
    has_cheaper, has_better, has_at_hand = (np.asarray(t.any(axis=1)) for t in (is_cheaper, is_better, is_at_hand))

    units = Units.of(vars(modes.study))

    def rival(row: int, column: int) -> str:
        saving = figures.cost[row] - options.cost[row, column]
        task = task_words(options.tasks[column], options.intervals[column], units)
        return f"{task} would save {money_rate_text(saving, units)}"

    def reason(row: int) -> str:
        if options.needs_redesign[row]:
            return "Redesign: no task at a standard interval meets its tolerable rate"
        if figures.unmet_demands[row] > ceiling(options.tolerable_rates[row]):
            return "It breaks its tolerable rate"
        if has_at_hand[row]:
            return f"Not the cheapest: {rival(row, best_at_hand[row])}"
        if has_better[row]:
            extra = options.labour[row, next_in_labour[row]] - figures.labour[row]
            man_hours = figure(extra * units.period_length)
            return f"Labour: {rival(row, next_in_labour[row])}, but takes {man_hours} more man-hours"
        if has_cheaper[row]:
            return f"Tolerable rate: {rival(row, cheapest[row])}, but breaks it"
        if programme.tasks[row] == INSPECT and programme.intervals[row] > modes.inputs.pf_interval[row]:
            return "Cheapest, though some defects meet no inspection: the interval is longer than the P-F interval"
        return _WHY_IT_PAYS.get(programme.tasks[row]) or _why_no_task(modes, row)

    return [reason(row) for row in range(len(modes))]


def _why_no_task(modes: Modes, row: int) -> str:
    if modes.is_hidden[row]:
        return "Cheapest: a test costs more than the risk that it removes"
    if modes.offered[INSPECT, row]:
        return "Cheapest: neither renewal nor inspection pays at a standard interval"
    if not modes.offered[RENEW, row]:
        return "The only task: it has no pm_cost and no P-F interval"
    mode = modes.study.modes[row]
    is_random = mode.failure_rate or (mode.distribution == "exponential" and not mode.location)
    if is_random:
        return "Cheapest: it fails at random, and has no P-F interval"
    return "Cheapest: renewal does not pay at a standard interval, and it has no P-F interval"
