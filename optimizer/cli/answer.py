"""An answer as a command prints it: the text on standard output, and each warning once on standard error."""

import math
import shutil
import sys
from collections.abc import Iterable

from optimizer.results.document import Document
from optimizer.results.first_screen import SplitWarnings
from problems.core.text import printable

# The lines that follow the answer: where it was saved, and the next prompt.
_LINES_AFTER = 4


def print_answer(document: Document) -> None:
    """Print so that the decision and the warnings that could change it are seen together.

    A pipe or a file is read from its top, but a terminal is left showing the end. So an answer that is taller than the
    terminal ends with its opening again, and the gravest warnings wait until then.
    """
    opening, details = document.text_parts()
    warnings = SplitWarnings.of(getattr(document, "warnings", ()))
    first, later = _warning_lines(warnings)
    if sys.stdout.isatty() and not _fits([opening, *first, details, *later]):
        _print(opening, details)
        _warn(later)
        _print("", f"In short: {opening}")
        _warn(first, warnings.pointer("above"))
        return
    _print(opening)
    _warn(first, warnings.pointer("the end"))
    _print("", details)
    _warn(later)


def _warning_lines(warnings: SplitWarnings) -> tuple[list[str], list[str]]:
    """The warnings to print with the decision, and the others. A program gets each in full, and a person each group."""
    groups = [*warnings.first, *warnings.later]
    if sys.stderr.isatty():
        later = [group.title for group in warnings.later]
        if any(len(group.lines) > 1 for group in groups):
            later.append("Alike warnings share a line here. The report and --json list every one.")
        return [group.title for group in warnings.first], later
    later = [line for group in warnings.first for line in group.lines[1:]]
    later += [line for group in warnings.later for line in group.lines]
    return [group.lines[0] for group in warnings.first], later


def _fits(texts: Iterable[str]) -> bool:
    width, height = shutil.get_terminal_size()
    rows = sum(math.ceil(len(line) / width) or 1 for text in texts for line in text.split("\n"))
    return rows + _LINES_AFTER <= height


def _print(*paragraphs: str) -> None:
    """Print the paragraphs with a blank line between them. An empty first one gives a blank line before them."""
    text = "\n\n".join(filter(None, paragraphs))
    if text:
        print(text if paragraphs[0] else f"\n{text}", flush=True)


def _warn(warnings: Iterable[str], pointer: str = "") -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    if pointer:
        print(f"note: {pointer}", file=sys.stderr)
    sys.stderr.flush()
