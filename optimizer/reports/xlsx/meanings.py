"""What the columns of a fit's, a sweep's, a front's and a comparison's data sheets are, with their stored units."""

from collections.abc import Sequence

from optimizer.fitting.life_units import LifeUnits
from optimizer.fitting.result import Fit
from optimizer.fronts.result import Front
from optimizer.fronts.text import design_row, figure_quantities
from optimizer.results.document import Document
from optimizer.results.gain import Objective
from optimizer.results.result import Result
from optimizer.sweeps.result import Sweep
from problems.core.units import Units
from problems.models.fitting.candidate import CONFIDENCE

_SECONDS = "Time taken to solve (seconds)"
_GAP = "gap to the study's reference (a share: 0.01 is 1%)"
_OF_COMPARISONS = {
    "objective": "The objective, in its study's units",
    "best_objective": "The best run's objective, in its study's units",
    "loss": "What solvers minimise: the objective, its negative, or 1 - a probability",
    "gap": f"The {_GAP}",
    **{f"{which}_gap": f"The {which} {_GAP}" for which in ("best", "median", "worst")},
    "iqr_gap": f"The interquartile range of the {_GAP}",
    "budget": "Evaluations allowed",
    "success_rate": "Runs that reach the reference (a share)",
    "feasibility_rate": "Runs that meet the limits (a share)",
    "ert": "Expected running time (evaluations)",
    "seconds": _SECONDS,
    "median_seconds": "Median time taken to solve (seconds)",
    "u": "The Mann-Whitney statistic",
    "p_holm": "The p-value after Holm's correction",
    "a12": "The chance that a run of solver beats one of against",
    "hypervolume": "The volume dominated (a share of the reference front's)",
    "igd_plus": "The mean shortfall from the reference front, in scaled objectives",
    "found_rate": "The reference front's points that were found (a share)",
    **dict.fromkeys(("ideal", "nadir", "reference_point"), "In the objective's own units"),
}


def meanings_of(document: Document, table: str) -> dict[str, str]:
    """By key. It may hold keys that the table lacks."""
    if isinstance(document, Fit):
        return _of_fit(document, table)
    if isinstance(document, Front):
        return _of_front(document)
    if isinstance(document, Sweep):
        grid = dict(zip(("first", "second"), document.grid_keys or (), strict=False))
        keys = {column: f"{key}, as it was given" for column, key in {"value": document.key, **grid}.items()}
        return keys | objective_meanings(document.results)
    return _OF_COMPARISONS


def objective_meanings(results: Sequence[Result]) -> dict[str, str]:
    objectives = [Objective.of(result) for result in results if result.objective is not None]
    headings = {each.quantity.stored_heading(each.units) for each in objectives}
    # A sweep may be over the objective itself, or over a unit.
    objective = headings.pop() if len(headings) == 1 else "The objective, in the units of that row's study"
    return {
        "objective": objective,
        "complement": "1 - the objective, where that is a probability",
        "bound": f"No design is better than this: {objective}",
        "gap": "The gap to the bound (a share: 0.01 is 1%)",
        "loss": _OF_COMPARISONS["loss"],
        "seconds": _SECONDS,
    }


def _of_front(front: Front) -> dict[str, str]:
    design = front.points[0] if front.points else front.today
    if design is None:
        return {}
    columns, units = zip(design_row(front, design), figure_quantities(front), strict=True), Units.of(front.study)
    return {key: quantity.stored_heading(units) for key, quantity in columns}


def _of_fit(fit: Fit, table: str) -> dict[str, str]:
    ages = LifeUnits.of(fit).name or "the unit of the records"
    # Where lives are in km or cycles, the times of orders are in hours.
    times = f"{fit.time_unit or 'hour'}s"
    unit = times if table == "repair_candidates" else ages
    estimates = {
        "shape": "Shape (no unit)",
        "scale": f"Scale ({unit})",
        "location": f"Location ({unit})",
        "mu": f"The mean ({unit}), or for a lognormal the mean of the natural logarithm of that",
        "sigma": f"The standard deviation ({unit}), or for a lognormal that of the natural logarithm",
        "b10": f"The age by which a tenth have failed ({ages})",
    }
    limits = {
        f"{key}_{side}": f"The {side} {CONFIDENCE:.0%} limit of {key}. {meaning}"
        for key, meaning in estimates.items()
        for side in ("lower", "upper")
    }
    others = {
        "time": f"Age ({ages})",
        "repair_time": f"Mean repair time ({times})",
        "pm_time": f"Mean PM time ({times})",
        "downtime": f"Downtime ({times})",
    }
    if table == "lives":
        others["mean"] = f"Mean life ({ages})"
    return estimates | limits | others
