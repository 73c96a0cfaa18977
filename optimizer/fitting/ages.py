"""Records that state ages: lives, lives by component, or the histories of repairable units."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from optimizer.fitting.components import component_warnings, components_table, fit_component
from optimizer.fitting.records import LifeRecord
from optimizer.fitting.result import Fit
from optimizer.reading.tables import Table
from problems.errors import Fault, InputError, refuse
from problems.fitting.distributions import LIFE_MODELS, Ranking, family_of, rank, rank_lives
from problems.fitting.empirical import plotting_points
from problems.fitting.lifetimes import Lifetimes
from problems.fitting.renewals import life_columns, lives_between
from problems.fitting.repairable import REPAIRABLE_MODELS, Histories, fit_repairable
from problems.fitting.trend import mean_cumulative_function, trend_tests
from problems.schema import TimeUnit
from solvers.text import number

# Burnham and Anderson's rule of thumb for models that the records support about equally.
_CLOSE_AICC = 2.0


def fit_ages(rows: list[LifeRecord], table: Table, model: str | None, time_unit: TimeUnit | None) -> Fit:
    refuse(_row_faults(rows, table))
    units = [(row.component, row.unit) for row in rows if row.unit]
    several = len({row.component for row in rows}) > 1
    if model in REPAIRABLE_MODELS or (len(set(units)) < len(units) and "time" in table.headers):
        if several:
            fix = "Fit each in a file of its own, or give work orders. If each row is one life, remove the unit column."
            raise InputError(Fault(("component",), "these are the repair histories of several components", fix))
        fields = _repairable(rows, table, model)
    elif several:
        fields = _by_component(rows, model)
    else:
        lives = _lifetimes(rows)
        estimator, points = plotting_points(lives)
        fields = _findings(_life_ranking(lives, model), model)
        fields |= {"layout": "lives", "estimator": estimator, "points": points}
        fields |= {"records": lives.records, "failures": lives.failures}
        if life := life_columns(fields["best"]):
            fields["components"] = [{"name": rows[0].component or Path(table.source).stem, **life}]
    if "time" in table.headers and not {"status", "preventive"} & table.headers.keys():
        fields.setdefault("notes", []).append("There is no status column, so every time is taken as a failure.")
    fields["warnings"] = table.warnings + fields["warnings"]
    return Fit(source=table.source, time_unit=time_unit, **fields)


def _row_faults(rows: list[LifeRecord], table: Table) -> Iterator[Fault]:
    if "lower" in table.headers and "upper" not in table.headers:
        yield Fault((), "the column 'upper' is missing", "Add it, and leave it empty for survivors.")
    named = any(row.component for row in rows)
    for index, row in enumerate(rows):
        bounded = row.lower is not None or row.upper is not None
        if named and not row.component:
            yield Fault((index, "component"), "a value is missing", "Name the component.")
        if row.time is None and not bounded:
            yield Fault((index,), "the row has no time", "Give time, or lower and upper.")
        elif row.time is not None and bounded:
            yield Fault((index,), "the row has both a time and bounds", "Give time, or lower and upper.")
        elif bounded and row.status is not None and row.status != (row.upper is not None):
            yield Fault((index, "status"), "the status contradicts upper", "Leave upper empty only for a survivor.")
        elif not bounded and row.status is None and "status" in table.headers:
            yield Fault((index, "status"), "a value is missing", "Give 1 for a failure, 0 for a unit still running.")
        elif row.preventive and row.status:
            yield Fault((index, "status"), "the row is both a failure and preventive", "Give it the status 0.")


def _failed(row: LifeRecord) -> bool:
    return row.status is not False and not row.preventive


def _lifetimes(rows: list[LifeRecord]) -> Lifetimes:
    lower = [row.lower or row.time or 0.0 for row in rows]
    upper = [row.upper if row.time is None else row.time if _failed(row) else None for row in rows]
    ends = [math.inf if time is None else time for time in upper]
    try:
        return Lifetimes.of(lower, ends, [row.entry or 0.0 for row in rows], [row.count for row in rows])
    except InputError as error:

        def column(row: Any, key: Any) -> Any:
            return "time" if rows[row].time is not None and key in ("lower", "upper") else key

        raise InputError(*(Fault((f.path[0], column(*f.path)), f.cause, f.fix) for f in error.faults)) from None


def _by_component(rows: list[LifeRecord], model: str | None) -> dict[str, Any]:
    # Checked as a whole first, so that a fault has its row's number in the file.
    whole = _lifetimes(rows)
    groups: dict[str, list[LifeRecord]] = {}
    for row in rows:
        groups.setdefault(row.component or "", []).append(row)
    parts = [fit_component(name, _lifetimes(own), model) for name, own in groups.items()]
    return {
        "layout": "components",
        "records": whole.records,
        "failures": whole.failures,
        "component_fits": parts,
        "components": components_table(parts),
        "warnings": component_warnings(parts),
    }


def _repairable(rows: list[LifeRecord], table: Table, model: str | None) -> dict[str, Any]:
    if not {"unit", "time"} <= table.headers.keys():
        fix = "Give the columns unit and time, the unit's age since new at each failure."
        raise InputError(Fault((), f"{model} is a model of repairable units, and these records are lives", fix))
    needs: tuple[tuple[str, Callable[[LifeRecord], bool], str], ...] = (
        ("unit", lambda row: row.unit is not None, "Name the unit."),
        ("time", lambda row: row.time is not None, "Give the unit's age."),
        ("count", lambda row: row.count == 1, "Give each event a row of its own."),
    )
    refuse(
        Fault((index, key), "a repair history cannot take this row", fix)
        for index, row in enumerate(rows)
        for key, holds, fix in needs
        if not holds(row)
    )
    histories = Histories.of(
        [row.unit for row in rows],
        [row.time or 0.0 for row in rows],
        [_failed(row) for row in rows],
        [math.nan if row.entry is None else row.entry for row in rows],
        [row.preventive for row in rows],
    )
    trend, gaps = trend_tests(histories), lives_between(histories)
    if model in LIFE_MODELS:
        if not trend["renewal"]:
            raise InputError(Fault((), f"{model} does not apply to these repair histories", trend["verdict"]))
        fields = _findings(_life_ranking(gaps, model), model)
        fields["notes"].append("The model is fitted to the times between failures.")
    else:
        fields = _findings(rank([model] if model else REPAIRABLE_MODELS, lambda m: fit_repairable(histories, m)), model)
        if trend["renewal"] and not model:
            fields["gap_candidates"] = rank_lives(gaps).candidates
    if model in LIFE_MODELS or fields.get("gap_candidates"):
        fields["estimator"], fields["points"] = plotting_points(gaps)
        if unused := histories.failures - gaps.failures:
            fields["notes"].append(
                f"The times between failures leave out {unused:,} that came at the same time as another, "
                "or first after a late entry."
            )
    return fields | {
        "layout": "repairable",
        "records": len(rows),
        "failures": histories.failures,
        "trend": trend,
        "mean_cumulative_function": mean_cumulative_function(histories),
    }


def _life_ranking(lives: Lifetimes, model: str | None) -> Ranking:
    """A location model that cannot be fitted gives way to the same family without one."""
    ranking = rank_lives(lives, [model] if model else LIFE_MODELS)
    if model and not ranking.candidates and family_of(model) != model:
        return Ranking(rank_lives(lives, [family_of(model)]).candidates, ranking.not_fitted)
    return ranking


def _findings(ranking: Ranking, model: str | None) -> dict[str, Any]:
    if not ranking.candidates:
        cause = next(iter(ranking.not_fitted.values()))
        fix = "Add records, or check the status column." if "no failure" in cause else "Add records."
        if model and model != "exponential" and "no failure" not in cause:
            fix = "Add records, or try a simpler model."
        raise InputError(Fault((), f"there is no finite {f'{model} ' if model else ''}fit: {cause}", fix))
    best, *others = ranking.candidates
    warnings, notes = list(best.warnings), []
    if model and best.model != model:
        offer = ", ".join(f"{name} {number(value)}" for name, value in best.parameters.items())
        warnings.insert(0, f"No {model} fit: {ranking.not_fitted[model]}. Offered instead: {best.model} ({offer}).")
    elif "weibull" in ranking.not_fitted:
        warnings.insert(0, f"There is no finite weibull fit: {ranking.not_fitted['weibull']}.")
    if others and any(candidate.aicc is None for candidate in ranking.candidates):
        notes.append("Models with too few records for AICc are ranked last, the simplest first.")
    if close := [c.model for c in others if c.aicc is not None and c.aicc - (best.aicc or 0) < _CLOSE_AICC]:
        notes.append(f"The records hardly tell {best.model} from {', '.join(close)}: AICc differs by less than 2.")
    if "kolmogorov_smirnov" in best.goodness_of_fit:
        notes.append("KS and AD have no p-value: the usual tables would flatter a model fitted to the same records.")
    return {
        "best": best,
        "candidates": ranking.candidates,
        "not_fitted": ranking.not_fitted,
        "notes": notes,
        "warnings": warnings,
    }
