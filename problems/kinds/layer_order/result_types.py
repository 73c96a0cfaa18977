"""The solution and metrics of a `layer-order` result, as stored."""

from typing_extensions import TypedDict


class LayerOrderSolution(TypedDict):
    """The layers' names, in the order in which an event meets them."""

    order: list[str]


class BranchRow(TypedDict):
    """One branch of the event tree: a layer stops the event or, in the last row, none does.

    `reach` is the chance that all earlier layers fail, and `probability` that of this outcome. `time` and `cost` are
    for one event, `frequency` and `expected_cost` for a year. The last row has no `position` or `pfd`.
    """

    position: int | None
    outcome: str
    pfd: float | None
    reach: float
    probability: float
    frequency: float
    time: float
    cost: float
    expected_cost: float


class LayerOrderMetrics(TypedDict):
    """The event tree of one order. Frequencies are a year, and times in the study's unit."""

    all_fail_probability: float
    all_fail_frequency: float
    mean_response_time: float
    branches: list[BranchRow]
