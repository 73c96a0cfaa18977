"""Blocks ranked by what they add to the chance that the system fails."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matplotlib.ticker import PercentFormatter

from optimizer.pictures.canvas import INK, colour, new_axes, new_figure, safe_label
from optimizer.pictures.picture import Picture

_MOST_BARS = 20


def importance_ranking(rows: Sequence[Mapping[str, Any]], column: str, event: str) -> Iterator[Picture]:
    """`column` holds the names. One block is no ranking, and a system that cannot fail has none."""
    ranked = sorted((row for row in rows if row["fussell_vesely"] is not None), key=lambda row: -row["fussell_vesely"])
    if len(ranked) < 2 or not ranked[0]["fussell_vesely"]:
        return
    shown = ranked[:_MOST_BARS]
    figure = new_figure(7.5, 0.8 + 0.3 * len(shown))
    axes = new_axes(figure)
    shares = [row["fussell_vesely"] for row in shown]
    bars = axes.barh(range(len(shown)), shares, height=0.65, color=colour(0))
    axes.bar_label(bars, [f"{100 * share:.3g}%" for share in shares], padding=3, fontsize=8, color=INK)
    axes.set_yticks(range(len(shown)), [safe_label(row[column]) for row in shown])
    axes.set(ylim=(len(shown) - 0.4, -0.6), xlim=(0, 1.12 * shares[0]))
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("Fussell-Vesely importance", fontsize=9)
    caption = f"The share by which the chance of {event} would fall if that {column} never failed."
    if len(shown) < len(ranked):
        caption += f" The top {len(shown)} of {len(ranked):,} are shown."
    yield Picture("importance", "Importance ranking", figure, caption)
