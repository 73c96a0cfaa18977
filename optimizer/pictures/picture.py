"""One picture of a report."""

from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """`name` is a short key such as `event_tree`. `caption` says how to read it, and what was left out for room."""

    name: str
    title: str
    figure: Figure
    caption: str = ""


def top_of(shown: int, total: int, by: str = "") -> str:
    """A sentence to end a caption with, if some were left out."""
    return f" The top {shown} of {total:,}{by and f' by {by}'} are shown." * (shown < total)
