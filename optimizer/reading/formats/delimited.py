"""Tables in text files: CSV with any usual separator, and the ruled lists that SAP saves."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise
from pathlib import Path

from optimizer.reading.grids import TOP_ROWS, Grid, Knows, check_size, headed, header_row
from optimizer.reading.limits import MAX_CELLS, TABLE_LIMITS, Limits
from optimizer.reading.sources import shown_path, source_of
from optimizer.reading.text import read_text, refusal
from optimizer.reading.words import visible

_RULE = re.compile(r"[|+]?[ :]*-{3,}[-|+: ]*")


class TextTable:
    """The rows of a text file, which can be read once."""

    def __init__(self, path: Path, delimiter: str, rows: Iterator[list[str]], warnings: list[str]) -> None:
        self._path, self._delimiter, self._rows, self._warnings = path, delimiter, rows, warnings
        self._origin = source_of(path)
        #: Blank rows count too.
        self.rows_read = 0

    def blocks(self, size: int) -> Iterator[list[list[str]]]:
        """The rows that have not been read yet, as they stand and so many at a time."""
        block: list[list[str]] = []
        try:
            while True:
                block = []
                block.extend(islice(self._rows, size))
                if not block:
                    return
                self.rows_read += len(block)
                yield block
        except csv.Error as error:
            place = f"{self._path}, row {self.rows_read + len(block) + 1}"
            cause = f"the row cannot be split into cells ({error})"
            raise refusal(place, cause, 'Close every quote, and write a quote inside a cell as "".') from None

    def grid(self, knows: Knows, limits: Limits = TABLE_LIMITS, most_rows: int | None = None) -> Grid:
        rows, numbers = [], []
        for (fields,) in self.blocks(1):
            cells = list(map(str.strip if "".join(fields).isprintable() else visible, fields))
            if any(cells):
                rows.append(cells)
                numbers.append(self.rows_read)
            if len(rows) == most_rows:
                break
        more = {"delimiter": self._delimiter, "warnings": tuple(self._warnings), "file": str(self._path)}
        return headed(shown_path(self._path), rows, numbers, knows, limits, origin=self._origin, **more)


def open_text(path: Path, knows: Knows, encoding: str | None = None, limits: Limits = TABLE_LIMITS) -> TextTable:
    warnings: list[str] = []
    text = read_text(path, limits.file_bytes, encoding, warnings)
    check_size(path, text.count("\n") - TOP_ROWS, 0, limits)
    # Excel's way to name the separator, on a first line such as sep=;
    declared = re.match(r'"?sep=([^"\r\n])"?\n', text)
    if _is_ruled(text):
        delimiter, records = "|", _ruled_records(text)
    elif declared:
        delimiter = declared[1]
        records = _records(text[declared.end() :], delimiter)
    else:
        delimiter = _delimiter(path, text, knows)
        records = _records(text, delimiter)
    if text.count(delimiter) > MAX_CELLS:
        raise refusal(path, f"the table has more than {MAX_CELLS:,} cells", "Remove the columns that are not needed.")
    return TextTable(path, delimiter, records, warnings)


def _lines(text: str) -> Iterator[str]:
    """One line at a time, so that a large file is not held twice."""
    return chain.from_iterable(map(io.StringIO, _blocks(text)))


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 1_000_000) + 1 or len(text)
        yield text[start:end]
        start = end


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
