"""Convergence bands, the ECDF of running times, and box plots."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from optimizer.comparison.analysis import Analysis, Measured
from optimizer.comparison.result import Comparison
from optimizer.comparison.statistics import quantile
from problems.core.showing import Picture
from problems.drawing.canvas import INK, add_legend, colour, line_style, new_axes, new_figure, safe_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANELS_A_PAGE = 12
_POINTS = 150
_TITLES = {"ecdf": "Running times", "convergence": "Convergence", "boxes": "Final gaps"}


class _GapScale:
    """A logarithmic axis in decades, with a place below it for successes and one above for infinite gaps."""

    def __init__(self, gaps: Iterable[float]) -> None:
        decades = [math.log10(gap) for gap in gaps if 0 < gap < math.inf] or [-2.0]
        self.low = math.floor(min(decades))
        self.high = max(math.ceil(max(decades)), self.low + 1)
        self.step = math.ceil((self.high - self.low + 1) / 4)
        self.success, self.none = self.low - self.step, self.high + self.step

    def place(self, gap: float) -> float:
        return self.success if gap <= 0 else self.none if gap == math.inf else math.log10(gap)

    def ticks(self) -> tuple[list[int], list[str]]:
        decades = range(self.high, self.low - 1, -self.step)[::-1]
        labels = [f"{10.0 ** (d + 2):g}%" if -5 <= d <= 1 else f"1e{d + 2}%" for d in decades]
        return [self.success, *decades, self.none], ["success", *labels, "none\nfeasible"]

    def limits(self) -> tuple[float, float]:
        return self.success - 0.3 * self.step, self.none + 0.3 * self.step


def picture_names(comparison: Comparison) -> list[str]:
    return list(_drawings(comparison.analysis()))


def pictures(comparison: Comparison) -> Iterator[Picture]:
    """Further pages of panels are named `convergence-2` and so on."""
    for name, draw in _drawings(comparison.analysis()).items():
        kind, _, page = name.partition("-")
        yield Picture(name, _TITLES[kind] + (page and f", page {page}"), draw())


def targets(tolerance: float) -> list[float]:
    """The gaps whose attainment the ECDF counts: five a decade from 100% down, and success itself."""
    gaps = [10 ** (-step / 5) for step in range(36)]
    return [gap for gap in gaps if gap > tolerance * 1.001] + [0.0]


def attained(sample: Sequence[Measured], evaluations: Sequence[int], tolerance: float) -> NDArray[np.float64]:
    """The share of (run, target) pairs reached after each number of evaluations."""
    goals = np.array(targets(tolerance))
    shares = [(item.gaps_at(evaluations)[:, None] <= goals).mean(axis=1) for item in sample]
    return np.asarray(np.mean(shares, axis=0))


def _drawings(analysis: Analysis) -> dict[str, Callable[[], "Figure"]]:
    studies = list(analysis.samples)
    drawings: dict[str, Callable[[], Figure]] = {"ecdf": partial(_ecdf, analysis)} if studies else {}
    for name, draw in (("convergence", _convergence), ("boxes", _boxes)):
        for page, start in enumerate(range(0, len(studies), PANELS_A_PAGE), 1):
            title = f"{name}-{page}" if page > 1 else name
            drawings[title] = partial(draw, analysis, studies[start : start + PANELS_A_PAGE])
    return drawings


def _shape(panels: int) -> tuple[int, int]:
    columns = 2 if panels == 4 else min(panels, 3)
    return math.ceil(panels / columns), columns


def _panel(figure: "Figure", analysis: Analysis, studies: list[str], index: int) -> "Axes":
    axes, study = new_axes(figure, *_shape(len(studies)), index + 1), studies[index]
    reference = analysis.references[study]
    standing = "no reference" if reference.loss is None else reference.standing
    space = " " if len(study) < 24 else "\n"
    axes.set_title(f"{safe_label(study, 36)}{space}({standing})", fontsize=9, y=1.0)
    return axes


def _evaluations(runs: Iterable[Measured]) -> list[int]:
    last = max(max(item.run.budget, item.run.evaluations, 2) for item in runs)
    return sorted({round(count) for count in np.geomspace(1, last, _POINTS)})


def _count_axis(axes: "Axes", last: int) -> None:
    axes.set_xscale("log")
    ticks = [10**power for power in range(len(str(last)))]
    axes.set_xticks(ticks, [f"{t // 10**6}M" if t >= 1e6 else f"{t // 1000}k" if t >= 1e3 else str(t) for t in ticks])
    axes.minorticks_off()
    axes.set_xlim(1, last * 1.1)


def _convergence(analysis: Analysis, studies: list[str]) -> "Figure":
    rows, columns = _shape(len(studies))
    figure = new_figure(max(7.5, 4.0 * columns), max(4.4, 2.6 * rows + 0.6))
    for index, study in enumerate(studies):
        axes, group = _panel(figure, analysis, studies, index), analysis.samples[study]
        counts = _evaluations(item for sample in group.values() for item in sample)
        bands = {}
        for solver, sample in group.items():
            gaps = np.array([item.gaps_at(counts) for item in sample]).T.tolist()
            bands[solver] = [[quantile(column, share) for column in gaps] for share in (0.25, 0.5, 0.75)]
        scale = _GapScale(gap for band in bands.values() for line in band for gap in line)
        for solver, band in bands.items():
            lower, median, upper = ([scale.place(gap) for gap in line] for line in band)
            style, alpha = line_style(analysis.solvers.index(solver)), min(0.18, 0.7 / len(bands))
            axes.fill_between(counts, lower, upper, step="post", color=style["color"], alpha=alpha, linewidth=0)
            axes.plot(counts, median, drawstyle="steps-post", **style)
        _count_axis(axes, counts[-1])
        axes.set_yticks(*scale.ticks())
        axes.set_ylim(*scale.limits())
        if index + columns >= len(studies):
            axes.set_xlabel("evaluations", fontsize=9)
    figure.suptitle("Best gap so far: the median of the runs, and their middle half", fontsize=11)
    add_legend(figure, analysis.solvers)
    return figure


def _ecdf(analysis: Analysis) -> "Figure":
    figure = new_figure(8.5, 4.6)
    axes, counts = new_axes(figure), _evaluations(analysis.measured)
    for index, solver in enumerate(analysis.solvers):
        sample = [item for item in analysis.measured if item.run.solver == solver]
        axes.plot(counts, attained(sample, counts, analysis.tolerance), drawstyle="steps-post", **line_style(index))
    _count_axis(axes, counts[-1])
    axes.set_ylim(-0.02, 1.02)
    axes.set_xlabel("evaluations", fontsize=9)
    axes.set_ylabel("share of targets reached, over all runs", fontsize=9)
    goals = len(targets(analysis.tolerance))
    axes.set_title(f"ECDF of running times: {goals} target gaps, from 100% to success", fontsize=11)
    add_legend(figure, analysis.solvers)
    return figure


def _boxes(analysis: Analysis, studies: list[str]) -> "Figure":
    rows, columns = _shape(len(studies))
    labels = [safe_label(solver, 48) for solver in analysis.solvers]
    margin = 0.068 * min(48, max(map(len, labels)))
    pitch = 0.32 if any("\n" in label for label in labels) else 0.22
    figure = new_figure(margin + max(6.0, 3.9 * columns), rows * (pitch * len(labels) + 1.0) + 0.6)
    for index, study in enumerate(studies):
        axes, group = _panel(figure, analysis, studies, index), analysis.samples[study]
        scale = _GapScale(item.gap for sample in group.values() for item in sample)
        for solver, sample in group.items():
            row, gaps = analysis.solvers.index(solver), [item.gap for item in sample]
            best, lower, median, upper, worst = (scale.place(quantile(gaps, share / 4)) for share in range(5))
            axes.plot([best, worst], [row, row], color=colour(row), linewidth=1, marker="|")
            axes.fill_between([lower, upper], row - 0.3, row + 0.3, color=colour(row), alpha=0.45)
            axes.plot([median, median], [row - 0.34, row + 0.34], color=INK, linewidth=2)
        axes.set_yticks(*((range(len(labels)), labels) if index % columns == 0 else ([], [])))
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.set_xticks(*scale.ticks())
        axes.set_xlim(*scale.limits())
        axes.grid(False, axis="y")
    figure.suptitle("Final gap: best, quartiles, median and worst", fontsize=11)
    return figure
