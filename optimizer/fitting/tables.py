"""The tables of a fit: first the lives, for a planner, and then the models, for an analyst."""

from typing import Any

from optimizer.fitting.fields import ComponentFit, FitFields, LifeSummary
from optimizer.fitting.findings import fitted_failures
from optimizer.fitting.life_units import LifeUnits
from optimizer.results.document import Rows
from optimizer.results.tables import Table, Worded
from problems.core.digits import figure
from problems.core.quantities import Quantity
from problems.models.fitting.candidate import CONFIDENCE, Candidate

# Parameters are typed into other tools, so they keep a digit more than other figures.
_DIGITS = 4
_TOP_ROWS = 20
_TEXTS = {
    "component": "Component",
    "mode": "Failure mode",
    "model": "Model",
    "parameter": "Parameter",
    "parameters": "Parameters",
    "wear": "Wear",
    "b10_limits": f"{CONFIDENCE:.0%} limits of B10",
    "trend": "Trend",
    "reason": "Why it has no life",
    "test": "Test",
    "name": "Condition",
}
_QUANTITIES = {key: Quantity(label, "text") for key, label in _TEXTS.items()} | {
    "failures": Quantity("Failures", "count"),
    "failed_lives": Quantity("Failures fitted", "count"),
    "suspensions": Quantity("Suspensions", "count"),
    "rank": Quantity("Rank", "count"),
    "estimate": Quantity("Estimate", digits=_DIGITS),
    "coefficient": Quantity("Coefficient"),
    "lower": Quantity(f"Lower {CONFIDENCE:.0%} limit"),
    "upper": Quantity(f"Upper {CONFIDENCE:.0%} limit"),
    "statistic": Quantity("Statistic"),
    "p_value": Quantity("p-value", digits=2),
    "log_likelihood": Quantity("Log-likelihood"),
    "aicc": Quantity("AICc"),
    "kolmogorov_smirnov": Quantity("KS"),
    "anderson_darling": Quantity("AD"),
    "chi_square": Quantity("Chi-square"),
    "chi_square_p_value": Quantity("Its p-value", digits=2),
    "chi_square_degrees_of_freedom": Quantity("Degrees of freedom", "count"),
    "share": Quantity("Share", "share"),
    "cumulative_share": Quantity("Running total", "share"),
    "downtime_share": Quantity("Share of downtime", "share"),
    "downtime_rank": Quantity("Rank by downtime", "count"),
}
_AGES = {"mean": "Mean life", "b10": "B10 life"}
_REPAIR_TIMES = {"repair_time": "Mean repair time", "pm_time": "Mean PM time", "downtime": "Downtime"}


def life_tables(fit: FitFields) -> list[Table]:
    """What the records show of each component and failure mode."""
    units = LifeUnits.of(fit)
    parts = sorted(fit.component_fits, key=lambda part: -part.failures)
    lives = [_life_row(part, units) for part in parts if part.best]
    modes = _mode_rows(fit, units) or [row for part in parts for row in _mode_rows(part, units, component=part.name)]
    left_out = [{"component": p.name, "failures": p.failures, "reason": p.reason} for p in parts if not p.best]
    return [
        _table("Lives, with the most failures first", lives, units),
        _table("Failure modes, each as if it were the only one", modes, units),
        _table("Conditions: a positive coefficient shortens the life", fit.coefficients, units),
        _top("Pareto ranking", _pareto_rows(fit) if len(fit.pareto) > 1 else [], units),
        _top("Left out", left_out, units),
    ]


def model_tables(fit: FitFields) -> list[Table]:
    """The models behind those lives."""
    units = LifeUnits.of(fit)
    in_unit = f" (ages in {units.name})" if units.name else ""
    parts = sorted((part for part in fit.component_fits if part.best), key=lambda part: -part.failures)
    used = [row for part in parts for row in _model_rows(part, component=part.name)]
    return [
        _trend_table(fit, units),
        _table(f"The model used for each{in_unit}", used or (_model_rows(fit) if fit.modes else []), units),
        _table(_title_of_first(fit) + in_unit, _parameter_rows(fit.best) if fit.best else [], units),
        _table("The models tried, by AICc. A rank does not show that a model fits", _ranked(fit.candidates), units),
        _table("Times between failures, ranked apart from the models above", _ranked(fit.gap_candidates), units),
    ]


