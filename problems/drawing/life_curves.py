"""Each component's reliability and cost over its interval, with the chosen interval marked."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from problems.core.arrays import Floats
from problems.core.registry import kind_of
from problems.core.schema import validate
from problems.core.showing import Picture, ShownResult
from problems.core.units import Units, duration_unit
from problems.drawing.canvas import colour, name_axes, panels, top_of
from problems.drawing.ranking import ranking
from problems.drawing.task_bars import tick_text
from problems.models.maintenance.display import COST_RATE, DOWNTIME_RATE
from problems.models.maintenance.plant_lives import PlantLives
from problems.models.maintenance.policies import Policy

_MOST_PANELS, _POINTS, _BAND_DRAWS = 12, 200, 233
_PRICES = {"cost": ("pm_cost", "failure_cost"), "downtime": ("pm_time", "repair_time")}


def life_curves(
    result: ShownResult,
    policy_name: str,
    measure: str,
    action: Callable[[Mapping[str, Any]], str],
    discount: float = 0.0,
    cost_first: bool = False,
) -> Iterator[Picture]:
    """The curves of the components that fail most, and then the ranking of all.

    Args:
        result: A result with a row for each of its `components`.
        policy_name: What a failure does.
        measure: Cost or downtime. Its curves are left out without prices.
        action: The words for the interval of a row.
        discount: A continuous rate.
        cost_first: Whether the curves of that measure come before those of reliability.
    """
    rows = result.metrics["components"]
    chosen = sorted(sorted(range(len(rows)), key=lambda at: -(rows[at]["failure_share"] or 0))[:_MOST_PANELS])
    shown, components = [rows[at] for at in chosen], [result.study["components"][at] for at in chosen]
    study: Any = validate(kind_of(result.study).schema, {**result.study} | _tables_of(result, components))
    plant = PlantLives(study, study.components)
    intervals = np.array([row["interval"] or np.nan for row in shown])
    ages = np.linspace(1e-3, 1, _POINTS)[:, None] * np.fmax(plant.decided.reliable_life(0.05), 1.3 * intervals)
    drawn = _Drawn(shown, [action(row) for row in shown], ages, Units.of(result.study))

    curves = [partial(_reliability_curves, drawn, plant)]
    planned, unplanned = (study.column(study.components, key) for key in _PRICES[measure])
    if np.isfinite([planned, unplanned]).all():
        policy = plant.policy(policy_name, planned, unplanned, ages[-1], discount)
        curves.insert(0 if cost_first else 1, partial(_cost_curves, drawn, policy, measure))
    for draw in curves:
        picture = draw()
        yield replace(picture, caption=picture.caption + top_of(len(shown), len(rows), "share of failures"))

    shares = {row["component"]: row["failure_share"] for row in rows}
    caption = "Where the failures that remain under this plan come from."
    yield from ranking("failures", "Components by their share of failures", shares, "share of failures", caption)


def time_label(what: str, unit: str, units: Units) -> str:
    """The label of an axis of time."""
    return f"{what} ({'running ' if units.running else ''}{unit}s)"


@dataclass(frozen=True)
class _Drawn:
    """The components that get a panel, what is done with each, and a column of ages for each."""

    rows: list[dict[str, Any]]
    actions: list[str]
    ages: Floats
    units: Units

    @cached_property
    def time_units(self) -> list[str]:
        """Each panel is in the unit in which its interval reads best."""
        times = (row["interval"] or middle for row, middle in zip(self.rows, self.ages[_POINTS // 2], strict=True))
        return [duration_unit(float(time), self.units) for time in times]

    def across(self, at: int, times: Any) -> Any:
        """Times in the study's unit as places along the axis of a panel."""
        return times / self.units.length_of(self.time_units[at])

    def name_axes(self, figure: Figure, across: str, up: str) -> None:
        if len(set(self.time_units)) == 1:
            name_axes(figure, time_label(across, self.time_units[0], self.units), up)
            return
        name_axes(figure, "", up)
        for axes, unit in zip(figure.axes, self.time_units, strict=True):
            name_axes(axes, time_label(across, unit, self.units))


