"""Numbers as people write them: decimal commas, thousands separators, percentages, other digits, and units."""

import re
from collections.abc import Iterable

from optimizer.reading.conventions import CellError
from optimizer.reading.words import western

PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
#: Either mark could be the decimal one.
OPEN = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")

_CURRENCY = r"(?:[$€£¥₹﷼]|USD|EUR|GBP)"
_PARTS = re.compile(
    rf"([+-]?) ?{_CURRENCY}? ?([+-]?)([0-9.,](?:[0-9.,']| (?=[0-9]{{3}}(?![0-9])))*)"
    rf"(?:[eE]([+-]?[0-9]{{1,4}})| ?[x×*] ?10\^([+-]?[0-9]{{1,3}}))? ?{_CURRENCY}? ?(.*)"
)
_ONES = str.maketrans("23456789", "1" * 8)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([.,' ])(?:[0-9]{2,3}\1)*[0-9]{3})")


class Percentage(float):
    """A workbook's number that is shown as a percentage, and so is already a share."""


def _parts(cell: str) -> re.Match[str] | None:
    return _PARTS.fullmatch(" ".join(western(cell).split())) if len(cell) <= 100 else None


def _own_mark(digits: str, has_exponent: bool) -> str | None:
    """The decimal mark that these digits settle; "" if they have no mark, and None if they leave it open."""
    marks = [mark for mark in digits if mark in ".,"]
    if not marks:
        return ""
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return None if OPEN.fullmatch(digits) and not has_exponent else marks[-1]


def settled_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks of those cells that can be read only one way."""
    marks: set[str | None] = set()
    # What a cell settles does not depend on which digits from 1 to 9 it has, so each pattern is read once.
    text = "\n".join(cell for cell in cells if isinstance(cell, str))
    for pattern in set(text.translate(_ONES).split("\n")):
        if parts := _parts(pattern):
            marks.add(_own_mark(parts[3], bool(parts[4] or parts[5])))
    return {mark for mark in marks if mark}


def read_number(cell: str, mark: str | None, trust_point: bool) -> tuple[float, str]:
    """The number, and whatever follows it.

    `mark` is the decimal mark, where it is known. Otherwise 1.234 is a decimal if `trust_point`, and 1,234 is refused.
    """
    parts = _parts(cell)
    if not parts or (parts[1] and parts[2]):
        raise CellError(f"{cell[:60]!r} is not a number", "Write a number such as 0.05 or 1e-6.")
    digits, exponent = parts[3], parts[4] or parts[5]
    own = "." if "٫" in cell else _own_mark(digits, bool(exponent))
    if own is None and (own := mark or ("." if trust_point and "." in digits else None)) is None:
        fix = 'Set decimal = "." or decimal = "," to say which mark is the decimal one.'
        raise CellError(f"{cell[:60]!r} may have a decimal mark or a thousands separator", fix)
    whole, _, fraction = digits.partition(own or "|")
    if not re.fullmatch("[0-9]*", fraction) or not (
        whole.isdigit() or _GROUPED.fullmatch(whole) or (fraction and not whole)
    ):
        raise CellError(f"{cell[:60]!r} is not a number", "Use one decimal mark, and separate thousands in threes.")
    rest, power = parts[6], int(exponent or 0)
    if rest == "%":
        power -= 2
    return float(f"{parts[1] or parts[2]}{re.sub('[^0-9]', '', whole) or 0}.{fraction}e{power}"), rest
