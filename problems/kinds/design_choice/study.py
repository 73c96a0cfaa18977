"""The keys of a `design-choice` study."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from problems.core.columns import COST_HEADERS, EQUIPMENT_HEADERS, NAME_HEADERS, Headers
from problems.core.schema import (
    Amount,
    Dimension,
    Flag,
    Name,
    Positive,
    PositiveDuration,
    Probability,
    Rate,
    Row,
    StudySchema,
)
from problems.kinds.design_choice.result_types import DesignChoiceMetrics, DesignChoiceSolution

MAX_BLOCKS = 2000
MAX_DESIGNS = 500

Figure = Annotated[float, Field(strict=True, ge=1e-20, le=1e20)]
RepairRate = Annotated[Figure, Dimension(-1)]
RepairTime = Annotated[Figure, Dimension(1)]


class Block(Row):
    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="The block's name, as the structures write it.")
    reliability: Probability | None = Field(None, description="The chance that the block works through the mission.")
    failure_rate: Annotated[Rate | None, Headers("lambda", "λ", reciprocals=("mtbf", "mttf"))] = Field(
        None, description="In place of reliability: gives exp(−rate · mission_time)."
    )
    capacity: Positive = Field(1.0, description="The share of full load that the block carries while it works.")
    roles: Annotated[list[Name], Field(max_length=100)] = Field(
        default_factory=list, description="What the block is for, such as operation, start-up or safety."
    )
    repair_rate: Annotated[RepairRate | None, Headers("mu", "μ")] = Field(
        None, description="With failure_rate, for a block that is repaired while the plant runs."
    )
    mttr: Annotated[RepairTime | None, Headers("mean_time_to_repair", "repair_time")] = Field(
        None, title="MTTR", description="In place of repair_rate: its reciprocal."
    )

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if (self.reliability is None) == (self.failure_rate is None):
            raise ValueError("a block needs either reliability or failure_rate. Give exactly one of the two.")
        if self.repair_rate and self.mttr:
            raise ValueError("repair_rate and mttr say the same thing. Give one of the two.")
        if self.is_repaired and self.failure_rate is None:
            raise ValueError("a block that is repaired needs a failure_rate. Give that in place of reliability.")
        return self

    @property
    def is_repaired(self) -> bool:
        return bool(self.repair_rate or self.mttr)


class Design(Row):
    name: Annotated[Name, NAME_HEADERS] = Field(description="The design's name.")
    cost: Annotated[Amount, COST_HEADERS] = Field(
        description="What the design costs over one mission, apart from trips and reductions."
    )
    structure: str = Field(description="The blocks, joined by series(...), parallel(...) and vote(k, ...).")


class DesignChoiceStudy(StudySchema):
    blocks: list[Block] = Field(min_length=1, max_length=MAX_BLOCKS, description="The blocks of all the designs.")
    designs: list[Design] = Field(min_length=1, max_length=MAX_DESIGNS, description="The designs to choose from.")
    mission_time: PositiveDuration = Field(description="The time that reliabilities and costs refer to.")
    trip_cost: Amount = Field(title="Cost of a trip", description="The cost of a trip: a loss of all capacity.")
    reduced_cost: Amount = Field(
        0.0, title="Cost of a reduction", description="The cost of a reduction: some capacity, but not full."
    )
    role: Name | None = Field(None, description="Count only the blocks with this role, and take the others as working.")
    max_trip_probability: Probability | None = Field(
        None, title="Highest trip probability", description="The highest chance of a trip to accept."
    )
    budget: Amount | None = Field(None, description="The highest cost of a design to accept.")
    max_trips: Amount | None = Field(
        None, title="Most trips", description="With repair, the most trips to accept in a mean mission."
    )
    all_roles: Flag = Field(
        False, title="Show every role", description="Also give each design's figures for each role in turn."
    )

    @property
    def has_repair(self) -> bool:
        return any(block.is_repaired for block in self.blocks)

    @classmethod
    def result_types(cls) -> tuple[type[DesignChoiceSolution], type[DesignChoiceMetrics]]:
        return DesignChoiceSolution, DesignChoiceMetrics

    def default_meanings(self) -> dict[str, str | None]:
        return {"all_roles": None}
