"""Which column of a row type each header stands for, and in what unit."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel

from optimizer.reading.cells import dimension_of, holds
from optimizer.reading.row_units import ROW_UNIT
from optimizer.reading.units import Unit, is_unit_label, measure_of, name_and_unit, parse_unit
from optimizer.reading.words import plain_word, squeezed
from problems.core.columns import headers_of
from problems.core.errors import Fault
from problems.core.schema import Dimension
from problems.core.table_guide import Heading
from problems.models.lives.life_row import LifeRow
from problems.models.lives.stated import MEAN_LIFE_HEADERS, implies_distribution

# How alike two headers must be for one to count as a slip: "pdf" for "pfd" is caught apart, by its letters.
_LIKENESS = 0.8
_SCALED = re.compile(
    r"thousand|million|billion|000|10\^|1e\d|\b[km] ?(?:[$€£]|usd|eur)|[$€£] ?[km]\b|ppm|‰", re.IGNORECASE
)
#: Stands for the mean life of those rows that are exponential.
MEAN_LIFE = "mtbf"


@dataclass(frozen=True)
class Column:
    """A header as it was understood. `label` is whatever followed the name, and `unit` that label as a unit."""

    key: str
    annotation: Any = Any
    dimension: Dimension | None = None
    label: str = ""
    reciprocal: bool = False
    usual_names: tuple[str, ...] = ()

    @property
    def unit(self) -> Unit | None:
        return parse_unit(self.label) if self.label and self.dimension else None

    @property
    def percent(self) -> bool:
        return self.label.casefold() in ("%", "٪", "percent", "in %")


class Vocabulary:
    """The headers that a row type understands. `mentioned` are the study's words for undeclared columns."""

    def __init__(self, row_type: type[BaseModel], mentioned: Iterable[str] = ()) -> None:
        self.fields = {info.alias or name: info for name, info in row_type.model_fields.items()}
        self.open_ended = row_type.model_config.get("extra") == "allow"
        #: By squeezed name: the rank of the name (0 for the proper one), the key, and whether it is the reciprocal.
        self._names = {squeezed(key): (0, key, False) for key in self.fields}
        for word in mentioned if self.open_ended else ():
            self._names.setdefault(squeezed(word), (0, word, False))
        self._headers = {key: headers_of(row_type, key, info) for key, info in self.fields.items()}
        for key, headers in self._headers.items():
            for rank, name in enumerate(headers.names, 1):
                self._names.setdefault(squeezed(name), (rank, key, False))
        # A column that takes a name as it stands comes before one that would take its reciprocal.
        for key, headers in self._headers.items():
            for rank, name in enumerate(headers.reciprocals, len(headers.names) + 1):
                self._names.setdefault(squeezed(name), (rank, key, True))
        #: Required keys whose column may be absent, since a later step gives them.
        self.supplied: set[str] = set()
        self.states_lives = issubclass(row_type, LifeRow)
        if self.states_lives:
            self._names.setdefault(squeezed(ROW_UNIT), (0, ROW_UNIT, False))
            for rank, name in enumerate(MEAN_LIFE_HEADERS, 1):
                self._names.setdefault(name, (rank, MEAN_LIFE, False))

    def match(self, header: str) -> tuple[int, Column] | None:
        """The rank of the name, and the column."""
        for name, label in name_and_unit(header):
            found = self._names.get(squeezed(name))
            if not found:
                continue
            rank, key, reciprocal = found
            info = self.fields.get(key)
            if info:
                usual_names = self._headers[key].names
                return rank, Column(key, info.annotation, dimension_of(info), label, reciprocal, usual_names)
            if rank:
                return rank, Column(key, float, Dimension(1), label)
            return rank, Column(key, label=label)
        return None

    def column_for(self, header: str, heading: Heading) -> Column:
        """The column that a kind's guide says that this header is."""
        key = heading.key if heading.key in self.fields else plain_word(heading.key or header)
        label = split_unit(header)[1]
        info = self.fields.get(heading.like or key)
        return Column(key, info.annotation, dimension_of(info), label) if info else Column(key, label=label)

    def knows(self, header: str) -> bool:
        return self.match(header) is not None

    def slip_for(self, header: str) -> str | None:
        """The known column that a header resembles: misspelt, or with swapped letters."""
        bare = plain_word(re.split(r"[(\[]", header)[0])[:200]
        known = {plain_word(key): key for key in self.fields}
        exact = {squeezed(name) for headers in self._headers.values() for name in headers.exact}
        usual = {name: key for name, (rank, key, _) in self._names.items() if rank and len(name) > 3}
        known |= {name: key for name, key in usual.items() if name not in exact}
        swapped = [name for name in known if sorted(name) == sorted(bare)]
        near = swapped or get_close_matches(bare, known, n=1, cutoff=_LIKENESS)
        return known[near[0]] if near else None


