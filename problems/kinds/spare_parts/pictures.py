"""Pictures of a `spare-parts` result."""

from collections.abc import Iterator

from problems.core.digits import percent_text
from problems.core.quantities import Quantity
from problems.core.showing import Picture, ShownResult
from problems.core.units import Units
from problems.drawing.canvas import INK, PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure
from problems.drawing.ranking import ranking
from problems.drawing.task_bars import tick_text


def pictures(result: ShownResult) -> Iterator[Picture]:
    metrics = result.metrics or (result.baseline.metrics if result.baseline else {})
    if metrics.get("curve"):
        yield _curve(result, metrics["curve"])
    if result.metrics.get("backorders"):
        shares = {row["part"]: row["backorders"] / metrics["backorders"] for row in metrics["parts"]}
        caption = "The parts that work would still wait for, at this stock."
        yield from ranking("backorders", "Backorders by part", shares, "share of all backorders", caption)


def _curve(result: ShownResult, curve: list[dict[str, float]]) -> Picture:
    figure = new_figure(PAGE_WIDTH, 3.8)
    axes = new_axes(figure)
    stocks = [("This stock", result.metrics, "o", colour(1))] if result.metrics else []
    if result.baseline:
        stocks.append(("Today", result.baseline.metrics, "s", INK))
    target, budget = result.study.get("target_availability"), result.study.get("budget")
    investments, waiting = ([point[key] for point in curve] for key in ("investment", "unavailability"))
    axes.plot(investments, waiting, ".-", color=colour(0), markersize=4, label="Most available stocks")
    for label, metrics, marker, shade in stocks:
        axes.plot(metrics["investment"], metrics["unavailability"], marker, color=shade, markersize=7, label=label)
    if target:
        axes.axhline(1 - target, color=colour(2), linestyle="dashed", linewidth=1, label="Target")
    if budget is not None:
        axes.axvline(budget, color=colour(7), linestyle="dotted", label="Budget")
    if min(waiting) > 0 and max(waiting) > 10 * min(waiting):
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter("")
    axes.xaxis.set_major_formatter(tick_text)
    axes.yaxis.set_major_formatter(lambda share, _: percent_text(share))
    investment = Quantity("investment in stock", "money").heading(Units.of(result.study))
    name_axes(axes, investment, "unavailability (time waiting for parts)")
    legend_below(figure)
    caption = (
        "What more or less money would buy, at the stated values. No cheaper stock is as available as a point of the "
        "curve. A stock between two points, or one chosen for another objective, may lie above the line."
    )
    return Picture("availability_curve", "Unavailability against investment", figure, caption)
