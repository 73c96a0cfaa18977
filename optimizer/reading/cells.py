"""One cell of a table, converted to the type that its column declares."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,4})?")
_SEPARATED = re.compile(r"[+-]?\d[\d.,'’\s]*(?:[eE][+-]?\d+)?")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)

Converter = Callable[[Any], Any]


class CellError(Exception):
    """A cell that cannot be read. The arguments are the cause and the fix."""


def plain_word(text: str) -> str:
    """A header or keyword without its letter case, stray spaces and choice of joiner."""
    return "_".join(re.split(r"[\s_-]+", text.replace("\ufeff", "").replace("\u200b", "").strip())).casefold()


def alternatives(annotation: Any) -> list[Any]:
    """The types that an annotation allows, None aside."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [found for part in get_args(annotation) for found in alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def converter(annotation: Any, decimal_comma: bool = False) -> Converter:
    """A function from a cell that is not empty to a value of this type. The schema checks the value afterwards."""
    # Any cell would pass as text, so a union tries that last.
    kinds = sorted(alternatives(annotation), key=lambda kind: kind is str)
    converters = [_converter(kind, decimal_comma) for kind in kinds] or [_text]

    def first_that_fits(cell: Any) -> Any:
        for convert in converters[:-1]:
            with suppress(CellError):
                return convert(cell)
        return converters[-1](cell)

    return converters[0] if len(converters) == 1 else first_that_fits


def holds_numbers(annotation: Any) -> bool:
    return any(kind in (int, float, Any) for kind in alternatives(annotation))


def _converter(kind: Any, decimal_comma: bool) -> Converter:
    if get_origin(kind) is Literal:
        return _keyword({plain_word(str(word)): word for word in get_args(kind)})
    if get_origin(kind) in (list, tuple):
        return _list(converter(get_args(kind)[0], decimal_comma), holds_numbers(get_args(kind)[0]))
    convert = {str: _text, float: _number, int: _whole, bool: _flag, date: _date}.get(kind, _undeclared)
    if decimal_comma and convert in (_number, _whole, _undeclared):
        return lambda cell: convert(point if NUMBER.fullmatch(point := cell.replace(",", ".")) else cell)
    return convert


def _text(cell: Any) -> Any:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell) if isinstance(cell, int | float) else cell


def _number(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    if NUMBER.fullmatch(cell):
        return float(cell)
    if _SEPARATED.fullmatch(cell):
        fix = "Write it with a decimal point and no thousands separator, such as 1234.5."
        raise CellError(f"{cell[:60]!r} has a separator whose meaning is not certain", fix)
    raise CellError(f"{cell[:60]!r} is not a number", "Write a plain number such as 0.05 or 1e-6, with no unit or %.")


def _whole(cell: Any) -> Any:
    value = _number(cell)
    if not isinstance(value, float):
        return value
    if not value.is_integer():
        raise CellError(f"{cell!r} is not a whole number", "Give a whole number.")
    return int(Decimal(cell))


def _undeclared(cell: Any) -> Any:
    return _number(cell) if isinstance(cell, str) and NUMBER.fullmatch(cell) else cell


def _flag(cell: Any) -> bool:
    if (flag := _FLAGS.get(re.sub(r"(?<=\d)[.,]0{1,2}$", "", str(_text(cell))).casefold())) is None:
        raise CellError(f"{str(cell)[:60]!r} is neither yes nor no", "Write yes or no.")
    return flag


def _date(cell: Any) -> Any:
    if isinstance(cell, str) and re.match(r"\d{4}-\d\d-\d\d", cell):
        with suppress(ValueError):
            cell = datetime.fromisoformat(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date()
    if type(cell) is not date:
        raise CellError(f"{str(cell)[:60]!r} is not certain as a date", "Write year-month-day, such as 2025-04-03.")
    return cell


def _keyword(words: dict[str, Any]) -> Converter:
    return lambda cell: words.get(plain_word(str(_text(cell))), cell)


def _list(convert: Converter, numeric: bool) -> Converter:
    def items(cell: Any) -> list[Any]:
        if isinstance(cell, str):
            # Only the first separator found splits, so that names may hold commas.
            separator = next((mark for mark in ";|" if mark in cell), ",")
            if numeric and separator == "," and re.search(r"\d,\d{3}(?!\d)|(?<![\d.])0,\d", cell):
                raise CellError(f"{cell[:60]!r} may be one number or several", "Put ; between numbers.")
            cell = [part.strip() for part in cell.split(separator) if part.strip()]
        return [convert(item) for item in (cell if isinstance(cell, list) else [cell])]

    return items
