"""The keys of an `availability` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from problems.core.columns import COST_HEADERS, EQUIPMENT_HEADERS, NAME_HEADERS, Headers
from problems.core.schema import (
    Amount,
    Count,
    Dimension,
    Duration,
    Flag,
    Name,
    PositiveCount,
    Probability,
    Row,
    StudySchema,
    Target,
)
from problems.kinds.availability.flows import MAX_FLOWS, Flow
from problems.kinds.availability.result_types import AvailabilityMetrics, AvailabilitySolution
from problems.models.structure.keys import StructuredStudy

MAX_STATES = 500_000
MAX_UNITS = 30
STRUCTURE_KEYS = tuple(key for key in StructuredStudy.model_fields if key not in StudySchema.model_fields)
_UNSTATED: tuple[object, ...] = (None, [], {})

Figure = Annotated[float, Field(strict=True, ge=1e-20, le=1e20)]
FigureOrZero = Annotated[float, Field(strict=True, ge=0, le=1e20)]
AnyRate = Annotated[Figure, Dimension(-1)]
MeanTime = Annotated[Figure, Dimension(1)]


class Subsystem(Row):
    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="The subsystem's name.")
    failure_rate: Annotated[AnyRate | None, Headers("lambda", "λ", reciprocals=("mtbf", "mttf"))] = Field(
        None, description="Of one running unit, or of the degraded subsystem."
    )
    mtbf: Annotated[MeanTime | None, Headers("mttf", "mean_time_between_failures")] = Field(
        None, title="MTBF", description="In place of failure_rate: its reciprocal."
    )
    repair_rate: Annotated[AnyRate | None, Headers("mu", "μ")] = Field(None, description="Of one failed unit.")
    mttr: Annotated[MeanTime | None, Headers("mean_time_to_repair", "repair_time")] = Field(
        None, title="MTTR", description="In place of repair_rate: its reciprocal."
    )
    degradation_rate: AnyRate | None = Field(None, description="From good to degraded.")
    restoration_rate: AnyRate | None = Field(None, description="From degraded to good.")
    degraded_capacity: Probability | None = Field(None, gt=0, description="Capacity when degraded or short of units.")
    units: Annotated[PositiveCount, Field(le=MAX_UNITS)] = Field(1, description="The number of identical units.")
    required: PositiveCount = Field(1, title="Units required", description="The units needed to run at all.")
    full_strength: PositiveCount | None = Field(None, description="The units needed for full capacity.")
    strategy: Literal["active", "cold"] = Field("active", description="Whether spares run, or wait and cannot fail.")
    repair_crews: PositiveCount | None = Field(None, description="The most of its units under repair at once.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for rate, time in (("failure_rate", "mtbf"), ("repair_rate", "mttr")):
            if (getattr(self, rate) is None) == (getattr(self, time) is None):
                raise ValueError(f"a subsystem needs either {rate} or {time}. Give exactly one of the two.")
        if self.degradation_rate or self.restoration_rate:
            if not (self.degradation_rate and self.restoration_rate and self.degraded_capacity):
                raise ValueError(
                    "the degradation is incomplete. Give degradation_rate, restoration_rate and degraded_capacity."
                )
            if self.units > 1:
                raise ValueError("a group of units cannot also degrade. Remove units, or the degradation rates.")
        elif (self.degraded_capacity or 1) < 1 and (self.full_strength or self.required) == self.required:
            raise ValueError(
                "degraded_capacity never applies. Give degradation rates, or a full_strength above required."
            )
        if not self.required <= (self.full_strength or self.required) <= self.units:
            raise ValueError("the numbers of units are out of order. Make required ≤ full_strength ≤ units.")
        return self


class State(Row):
    name: Annotated[Name, NAME_HEADERS] = Field(description="The state's name.")
    capacity: Probability = Field(description="The share of full output; 0 is down.")


class Transition(Row):
    source: Name = Field(alias="from", description="The state that is left.")
    target: Name = Field(alias="to", description="The state that is entered.")
    rate: Name | FigureOrZero | None = Field(None, description="A number, or a name from rates or mean_times.")
    mean_time: MeanTime | None = Field(None, description="In place of rate: its reciprocal.")
    factor: FigureOrZero = Field(1.0, description="Multiplies the rate.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.rate is None) == (self.mean_time is None):
            raise ValueError("a transition needs either rate or mean_time. Give exactly one of the two.")
        if self.source == self.target:
            raise ValueError("a transition leads from a state to itself. Remove it: it changes nothing.")
        return self


class Tune(Row):
    subsystem: Name | None = Field(None, description="The subsystem; none for a chain written by hand.")
    rate: Name = Field(description="The rate, or mean time, that may move.")
    best: Figure = Field(
        title="Best attainable", description="The furthest that it can be moved from its present value."
    )
    cost_per_doubling: Amount = Field(0.0, description="The cost of each doubling or halving.")


class Upgrade(Row):
    name: Annotated[Name, NAME_HEADERS] = Field(description="The upgrade's name.")
    cost: Annotated[Amount, COST_HEADERS] = Field(description="Its price.")
    subsystem: Name | None = Field(None, description="The subsystem that it changes.")
    rate: Name | None = Field(None, description="The rate, or mean time, that it changes.")
    factor: Figure | None = Field(None, ge=1e-6, le=1e6, description="Multiplies that rate or mean time.")
    value: Figure | None = Field(None, description="In place of factor: the new value.")
    add_units: Count = Field(0, title="Units added", description="Spare units added to the subsystem.")
    add_crews: Count = Field(
        0, title="Crews added", description="Repair crews added to the subsystem, or to the plant if none is named."
    )
    group: Name | None = Field(None, description="At most one upgrade of a group is chosen.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.factor is not None) + (self.value is not None) != (self.rate is not None):
            raise ValueError("a change of rate is incomplete. Give rate with either factor or value.")
        if not (self.rate or self.add_units or self.add_crews):
            raise ValueError("the upgrade changes nothing. Give a rate, add_units or add_crews.")
        return self


class AvailabilityStudy(StructuredStudy):
    subsystems: list[Subsystem] = Field(
        default_factory=list, max_length=1000, description="The subsystems: in series, unless a structure joins them."
    )
    repair_crews: PositiveCount | None = Field(None, description="The crews that the subsystems share.")
    # The default depends on the structure. A factory keeps any one value out of forms, workbooks and the JSON schema.
    fail_while_down: Flag = Field(
        default_factory=bool,
        description="Subsystems go on failing and being repaired during an outage. "
        "If left out: true with a structure, and false without one.",
    )
    flows: list[Flow] = Field(default_factory=list, max_length=MAX_FLOWS, description="Flows, for the graph index.")

    states: list[State] = Field(default_factory=list, max_length=MAX_STATES, description="A chain written by hand.")
    transitions: list[Transition] = Field(default_factory=list, description="The transitions between those states.")
    initial_state: Name | None = Field(None, description="The starting state; default the first.")
    rates: dict[Name, Annotated[FigureOrZero, Dimension(-1)]] = Field(default_factory=dict, description="Named rates.")
    mean_times: dict[Name, MeanTime] = Field(default_factory=dict, description="Named rates, as their reciprocals.")

    tune: list[Tune] = Field(
        default_factory=list, max_length=2000, title="Rates to tune", description="The rates that may be moved."
    )
    upgrades: list[Upgrade] = Field(default_factory=list, max_length=1000, description="Priced upgrades to pick from.")
    budget: Amount | None = Field(None, description="The most that may be spent.")
    objective: Literal["availability", "capacity", "cost"] = Field(
        "availability", description="The most availability, the most expected capacity, or the least cost."
    )
    target_availability: Target | None = Field(None, description="The least availability.")
    target_capacity: Target | None = Field(None, description="The least expected capacity.")
    times: list[Duration] = Field(
        default_factory=list, max_length=200, title="Times to report", description="When to report availability."
    )

    @model_validator(mode="after")
    def _independent_in_a_structure(self) -> Self:
        """Block diagrams and fault trees take their blocks to be independent, unless the study says otherwise."""
        if "fail_while_down" not in self.model_fields_set:
            # The key still counts as left out, so a saved study does not keep it once its structure is removed.
            self.__dict__["fail_while_down"] = self.has_structure
        return self

    @property
    def has_structure(self) -> bool:
        return any(getattr(self, key) not in _UNSTATED for key in STRUCTURE_KEYS)

    @classmethod
    def result_types(cls) -> tuple[type[AvailabilitySolution], type[AvailabilityMetrics]]:
        return AvailabilitySolution, AvailabilityMetrics

    def default_meanings(self) -> dict[str, str | None]:
        if not self.subsystems:
            return {"fail_while_down": None}
        return {"repair_crews": "no limit", "upgrades.add_units": None, "upgrades.add_crews": None}
