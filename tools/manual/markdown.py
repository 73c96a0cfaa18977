"""The little Markdown that the generators write."""

from collections.abc import Iterable, Mapping, Sequence


def table(rows: Sequence[Mapping[str, str]]) -> str:
    """A table whose headings are the rows' keys. A column with nothing in it is left out."""
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    lines = [headings, ["---"] * len(headings)]
    for row in rows:
        lines.append([_cell(row[heading]) for heading in headings])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def code_list(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)