def _reliability_curves(drawn: _Drawn, plant: PlantLives) -> Picture:
    ages = drawn.ages
    figure, made = panels([row["component"] for row in drawn.rows])
    for at, (row, curve) in enumerate(zip(drawn.rows, plant.decided.reliability(ages).T, strict=True)):
        _curve(made[at], drawn, at, curve, row["reliability"], row["target_reliability"], 1.05)
    for uncertain, cases in plant.draws(np.array(list(plant.posteriors), dtype=np.int64), _BAND_DRAWS):
        reliabilities = 1 - cases.unreliability(ages[:, uncertain]).reshape(_POINTS, len(uncertain), -1)
        lows, highs = np.quantile(reliabilities, [0.05, 0.95], axis=2).transpose(0, 2, 1)
        for at, low, high in zip(uncertain, lows, highs, strict=True):
            made[at].fill_between(drawn.across(at, ages[:, at]), low, high, color=colour(0), alpha=0.15, linewidth=0)
    drawn.name_axes(figure, "age", "reliability")
    caption = "The chance of lasting to each age. The dot is the chosen interval"
    caption += ", and a dashed line the target." if _any(drawn.rows, "target_reliability") else "."
    if plant.is_uncertain:
        caption += " A band holds the true reliability 9 times in 10."
    return Picture("reliability", "Reliability against age", figure, caption)


def _cost_curves(drawn: _Drawn, policy: Policy, measure: str) -> Picture:
    quantity = DOWNTIME_RATE if measure == "downtime" else COST_RATE
    scale, unplanned_key = quantity.scale(drawn.units), f"run_to_failure_{measure}_rate"
    figure, made = panels([row["component"] for row in drawn.rows])
    for at, (row, curve) in enumerate(zip(drawn.rows, scale * policy.cost(drawn.ages).T, strict=True)):
        value, unplanned = (row.get(key) and scale * row[key] for key in (f"{measure}_rate", unplanned_key))
        top = max(3 * curve.min(), 1.25 * (value or 0), 1.25 * min(unplanned or 0, curve[-1] * 2))
        _curve(made[at], drawn, at, curve, value, unplanned, top)
        if row.get("near_best_from"):
            near_best = np.array([row["near_best_from"], row["near_best_to"] or drawn.ages[-1, at]])
            made[at].axvspan(*drawn.across(at, near_best), color=colour(2), alpha=0.12, linewidth=0)
    drawn.name_axes(figure, "interval", quantity.heading(drawn.units))
    caption = f"The {measure} of renewals and failures at each interval. The dot is the chosen interval"
    caption += ", and a dashed line running to failure." if _any(drawn.rows, unplanned_key) else "."
    if _any(drawn.rows, "near_best_from"):
        caption += f" Shaded intervals are within 5% of the least expected {measure}."
    return Picture(measure, f"{measure.capitalize()} against the interval", figure, caption)


def _tables_of(result: ShownResult, components: list[dict[str, Any]]) -> dict[str, Any]:
    """The keys that make the study one of these components alone."""
    names = {row["name"] for row in components}
    parts = {
        table: [row for row in result.study.get(table, ()) if row["component"] in names]
        for table in ("life_parts", "posteriors")
    }
    return {"components": components, "confidence": None, **parts}


def _any(rows: Sequence[Mapping[str, Any]], key: str) -> bool:
    return any(row.get(key) for row in rows)


def _curve(
    axes: Axes, drawn: _Drawn, at: int, curve: Floats, value: float | None, level: float | None, top: float
) -> None:
    ages, interval = drawn.across(at, drawn.ages[:, at]), drawn.rows[at]["interval"]
    axes.plot(ages, curve, color=colour(0), linewidth=1.5, label="curve")
    if level:
        axes.axhline(level, color=colour(7), linestyle="dashed", linewidth=1)
    if interval is not None and value is not None:
        interval = drawn.across(at, interval)
        axes.plot([interval] * 2, [0, value], color=colour(1), linewidth=0.8)
        axes.plot([interval], [value], "o", color=colour(1), markersize=5, label="chosen")
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
    axes.text(0.03, 0.05, drawn.actions[at], transform=axes.transAxes, fontsize=8.5, color=colour(1), bbox=backing)
    axes.set(xlim=(0, ages[-1]), ylim=(0, top or 1))
    axes.xaxis.set_major_formatter(tick_text)
    axes.yaxis.set_major_formatter(tick_text)
