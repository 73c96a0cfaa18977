"""The trade-off curve of a sweep."""

import math
from collections.abc import Iterator

from optimizer.pictures.grids import grid_picture
from optimizer.results.series import as_heading, axis_of, complement_name
from optimizer.sweeps.result import Sweep, key_labels, objective_quantity
from problems.core.showing import Picture
from problems.core.text import cell
from problems.drawing.canvas import PAGE_WIDTH, colour, legend_below, name_axes, new_axes, new_figure, safe_label

_MOST_TICKS = 12


def pictures(sweep: Sweep) -> Iterator[Picture]:
    solved = [result for result in sweep.results if result.feasible]
    if not solved:
        return
    numeric = all(type(value) in (int, float) for value in sweep.values)
    places = sweep.values if numeric else list(range(len(sweep.values)))
    # Probabilities near 1 that differ by decades are told apart only by their complements.
    complements = [result.complement or 0.0 for result in solved]
    decades = min(complements) > 0 and (max(complements) > 20 * min(complements) or max(complements) < 1e-5)
    if len(sweep.keys) == 2:
        yield from grid_picture(sweep, decades)
        return
    name, factor = axis_of(*objective_quantity(sweep))
    name = complement_name(name) if decades else name
    points = [
        (place, result.complement if decades else result.objective and factor * result.objective, result.status)
        for place, result in sorted(zip(places, sweep.results, strict=True), key=lambda pair: pair[0])
    ]
    figure = new_figure(PAGE_WIDTH, 3.8)
    axes = new_axes(figure)
    size = 5 if len(points) < 80 else 2
    if numeric:
        axes.xaxis.set_major_formatter("{x:,.7g}")
        heights = [height if status in ("optimal", "feasible") else None for _, height, status in points]
        axes.plot(sorted(places), [float("nan") if y is None else y for y in heights], color=colour(0), linewidth=0.8)
    else:
        every = math.ceil(len(places) / _MOST_TICKS)
        axes.set_xticks(places[::every], [safe_label(cell(value), 12, 3) for value in sweep.values[::every]])
        axes.set_xlim(-0.5, len(places) - 0.5)
    for wanted, label, fill in (("optimal", "Proven optimal", colour(0)), ("feasible", "Not proven", "white")):
        if marks := [(place, height) for place, height, status in points if status == wanted]:
            axes.plot(*zip(*marks, strict=True), "o", color=colour(0), mfc=fill, markersize=size, label=label)
    for wanted, label, marker in (("infeasible", "Infeasible", "x"), ("no_solution", "None found", "+")):
        if bare := [place for place, _, status in points if status == wanted]:
            floor = axes.get_xaxis_transform()
            axes.plot(bare, [0.02] * len(bare), marker, color=colour(1), transform=floor, label=label)
    if decades:
        axes.set_yscale("log")
    else:
        axes.yaxis.set_major_formatter("{x:,.7g}")
    name_axes(axes, "", name)
    swept = key_labels(sweep)[sweep.key]
    axes.set_xlabel(safe_label(as_heading(swept), 80), fontsize=9)
    legend_below(figure)
    yield Picture("trade_off", f"{name} against {swept}", figure, "The best design found at each value.")
