"""The keys of a `redundancy` study."""

from pydantic import ConfigDict, Field

from problems.schema import Amount, Flag, Name, PositiveCount, Probability, Row, StudySchema, Target


class Component(Row):
    """A type of unit that a subsystem may use. Each further column is what one unit uses of a resource."""

    model_config = ConfigDict(extra="allow")

    subsystem: Name = Field(description="The subsystem that this type of unit serves.")
    name: Name = Field(description="The type's name within its subsystem.")
    reliability: Probability = Field(description="The chance that one unit lasts the mission.")


class RedundancyStudy(StudySchema):
    components: list[Component] = Field(min_length=1, max_length=100_000, description="The types of unit on offer.")
    limits: dict[Name, Amount] = Field(
        default_factory=dict, max_length=50, description="The most of each resource, by the name of its column."
    )
    mixing: Flag = Field(False, description="Whether a subsystem may hold several types at once.")
    max_units: PositiveCount | None = Field(None, le=1000, description="The most units in a subsystem.")
    objective: Name = Field("reliability", description="`reliability` to maximise it, or a resource to minimise.")
    target_reliability: Target | None = Field(None, description="The least reliability of the system.")
