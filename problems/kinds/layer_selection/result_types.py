"""The solution and metrics of a `layer-selection` result, as stored. Costs and frequencies are a year."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

Voting = Literal["1oo1", "1oo2", "2oo2", "2oo3", "1oo3"]


class ElementSetting(TypedDict):
    """How one element of an instrumented function is voted, and how often it is proof-tested."""

    voting: Voting
    test_interval: float


class LayerSelectionSolution(TypedDict):
    """Each layer's option, or None if it is left out. A study with elements adds settings by layer and element."""

    layers: dict[str, str | None]
    functions: NotRequired[dict[str, dict[str, ElementSetting]]]


class LayerRow(TypedDict):
    """A chosen layer, and how it differs from what is installed."""

    layer: str
    option: str
    type: str | None
    pfd: float
    cost: float
    change: Literal["keep", "upgrade", "add"]


class Tolerability(TypedDict):
    """A frequency against its limit. `margin` is tolerable over mitigated; the last two are None within the limit."""

    mitigated_frequency: float
    tolerable_frequency: float | None
    margin: float | None
    further_risk_reduction: float | None
    further_sil: int | None


class ScenarioRow(Tolerability):
    """One line of the worksheet. `modifier` is the product of all conditional modifiers."""

    scenario: str
    consequence: str | None
    frequency: float
    modifier: float
    credits: str


class ConsequenceRow(Tolerability):
    """The total of the scenarios that lead to one consequence."""

    consequence: str


class CreditRow(TypedDict):
    """What a layer earns in a scenario. `reason` says why credit is withheld, and is empty if none is."""

    scenario: str
    layer: str
    option: str
    pfd: float
    credited_pfd: float
    reason: str


class FunctionRow(TypedDict):
    """A chosen instrumented function. `spurious_trips` is None unless it is built from elements."""

    layer: str
    pfd: float
    risk_reduction: float
    sil: int
    demand_rate: float
    low_demand: bool
    spurious_trips: float | None


class ElementRow(TypedDict):
    """An element at its chosen setting. `simplified` says that the simplified PFD formula holds."""

    layer: str
    element: str
    voting: Voting
    test_interval: float
    pfd: float
    simplified: bool
    spurious_trips: float
    equipment_cost: float
    test_cost: float
    spurious_cost: float


class AppliedRules(TypedDict):
    """The rules of credit that the worksheet follows."""

    control_loop_pfd: float
    operator_response_pfd: float
    independent_of_initiator: bool
    independent_of_each_other: bool


class LayerSelectionMetrics(TypedDict):
    """The LOPA worksheet of one design. `withheld` repeats the rows of `credits` that have a reason."""

    cost: float
    layers: list[LayerRow]
    scenarios: list[ScenarioRow]
    consequences: list[ConsequenceRow]
    credits: list[CreditRow]
    withheld: list[CreditRow]
    functions: list[FunctionRow]
    elements: list[ElementRow]
    rules: AppliedRules
