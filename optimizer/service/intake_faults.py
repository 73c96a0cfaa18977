"""Faults in dropped files, each with the lines of text that it points at."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from optimizer.reading.text import read_text
from optimizer.reading.workbooks import is_text_file
from optimizer.service.schemas import error_item
from problems.core.errors import Fault, InputError

_MOST_FAULTS = 1000
_MOST_EXCERPTS = 5
_LINES_AROUND = 2
_LONGEST_LINE = 2000
_LINE = re.compile(r", (?:(?:line|row) (\d+)|end of document)")


def shown_faults(faults: Iterable[Fault], uploads: Mapping[str, bytes]) -> list[dict[str, Any]]:
    """The service's error items. The first few that name a line of a text file also have its `excerpt`."""
    items = [error_item(fault) for fault in list(faults)[:_MOST_FAULTS]]
    lines_of = cache(_lines)
    for item in items[:_MOST_EXCERPTS]:
        for name in uploads:
            found = _LINE.match(item["place"], len(name)) if item["place"].startswith(name) else None
            if found and lines_of(name):
                item["excerpt"] = _excerpt(name, lines_of(name), int(found[1] or len(lines_of(name))))
    return items


def _lines(name: str) -> list[str]:
    try:
        is_text = is_text_file(Path(name))
        return read_text(Path(name), warnings=[]).rstrip("\n").split("\n") if is_text else []
    except InputError:
        return []


def _excerpt(name: str, lines: list[str], number: int) -> dict[str, Any]:
    number = min(max(number, 1), len(lines))
    first = max(number - _LINES_AROUND, 1)
    shown = [line[:_LONGEST_LINE] for line in lines[first - 1 : number + _LINES_AROUND]]
    return {"file": name, "line": number, "first_line": first, "lines": shown}
