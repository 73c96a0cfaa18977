"""Find the marked regions of a page, and fill each with what it asks for."""

import re
from collections.abc import Callable
from pathlib import Path

from tools.manual import ManualError
from tools.manual.api import api_reference
from tools.manual.examples import worked_example
from tools.manual.keys import kind_keys, shared_keys, solver_options, some_keys
from tools.manual.kinds import bundled_examples, question, questions

_OPENING = re.compile(r"^<!-- generated: (\S+) ?(.*?) -->$", re.MULTILINE)
_END = "<!-- end -->"

#: The regions that need no study solved. Each is given the words that follow its name in the mark.
WRITERS: dict[str, Callable[..., str]] = {
    "api": api_reference,
    "bundled-examples": bundled_examples,
    "keys": kind_keys,
    "question": question,
    "questions": questions,
    "shared-keys": shared_keys,
    "solver-options": solver_options,
    "some-keys": some_keys,
}


def renewed(page: Path, *, examples: bool = True) -> dict[Path, bytes]:
    """The page as it should be, and the pictures that it shows. Nothing is written.

    Args:
        page: A Markdown file.
        examples: Whether to solve its worked examples. If not, their regions stay as they are.
    """
    rest = page.read_text(encoding="utf-8")
    done = ""
    files: dict[Path, bytes] = {}
    while opening := _OPENING.search(rest):
        name, words = opening[1], opening[2].split()
        done += rest[: opening.end()]
        present, end, rest = rest[opening.end() :].partition(_END)
        # Without this check, a lost end mark would take the prose up to the next one with it.
        if not end or _OPENING.search(present):
            raise ManualError(f"the region {opening[0]} is not closed. Put {_END} after it.")
        if name in WRITERS:
            done += f"\n\n{WRITERS[name](*words)}\n\n"
        elif name != "example":
            raise ManualError(f"no region is called {name!r}. Use one of example, {', '.join(WRITERS)}.")
        elif examples:
            text, pictures = worked_example(page, done, *words)
            done += f"\n\n{text}\n\n"
            files |= pictures
        else:
            done += present
        done += _END
    return files | {page: (done + rest).encode()}
