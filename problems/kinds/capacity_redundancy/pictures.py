"""Pictures of a `capacity-redundancy` result."""

from collections.abc import Iterator

from problems.core.digits import probability_text
from problems.core.showing import Picture, ShownResult
from problems.drawing.block_diagram import block_diagram, series_of
from problems.drawing.blocks import Block, chosen_units
from problems.drawing.canvas import INK, colour, new_axes, new_figure

_MOST_LABELS = 8


def pictures(result: ShownResult) -> Iterator[Picture]:
    rows = result.metrics.get("subsystems")
    if not result.solution or not rows:
        return
    blocks = [
        Block(
            row["subsystem"],
            f"capacity {row['capacity']:.4g}\nA {probability_text(row['availability'])}",
            chosen_units(result.solution["units"][row["subsystem"]]),
            importance=row["unavailability"],
        )
        for row in rows
    ]
    key = "A subsystem works while the capacities of its working units add up to the demand; A is how often they do."
    yield block_diagram(series_of([block.name for block in blocks]), blocks, key)
    yield _by_demand(result)


def _by_demand(result: ShownResult) -> Picture:
    levels = sorted(result.metrics["levels"], key=lambda row: row["level"])
    demands, few = [row["level"] for row in levels], len(levels) <= _MOST_LABELS
    figure = new_figure(7.5, 4.6)
    upper, lower = new_axes(figure, 2, 1, 1), new_axes(figure, 2, 1, 2)
    lower.sharex(upper)
    heights = [row["availability"] for row in levels]
    upper.plot(demands, heights, "o", color=colour(0), markersize=6 if few else 2.5, label="At this demand")
    for demand, height in zip(demands, heights, strict=True) if few else ():
        upper.annotate(
            probability_text(height), (demand, height), (0, 6), textcoords="offset points", ha="center", fontsize=7
        )
    overall, target = result.metrics["availability"], result.study["target_availability"]
    upper.axhline(overall, color=INK, linewidth=1, label=f"Over all demands, {probability_text(overall, 4)}")
    upper.axhline(
        target, color=colour(1), linestyle="dashed", label=f"Target, {probability_text(target, rounding='typed')}"
    )
    upper.margins(0.08, 0.2)
    upper.ticklabel_format(axis="y", useOffset=False)
    upper.set_yticks([tick for tick in upper.get_yticks() if 0 <= tick <= 1 + 1e-12])
    upper.set_ylabel("Availability", fontsize=9)
    lower.vlines(demands, 0, [100 * row["share"] for row in levels], color=colour(7), linewidth=8 if few else 1.5)
    lower.set_ylim(bottom=0)
    lower.set_ylabel("Share of the time (%)", fontsize=9)
    lower.set_xlabel("Demand", fontsize=9)
    figure.legend(loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    caption = (
        "The chance of meeting each level of demand, and how much of the time that level lasts. "
        "The target applies to the average over time, so a single level may lie below it."
    )
    return Picture("demand_levels", "Availability by level of demand", figure, caption)
