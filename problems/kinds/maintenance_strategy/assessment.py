"""One programme's figures, its limits, and how it is shown."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.digits import figure
from problems.core.errors import Fault
from problems.core.quantities import money_rate_text
from problems.core.units import Units, money_text
from problems.kinds.maintenance_strategy.display import task_text
from problems.kinds.maintenance_strategy.labour import LabourCurve
from problems.kinds.maintenance_strategy.modes import Modes, Programme
from problems.kinds.maintenance_strategy.options import Options
from problems.kinds.maintenance_strategy.reasons import reasons, runners_up
from problems.kinds.maintenance_strategy.result_types import HiddenRow
from problems.kinds.maintenance_strategy.tasks import INSPECT, RENEW, RUN, TASKS, TEST, Events, Figures
from problems.models.maintenance.components import cells, names_where, table_rows
from problems.models.posterior.table import NO_FAILURE_YET

LABOUR_LIMIT = "max_labour"
STANDARD_LIMIT = "tasks off the standard intervals"
# The decision names each task of so few modes.
_MOST_NAMED = 3
_CARRIED = ("asset", "component", "function", "cause", "effect", "severity", "occurrence", "detection")


def rate_limit_name(mode: str) -> str:
    return f"tolerable rate of {mode}"


class Assessor:
    """`today` is the programme that savings are counted from."""

    def __init__(self, modes: Modes, options: Options, today: Programme | None) -> None:
        self._modes, self._options, self._today = modes, options, today
        self._study, self._units = modes.study, Units.of(vars(modes.study))

    @cached_property
    def _curve(self) -> LabourCurve:
        return LabourCurve.of(self._options)

    def assess(self, programme: Programme) -> Assessment:
        figures, events = self._modes.figures(programme)
        cost, curve, max_labour = float(figures.cost.sum()), self._curve, self._study.max_labour
        metrics: dict[str, Any] = {
            "cost_rate": cost,
            "labour": float(figures.labour.sum()),
            "run_to_failure_cost_rate": float(self._options.cost[:, 0].sum()),
            "man_hour_worth": float(curve.worths[curve.corner_within(max_labour)]),
            "useful_labour": float(curve.labour[-1]),
            "unlimited_cost_rate": float(curve.cost[-1]),
            "modes": self._mode_rows(programme, figures),
            "hidden_modes": list(self._hidden_rows(programme, figures, events)),
            "redesign": names_where(self._modes.names, self._options.needs_redesign),
            "labour_curve": curve.points(max_labour),
        }
        if self._today:
            metrics["saving"] = float(np.sum(self._todays_columns["today_cost_rate"])) - cost
        return Assessment(
            cost,
            list(self._limits(programme, figures)),
            metrics,
            summary=self._summary(programme, metrics),
            cautions=list(self._cautions(programme)),
        )

    def _limits(self, programme: Programme, figures: Figures) -> Iterator[Constraint]:
        if self._study.max_labour is not None:
            yield Constraint.at_most(LABOUR_LIMIT, figures.labour.sum(), self._study.max_labour)
        tolerable = self._modes.inputs.tolerable_rate
        for row in np.flatnonzero(tolerable > 0):
            yield Constraint.at_most(
                rate_limit_name(self._modes.names[row]), figures.unmet_demands[row], tolerable[row]
            )
        # Today's tasks may be at other intervals. They are costed, but cannot be the answer.
        off_standard = self._modes.off_standard(programme)
        if off_standard:
            yield Constraint.at_most(STANDARD_LIMIT, off_standard, 0)

    def _cautions(self, programme: Programme) -> Iterator[Fault]:
        demands_between_tests = self._modes.inputs.demand_rate * programme.intervals
        for row in np.flatnonzero(demands_between_tests > 1).tolist():
            cause = (
                "demands come more often than its tests, and would reveal a failure first, so its risk is overstated"
            )
            yield Fault(("modes", row, "demand_rate"), cause, "Check its unit, and whether the mode is really hidden.")

    @cached_property
    def _fmea_columns(self) -> dict[str, list[Any]]:
        rows = self._study.modes
        columns = {key: [getattr(mode, key) for mode in rows] for key in _CARRIED}
        products = ((mode.severity or 0) * (mode.occurrence or 0) * (mode.detection or 0) for mode in rows)
        columns["rpn"] = [mode.rpn or product or None for mode, product in zip(rows, products, strict=True)]
        filled = {key: column for key, column in columns.items() if any(column)}
        return {"mode": self._modes.names, **filled, "quantity": [mode.quantity for mode in rows]}

    @cached_property
    def _todays_columns(self) -> dict[str, list[Any]]:
        if self._today is None:
            return {}
        return {
            "today_task": [TASKS[task] for task in self._today.tasks.tolist()],
            "today_interval": cells(self._today.intervals),
            "today_cost_rate": self._modes.figures(self._today)[0].cost.tolist(),
        }

    def _mode_rows(self, programme: Programme, figures: Figures) -> list[dict[str, Any]]:
        options = self._options
        rivals = runners_up(options, programme)
        has_rival = rivals >= 0
        columns = self._fmea_columns | {
            "task": [TASKS[task] for task in programme.tasks.tolist()],
            "interval": cells(programme.intervals),
            "cost_rate": figures.cost.tolist(),
            "labour": figures.labour.tolist(),
            "run_to_failure_cost_rate": options.cost[:, 0].tolist(),
            "reason": reasons(self._modes, options, programme, figures),
            "runner_up_task": [TASKS[options.tasks[rival]] if rival >= 0 else None for rival in rivals.tolist()],
            "runner_up_interval": cells(np.where(has_rival, options.intervals[rivals], np.nan)),
            "runner_up_cost_rate": cells(np.where(has_rival, options.cost[options.rows, rivals], np.nan)),
        }
        if self._today:
            columns |= self._todays_columns
            columns["saving"] = (np.array(columns["today_cost_rate"]) - figures.cost).tolist()
        return table_rows(columns)

    def _hidden_rows(self, programme: Programme, figures: Figures, events: Events) -> Iterator[HiddenRow]:
        for row in np.flatnonzero(self._modes.is_hidden).tolist():
            yield {
                "mode": self._modes.names[row],
                "interval": programme.interval_of(row),
                "unavailability": float(events.unavailability[row]) if programme.tasks[row] == TEST else 1.0,
                "unmet_demand_rate": float(figures.unmet_demands[row]),
                "tolerable_rate": self._study.modes[row].tolerable_rate,
                "needs_redesign": bool(self._options.needs_redesign[row]),
            }

    def _tasks_words(self, programme: Programme, rows: list[dict[str, Any]]) -> str:
        if len(rows) <= _MOST_NAMED:
            return " ".join(f"{row['mode']}: {task_text(row, self._units)}." for row in rows)
        counts = np.bincount(programme.tasks, minlength=len(TASKS))
        phrases = {RENEW: "renew {:,}", INSPECT: "inspect {:,}", TEST: "test {:,}", RUN: "run {:,} to failure"}
        actions = ", ".join(phrase.format(counts[task]) for task, phrase in phrases.items() if counts[task])
        return f"Of {len(rows):,} failure modes: {actions}."

    def _summary(self, programme: Programme, metrics: dict[str, Any]) -> Summary:
        decision = self._tasks_words(programme, metrics["modes"])
        figures: tuple[str, ...] = ("labour", "run_to_failure_cost_rate")
        if self._study.max_labour is not None:
            decision += f" {self._labour_words(metrics)}"
            figures += ("man_hour_worth", "useful_labour", "unlimited_cost_rate")
        chosen = ("mode", "asset", "rpn", "task", "interval", "cost_rate", "labour")
        why = ("mode", "runner_up_task", "runner_up_interval", "runner_up_cost_rate", "reason")
        views = [View("modes", "Tasks", chosen, ("interval",)), View("modes", "Why, and the runner-up", why)]
        if self._today:
            views.append(View("modes", "Against today's tasks", ("mode", *self._todays_columns, "saving")))
        if metrics["hidden_modes"]:
            views.append(View("hidden_modes", "Hidden modes, for one unit"))
        expected = "expected " if self._modes.lives.plant.decides_on_expected else ""
        objective = f"{expected}cost per {self._study.time_unit}"
        return Summary(decision, objective, figures, tuple(views), tuple(self._notes(metrics)))

    def _labour_words(self, metrics: dict[str, Any]) -> str:
        if not self._options.fits(self._options.leanest):
            return "The labour does not cover the tests that the tolerable rates call for."
        if not metrics["man_hour_worth"]:
            return "More labour would save nothing."
        worth = money_text(metrics["man_hour_worth"], self._units, digits=2)
        return f"Labour is short: one more man-hour is worth about {worth}."

    def _notes(self, metrics: dict[str, Any]) -> Iterator[str]:
        study, curve, plant = self._study, self._curve, self._modes.lives.plant
        yield "Costs and man-hours are for all of a mode's units. Labour is planned work only, without repairs."
        if metrics["man_hour_worth"]:
            following, units = curve.corner_within(study.max_labour) + 1, self._units
            labour = figure(curve.labour[following] * units.period_length, rounding="up")
            yield (
                "Tasks come whole, so savings come in steps, and a little more labour may save nothing. The worth of a "
                f"man-hour is the average over the step that ends at {labour} man-hours {units.period}, where the "
                f"cost is {money_rate_text(curve.cost[following], units)}."
            )
        if plant.decides_on_expected:
            yield "Where a life is uncertain, its figures are means over all that it may be."
        elif plant.is_uncertain:
            yield "Costs take each fitted life as the truth, since decide_on is 'values'."
        if self._modes.lives.limited_and_uncertain:
            if study.confidence:
                yield f"Each uncertain life keeps its tolerable rate with a chance of {study.confidence:g}, by itself."
            else:
                yield "An uncertain life may not keep its tolerable rate. For an assurance, give a confidence."
        if any(NO_FAILURE_YET in posterior.basis for posterior in study.posteriors):
            yield "A mode that has never failed is taken as if one unit had, which errs on the safe side."