def parameters_text(candidate: Candidate) -> str:
    return ", ".join(f"{name} {figure(value, _DIGITS)}" for name, value in candidate.parameters.items())


def _table(title: str, rows: Rows, units: LifeUnits) -> Table:
    quantities = _QUANTITIES | {key: units.quantity(label) for key, label in _AGES.items()}
    # Where lives are in km or cycles, the times of orders are in hours.
    unit = units.time_unit or "hour"
    quantities |= {key: Quantity(label, "duration", unit=unit) for key, label in _REPAIR_TIMES.items()}
    filled = {key for row in rows for key, value in row.items() if value is not None}
    shown = [{key: value for key, value in row.items() if key in filled} for row in rows]
    return Table(title, shown, quantities=quantities)


def _top(title: str, rows: Rows, units: LifeUnits) -> Table:
    """For a list whose long tail is of components that have hardly failed. The saved fit has all of it."""
    extent = f": the first {_TOP_ROWS} of {len(rows):,}" if len(rows) > _TOP_ROWS else ""
    return _table(title + extent, rows[:_TOP_ROWS], units)


def _life_cells(life: LifeSummary | None, units: LifeUnits) -> dict[str, Any]:
    if life is None:
        return dict.fromkeys(("wear", "mean", "b10", "b10_limits"))
    ages = {"mean": units.cell(life.mean), "b10": units.cell(life.b10), "b10_limits": units.b10_limits(life)}
    return {"wear": life.wear, **ages}


def _life_row(part: ComponentFit, units: LifeUnits) -> dict[str, Any]:
    direction = part.trend and part.trend.get("direction")
    return {
        "component": part.name,
        **_life_cells(part.life, units),
        "failed_lives": fitted_failures(part),
        "suspensions": part.censored_lives,
        "trend": f"{direction} lives" if direction else None,
    }


def _mode_rows(found: ComponentFit | FitFields, units: LifeUnits, **labels: str) -> Rows:
    return [
        {**labels, "mode": mode, **_life_cells(life, units), "failures": life.failures}
        for mode, life in found.mode_lives.items()
    ]


def _pareto_rows(fit: FitFields) -> Rows:
    times = {part.name: {"repair_time": part.repair_time, "pm_time": part.pm_time} for part in fit.component_fits}
    return [row | times.get(row["component"], {}) for row in fit.pareto]


def _model_rows(found: ComponentFit | FitFields, **labels: str) -> Rows:
    models: dict[Any, Candidate | None] = {**found.modes} if found.modes else {None: found.best}
    return [
        {**labels, "mode": mode, "model": model.model, "parameters": parameters_text(model)}
        for mode, model in models.items()
        if model
    ]


def _trend_table(fit: FitFields, units: LifeUnits) -> Table:
    trend = fit.trend
    if not trend:
        return Table("", [])
    tests = [
        {"test": name, "statistic": trend[key], "p_value": trend[f"{key}_p_value"]}
        for name, key in (("Laplace trend", "laplace"), ("serial correlation", "serial_correlation"))
    ]
    return _table(trend["verdict"], tests, units)


def _title_of_first(fit: FitFields) -> str:
    """The key `best` holds the first in the ranking, which is not to say that it is good."""
    if fit.best is None:
        return ""
    title = f"Highest ranked of the {len(fit.candidates)} models tried" if len(fit.candidates) > 1 else "Model"
    return f"{title}: {fit.best.model}" + (", with all modes as one" if fit.modes else "")


def _parameter_rows(candidate: Candidate) -> Rows:
    rows = []
    for name, value in candidate.parameters.items():
        low, high = candidate.confidence_intervals.get(name, (None, None))
        rows.append({"parameter": name, "estimate": value, "lower": low, "upper": high})
    return rows


def _ranked(candidates: list[Candidate]) -> Rows:
    return [
        {
            "rank": rank,
            "model": candidate.model,
            "parameters": parameters_text(candidate),
            "log_likelihood": _to_a_tenth(candidate.log_likelihood),
            "aicc": _to_a_tenth(candidate.aicc),
            **candidate.goodness_of_fit,
        }
        for rank, candidate in enumerate(candidates, 1)
    ]


def _to_a_tenth(value: float | None) -> Worded | None:
    """It is differences of about 2 that matter, however large the figure."""
    return None if value is None else Worded(value, f"{value:,.1f}")
