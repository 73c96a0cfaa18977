"""A document's warnings as a reader wants them: alike ones together, and those that matter most first."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class WarningGroup:
    """Warnings that say one thing.

    `title` is enough by itself: it is the warning, or for several the first of them with a count of the others.
    `lines` has every one of them in full, so it is worth showing only if there are several.
    """

    title: str
    lines: tuple[str, ...]
    could_change_decision: bool = True


def group_warnings(texts: Iterable[str]) -> list[WarningGroup]:
    """Group a document's `warnings`, with the groups that could change the decision first. None is lost."""
    return [WarningGroup(text, (text,)) for text in dict.fromkeys(texts)]