def split_unit(header: str) -> tuple[str, str]:
    """A header's name and its unit, which is empty if it states none."""
    return next(((name, label) for name, label in name_and_unit(header) if is_unit_label(label)), (header, ""))


def label_fault(column: Column, time_unit: str | None) -> tuple[str, str] | None:
    """The cause and the fix, if a header's unit cannot be honoured."""
    if not column.label or not holds(column.annotation, int, float, Any):
        return None
    unit = parse_unit(column.label)
    unconverted_units = (Unit(1, time_unit or "hour"), Unit(-1, time_unit or "hour"), Unit(-1, "year"))
    dimension = column.dimension
    if dimension:
        wanted = Dimension(dimension.time * (-1 if column.reciprocal else 1), dimension.unit)
        if unit and unit.power == wanted.time:
            return None
        if unit or squeezed(column.label) not in map(squeezed, (column.key, *column.usual_names)):
            return f"{column.label!r} is not a unit of this column", f"Use one like ({measure_of(wanted, time_unit)})."
    elif _SCALED.search(column.label):
        return f"numbers in {column.label!r} are not converted", "Give them in full, and remove that from the header."
    elif unit and column.annotation is not Any and unit not in unconverted_units:
        return (
            f"this column is not converted from {unit}",
            "Give it in the study's units, and remove that from the header.",
        )
    return None


def match_header(
    header: list[str],
    source: str,
    vocabulary: Vocabulary,
    ignore_columns: Iterable[str],
    time_unit: str | None,
    headings: Mapping[int, Heading] | None = None,
) -> tuple[dict[int, Column], dict[int, str], list[Fault]]:
    """By position, the columns that are read and why each other one is not; and the faults."""
    ignored = set(map(squeezed, ignore_columns))
    skipped = {at: "ignore_columns lists it" for at, name in enumerate(header) if is_listed(name, ignored)}
    skipped |= {at: "it has no header" for at, name in enumerate(header) if not name}
    headings = headings or {}
    skipped |= {at: heading.note for at, heading in headings.items() if heading.key is None}
    matches = {at: vocabulary.match(name) for at, name in enumerate(header) if at not in skipped}
    matches |= {at: (0, vocabulary.column_for(header[at], heading)) for at, heading in headings.items() if heading.key}
    if vocabulary.fields and not any(matches.values()):
        fix = f"Give it a header with columns from: {', '.join(vocabulary.fields)}."
        return {}, {}, [Fault((), f"no row at the top ({', '.join(header)[:80]}) names a known column", fix, source)]
    columns: dict[int, Column] = {}
    ranks: dict[str, int] = {}
    meant = set()
    faults = [
        Fault((), heading.note, heading.fix, f"{source}, column {header[at]}")
        for at, heading in headings.items()
        if heading.fix
    ]
    # The best names come first, so that a column under a lesser name for the same key gives way.
    for at in sorted(matches, key=lambda at: (matches[at] or (0,))[0]):
        name, match = header[at], matches[at]
        place = f"{source}, column {name}"
        near = None if match else vocabulary.slip_for(name)
        if near:
            meant.add(near)
            fix = f"Did you mean {near!r}? If not, list {name!r} in ignore_columns."
            faults.append(Fault((), f"unknown column {name!r}", fix, place))
            continue
        if not match and not vocabulary.open_ended:
            skipped[at] = "this table has no such column"
            continue
        rank, column = match or (0, Column(plain_word(name)))
        if column.key not in ranks:
            ranks[column.key] = rank
            problem = label_fault(column, time_unit)
            if problem:
                faults.append(Fault((), *problem, place))
            else:
                columns[at] = column
        elif rank > ranks[column.key]:
            skipped[at] = f"another column gives {column.key}"
        else:
            faults.append(Fault((), "the column appears twice", "Remove or rename one of the two.", place))
    meant |= vocabulary.supplied
    if implied_distribution(header, columns):
        meant.add("distribution")
    for key, info in vocabulary.fields.items():
        if info.is_required() and key not in ranks and key not in meant:
            fix = f"Add it, or rename the column that holds it. {info.description or ''}".strip()
            faults.append(Fault((), f"the column {key!r} is missing", fix, source))
    return dict(sorted(columns.items())), skipped, faults


def is_listed(header: str, squeezed_names: Collection[str]) -> bool:
    """Whether a header is one of these, with or without the unit in brackets after it."""
    return squeezed(header) in squeezed_names or squeezed(header.rpartition(" (")[0] or header) in squeezed_names


def has_mean_life(columns: dict[int, Column]) -> bool:
    return any(column.key == MEAN_LIFE and column.annotation is float for column in columns.values())


def implied_distribution(header: list[str], columns: dict[int, Column]) -> bool:
    headers = {column.key: header[at] for at, column in columns.items()}
    return implies_distribution(headers, has_mean_life(columns))
