"""Structure and fault-tree expressions. They are parsed, never executed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

from problems.core.errors import Fault, InputError, KeyPath, suggest

MAX_DEPTH = 100
MAX_LENGTH = 1_000_000

GateName = Literal["series", "parallel", "vote"]

_STRUCTURE: dict[str, GateName] = {"series": "series", "parallel": "parallel", "vote": "vote"}
# A fault tree speaks of failures: if either event fails the system, both blocks must work.
_FAULT_TREE: dict[str, GateName] = {"or": "series", "and": "parallel", "at_least": "vote"}
_TOKEN = re.compile(r"""\s*(?:([(),])|"([^"]*)"|'([^']*)'|([^(),]+))""")


@dataclass(frozen=True)
class Gate:
    """Works while at least `needed` of its parts do. A part is a gate or the index of a block."""

    needed: int
    parts: tuple["Gate | int", ...]
    name: GateName


def parse_structure(text: str, names: Sequence[str], path: KeyPath) -> Gate | int:
    """`series(A, parallel(B, C), vote(2, D, E, F))`."""
    return _Parser(text, names, path, _STRUCTURE).whole()


def parse_fault_tree(text: str, names: Sequence[str], path: KeyPath) -> Gate | int:
    """`or(A, and(B, C), at_least(2, D, E, F))` of failures, as the structure that works unless it happens."""
    return _Parser(text, names, path, _FAULT_TREE).whole()


def blocks_in(node: Gate | int) -> list[int]:
    """The blocks in the order of their first appearance."""
    if isinstance(node, int):
        return [node]
    return list(dict.fromkeys(block for part in node.parts for block in blocks_in(part)))


def as_data(node: Gate | int, names: Sequence[str]) -> str | dict[str, Any]:
    if isinstance(node, int):
        return names[node]
    return {"gate": node.name, "needed": node.needed, "parts": [as_data(part, names) for part in node.parts]}


class _Parser:
    """Recursive descent. `at` is the next character to read, and `start` is where the last token began."""

    def __init__(self, text: str, names: Sequence[str], path: KeyPath, gates: dict[str, GateName]) -> None:
        self.text, self.path, self.gates = text.rstrip(), path, gates
        self.index = {name: number for number, name in enumerate(names)}
        self.at = self.start = 0

    def whole(self) -> Gate | int:
        if len(self.text) > MAX_LENGTH:
            self._refuse(f"the expression is longer than {MAX_LENGTH:,} characters", "Shorten it.")
        node = self._node(0)
        if self._next() != ("", ""):
            self._refuse("there is more after the end of the expression", "Check the brackets.")
        return node

    def _next(self) -> tuple[str, str]:
        """A mark, or else a word; neither at the end."""
        self.start = self.at
        match = _TOKEN.match(self.text, self.at)
        if not match:
            return "", ""
        self.at = match.end()
        mark, double_quoted, single_quoted, bare = match.groups()
        if mark:
            return mark, ""
        word = (double_quoted or single_quoted or bare or "").strip()
        # An empty name must not pass for the end.
        return "", word or " "

    def _takes(self, mark: str) -> bool:
        at, start = self.at, self.start
        if self._next()[0] == mark:
            return True
        self.at, self.start = at, start
        return False

    def _node(self, depth: int) -> Gate | int:
        _, word = self._next()
        if not word:
            self._refuse("a block or a gate is missing", "Check the commas and brackets.")
        if not self._takes("("):
            if word not in self.index:
                self._refuse(f"unknown block {word[:60]!r}", suggest(word, self.index))
            return self.index[word]
        name = self.gates.get(re.sub(r"at[- ]?least", "at_least", word.lower()))
        if name is None:
            fix = f"{suggest(word, self.gates)} Put quotes around a name that holds brackets."
            self._refuse(f"unknown gate {word[:60]!r}", fix)
        if depth >= MAX_DEPTH:
            self._refuse(f"gates are nested more than {MAX_DEPTH} deep", "Flatten the expression.")
        count = 0
        if name == "vote":
            _, number = self._next()
            if not re.fullmatch(r"[0-9]{1,6}", number) or not self._takes(","):
                self._refuse(f"{word} starts with a whole number", f"Write {word}(2, A, B, C).")
            count = int(number)
        parts = [self._node(depth + 1)]
        while self._takes(","):
            parts.append(self._node(depth + 1))
        if self._next()[0] != ")":
            self._refuse(f"the bracket of {word} is not closed", "Add a comma or a closing bracket.")
        if name != "vote":
            return Gate(len(parts) if name == "series" else 1, tuple(parts), name)
        if not 1 <= count <= len(parts):
            self._refuse(f"{word} asks for {count} of {len(parts)} parts", f"Give a number from 1 to {len(parts)}.")
        # If k failures of n fail a gate, it works while n − k + 1 parts do.
        needed = count if self.gates is _STRUCTURE else len(parts) - count + 1
        return Gate(needed, tuple(parts), name)

    def _refuse(self, cause: str, fix: str) -> NoReturn:
        raise InputError(Fault(self.path, f"{cause}, at character {self.start + 1}", fix))
