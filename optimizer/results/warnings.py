"""A document's warnings as a reader wants them: alike ones together, and those that matter most first.

The rank comes from the topic that a warning's source gave it, never from its words. The words only show which
warnings of one topic are alike: those that differ in their numbers, in what they quote, and in one name.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from problems.core.errors import some_of
from problems.core.topics import Topic, names_in, topic_of

_QUOTED = re.compile(r"""(?<!\w)'[^']*'|"[^"]*\"""")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*(?:e[-+]?\d+)?")
# Two warnings are alike if they share this many words, and no more than the longest name lies between those.
_FEWEST_SHARED, _LONGEST_NAME = 5, 8
# A warning is compared with so many of the latest groups, which keeps thousands of unlike ones quick.
_GROUPS_TRIED = 200
_NAMES_SHOWN = 8


@dataclass(frozen=True)
class WarningGroup:
    """Warnings that say one thing.

    `title` is enough by itself: it is the warning, or for several the first of them with a count of the others.
    `lines` has every one of them in full, so it is worth showing only if there are several. `heading` is their topic
    in a few words, and `names` holds what they are about, where that is known.
    """

    title: str
    lines: tuple[str, ...]
    could_change_decision: bool = True
    heading: str = Topic.UNRANKED.value
    names: tuple[str, ...] = ()


def group_warnings(texts: Iterable[str]) -> list[WarningGroup]:
    """Group a document's `warnings`, with the groups that could change the decision first. None is lost."""
    by_topic: dict[Topic, list[str]] = {topic: [] for topic in Topic}
    for text in texts:
        by_topic[topic_of(text)].append(text)
    return [_group(topic, alike) for topic, warnings in by_topic.items() for alike in _alike(dict.fromkeys(warnings))]


def _alike(warnings: Iterable[str]) -> list[list[str]]:
    groups: dict[tuple[str, ...], list[str]] = {}
    latest: list[tuple[str, ...]] = []
    for warning in warnings:
        pattern = _pattern(warning)
        if pattern not in groups:
            pattern = next((other for other in latest if _differ_in_one_name(pattern, other)), pattern)
        if pattern not in groups:
            groups[pattern] = []
            latest = [pattern, *latest[: _GROUPS_TRIED - 1]]
        groups[pattern].append(warning)
    return list(groups.values())


def _pattern(warning: str) -> tuple[str, ...]:
    """Its words, with a mark in place of each number, each quotation and the one name that its source gave."""
    names = names_in(warning)
    text = warning.replace(names[0], "*", 1) if len(names) == 1 else warning
    return tuple(_NUMBER.sub("#", _QUOTED.sub("*", text)).split())


def _differ_in_one_name(one: Sequence[str], other: Sequence[str]) -> bool:
    if not (one and other) or (one[0] != other[0] and one[-1] != other[-1]):
        return False
    before = _shared_start(one, other)
    after = _shared_start(one[before:][::-1], other[before:][::-1])
    shared = before + after
    differing = max(len(one), len(other)) - shared
    return shared >= _FEWEST_SHARED and differing <= min(_LONGEST_NAME, shared // 2)


def _shared_start(one: Sequence[str], other: Sequence[str]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((at for at, (word, its_twin) in pairs if word != its_twin), min(len(one), len(other)))


def _group(topic: Topic, alike: list[str]) -> WarningGroup:
    first, *others = alike
    title = str(first)
    named = [names_in(warning) for warning in alike]
    if others:
        named = named if all(named) else _differing_names(alike)
        other_names = list(dict.fromkeys(name for names in named[1:] for name in names))
        title += f" {len(others):,} more like it"
        title += f": {some_of(other_names, _NAMES_SHOWN)}." if other_names else "."
    all_names = tuple(dict.fromkeys(name for names in named for name in names))
    return WarningGroup(title, tuple(map(str, alike)), topic.could_change_decision, topic.value, all_names)


def _differing_names(alike: list[str]) -> list[tuple[str, ...]]:
    """For warnings whose source named nothing: the words of each from the first place where they differ."""
    sentences = [warning.split() for warning in alike]
    patterns = [[_NUMBER.sub("#", word) for word in words] for words in sentences]
    start = min(_shared_start(sentences[0], words) for words in sentences)
    shared_end = min(_shared_start(patterns[0][::-1], pattern[::-1]) for pattern in patterns)
    spans = [words[start : max(len(words) - shared_end, start + 1)] for words in sentences]
    if any(not span or len(span) > _LONGEST_NAME for span in spans):
        return []
    # A bare number needs the word before it, as in "row 4" and "Pump 4".
    if start and all(_NUMBER.match(span[0]) for span in spans):
        spans = [[sentences[0][start - 1], *span] for span in spans]
    return [(" ".join(span).rstrip(".,:;"),) for span in spans]
