"""What a warning is about. Its source says so, which lets a report rank it without reading its words."""

from collections.abc import Iterable
from enum import Enum


class Topic(Enum):
    """The topics, gravest first. A topic's name in lower case is its code in a stored document.

    Only `NOTE` cannot change the decision. Use it only where that holds whatever the study.
    """

    ALTERED = "The saved figures do not verify"
    UNVERIFIED = "The answer is in doubt"
    BETTER_CHOICE = "Another choice may be better"
    CREDIT = "Rules of credit"
    MISREAD = "Data may be misread or left out"
    DOUBTFUL_INPUT = "A doubtful figure or unit"
    POOR_FIT = "The model may not fit the records"
    FEW_FAILURES = "Too few failures"
    SCHEDULE = "Work is overdue or late"
    ASSUMPTION = "An assumption that may not hold"
    #: Its source gave no topic, as in a plug-in or a document of 0.1.0. So it may be as grave as any.
    UNRANKED = "To check"
    UNFINISHED = "The search is incomplete"
    UNREAD = "Input that was not used"
    NOTE = "For information"

    @property
    def code(self) -> str:
        return self.name.lower()

    @property
    def could_change_decision(self) -> bool:
        return self is not Topic.NOTE

    def warning(self, text: str, names: Iterable[str] = ()) -> str:
        """The text as a warning on this topic. `names` are the components, layers or cells that it is about."""
        warning = _Warning(text)
        warning.topic, warning.names = self, tuple(names)
        return warning

    def warnings(self, texts: Iterable[str]) -> list[str]:
        """The texts as warnings on this topic, but for those that have a topic already."""
        return [text if isinstance(text, _Warning) else self.warning(text) for text in texts]


class _Warning(str):
    """Text to any program that takes it as such, which also knows its topic."""

    topic: Topic
    names: tuple[str, ...]


def topic_of(warning: str) -> Topic:
    return warning.topic if isinstance(warning, _Warning) else Topic.UNRANKED


def names_in(warning: str) -> tuple[str, ...]:
    """All that a warning is about, if its source said so. Its text may list only the first few."""
    return warning.names if isinstance(warning, _Warning) else ()


def prefixed(prefix: str, warning: str) -> str:
    """The warning after some more words, with its topic kept."""
    return topic_of(warning).warning(prefix + warning, names_in(warning))
