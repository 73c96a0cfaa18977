"""What each task costs per unit of time, and the planned labour that it takes.

With a life R = 1 − F of mean m, and an interval T:

    run to failure   failure_cost / m
    renew            (pm_cost · R(T) + failure_cost · F(T)) / ∫₀ᵀ R
    inspect          inspection_cost / T + (q · failure_cost + (1 − q) · pm_cost) / m
    test             (test_cost + pm_cost · F(T)) / T + demand_rate · U · failure_cost,   U = ∫₀ᵀ F / T

Each is the mean cost of a cycle over its mean length (the renewal-reward theorem). A defect shows for the P-F interval,
which holds n whole intervals and a share f of another. It so meets n inspections, or with chance f one more, and all
miss it with chance q = (1 − p)ⁿ · (1 − p · f). A hidden unit is as new after each test, and untested it has U = 1.

Every figure is linear in the life's `Events`, so for an uncertain life their means give its expected value.
"""

from typing import NamedTuple

import numpy as np

from problems.core.arrays import Floats
from problems.core.units import Units, every_text
from problems.kinds.maintenance_strategy.result_types import TaskName

RUN, RENEW, INSPECT, TEST = range(4)
TASKS: tuple[TaskName, ...] = ("run to failure", "renew", "inspect", "test")


class Inputs(NamedTuple):
    """The columns that the figures rest on: an entry for each mode, or for each draw of one. NaN is an empty cell."""

    quantity: Floats
    failure_cost: Floats
    pm_cost: Floats
    pm_labour: Floats
    pf_interval: Floats
    detection_probability: Floats
    inspection_cost: Floats
    inspection_labour: Floats
    demand_rate: Floats
    tolerable_rate: Floats
    test_cost: Floats
    test_labour: Floats


class Events(NamedTuple):
    """What a life does at an interval T."""

    #: 1 / m, whatever the interval.
    unattended_failure_rate: Floats
    #: R(T) / ∫R and F(T) / ∫R, under renewal at age T.
    renewal_rate: Floats
    failure_rate: Floats
    #: F(T) and U.
    unreliability: Floats
    unavailability: Floats
    #: U as it is held against a tolerable rate: with a confidence, the value that it stays under with that chance.
    judged_unavailability: Floats


class Figures(NamedTuple):
    """The cost and the labour of all a mode's units, and the rate of demands that find one hidden unit failed."""

    cost: Floats
    labour: Floats
    unmet_demands: Floats


def task_figures(task: int, interval: Floats, inputs: Inputs, events: Events) -> Figures:
    """The figures of one task. The arguments broadcast. The cost is NaN where the task lacks an input."""
    is_hidden = inputs.demand_rate > 0
    pm_labour = np.nan_to_num(inputs.pm_labour)
    unmet_demands = np.nan_to_num(inputs.demand_rate)
    if task == RUN:
        cost = inputs.failure_cost * np.where(is_hidden, inputs.demand_rate, events.unattended_failure_rate)
        labour = np.zeros(1)
    elif task == RENEW:
        cost = inputs.pm_cost * events.renewal_rate + inputs.failure_cost * events.failure_rate
        labour = pm_labour * events.renewal_rate
    elif task == INSPECT:
        whole, share = np.divmod(inputs.pf_interval / interval, 1)
        missed = (1 - inputs.detection_probability) ** whole * (1 - inputs.detection_probability * share)
        failures, catches = missed * events.unattended_failure_rate, (1 - missed) * events.unattended_failure_rate
        cost = inputs.inspection_cost / interval + inputs.failure_cost * failures + inputs.pm_cost * catches
        labour = np.nan_to_num(inputs.inspection_labour) / interval + pm_labour * catches
    else:
        upkeep = (inputs.test_cost + inputs.pm_cost * events.unreliability) / interval
        cost = upkeep + inputs.demand_rate * events.unavailability * inputs.failure_cost
        labour = np.nan_to_num(inputs.test_labour) / interval
        unmet_demands = unmet_demands * events.judged_unavailability
    return Figures(inputs.quantity * cost, inputs.quantity * labour, unmet_demands)


def task_words(task: int, interval: float, units: Units) -> str:
    """As a noun, such as "inspection every 30 days"."""
    if task == RUN:
        return "running to failure"
    return f"{('renewal', 'inspection', 'a test')[task - 1]} {every_text(float(interval), units, 'exact')}"
