"""The scenarios of a `layer-selection` result against their tolerable frequencies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from problems.core.showing import Picture, ShownResult
from problems.core.tolerance import meets
from problems.drawing.canvas import INK, colour, new_axes, new_figure, safe_label
from problems.kinds.layer_selection.rounding import up, written

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 22
_UNMITIGATED, _TODAY, _DESIGN, _LIMIT = "Unmitigated", "Today", "This design", "Tolerable"
_CLOSEST = "Closest design"
_STYLES: dict[str, dict[str, Any]] = {
    _UNMITIGATED: {"marker": "x", "color": colour(7), "markersize": 6},
    _TODAY: {"marker": "s", "color": INK, "markerfacecolor": "none", "markersize": 8},
    _DESIGN: {"marker": "o", "color": colour(0), "markersize": 5.5},
    _CLOSEST: {"marker": "D", "color": colour(0), "markersize": 5},
    _LIMIT: {"marker": "|", "color": colour(1), "markersize": 16, "markeredgewidth": 2},
}


def pictures(result: ShownResult) -> Iterator[Picture]:
    """A study with no design is drawn with its closest one, or else as it stands today."""
    sheets = {_TODAY: result.baseline.metrics if result.baseline else {}, _DESIGN: result.metrics}
    sheets[_CLOSEST] = result.closest.metrics if result.closest else {}
    sheets = {series: sheet for series, sheet in sheets.items() if sheet.get("scenarios")}
    if not sheets:
        return
    judged = list(sheets)[-1]
    scenarios, totals = _rows(sheets, "scenarios", "scenario"), _rows(sheets, "consequences", "consequence")
    # The first picture may be the only one seen, and a shared total is often the limit that decides.
    limited = {f"Total of {name}": row for name, row in totals.items() if row[_LIMIT]}
    limited = {name: row for name, row in limited.items() if name not in scenarios}
    for name, title, rows in (
        ("scenarios", "Scenarios against their tolerable frequencies", scenarios | limited),
        ("consequences", "Shared totals against their tolerable frequencies", totals),
    ):
        if any(any(row.values()) for row in rows.values()):
            yield _chart(name, title, rows, judged)


def _rows(sheets: Mapping[str, Any], table: str, column: str) -> dict[str, dict[str, float | None]]:
    """For each scenario or total, its frequency in each series."""
    rows: dict[str, dict[str, float | None]] = {}
    for series, sheet in sheets.items():
        for row in sheet[table]:
            rows.setdefault(row[column], {_LIMIT: row["tolerable_frequency"], _UNMITIGATED: 0.0})
            rows[row[column]][series] = row["mitigated_frequency"]
    for scenario in list(sheets.values())[-1]["scenarios"]:
        frequencies = rows.get(scenario[column])
        if frequencies:
            unmitigated = scenario["frequency"] * scenario["modifier"]
            frequencies[_UNMITIGATED] = (frequencies[_UNMITIGATED] or 0.0) + unmitigated
    return rows


def _mark_changes(axes: "Axes", rows: Sequence[Mapping[str, float | None]], judged: str) -> bool:
    """A line from today's frequency to the design's. Returns whether there is any."""
    moved = [(y, row) for y, row in enumerate(rows) if row.get(_TODAY) and row[judged] and row[_TODAY] != row[judged]]
    if moved:
        places, starts, ends = zip(*((y, row[_TODAY], row[judged]) for y, row in moved), strict=True)
        axes.hlines(places, starts, ends, color=colour(0), linewidth=1, alpha=0.6, zorder=1.5)
    return bool(moved)


def _mark_shortfall(axes: "Axes", y: int, limit: float, reached: float) -> None:
    axes.hlines(y, limit, reached, color=colour(1), linewidth=1.5, zorder=2)
    factor = f"\N{MULTIPLICATION SIGN} {written(up(reached / limit))}"
    axes.annotate(factor, (reached, y), (7, 0), textcoords="offset points", va="center", fontsize=8, color=colour(1))


def _chart(name: str, title: str, rows: Mapping[str, Mapping[str, float | None]], judged: str) -> Picture:
    def closeness(key: str) -> tuple[float, float]:
        frequency = rows[key][judged] or 0.0
        return frequency / (rows[key][_LIMIT] or math.inf), frequency

    kept = set(sorted(rows, key=closeness, reverse=True)[:_MOST_ROWS])
    shown = [key for key in rows if key in kept]
    figure = new_figure(7.5, 1.1 + 0.33 * len(shown))
    axes = new_axes(figure)
    values = [value for key in shown for value in rows[key].values() if value]
    left, right = min(values) / 3, max(values) * 3
    axes.set(xscale="log", xlim=(left, right), ylim=(len(shown) - 0.5, -0.5))
    axes.minorticks_off()
    for series, style in _STYLES.items():
        points = [(rows[key][series], y) for y, key in enumerate(shown) if rows[key].get(series)]
        if points:
            axes.plot(*zip(*points, strict=True), linestyle="none", label=series, zorder=3, **style)
    axes.set_yticks(range(len(shown)), [safe_label(key) for key in shown])
    for y, (key, label) in enumerate(zip(shown, axes.get_yticklabels(), strict=True)):
        limit = rows[key][_LIMIT]
        if limit:
            axes.barh(y, right - limit, 0.7, limit, color=colour(1), alpha=0.12, linewidth=0)
            if not meets(rows[key][judged] or 0.0, "<=", limit):
                label.set(color=colour(1), fontweight="bold")
                if judged == _CLOSEST:
                    _mark_shortfall(axes, y, limit, rows[key][judged] or limit)
    axes.set_xlabel("Events a year (rarer to the left)", fontsize=9)
    figure.legend(loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    words = ["A mark in the shaded band is more frequent than is tolerable."]
    if _mark_changes(axes, [rows[key] for key in shown], judged):
        words.append("A blue line is the risk reduction that the design adds to today's.")
    if judged == _CLOSEST:
        words.append("No design meets every limit. The number in the band is the risk reduction that is missing.")
    if judged == _TODAY:
        words.append("There is no design to show, so only today's layers are.")
    if any(not meets(rows[key][judged] or 0.0, "<=", rows[key][_LIMIT] or math.inf) for key in shown):
        words.append("Names in bold miss their limit.")
    if any(rows[key][_LIMIT] is None for key in shown):
        words.append("A row with no band has no limit of its own.")
    if any(rows[key][judged] == 0 for key in shown):
        words.append("A frequency of zero has no mark.")
    if len(shown) < len(rows):
        words.append(f"The {len(shown)} of {len(rows):,} with the least margin are shown.")
    return Picture(name, title, figure, " ".join(words))
