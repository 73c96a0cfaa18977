"""Values with parts of their own, such as a design or a solver's options, which no one cell can hold."""

from collections.abc import Iterator, Mapping
from typing import Any

_NESTS = (dict, list, tuple)


def is_nest(value: Any) -> bool:
    """A plain list, such as the names in a cut set, is none: it reads well in one cell."""
    if isinstance(value, dict):
        return bool(value)
    return isinstance(value, list | tuple) and any(isinstance(item, _NESTS) for item in value)


def parts_of(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each plain value within a nest, with the names that lead to it. The items of a list count from 1."""
    if not is_nest(value):
        yield path, value
        return
    for name, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
        yield from parts_of(item, (*path, str(name)))
