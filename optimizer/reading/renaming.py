"""The key `rename_columns`, by which a study corrects a table's headers without a change to its file."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic import Field

from optimizer.reading.grids import Grid, Knows
from optimizer.reading.units import name_and_unit
from optimizer.reading.words import squeezed
from problems.core.errors import Fault, refuse, suggest
from problems.core.schema import Keys

#: The header of a column that is not to be read. Its own might be the new header of another column.
UNREAD = "(unread)"


class RenamingKeys(Keys):
    rename_columns: dict[str, dict[str, str]] = Field(
        default_factory=dict,
        description="By table, the header to read in place of each of its file's. An empty one leaves it unread.",
    )


class Renaming:
    """The new headers of one table, by the old ones."""

    def __init__(self, new_headers: Mapping[str, str] | None = None) -> None:
        self._given = dict(new_headers or {})
        self._new = {_compared(old): new.strip() or UNREAD for old, new in self._given.items()}
        #: The header as the file has it, once `applied` has seen it. Messages name these.
        self.original: list[str] = []

    def knowing(self, knows: Knows) -> Knows:
        """A header that the user names is a known one, and so helps to find the header row."""
        return lambda header: _compared(header) in self._new or knows(header)

    def applied(self, grid: Grid) -> Grid:
        """The table under its new headers. A name that it lacks is refused, since it would have no effect."""
        self.original = list(grid.header)
        present = set(map(_compared, grid.header))
        refuse(
            Fault((), f"there is no column {old!r}, which rename_columns names", suggest(old, grid.header), grid.source)
            for old in self._given
            if _compared(old) not in present
        )
        return replace(grid, header=list(map(self._renamed, grid.header)))

    def _renamed(self, header: str) -> str:
        """The unit stays unless the new header states one: the numbers under "Life (years)" are still years."""
        new = self._new.get(_compared(header))
        if not new:
            return header
        keeps_label = _label(header) and not _label(new) and new != UNREAD
        return f"{new} ({_label(header)})" if keeps_label else new

    def is_renamed(self, at: int) -> bool:
        return bool(self._new.get(_compared(self.original[at])))


def _label(header: str) -> str:
    return next((label for _, label in name_and_unit(header) if label), "")


def _compared(header: str) -> str:
    return squeezed(header) or header
