"""Fitting a report to paper: which tables lie on their side or are cut into parts, and text for the page's margins."""

from collections.abc import Sequence
from dataclasses import replace

from optimizer.results.tables import Table, column_names
from problems.core.text import printable

# The characters that fit across A4 upright and across Letter on its side, in the small type of a wide table.
PORTRAIT, LANDSCAPE = 124, 168
#: The same for a screen of 1,280 pixels.
SCREEN = 160
#: A table that needs more than this is set in the small type.
ROOMY = 96
# Turning the paper leaves two pages part empty, which only a long table repays.
_ROWS_WORTH_TURNING = 40
_PADDING, _WRAPPED, _LONGEST_WORD = 2, 16, 30
_ROWS_MEASURED = 200


def width_of(table: Table) -> int:
    """The characters that a table needs across, once its headings and sentences are wrapped."""
    return sum(_column_widths(table).values())


def needs_landscape(tables: Sequence[Table]) -> bool:
    return any(len(table.rows) >= _ROWS_WORTH_TURNING and width_of(table) > PORTRAIT for table in tables)


def in_parts(table: Table, room: int) -> list[Table]:
    """The table, or if it is wider than the room, its columns in several tables that each repeat the rows' names."""
    widths = _column_widths(table)
    if sum(widths.values()) <= room:
        return [table]
    names = _naming_columns(widths, room)
    others = [key for key in widths if key not in names]
    if not others:
        return [table]
    # Parts of equal width read better than a full one and a sliver.
    spare = max(room - sum(widths[key] for key in names), 1)
    total = sum(widths[key] for key in others)
    fair_share = total / -(-total // spare)
    groups: list[list[str]] = [[]]
    for key in others:
        used = sum(widths[each] for each in groups[-1])
        if groups[-1] and (used >= fair_share or used + widths[key] > spare):
            groups.append([])
        groups[-1].append(key)
    return [_part(table, [*names, *keys], number, len(groups)) for number, keys in enumerate(groups, 1)]


def _naming_columns(widths: dict[str, int], room: int) -> list[str]:
    """The first column, or all up to a `name` that stands after what it belongs to, such as its subsystem."""
    keys = list(widths)
    leading = keys[: keys.index("name") + 1] if "name" in keys else keys[:1]
    return leading if sum(widths[key] for key in leading) <= room / 2 else keys[:1]


def _part(table: Table, keys: list[str], number: int, count: int) -> Table:
    rows = [{key: row.get(key) for key in keys if key in row} for row in table.rows]
    title = f"{table.title} (part {number} of {count})" if table.title else f"Part {number} of {count}"
    return replace(table, title=title, rows=rows, note=table.note if number == count else "")


def _column_widths(table: Table) -> dict[str, int]:
    rows, widths = table.rows[:_ROWS_MEASURED], {}
    for key in column_names(table.rows):
        cells = [_cell_width(table.text(key, row[key]), isinstance(row[key], str)) for row in rows if key in row]
        heading = max(map(len, table.heading(key).split()), default=0)
        widths[key] = max([min(heading, _LONGEST_WORD) + 1, *cells]) + _PADDING
    return widths


def _cell_width(text: str, wraps: bool) -> int:
    if not wraps or len(text) <= _WRAPPED:
        return min(len(text), _LONGEST_WORD)
    return min(max(_WRAPPED, *map(len, text.split() or [""])), _LONGEST_WORD)


def css_string(text: str, longest: int = 70) -> str:
    """Text as a CSS string. All but letters, digits and spaces is escaped, so it can end neither that nor the style."""
    shown = printable(text)
    if len(shown) > longest:
        shown = shown[: longest - 1] + "…"
    # An escape swallows one space after it, so each is given its own.
    escaped = (c if c.isascii() and (c.isalnum() or c == " ") else f"\\{ord(c):x} " for c in shown)
    return f'"{"".join(escaped)}"'
