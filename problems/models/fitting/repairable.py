"""Maximum likelihood for repairable units: the power law, and the two virtual-age models built on it.

`repairable_likelihood` states the models, and gives the best shape and scale at any one effectiveness. That leaves a
search in one dimension, from 0 (an action leaves a unit as bad as old, which is the plain power law) to 1 (as good as
new). This profile may have several peaks, so it is taken on a grid and each peak is refined.

The interval of the effectiveness spans the values whose deviance, twice the drop in log-likelihood, is within the 95%
point of chi-square. A chi-square test of observed against expected failures checks the fit.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from problems.core.errors import InputError, unknown
from problems.core.topics import Topic
from problems.models.fitting.candidate import NO_FAILURE, Candidate, FitError, aicc
from problems.models.fitting.lifetimes import FEW_FAILURES
from problems.models.fitting.repairable_histories import Histories
from problems.models.fitting.repairable_likelihood import SHAPES, Profile, Stretches

__all__ = ["REPAIRABLE_MODELS", "Histories", "RepairableFit", "fit_repairable"]

REPAIRABLE_MODELS = ("power-law", "pas", "par")

# The 95% point of chi-square with one degree of freedom.
_DEVIANCE = 3.841458820694124
# Smaller differences in log-likelihood are rounding.
_FLAT = 1e-9
_CREDIBLE_SHAPE = 20
_LARGEST_LOG = 700.0
# The likelihood can turn sharply near either end: near 0 in long histories, near 1 after short gaps.
_NEAR = np.geomspace(1e-7, 0.02, 17)
_GRID = sorted({*np.linspace(0, 1, 41).tolist(), *_NEAR.tolist(), *(1 - _NEAR).tolist()})

Profiler = Callable[[float], Profile]


@dataclass(frozen=True)
class RepairableFit(Candidate):
    """`spans` holds the rows of the chi-square check: `start`, `end`, and the failures `observed` and `expected`."""

    spans: tuple[dict[str, float], ...] = ()


def fit_repairable(histories: Histories, model: str) -> RepairableFit:
    """Fit `power-law`, `pas` or `par`. Raises `FitError` where the likelihood has no finite maximum.

    Where preventive actions are recorded, repairs either leave the age alone or act as those do: the likelier is taken.
    """
    if model not in REPAIRABLE_MODELS:
        raise InputError(unknown(("model",), "model", model, REPAIRABLE_MODELS))
    if not histories.failures:
        raise FitError(NO_FAILURE)
    if all(unit.end == unit.entry for unit in histories.units):
        raise FitError("no unit was watched for any length of time")
    is_power_law = model == "power-law"
    if not is_power_law and histories.failures < 3:
        raise FitError("three parameters need at least three failures")
    preventive = any(unit.preventive[:-1].any() for unit in histories.units)
    if is_power_law:
        repair_assumptions = [False]
    elif preventive:
        repair_assumptions = [False, True]
    else:
        repair_assumptions = [True]
    fits = []
    for repairs_act in repair_assumptions:
        stretches = Stretches(histories, model, repairs_act)
        if not is_power_law and not stretches.after_action.any():
            raise FitError("no unit ran on after a repair, so nothing shows the effectiveness")
        profile = cache(stretches.profile)
        peak = profile(0.0) if is_power_law else _maximum(profile)
        fits.append((peak, stretches, profile))
    best, stretches, profile = max(fits, key=lambda fit: fit[0].log_likelihood)
    if best.shape == SHAPES[1]:
        raise FitError("every failure falls at or next to the greatest age reached, so the shape grows without limit")
    if best.shape == SHAPES[0] or abs(best.log_scale) > _LARGEST_LOG:
        raise FitError("failures die away faster than any power law allows")

    parameters = {"shape": best.shape, "scale": math.exp(best.log_scale)}
    plausible = [best] if is_power_law else _plausible(profile, best)
    intervals = _intervals(plausible, best)
    warnings = []
    if histories.failures < FEW_FAILURES:
        counted = "One failure says" if histories.failures == 1 else f"{histories.failures} failures say"
        warnings.append(Topic.FEW_FAILURES.warning(f"{counted} little: the intervals are only a rough guide."))
    if not is_power_law:
        parameters["effectiveness"] = best.effectiveness
        intervals["effectiveness"] = (plausible[0].effectiveness, plausible[-1].effectiveness)
        warnings += _cautions(histories, best, intervals["effectiveness"], preventive, stretches.repairs_act)
    spans = _spans(stretches, best)
    return RepairableFit(
        model=model,
        parameters=parameters,
        log_likelihood=best.log_likelihood,
        aicc=aicc(best.log_likelihood, len(parameters), len(stretches.stop)),
        confidence_intervals={**intervals},
        goodness_of_fit=_chi_square(spans) if spans else {},
        warnings=tuple(warnings),
        spans=spans,
    )


def _maximum(profile: Profiler) -> Profile:
    """The best effectiveness from 0 to 1. There may be several peaks, so each one on the grid is refined."""
    from scipy.optimize import minimize_scalar

    heights = [profile(point).log_likelihood for point in _GRID]
    best = profile(0.0)
    if heights[-1] > heights[0] + _FLAT:
        best = profile(1.0)
    for place, height in enumerate(heights):
        left, right = max(place - 1, 0), min(place + 1, len(_GRID) - 1)
        around = heights[left : right + 1]
        if height < max(around) or height < min(around) + _FLAT:
            continue
        found = minimize_scalar(
            lambda point: -profile(float(point)).log_likelihood,
            bounds=(_GRID[left], _GRID[right]),
            method="bounded",
            options={"xatol": 1e-10},
        )
        for peak in (profile(_GRID[place]), profile(float(found.x))):
            if peak.log_likelihood > best.log_likelihood + _FLAT:
                best = peak
    return best


def _plausible(profile: Profiler, best: Profile) -> list[Profile]:
    """Fits across the 95% likelihood region of the effectiveness, in order, its two ends included."""
    from scipy.optimize import brentq

    def spare_deviance(point: float) -> float:
        return _DEVIANCE - 2 * (best.log_likelihood - profile(point).log_likelihood)

    grid = sorted({*_GRID, best.effectiveness})
    inside = [place for place, point in enumerate(grid) if spare_deviance(point) >= 0]
    first, last = inside[0], inside[-1]
    low = brentq(spare_deviance, grid[first - 1], grid[first], xtol=1e-12) if first else 0.0
    high = brentq(spare_deviance, grid[last], grid[last + 1], xtol=1e-12) if last + 1 < len(grid) else 1.0
    between = [point for point in (*grid, *np.linspace(low, high, 15).tolist()) if spare_deviance(point) >= 0]
    return [profile(point) for point in sorted({low, high, *between})]


def _intervals(plausible: list[Profile], best: Profile) -> dict[str, tuple[float, float]]:
    """Wald limits on the logarithms, widened over every plausible effectiveness. That holds on a boundary too."""
    deviances = np.array([2 * (best.log_likelihood - fit.log_likelihood) for fit in plausible])
    # How many standard errors the deviance that is left allows.
    reach = np.sqrt(np.maximum(_DEVIANCE - deviances, 0.0))
    intervals = {}
    for name, estimates in (
        ("shape", [(math.log(fit.shape), fit.shape_error) for fit in plausible]),
        ("scale", [(fit.log_scale, fit.scale_error) for fit in plausible]),
    ):
        centre, error = np.array(estimates).T
        limits = [(centre - reach * error).min(), (centre + reach * error).max()]
        low, high = np.exp(np.clip(limits, -_LARGEST_LOG, _LARGEST_LOG)).tolist()
        intervals[name] = (low, high)
    return intervals


def _cautions(
    histories: Histories, best: Profile, interval: tuple[float, float], preventive: bool, repairs_act: bool
) -> Iterator[str]:
    if interval == (0.0, 1.0):
        yield "The records do not settle the effectiveness: its interval runs from 0 to 1."
    elif best.effectiveness in (0.0, 1.0):
        state = "as good as new" if best.effectiveness else "as bad as old"
        yield f"The effectiveness is at its limit of {best.effectiveness:g}: actions leave a unit {state}."
    if best.shape > _CREDIBLE_SHAPE:
        yield (
            f"A shape of {best.shape:.3g} puts every failure at nearly one virtual age. "
            "With few records that can be chance: compare the power-law fit."
        )
    if preventive and repairs_act:
        yield (
            "The records fit best if repairs are as effective as preventive actions, and the figures assume so. "
            "A pm-imperfect study takes repairs to leave the age unchanged."
        )
    if any(unit.entry for unit in histories.units):
        yield "A unit that enters late is taken to have had no repair or action before its entry."


def _spans(stretches: Stretches, fit: Profile) -> tuple[dict[str, float], ...]:
    """Observed against expected failures in up to ten spans of time that expect equally many, and at least five."""
    from scipy.optimize import brentq

    count = int(stretches.failures.sum())
    spans = min(10, count // 5)
    if spans < 3:
        return ()
    ages, expected = stretches.ages(fit.effectiveness), count / spans
    first, last = float(stretches.start.min()), float(stretches.stop.max())

    def surplus(share: float, wanted: float) -> float:
        return stretches.expected(fit, ages, share * last) - wanted

    inner = [last * brentq(surplus, 0, 1, (k * expected,), xtol=1e-14) for k in range(1, spans)]
    observed = np.bincount(np.searchsorted(inner, stretches.stop), stretches.failures, spans)
    return tuple(
        {"start": start, "end": end, "observed": int(seen), "expected": expected}
        for start, end, seen in zip([first, *inner], [*inner, last], observed, strict=True)
    )


def _chi_square(spans: tuple[dict[str, float], ...]) -> dict[str, float]:
    from scipy.special import chdtrc

    statistic = math.fsum((span["observed"] - span["expected"]) ** 2 / span["expected"] for span in spans)
    # Shape and scale are fitted to these counts. The effectiveness rests on the gaps, which the counts hardly see.
    freedom = len(spans) - 2
    return {
        "chi_square": statistic,
        "chi_square_degrees_of_freedom": freedom,
        "chi_square_p_value": float(chdtrc(freedom, statistic)),
    }
