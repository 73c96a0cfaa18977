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
