"""Tables in text files: CSV with any usual separator, and the ruled lists that SAP saves."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

from optimizer.reading.grids import TOP_ROWS, Grid, Knows, check_size, headed, header_row
from optimizer.reading.limits import MAX_CELLS, TABLE_LIMITS, Limits
from optimizer.reading.text import read_text, refusal
from optimizer.reading.words import CleanCells, visible

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_RULE = re.compile(r"[|+]?[ :]*-{3,}[-|+: ]*")


def text_grid(path: Path, knows: Knows, encoding: str | None = None, limits: Limits = TABLE_LIMITS) -> Grid:
    warnings: list[str] = []
    text = read_text(path, limits.file_bytes, encoding, warnings)
    check_size(path, text.count("\n") - TOP_ROWS, 0, limits)
    records: Iterable[list[str]]
    if _is_ruled(text):
        delimiter, records = "|", _ruled_records(text)
    elif declared := re.match(r'"?sep=([^"\r\n])"?\n', text):
        delimiter = declared[1]
        records = _records(text[declared.end() :], delimiter)
    else:
        delimiter = _delimiter(path, text, knows)
        records = _records(text, delimiter)
    if text.count(delimiter) > MAX_CELLS:
        raise refusal(path, f"the table has more than {MAX_CELLS:,} cells", "Remove the columns that are not needed.")
    clean = CleanCells().__getitem__
    rows, numbers, number = [], [], 0
    try:
        for number, fields in enumerate(records, 1):
            cells = list(map(clean, fields))
            if any(cells):
                rows.append(cells)
                numbers.append(number)
    except csv.Error as error:
        fix = 'Close every quote, and write a quote inside a cell as "".'
        raise refusal(f"{path}, row {number + 1}", f"the row cannot be split into cells ({error})", fix) from None
    more = {"delimiter": delimiter, "warnings": tuple(warnings), "file": str(path)}
    return headed(str(path), rows, numbers, knows, limits, **more)


def _lines(text: str) -> Iterator[str]:
    """One line at a time, so that a large file is not held twice."""
    return (line[0] for line in _LINE.finditer(text))


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)


def _delimiter(path: Path, text: str, knows: Knows) -> str:
    """The separator under which the most known columns appear. A single column gets a tab, and keeps its commas."""
    top, scores = text[:1_000_000].lstrip("\n"), {}
    for delimiter in "\t,;|":
        check_size(path, 0, top.partition("\n")[0].count(delimiter))
        rows: list[list[str]] = []
        with suppress(csv.Error):
            for fields in islice(filter(any, _records(top, delimiter)), TOP_ROWS):
                rows.append([visible(cell) for cell in fields])
        known, row = header_row(rows, knows)
        scores[delimiter] = (known, len(rows[row]) if rows else 0)
    return max(scores, key=scores.__getitem__)


def _is_ruled(text: str) -> bool:
    """A ruled list has rows between bars, and a line of dashes beside its header."""
    lines = [line.strip() for line in islice(_lines(text), 2 * TOP_ROWS)]
    barred = [line.startswith("|") and not _RULE.fullmatch(line) for line in lines]
    return any(is_row and _RULE.fullmatch(below) for is_row, below in zip(barred, lines[1:], strict=False))


def _ruled_records(text: str) -> Iterator[list[str]]:
    """The cells of each line. Rules and page titles give none, so that rows keep their line numbers."""
    bars: list[int] = []
    for line in map(str.strip, _lines(text)):
        if not line.startswith("|") or _RULE.fullmatch(line):
            yield []
        elif len(bars) > 2 and len(line) == bars[-1] + 1 and all(line[at] == "|" for at in bars):
            # Columns have a fixed width, so a bar anywhere else is part of a text.
            yield [line[left + 1 : right] for left, right in pairwise(bars)]
        else:
            bars = [at for at, character in enumerate(line) if character == "|"]
            yield line[1:].removesuffix("|").split("|")
