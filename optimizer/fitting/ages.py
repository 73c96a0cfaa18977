"""Records that state ages: lives, lives by component, or the histories of repairable units."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from optimizer.fitting.components import (
    CANNOT_RANK,
    POOR_LIFE,
    Component,
    component_warnings,
    fit_components,
    known_shape,
    study_tables,
)
from optimizer.fitting.conditions import (
    Conditions,
    at_the_reference,
    condition_notes,
    condition_tables,
    paces,
    reference_of,
    without_coefficients,
)
from optimizer.fitting.fields import ComponentFit
from optimizer.fitting.lives import (
    POOR_BELOW,
    Fitted,
    cannot_rank,
    life_findings,
    mode_remarks,
    ranked,
    study_life,
    summary_by_limits,
)
from optimizer.fitting.measures import Measure, stated_measure
from optimizer.fitting.modes import lives_by_mode
from optimizer.fitting.result import Fit
from optimizer.records.account import Account, file_account
from optimizer.records.identities import spelling_remarks
from optimizer.records.lives import LifeRows
from optimizer.records.options import Advice
from optimizer.records.values import day_text
from problems.core.arrays import Floats, Ints
from problems.core.errors import Fault, InputError
from problems.core.text import number
from problems.core.topics import Topic
from problems.models.fitting.distributions import LIFE_MODELS, Ranking, family_of, rank, rank_lives
from problems.models.fitting.empirical import plotting_points
from problems.models.fitting.goodness import FEWEST_TO_TEST, fit_p_value
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.quantiles import cumulative_hazard_of
from problems.models.fitting.regression import (
    REGRESSION_MODELS,
    RegressionFit,
    fit_life_regression,
    fit_power_law_regression,
)
from problems.models.fitting.renewals import lives_between
from problems.models.fitting.repairable import REPAIRABLE_MODELS, Histories, fit_repairable
from problems.models.fitting.trend import mean_cumulative_function, trend_tests

# Burnham and Anderson's rule of thumb for models that the records support about equally.
_CLOSE_AICC = 2.0
# The parameters are fitted to the ages and not to the counts, which makes chi-square cry wolf twice as often.
_POOR_REPAIR_BELOW = POOR_BELOW / 2
_POOR_REPAIR = (
    "Failures do not come when it expects them, so doubt what rests on it. Look at the mean cumulative function, and "
    "for unrecorded overhauls, changes of duty or unlike units."
)


def fit_ages(rows: LifeRows) -> Fit:
    log, model = rows.log, rows.log.options.model
    used = np.flatnonzero(log.kept)
    measure = stated_measure(rows.unit, log.options)
    components = np.unique(rows.components[used])
    named = used[rows.machines[used] >= 0]
    pairs = rows.components[named] * len(rows.machine_names) + rows.machines[named]
    # A part of one machine that has several rows has a history, not one life.
    has_histories = "time" in log.read and len(np.unique(pairs)) < len(pairs)
    with _placing_faults(rows, used):
        if model in REPAIRABLE_MODELS or has_histories:
            if len(components) > 1:
                raise _several_histories(rows)
            fields = (
                _histories_under_conditions(rows, used, measure)
                if rows.conditions
                else _repairable(rows, used, measure, model)
            )
        elif rows.conditions:
            fields = _lives_under_conditions(rows, used, measure)
        elif len(components) > 1:
            fields = _by_component(rows, used, measure)
        elif log.advice.dialect == "study":
            fields = _one_component_of_a_study(rows, used, measure)
        else:
            fields = _one_component(rows, used, measure)
    notes, doubts = spelling_remarks(rows.component_names, components[components >= 0], "component")
    mode_notes, mode_warnings = _mode_remarks(rows, fields)
    fields["notes"] = [*fields.get("notes", []), *mode_notes, *rows.notes, *notes, *filter(None, [measure.note])]
    fields["warnings"] = Topic.MISREAD.warnings([*log.all_warnings(), *doubts, *mode_warnings]) + fields["warnings"]
    account = Account(
        files=[file_account(log)],
        machines=len(np.unique(rows.machines[named])) or None,
        components=len(components),
        first_date=day_text(rows.dates[0]) if rows.dates else None,
        last_date=day_text(rows.dates[1]) if rows.dates else None,
    )
    reading = {"source": log.source, "file": log.file, "columns": log.readings(), "account": account}
    return Fit(time_unit=measure.time_unit, life_unit=measure.life_unit, **reading, **fields)


def _mode_remarks(rows: LifeRows, fields: dict[str, Any]) -> tuple[list[str], list[str]]:
    column = rows.log.read.get("failure_mode")
    if column and fields["layout"] == "repairable":
        return [f"Repair histories are fitted with all failures as one, whatever the column {column.header} says."], []
    splits = [fields.get("modes", {}), *(part.modes for part in fields.get("component_fits", []))]
    return mode_remarks(column.header if column else None, splits, rows.log.advice)


@contextmanager
def _placing_faults(rows: LifeRows, used: Ints) -> Iterator[None]:
    """The mathematics counts the rows in use, and calls every time a bound. The user sees the file."""
    log = rows.log
    try:
        yield
    except InputError as error:
        faults = []
        for fault in error.faults:
            row, key = fault.path if len(fault.path) == 2 else (None, "")
            column = log.read.get(str(key)) or log.read.get("time") or log.read.get("removed")
            place = log.place(int(used[row]), column) if isinstance(row, int) else log.source
            faults.append(Fault((), fault.cause, fault.fix, fault.place or place, code=fault.code))
        raise InputError(*faults) from None


def _ages(rows: LifeRows, used: Ints, measure: Measure) -> tuple[Floats, Floats, Floats]:
    """The two bounds of each life, and its entry."""
    lower, upper, entry = (ages[used] * measure.factor for ages in (rows.lower, rows.upper, rows.entry))
    return lower, upper, np.where(np.isnan(entry), 0.0, entry)


def _lifetimes(rows: LifeRows, used: Ints, measure: Measure) -> Lifetimes:
    return Lifetimes.of(*_ages(rows, used, measure), rows.count[used])


def _mode_lifetimes(rows: LifeRows, used: Ints, measure: Measure) -> dict[str, Lifetimes]:
    if not len(rows.mode_names):
        return {}
    return lives_by_mode(*_ages(rows, used, measure), rows.count[used], rows.modes[used], rows.mode_names)


def _name(rows: LifeRows, component: int) -> str:
    """Lives that name no component are named after their file."""
    return rows.component_names[component] if component >= 0 else Path(rows.log.file or rows.log.source).stem


def _one_component_of_a_study(rows: LifeRows, used: Ints, measure: Measure) -> dict[str, Any]:
    """A study may know enough to do without a fit, so lives that allow none are a component left out, not an error."""
    lives = _lifetimes(rows, used, measure)
    try:
        fields = _one_component(rows, used, measure)
    except InputError:
        fields = {}
    if not fields.get("components"):
        return _by_component(rows, used, measure)
    findings = {key: value for key, value in fields.items() if key in ComponentFit.model_fields}
    counts = {"failed_lives": lives.failures, "censored_lives": lives.records - lives.failures}
    part = ComponentFit(name=fields["components"][0]["name"], status="fitted", **findings, **counts)
    return fields | {"component_fits": [part._made_from(lives, _mode_lifetimes(rows, used, measure))]}


def _one_component(rows: LifeRows, used: Ints, measure: Measure) -> dict[str, Any]:
    lives = _lifetimes(rows, used, measure)
    estimator, points = plotting_points(lives)
    fields = _life_fields(lives, _mode_lifetimes(rows, used, measure), rows.log.advice)
    fields |= {"layout": "lives", "estimator": estimator, "points": points}
    fields |= {"records": lives.records, "failures": lives.failures}
    row, life_parts = study_life(_name(rows, rows.components[used[0]]), fields["best"], fields["modes"])
    return fields | {"components": [row] if row else [], "life_parts": life_parts}


def _by_component(rows: LifeRows, used: Ints, measure: Measure) -> dict[str, Any]:
    # Checked as a whole first, so that a fault has its row's number in the file.
    whole = _lifetimes(rows, used, measure)
    used = used[np.argsort(rows.components[used], kind="stable")]
    components, starts = np.unique(rows.components[used], return_index=True)
    records = []
    for component, group in zip(components.tolist(), np.split(used, starts[1:]), strict=True):
        lives, by_mode = _lifetimes(rows, group, measure), _mode_lifetimes(rows, group, measure)
        records.append(Component(_name(rows, component), lives, by_mode))
    parts = fit_components(records, rows.log.advice)
    return {
        "layout": "components",
        "records": whole.records,
        "failures": whole.failures,
        "component_fits": parts,
        **study_tables(parts),
        "warnings": component_warnings(parts),
    }


def _several_histories(rows: LifeRows) -> InputError:
    log, component = rows.log, rows.log.read["component"]
    one = log.advice.pairs("where", [(component.header, next(iter(component.tally(log.kept))))])
    fix = f"If each time is the machine's age since new, fit one component at a time, as with {one}."
    unit = log.read.get("unit")
    if unit:
        fix += f" Only if each row is a life of its own: {log.advice.ignore(unit.header)}"
    return log.error(component, "these are the repair histories of several components", fix)


def _histories(rows: LifeRows, used: Ints, measure: Measure) -> Histories:
    log = rows.log
    if not {"unit", "time"} <= log.read.keys():
        fix = "Give the columns unit and time, the unit's age since new at each failure."
        raise InputError(
            Fault((), f"{log.options.model} is a model of repairable units, and these records are lives", fix)
        )
    cause, failed = "a repair history cannot take this row", np.isfinite(rows.upper)
    log.refuse(rows.machines < 0, log.read["unit"], cause, "Name the unit.")
    log.refuse(failed & (rows.lower != rows.upper), log.read["time"], cause, "Give the unit's age.")
    log.refuse(rows.count != 1, log.read.get("count"), cause, "Give each event a row of its own.")
    names = [rows.machine_names[number] for number in rows.machines[used].tolist()]
    times, entries = rows.lower[used] * measure.factor, rows.entry[used] * measure.factor
    order = np.argsort(rows.machines[used], kind="stable")
    steps = np.diff(times[order])[np.diff(rows.machines[used][order]) == 0]
    if (steps < 0).any() and (steps > 0).any():
        log.warnings.append(
            f"{log.place(None, log.read['time'])}: a unit's times are read as its ages since new, but they do not rise "
            f"from row to row. If they are times between failures, add {log.advice.ignore(log.read['unit'].header)}."
        )
    return Histories.of(names, times, failed[used], entries, rows.preventive[used])


def _repairable(rows: LifeRows, used: Ints, measure: Measure, model: str | None) -> dict[str, Any]:
    histories = _histories(rows, used, measure)
    trend, gaps = trend_tests(histories), lives_between(histories)
    advice = rows.log.advice
    if advice.options.shape:
        model = "weibull"
    is_of_gaps = model is not None and model not in REPAIRABLE_MODELS
    if is_of_gaps:
        if not trend["renewal"]:
            raise InputError(Fault((), f"{model} does not apply to these repair histories", trend["verdict"]))
        fields = _life_fields(gaps, {}, advice)
        fields["notes"].append("The model is fitted to the times between failures.")
    else:
        models = [model] if model else REPAIRABLE_MODELS
        ranking = rank(models, lambda name: fit_repairable(histories, name))
        fix = "Three failures at different ages are usually enough. If units did fail, check the status column."
        fields = _findings(ranking, model, fix)
        p_value = fields["best"].goodness_of_fit.get("chi_square_p_value")
        fields |= {
            "life": summary_by_limits(fields["best"], fields["best"], histories.failures),
            "fit_p_value": p_value,
        }
        fields["warnings"] += _poor_fit(p_value, _POOR_REPAIR, _POOR_REPAIR_BELOW)
        if trend["renewal"] and not model:
            fields["gap_candidates"] = rank_lives(gaps).candidates
    if is_of_gaps or fields.get("gap_candidates"):
        fields["estimator"], fields["points"] = plotting_points(gaps)
        unused = histories.failures - gaps.failures
        if unused:
            fields["notes"].append(
                f"The times between failures leave out {unused:,} that came at the same time as another, "
                "or first after a late entry."
            )
    return fields | {
        "layout": "repairable",
        "records": len(used),
        "failures": histories.failures,
        "trend": trend,
        "mean_cumulative_function": mean_cumulative_function(histories),
    }


def _lives_under_conditions(rows: LifeRows, used: Ints, measure: Measure) -> dict[str, Any]:
    log, options = rows.log, rows.log.options
    if len(np.unique(rows.components[used])) > 1:
        column = log.read["component"]
        one = log.advice.pairs("where", [(column.header, next(iter(column.tally(log.kept))))])
        fix = f"Fit one at a time, as with {one}, or name this column as a condition too."
        raise log.error(column, "conditions are fitted for one component, and these are several", fix)
    lives = _lifetimes(rows, used, measure)
    lower, upper, entry = _ages(rows, used, measure)
    count, conditions = rows.count[used], {name: values[used] for name, values in rows.conditions.items()}
    model = "weibull" if options.shape else options.model
    ranking = rank(
        [model] if model else REGRESSION_MODELS,
        lambda name: fit_life_regression(lower, upper, conditions, name, entry=entry, count=count, shape=options.shape),
    )
    fields, best = _condition_fields(ranking, model, conditions)
    # Each age as it would be at the reference, where one distribution holds for all.
    pace = paces(best, conditions)
    alike = Lifetimes.of(lower * pace, upper * pace, entry * pace, count)
    estimator, points = plotting_points(alike)
    p_value = fit_p_value(alike, cumulative_hazard_of(best), len(best.confidence_intervals))
    fields["warnings"] += _poor_fit(p_value, POOR_LIFE)
    weibull = next((found for found in ranking.candidates if found.model == "weibull"), None)
    return fields | {
        "layout": "lives",
        "records": lives.records,
        "failures": lives.failures,
        "life": summary_by_limits(best, weibull, lives.failures),
        "fit_p_value": p_value,
        "estimator": estimator,
        "points": points,
    }


def _histories_under_conditions(rows: LifeRows, used: Ints, measure: Measure) -> dict[str, Any]:
    log = rows.log
    if log.options.shape or log.options.model not in (None, "power-law"):
        cause = "the conditions of repair histories are fitted only with the power law, and with its shape"
        raise InputError(Fault((), cause, "Leave out the model and the shape."))
    histories = _histories(rows, used, measure)
    first_rows = {rows.machine_names[int(rows.machines[row])]: row for row in reversed(used.tolist())}
    firsts = np.array([first_rows[unit.name] for unit in histories.units])
    for header, values in rows.conditions.items():
        of_unit = np.zeros(len(rows.machine_names), dtype=values.dtype)
        of_unit[rows.machines[firsts]] = values[firsts]
        fix = "Give a unit the same value in all its rows, such as its mean."
        log.refuse(values != of_unit[rows.machines], log.named(header), "the unit has another value above", fix)
    conditions = {name: values[firsts] for name, values in rows.conditions.items()}
    ranking = rank(["power-law"], lambda _: fit_power_law_regression(histories, conditions))
    fields, best = _condition_fields(ranking, "power-law", conditions)
    alike = at_the_reference(histories, paces(best, conditions))
    checked = rank(["power-law"], lambda name: fit_repairable(alike, name)).candidates
    p_value = checked[0].goodness_of_fit.get("chi_square_p_value") if checked else None
    fields["warnings"] += _poor_fit(p_value, _POOR_REPAIR, _POOR_REPAIR_BELOW)
    return fields | {
        "layout": "repairable",
        "records": len(used),
        "failures": histories.failures,
        "life": summary_by_limits(best, best, histories.failures),
        "fit_p_value": p_value,
        "mean_cumulative_function": mean_cumulative_function(alike),
    }


def _condition_fields(
    ranking: Ranking, model: str | None, conditions: Conditions
) -> tuple[dict[str, Any], RegressionFit]:
    if not ranking.candidates:
        # Most reasons go on to say what to do.
        cause, _, fix = next(iter(ranking.not_fitted.values())).partition(". ")
        fix = fix or "Check the model, and that units failed under different conditions"
        raise InputError(Fault((), f"the conditions cannot be fitted: {cause}", f"{fix}."))
    fields = _findings(without_coefficients(ranking), model, "")
    best = ranking.candidates[0]
    assert isinstance(best, RegressionFit)
    fields["notes"] += condition_notes(best)
    return fields | condition_tables(best, conditions) | {"reference": reference_of(best)}, best


def _life_fields(lives: Lifetimes, by_mode: dict[str, Lifetimes], advice: Advice) -> dict[str, Any]:
    options = advice.options
    ranking = ranked(lives, options, LIFE_MODELS)
    if options.model in ("exponential-2p", "weibull-3p") and not ranking.candidates:
        # A location model that cannot be fitted gives way to the same family without one.
        ranking = Ranking(rank_lives(lives, [family_of(options.model)]).candidates, ranking.not_fitted)
    fields = _findings(ranking, options.model, _enough(lives, advice))
    fields |= life_findings(Fitted(lives, fields["best"], ranking), by_mode, options)
    fields["warnings"] += _poor_fit(fields["fit_p_value"], POOR_LIFE)
    if options.model == "weibull-limited":
        fields["notes"].append(
            "A study needs a finite mean life. Give it this life as a mixture, with the life that you expect of the "
            "sound units as the second part."
        )
    if cannot_rank(ranking.candidates, ranking.not_fitted):
        fields["warnings"].append(Topic.FEW_FAILURES.warning(f"Here {CANNOT_RANK}"))
    if fields["fit_p_value"] is None and lives.failures >= FEWEST_TO_TEST:
        fields["notes"].append("These records allow no test of how well the model fits: look at the probability plot.")
    return fields


def _enough(lives: Lifetimes, advice: Advice) -> str:
    """What would allow a fit."""
    if advice.options.shape or (lives.lower == lives.entry).all():
        return "One unit that was seen running at a known age would be enough."
    if not lives.failures:
        return f"One failure would be enough, or {known_shape(advice)}. If units did fail, check the status column."
    return f"Failures at more ages would be enough, or a simpler model, or {known_shape(advice)}."


def _poor_fit(p_value: float | None, meaning: str, below: float = POOR_BELOW) -> list[str]:
    if p_value is None or p_value >= below:
        return []
    chance = f"p = {p_value:.2g}" if p_value > 1e-4 else "p < 0.0001"
    return [Topic.POOR_FIT.warning(f"The highest-ranked model is a poor fit ({chance}). {meaning}")]


def _findings(ranking: Ranking, model: str | None, fix: str) -> dict[str, Any]:
    if not ranking.candidates:
        wanted = f"{model} fit" if model else "fit"
        raise InputError(Fault((), f"there is no finite {wanted}: {next(iter(ranking.not_fitted.values()))}", fix))
    best, *others = ranking.candidates
    warnings, notes = Topic.ASSUMPTION.warnings(best.warnings), []
    if model and best.model != model:
        offer = ", ".join(f"{name} {number(value)}" for name, value in best.parameters.items())
        warnings.insert(
            0,
            Topic.POOR_FIT.warning(
                f"No {model} fit: {ranking.not_fitted[model]}. Offered instead: {best.model} ({offer})."
            ),
        )
    elif "weibull" in ranking.not_fitted:
        warnings.insert(
            0, Topic.FEW_FAILURES.warning(f"There is no finite weibull fit: {ranking.not_fitted['weibull']}.")
        )
    if best.aicc is None and any(candidate.aicc is not None for candidate in others):
        notes.append("There are too few records for AICc. The Weibull comes first since they refute a constant hazard.")
    elif others and any(candidate.aicc is None for candidate in ranking.candidates):
        notes.append("Models with too few records for AICc are ranked last, the simplest first.")
    close = [
        c.model for c in others if c.aicc is not None and best.aicc is not None and c.aicc - best.aicc < _CLOSE_AICC
    ]
    if close:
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
