"""Which columns name the component and the machine."""

import re

import numpy as np

from optimizer.reading.units import parse_unit
from optimizer.records.columns import Column, Names, name_key, text_of
from optimizer.records.log import Log
from optimizer.records.names import USUAL_HEADERS, word_of
from problems.core.arrays import Bools, Floats, Ints
from problems.core.errors import some_of

# Two labels that take turns this often are in use side by side. One that succeeds another changes once.
_TAKING_TURNS = 0.15
_MEASURES = ("mi", "miles", "cycles", "ea", "pc", "pcs", "st", "std", "eur", "usd", "gbp", "km", "kg")


def take_component(log: Log) -> Column | None:
    return log.take("component", log.find("component", lambda column: not column.missing.all()))


def take_machine(log: Log) -> Column | None:
    """The best of the usual names, unless another tells more machines apart or names one for more rows.

    So a tag comes before the plant unit that it stands in, and a functional location before an empty equipment number.
    """
    mapped = log.mapped("unit")
    if mapped:
        return log.take("unit", mapped)
    named = log.candidates(USUAL_HEADERS["unit"])
    candidates = [column for column in named if not column.missing.all() and not is_unit_of_measure(column)]
    best = candidates[0] if candidates else None
    for other in candidates[1:]:
        assert best is not None
        is_fuller = other.missing.sum() < best.missing.sum() and _distinct(other) >= _distinct(best)
        is_finer = other.missing.sum() <= best.missing.sum() and _divides(other, best)
        if is_fuller or is_finer:
            best = other
    return log.take("unit", best)


def is_unit_of_measure(column: Column) -> bool:
    """SAP heads the unit of a duration "Unit", and fills it with H or MIN."""
    if not re.fullmatch(r".*units?|.*uom|unitof.*|einheit", next(iter(column.readings))) or not column.has_few_values:
        return False
    words = set(column.words) - {""}
    # Machines called A and D are likelier than years and days.
    return bool(words - {"a", "d", "s", "y"}) and all(parse_unit(word) or word in _MEASURES for word in words)


def unit_column(log: Log, beside: Column) -> Column | None:
    """The column with each row's unit for another: one whose header says so, or the next one, or the only one."""
    found = [column for column in log.unread() if is_unit_of_measure(column)]
    named = [column for column in found if word_of(column.header).startswith(word_of(beside.header)[:5])]
    following = [column for column in found if column.position == beside.position + 1]
    only = [column for column in found if len(found) == 1 and word_of(column.header) in ("unit", "units", "uom")]
    return next(iter(named or following or only), None)


def hours_per_unit(log: Log, beside: Column) -> Floats | None:
    """For each row, the length of its unit of time in hours. None if the rows state no such units."""
    column = unit_column(log, beside)
    units = [parse_unit(word) for word in column.words] if column else []
    if column is None or not any(units):
        return None
    lacking = column.rows_with(unit is None for unit in units) & ~beside.missing
    log.refuse(lacking, column, f"this is not a unit of time for {beside.header}", "Give one such as h or days.")
    log.used[column] = f"unit of {beside.header}"
    return np.array([unit.factor("hour") if unit else 1.0 for unit in units])[column.codes]


def refuse_mixed_units(log: Log, beside: Column) -> None:
    column = unit_column(log, beside)
    if column and len(column.words_in(log.kept) - {""}) > 1:
        one = log.advice.pairs("where", [(column.header, next(iter(column.tally(log.kept))))])
        cause = f"{beside.header} is in several units: {column.listed(log.kept)}"
        raise log.error(column, cause, f"Convert them to one, or fit each apart, as with {one}.")


def _distinct(column: Column) -> int:
    return len(set(column.words) - {""})


def _divides(fine: Column, coarse: Column) -> bool:
    """Whether each value of `fine` belongs to one of `coarse`, and they run side by side there."""
    inner, outer = Names().numbers(fine), Names().numbers(coarse)
    order = np.argsort(outer, kind="stable")
    in_blocks = _distinct(fine) >= 2 * _distinct(coarse)
    return (
        is_nested(inner, outer)
        and _distinct(fine) > _distinct(coarse)
        and (in_blocks or take_turns(inner[order], outer[order][1:] == outer[order][:-1]))
    )


def is_nested(inner: Ints, outer: Ints) -> bool:
    """Whether each inner label occurs with one outer label only."""
    pairs = (inner + 1) * (int(outer.max()) + 2) + outer + 1
    return len(np.unique(pairs)) == len(np.unique(inner))


def take_turns(labels: Ints, same_group: Bools) -> bool:
    """Whether the label often changes from one row of a group to the next."""
    return bool(((labels[1:] != labels[:-1]) & same_group).sum() >= max(_TAKING_TURNS * same_group.sum(), 2))


def looks_like_tags(column: Column, rows: Bools) -> bool:
    """Tags are short, have a number in them, and are not measurements."""
    texts = [text_of(column.values[code]) for code in np.unique(column.codes[rows & ~column.missing])[:200].tolist()]
    tags = [text for text in texts if len(text) <= 40 and len(text.split()) <= 3 and re.search(r"\d", text)]
    return len(texts) > 1 and len(tags) >= 0.8 * len(texts) and not any(re.fullmatch(r"-?\d+[.,]\d+", t) for t in tags)


def spelling_remarks(names: Names, used: Ints, noun: str) -> tuple[list[str], list[str]]:
    """Notes on names that were taken as one, and warnings on those that are nearly alike but were not."""
    notes = []
    respelt = names.respelt()
    if respelt:
        notes.append(f"Names that differ only in case or spacing are one {noun}: {some_of(respelt, 4)}.")
    alike: dict[str, list[str]] = {}
    for number in used.tolist():
        bare = re.sub(r"(?<!\d)0+(?=\d)|(?<!\d)[\W_]+|[\W_]+(?!\d)", "", name_key(names[number]))
        alike.setdefault(bare, []).append(repr(names[number]))
    pairs = [" and ".join(spellings) for spellings in alike.values() if len(spellings) > 1]
    warning = f"These are taken as different {noun}s: {some_of(pairs, 4)}. If they are the same, spell them alike."
    return notes, [warning] if pairs else []
