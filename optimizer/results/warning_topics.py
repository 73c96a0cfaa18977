"""How a document keeps the topics of its warnings: in a list beside `warnings`, which stays a list of text."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    computed_field,
    model_validator,
)

from problems.core.schema import Keys
from problems.core.topics import Topic, names_in, topic_of


class WarningTopic(Keys):
    """What one warning is about."""

    topic: str = Field(description="Such as misread, few_failures or note. Only a note cannot change the decision.")
    names: list[str] = Field(default_factory=list, description="The components or cells that it is about, if known.")


def stored_topics(warnings: Iterable[str]) -> list[WarningTopic]:
    return [WarningTopic(topic=topic_of(warning).code, names=list(names_in(warning))) for warning in warnings]


def with_topics(warnings: Sequence[str], stored: Sequence[WarningTopic]) -> list[str]:
    """The warnings with their stored topics. If the two lists no longer pair up, none is ranked."""
    if len(stored) != len(warnings):
        return [Topic.UNRANKED.warning(text) for text in warnings]
    # A later release may have topics that this one does not know.
    by_code = {topic.code: topic for topic in Topic}
    return [
        by_code.get(about.topic, Topic.UNRANKED).warning(text, about.names)
        for text, about in zip(warnings, stored, strict=True)
    ]


def _keeping_topics(given: Any, check: ValidatorFunctionWrapHandler) -> Any:
    """Pydantic copies each text, and the copy has no topic."""
    checked = check(given)
    is_all_text = isinstance(given, list) and all(isinstance(item, str) for item in given)
    return list(given) if is_all_text else checked


#: The type of a document's `warnings`.
Warnings = Annotated[list[str], WrapValidator(_keeping_topics)]


class _Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)

    warnings: list[str] = []
    warning_topics: list[WarningTopic]


class WithWarningTopics(BaseModel):
    """For a model with a field `warnings`. The topics are written from that field, so the two stay in step."""

    model_config = ConfigDict(defer_build=True)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warning_topics(self) -> list[WarningTopic]:
        """For each of the warnings, in their order, what it is about."""
        return stored_topics(getattr(self, "warnings", ()))

    @model_validator(mode="before")
    @classmethod
    def _take_topics(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "warning_topics" not in data:
            return data
        stored = _Stored.model_validate(data)
        others = {key: value for key, value in data.items() if key != "warning_topics"}
        return others | {"warnings": with_topics(stored.warnings, stored.warning_topics)}
