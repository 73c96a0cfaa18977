"""Errors that a user can act on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Literal

from problems.core.topics import Topic

ErrorCode = Literal[
    "invalid",
    "missing",
    "unknown_key",
    "unknown_name",
    "duplicate",
    "wrong_type",
    "out_of_range",
    "wrong_count",
    "no_such_file",
    "out_of_memory",
]
KeyPath = tuple[str | int, ...]

_FAULTS_SHOWN = 50
_ALIKE_SHOWN = 5


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input.

    `path` holds keys and 0-based row numbers, such as ("layers", 2, "pfd"). A problem knows no file, so whoever
    read the input sets `place` ("layers.csv, row 4, column pfd"). A program should test `code`, since the words of
    `cause` may improve. A fault that has no narrower code is "invalid".

    `fix` is shown on the page too, so it names a key or an action, and never a command or a flag. The command line
    alone adds `command` to it.
    """

    #: The keys and row numbers that lead to the faulty value.
    path: KeyPath
    #: What is wrong, in words.
    cause: str
    #: What to do about it.
    fix: str = ""
    #: The file, row and column, or the key, in words.
    place: str = ""
    #: The sort of fault, for a program to test.
    code: ErrorCode = field(default="invalid", compare=False, kw_only=True)
    #: A further hint, for the command line alone.
    command: str = field(default="", compare=False, kw_only=True)
    #: What it is about, where it is a caution and not a refusal.
    topic: Topic = field(default=Topic.DOUBTFUL_INPUT, compare=False, kw_only=True, repr=False)

    def __str__(self) -> str:
        where = self.place or path_text(self.path)
        text = f"{where}: {self.cause}." if where else f"{self.cause}."
        return f"{text} {self.fix}" if self.fix else text


class InputError(ValueError):
    """What is raised for bad input. `faults` lists everything found wrong with it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    @property
    def code(self) -> ErrorCode:
        """The code of the first fault."""
        return self.faults[0].code if self.faults else "invalid"

    def __str__(self) -> str:
        """A line for each fault. Those with one cause and one fix share a line, once they are more than a few."""
        alike: dict[tuple[str, str], list[Fault]] = {}
        for fault in self.faults:
            alike.setdefault((fault.cause, fault.fix), []).append(fault)
        lines = []
        for fault in self.faults:
            group = alike[fault.cause, fault.fix]
            if len(group) <= _ALIKE_SHOWN:
                lines.append(str(fault))
            elif fault is group[0]:
                last = group[-1].place or path_text(group[-1].path)
                lines.append(f"{fault} The same goes for {len(group) - 1:,} more, up to {last}.")
        if len(lines) > _FAULTS_SHOWN:
            lines[_FAULTS_SHOWN:] = [f"... and {len(lines) - _FAULTS_SHOWN} more."]
        return "\n".join(lines)

    def under(self, *prefix: str | int) -> "InputError":
        """The same faults, found inside the given key."""
        return InputError(*(replace(fault, path=(*prefix, *fault.path)) for fault in self.faults))


class UnsupportedError(Exception):
    """A method cannot take this study. The message is the reason, as a clause without a full stop."""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise all the faults at once, if there are any."""
    if found := tuple(faults):
        raise InputError(*found)


def out_of_memory(cause: str = "the computer ran out of memory") -> InputError:
    fix = "Make the study or the file smaller, try another solver, or free some memory."
    return InputError(Fault((), cause, fix, code="out_of_memory"))


def path_text(path: KeyPath) -> str:
    """("layers", 2, "pfd") as `layers[3].pfd`: people count rows from 1."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them."""
    words = {name.casefold(): name for name in known}
    if not words:
        return "Remove it."
    nearest = get_close_matches(str(word)[:200].casefold(), words, n=1)
    if nearest:
        return f"Did you mean {words[nearest[0]]!r}?"
    listed = ", ".join(repr(name) for name in list(words.values())[:20])
    ending = ", ..." if len(words) > 20 else "."
    return f"Use one of {listed}{ending}"


def unknown(path: KeyPath, noun: str, word: object, known: Iterable[str]) -> Fault:
    code: ErrorCode = "unknown_key" if noun.startswith("key") else "unknown_name"
    return Fault(path, f"unknown {noun} {word!r}", suggest(word, known), code=code)


def repeated(names: Iterable[object], table: str, column: str | None = "name") -> list[Fault]:
    """A fault for each row of a table (or item of a list, with `column=None`) that repeats an earlier name."""
    seen: set[object] = set()
    faults = []
    for row, name in enumerate(names):
        if name in seen:
            path = (table, row, column) if column else (table, row)
            faults.append(Fault(path, f"duplicate name {name!r}", "Rename or remove one of the two.", code="duplicate"))
        seen.add(name)
    return faults


def some_of(items: Sequence[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
