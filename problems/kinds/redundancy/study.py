"""The keys of a `redundancy` study, and the shape of its solution."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, ModelWrapValidatorHandler, model_validator

from problems.core.columns import EQUIPMENT_HEADERS, Headers
from problems.core.schema import (
    Amount,
    Count,
    Flag,
    Keys,
    Name,
    PositiveCount,
    PositiveDuration,
    Probability,
    Rate,
    Row,
    Target,
)
from problems.kinds.redundancy.result_types import RedundancyMetrics, RedundancySolution, SpareMode
from problems.models.lives.life_parts import LifePart
from problems.models.lives.life_row import LifeRow
from problems.models.structure.keys import StructuredStudy

MOST_UNITS = 1000

UnitCount = Annotated[PositiveCount, Field(le=MOST_UNITS)]
Strategy = Literal["active", "cold", "warm", "choose"]


class _Named(Row):
    """As the last base, it puts the names in a table's first columns."""

    subsystem: Annotated[Name, Headers("event", "basic_event")] = Field(
        description="The subsystem that this type of unit serves. In a fault tree, its failure is a basic event."
    )
    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="The type's name within its subsystem.")


class Component(LifeRow, _Named):
    """A type of unit that a subsystem may use. Each further column is what one unit uses of a resource."""

    model_config = ConfigDict(extra="allow")

    reliability: Probability | None = Field(None, description="The chance that one unit lasts the mission.")
    probability: Probability | None = Field(None, description="The chance that one unit fails, in place of that.")
    failure_rate: Annotated[Rate | None, Headers("lambda", "λ", reciprocals=("mtbf", "mttf"))] = Field(
        None, description="A constant failure rate, in place of `reliability`."
    )
    dormant_failure_rate: Annotated[Rate | None, Headers("standby_failure_rate")] = Field(
        None, description="The constant rate at which a warm spare fails while it waits."
    )

    @property
    def has_life(self) -> bool:
        """Whether its chance of failure follows from the mission time."""
        return self.reliability is None and self.probability is None

    @classmethod
    def further_columns(cls, row: Mapping[str, Any]) -> tuple[str, ...]:
        """Beside another figure, `probability` is a column like `cost`, as it was in release 0.1.

        So is a `dormant_failure_rate` that holds a word.
        """
        has_figure = any(row.get(key) is not None for key in ("reliability", "failure_rate", "distribution"))
        further = ["probability"] if has_figure and row.get("probability") is not None else []
        dormant = row.get("dormant_failure_rate")
        if isinstance(dormant, str) and not any(map(str.isdigit, dormant)):
            further.append("dormant_failure_rate")
        return tuple(further)

    @model_validator(mode="wrap")
    @classmethod
    def _set_further_columns_aside(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        further = cls.further_columns(data) if isinstance(data, dict) else ()
        if not further:
            return handler(data)
        component = handler({key: value for key, value in data.items() if key not in further})
        component.__pydantic_extra__ = (component.model_extra or {}) | {key: data[key] for key in further}
        return component

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = ("reliability", "probability", "failure_rate", "distribution")
        given = [key for key in sources if getattr(self, key) is not None]
        if not given:
            fix = "Give reliability, probability, failure_rate or a distribution."
            raise ValueError(f"the unit's reliability is missing. {fix}")
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} are given together. Keep one of them.")
        if self.location and not self.distribution:
            raise ValueError("location is given without a distribution. Name the distribution.")
        return self


class UnitPart(LifePart):
    """One part of a unit's competing, mixture, product or piecewise life."""

    subsystem: Name | None = Field(None, description="The component's subsystem, where several have one of that name.")


class SubsystemRow(Row):
    """What one subsystem does differently. An empty cell takes the study's value."""

    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="A subsystem of the components table.")
    required: UnitCount = Field(
        1, title="Units required", description="How many of its units must work: the k of k of n."
    )
    min_units: UnitCount | None = Field(None, title="Fewest units", description="Its fewest units.")
    max_units: UnitCount | None = Field(None, title="Most units", description="Its most units.")
    mixing: Flag | None = Field(
        None, title="Mix types of unit", description="Whether it may hold several types at once."
    )
    strategy: Strategy | None = Field(None, description="active, cold, warm or choose.")
    switch_reliability: Probability | None = Field(None, description="The chance that its standby switch works.")
    common_cause: Annotated[Probability | None, Headers("beta", "β", "beta_factor")] = Field(
        None, title="Common cause β", description="Its beta factor."
    )


class RedundancyStudy(StructuredStudy):
    components: list[Component] = Field(min_length=1, max_length=100_000, description="The types of unit on offer.")
    subsystems: list[SubsystemRow] = Field(
        default_factory=list, max_length=100_000, description="The subsystems that have rules of their own."
    )
    life_parts: list[UnitPart] = Field(
        default_factory=list,
        max_length=100_000,
        title="Parts of lives",
        description="The parts of the components' combined lives.",
    )
    limits: dict[Name, Amount] = Field(
        default_factory=dict, max_length=50, description="The most of each resource, by the name of its column."
    )
    mixing: Flag = Field(
        False,
        title="Mix types of unit",
        description="Whether a subsystem may hold several types of active unit at once.",
    )
    min_units: UnitCount = Field(1, title="Fewest units", description="The fewest units in a subsystem.")
    max_units: UnitCount | None = Field(None, title="Most units", description="The most units in a subsystem.")
    mission_time: PositiveDuration | None = Field(None, description="The time for which lives and rates are taken.")
    strategy: Strategy = Field(
        "active", description="Spares run (active), wait (cold), may fail waiting (warm), or do the better (choose)."
    )
    switch_reliability: Probability = Field(1.0, description="The chance that the switch to waiting spares works.")
    common_cause: Probability = Field(
        0.0, description="The beta factor: the share of a unit's hazard that fails its whole subsystem."
    )
    objective: Name = Field("reliability", description="`reliability` to maximise it, or a resource to minimise.")
    target_reliability: Target | None = Field(None, description="The least reliability of the system.")
    search_encoding: Literal["pruned", "plain"] = Field(
        "pruned", description="What heuristics search: pruned lists of configurations, or plain counts of units."
    )

    @classmethod
    def result_types(cls) -> tuple[type[RedundancySolution], type[RedundancyMetrics]]:
        return RedundancySolution, RedundancyMetrics

    def default_meanings(self) -> dict[str, str | None]:
        has_spares_waiting = self.strategy != "active" or any(
            row.strategy not in (None, "active") for row in self.subsystems
        )
        idle = [] if has_spares_waiting else ["switch_reliability"]
        idle += [] if self.mission_time else ["time_unit"]
        return dict.fromkeys(["search_encoding", *idle])


class Design(Keys):
    units: dict[str, dict[str, Count]] = Field(description="For each subsystem, the number of units of each type.")
    strategy: dict[str, SpareMode] = Field(
        default_factory=dict, description="For each subsystem, whether its spares run (active) or wait (cold, warm)."
    )
