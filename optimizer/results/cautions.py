"""Warnings that name a cell, as the lines that a result holds."""

from collections.abc import Callable, Iterable

from problems.core.errors import Fault, path_text

#: Gives each fault its place in the user's files.
Locate = Callable[[Iterable[Fault]], Iterable[Fault]]

_ALIKE_SHOWN = 5
_LINES_SHOWN = 200


def caution_lines(cautions: Iterable[Fault], locate: Locate | None = None) -> list[str]:
    """A line for each caution. Those with one fix share a line once they are more than a few.

    The cause may quote the cell, so it is the fix that makes two alike. Then 20,000 of one sort cannot hide another.
    """
    alike: dict[str, list[Fault]] = {}
    for caution in dict.fromkeys(cautions):
        alike.setdefault(caution.fix or caution.cause, []).append(caution)
    lines: list[str] = []
    for group in alike.values():
        folded = len(group) > _ALIKE_SHOWN
        shown = [group[0], group[-1]] if folded else group
        placed = list(locate(shown)) if locate else shown
        if folded:
            first, last = placed
            text = f"{first} The same goes for {len(group) - 1:,} more, up to {_where(last)}."
            lines.append(first.topic.warning(text))
        else:
            lines += [caution.topic.warning(str(caution), filter(None, [_where(caution)])) for caution in placed]
    if len(lines) > _LINES_SHOWN:
        lines[_LINES_SHOWN:] = [f"... and {len(lines) - _LINES_SHOWN:,} more warnings."]
    return lines


def _where(caution: Fault) -> str:
    return caution.place or path_text(caution.path)
