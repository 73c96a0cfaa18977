"""How a heuristic's best design improved."""

from collections.abc import Iterator

from optimizer.results.result import Result
from optimizer.results.series import complement_name
from optimizer.uncertainty.gauges import objective_gauge
from problems.core.showing import Picture
from problems.drawing.canvas import PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure


def convergence(result: Result) -> Iterator[Picture]:
    steps = [step for step in result.history if step.evaluations]
    if not result.evaluations or not steps:
        return
    complement = result.complement is not None
    objective = objective_gauge(result)
    values = [step.loss if complement else objective.scale * step.objective for step in steps]
    figure = new_figure(PAGE_WIDTH, 3.2)
    axes = new_axes(figure)
    counts = [*(step.evaluations for step in steps), result.evaluations]
    axes.step(counts, [*values, values[-1]], where="post", color=colour(0), label="Best so far")
    axes.plot(counts[-2], values[-1], "o", color=colour(0), markersize=4)
    bound = result.bound
    if bound is not None and complement:
        bound = 1 - bound
    if bound is not None and bound > 0:
        label = "Estimated bound" if result.estimate else "No design beats this"
        axes.axhline(objective.scale * bound, color=colour(1), linestyle="dashed", linewidth=1, label=label)
        legend_below(figure)
    axes.set(xscale="log", yscale="log" if 0 < 20 * min(values) < max(values) else "linear")
    axes.yaxis.set_major_formatter("{x:,.6g}")
    axes.yaxis.set_minor_formatter("")
    name_axes(axes, "evaluations", complement_name(objective.axis) if complement else objective.axis)
    caption = "The best feasible design after each number of evaluations. A flat end is no proof of optimality."
    yield Picture("convergence", "Convergence", figure, caption)
