"""Things ranked by their share of a whole, as bars."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from problems.core.showing import Picture
from problems.drawing.canvas import INK, PAGE_WIDTH, colour, name_axes, new_axes, new_figure, safe_label, top_of

_MOST_BARS = 20


def ranking(name: str, title: str, shares: Mapping[str, float | None], measure: str, caption: str) -> Iterator[Picture]:
    """One thing is no ranking, and neither are things that all have no share."""
    ranked = sorted(((key, share) for key, share in shares.items() if share is not None), key=lambda pair: -pair[1])
    if len(ranked) < 2 or not ranked[0][1]:
        return
    labels, lengths = zip(*ranked[:_MOST_BARS], strict=True)
    figure = new_figure(PAGE_WIDTH, 0.8 + 0.3 * len(labels))
    axes = new_axes(figure)
    bars = axes.barh(range(len(labels)), lengths, height=0.65, color=colour(0))
    axes.bar_label(
        bars, [f"{100 * share:.{3 if share > 0.99 else 2}g}%" for share in lengths], padding=3, fontsize=8, color=INK
    )
    axes.set_yticks(range(len(labels)), [safe_label(label) for label in labels])
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlim=(0, 1.12 * lengths[0]))
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.6g}%")
    name_axes(axes, measure)
    yield Picture(name, title, figure, caption + top_of(len(labels), len(ranked)))


def importance_ranking(rows: Sequence[Mapping[str, Any]], column: str, event: str) -> Iterator[Picture]:
    """Blocks by what they add to the chance that the system fails. `column` holds their names."""
    caption = f"The share by which the chance of {event} would fall if that {column} never failed."
    shares = {row[column]: row["fussell_vesely"] for row in rows}
    return ranking("importance", "Importance ranking", shares, "Fussell-Vesely importance", caption)
