"""Dotted keys and typed values, as in `--set limits.weight=170`."""

import re
import tomllib
from contextlib import suppress
from decimal import Decimal
from typing import Any

from optimizer.reading.documents import parse_json
from optimizer.reading.limits import MAX_DEPTH, MAX_SWEEP_POINTS
from optimizer.reading.numbers import PLAIN
from optimizer.reading.text import refusal
from problems.core.errors import KeyPath, suggest

_PART = r"""\s*"[^"]*"\s*|\s*'[^']*'\s*|[^.="']+"""
_KEY = re.compile(rf"(?:{_PART})(?:\.(?:{_PART}))*")


def key_parts(key: str, place: str) -> tuple[str, ...]:
    """The parts of a dotted key. A part that holds a dot is quoted."""
    parts = re.findall(_PART, key) if _KEY.fullmatch(key) else []
    if not parts or len(parts) > MAX_DEPTH:
        raise refusal(place, f"{key!r} is not a key", 'Write it as limits.weight, or limits."a name with a . in it".')
    return tuple(part[1:-1] if part.startswith(("'", '"')) else part for part in map(str.strip, parts))


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    key = _KEY.match(text)
    if not key or not text[key.end() :].startswith("="):
        raise refusal(f"{flag} {text}", "this is not KEY=VALUE", "Put = between a key and its value.")
    return key[0].strip(), text[key.end() + 1 :].strip()


def parse_assignments(texts: list[str] | None, flag: str) -> dict[str, Any]:
    """The values of a repeated KEY=VALUE flag. A later one wins."""
    values: dict[str, Any] = {}
    for text in texts or ():
        key, value = split_assignment(text, flag)
        values.pop(key, None)
        # A title block holds text: revision 1.10 is not 1.1, and a plant may be named [North].
        is_text = key.startswith("title_block.") and not value.startswith(('"', "'")) and value != "null"
        values[key] = value if is_text else parse_value(value, f"{flag} {key}")
    return values


def parse_value(text: str, place: str) -> Any:
    """A TOML or JSON value. A bare word is text."""
    with suppress(ValueError, RecursionError):
        document = tomllib.loads(f"value = {text}")
        # TOML would read 3#4 as 3 and a comment.
        may_have_comment = "#" in text and text[0] not in "[{\"'"
        if len(document) == 1 and not may_have_comment:
            return document["value"]
    with suppress(ValueError, RecursionError):
        return parse_json(text)
    if text.startswith(("[", "{", '"', "'")):
        raise refusal(place, f"{text[:60]!r} is not a TOML value", 'Close each bracket and quote text: ["a", "b"].')
    return float(text) if "." in text and PLAIN.fullmatch(text) else text


def parse_series(text: str, place: str) -> list[Any]:
    """The values of `first:last`, `first:last:step` (both inclusive) or `a,b,c`."""
    fix = "Write first:last, first:last:step or a list such as 1,2,5."
    if ":" not in text or "," in text or text.startswith(("[", "{", '"', "'")):
        with suppress(ValueError, RecursionError):
            return list(tomllib.loads(f"values = [{text}]")["values"])
        return [parse_value(part.strip(), place) for part in text.split(",")]
    parts = [part.strip() for part in text.split(":")]
    if len(parts) > 3 or not all(PLAIN.fullmatch(part) and len(part) < 40 for part in parts):
        raise refusal(place, f"{text!r} is not a range", fix)
    try:
        # In decimal, 0.1:0.3:0.1 ends on 0.3 exactly.
        first, last, *rest = map(Decimal, parts)
        step = rest[0] if rest else Decimal(1 if last >= first else -1)
        steps = (last - first) / step
    except ArithmeticError:
        raise refusal(place, f"the steps of {text!r} cannot be counted", "Give a step that is not 0.") from None
    if steps < 0 or 0 < steps < 1:
        raise refusal(place, f"a step of {step} does not lead from {first} to {last}", fix)
    if steps >= MAX_SWEEP_POINTS:
        raise refusal(place, f"the range has more than {MAX_SWEEP_POINTS:,} points", "Take a larger step.")
    whole = all(part.lstrip("+-").isdecimal() for part in parts)
    return [(int if whole else float)(first + count * step) for count in range(int(steps) + 1)]


def assign(holder: Any, parts: tuple[str, ...], value: Any, place: str) -> tuple[Any, KeyPath]:
    """A copy of the data with one value set, and the path of that value. Only the way to it is copied."""
    if not parts:
        return value, ()
    step: str | int
    if isinstance(holder, list):
        step, changed = _row(holder, parts[0], place), holder.copy()
        changed[step], path = assign(holder[step], parts[1:], value, place)
        return changed, (step, *path)
    if holder is not None and not isinstance(holder, dict):
        raise refusal(place, f"{parts[0]!r} is set inside a plain value", "Shorten the key.")
    step, keys = parts[0], dict(holder or {})
    keys[step], path = assign(keys.get(step), parts[1:], value, place)
    return keys, (step, *path)


def _row(rows: list[Any], word: str, place: str) -> int:
    """A row by its name, or else by its number from 1."""
    names = [row.get("name") if isinstance(row, dict) else None for row in rows]
    if names.count(word) == 1:
        return names.index(word)
    by_number = f"a row number from 1 to {len(rows)}"
    if word in names:
        raise refusal(place, f"several rows are named {word!r}", f"Give {by_number}.")
    if word.isdecimal() and len(word) < 10 and 1 <= int(word) <= len(rows):
        return int(word) - 1
    known = [name for name in names if isinstance(name, str)]
    raise refusal(place, f"there is no row {word!r}", suggest(word, known) if known else f"Give {by_number}.")
