"""Numbers and names as plain text."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

# Characters that reorder the text around them. Joiners, which Persian needs, are left alone.
_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Text with its control characters, line breaks included, spelt out so that they cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in _DIRECTION_OVERRIDES else c
        for c in text
    )


def number(value: float | None) -> str:
    """Six significant digits, and more just below 1, where the digits of the complement are what matters."""
    if value is None:
        return "-"
    if 0.99 < value < 1:
        return f"{value:.{min(16, 3 - math.floor(math.log10(1 - value)))}f}".rstrip("0")
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value + 0:.6g}"


def in_full(value: float) -> str:
    """The shortest digits that read back as the same number."""
    return repr(value).removesuffix(".0")


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names as a sentence has them: "A, B and C", or past the most "A, B and 5 more"."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def cell(value: Any, verbatim: bool = False) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, int | float):
        return in_full(value) if verbatim and value is not None else number(value)
    if isinstance(value, Mapping):
        return ", ".join(f"{cell(key)}: {cell(item, verbatim)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(cell(item, verbatim) for item in value)
    return printable(str(value))
