"""Many components at once: one that cannot be fitted is reported and does not stop the others."""

from dataclasses import dataclass, field
from typing import Any

from optimizer.fitting.fields import ComponentFit
from optimizer.fitting.findings import ROUGH_BELOW
from optimizer.fitting.lives import (
    PLAIN_MODELS,
    POOR_BELOW,
    Fitted,
    cannot_rank,
    life_findings,
    ranked,
    study_life,
    usable,
)
from optimizer.records.options import Advice
from problems.core.errors import some_of
from problems.core.topics import Topic
from problems.models.fitting.batch import find_peaks
from problems.models.fitting.empirical import plotting_points
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.likelihood import Peak
from problems.models.fitting.multiplicity import holm

FEWEST_FAILURES = 3
# The points of the probability plots are thinned to this many in all, so that a plant's fit stays a small file.
_ALL_POINTS, _FEWEST_POINTS = 50_000, 25
_NAMED_ALONE = 3

POOR_LIFE = (
    "Failures do not come at the ages that it expects, so doubt what rests on it. Look at the probability plot, and "
    "for mixed failure modes, batches or conditions."
)
ROUGH_GUIDE = f"Fewer than {ROUGH_BELOW} failures make the fit only a rough guide"
CANNOT_RANK = (
    "the ranking cannot tell the models apart: the failures are too few or too alike. "
    "The exponential comes first only as the simplest, which is no evidence against wear."
)


@dataclass(frozen=True)
class Component:
    """One component's records. `known` holds the fields that the lives do not give, such as the trend."""

    name: str
    lives: Lifetimes
    by_mode: dict[str, Lifetimes]
    known: dict[str, Any] = field(default_factory=dict)


def fit_components(components: list[Component], advice: Advice) -> list[ComponentFit]:
    options = advice.options
    models = [options.model] if options.model else PLAIN_MODELS
    peaks = find_peaks([component.lives for component in components], () if options.shape else models)
    parts = []
    for component, found in zip(components, peaks, strict=True):
        lives, by_mode = component.lives, component.by_mode
        counts = {"records": lives.records, "failures": lives.failures}
        counts |= {"failed_lives": lives.failures, "censored_lives": lives.records - lives.failures}
        fields = counts | component.known | _findings(lives, by_mode, found, advice, len(components))
        parts.append(ComponentFit(name=component.name, **fields)._made_from(lives, by_mode))
    return parts


def _findings(
    lives: Lifetimes, by_mode: dict[str, Lifetimes], peaks: dict[str, Peak], advice: Advice, among: int
) -> dict[str, Any]:
    if advice.options.shape and not lives.records:
        return {"status": "too-little-data", "reason": "it has no life of known length, and one survivor would do"}
    if lives.failures < FEWEST_FAILURES and not advice.options.shape:
        reason = f"a fit needs {FEWEST_FAILURES} lives that end in failure, and it has {lives.failures}. "
        reason += f"{FEWEST_FAILURES - lives.failures} more would be enough"
        return {
            "status": "too-little-data",
            "reason": f"{reason}, or {known_shape(advice)}" if lives.records else reason,
        }
    ranking = ranked(lives, advice.options, peaks=peaks)
    best = usable(ranking)
    estimator, points = plotting_points(lives, most=max(_ALL_POINTS // among, _FEWEST_POINTS))
    fields = {
        "candidates": ranking.candidates,
        "not_fitted": ranking.not_fitted,
        "estimator": estimator,
        "points": points,
    }
    if best:
        return (
            fields
            | {"status": "fitted", "best": best}
            | life_findings(Fitted(lives, best, ranking), by_mode, advice.options)
        )
    unusable = "its fit gives weight to negative lives, or is outside the range that a study takes"
    enough = "A unit seen running" if advice.options.shape else f"Failures at other ages, or {known_shape(advice)},"
    reason = f"{next(iter(ranking.not_fitted.values()), unusable)}. {enough} would be enough"
    return fields | {"status": "no-fit", "reason": reason}


def known_shape(advice: Advice) -> str:
    """What makes up for too few failures, as this user would give it."""
    if advice.dialect == "study":
        return "a known Weibull shape (shape, or shape_low and shape_high, in the component's row)"
    option = {"flags": "--shape K", "python": "shape=K", "form": "shape"}[advice.dialect]
    return f"a known Weibull shape ({option})"


def study_tables(parts: list[ComponentFit], with_times: bool = True) -> dict[str, list[dict[str, Any]]]:
    """The fields `components` and `life_parts`."""
    rows, life_parts = [], []
    for part in parts:
        row, its_parts = study_life(part.name, part.best, part.modes)
        if row is None:
            continue
        if with_times:
            times = {"repair_time": part.repair_time, "pm_time": part.pm_time}
            row |= {key: time for key, time in times.items() if time is not None}
        rows.append(row)
        life_parts += its_parts
    return {"components": rows, "life_parts": life_parts}


def left_out_warnings(parts: list[ComponentFit]) -> list[str]:
    """A few are named with their reasons. Many make one warning, since their table has the reasons."""
    if len(parts) <= _NAMED_ALONE:
        return [Topic.FEW_FAILURES.warning(f"{part.name} is left out: {part.reason}.", [part.name]) for part in parts]
    names = some_of([part.name for part in sorted(parts, key=lambda part: -part.failures)])
    sparse = sum(part.status == "too-little-data" for part in parts)
    why = f"fewer than {FEWEST_FAILURES} lives end in failure"
    if sparse < len(parts):
        why += ", or no model fits"
    failures = sum(part.failures for part in parts)
    nearest = max(parts, key=lambda part: part.failed_lives or 0)
    return [
        Topic.FEW_FAILURES.warning(
            f"{len(parts):,} components with {failures:,} failures between them are left out, since {why}: {names}. "
            f"For {nearest.name}, {nearest.reason}.",
            [part.name for part in parts],
        )
    ]


def component_warnings(parts: list[ComponentFit]) -> list[str]:
    warnings = left_out_warnings([part for part in parts if not part.best])
    fitted = [part for part in parts if part.best]
    warnings += _poor_fits(fitted)
    unfailed = [part.name for part in fitted if not part.failed_lives]
    if unfailed:
        warnings.append(
            Topic.FEW_FAILURES.warning(
                f"No life of {some_of(unfailed)} ends in failure, so the records only bound the scale from below. "
                "The estimate supposes one failure, which errs on the safe side.",
                unfailed,
            )
        )
    unranked = [part.name for part in fitted if not part.modes and cannot_rank(part.candidates, part.not_fitted)]
    if unranked:
        warnings.append(Topic.FEW_FAILURES.warning(f"For {some_of(unranked)}, {CANNOT_RANK}", unranked))
    rough = [part.name for part in fitted if (part.failed_lives or 0) < ROUGH_BELOW]
    if rough:
        warnings.append(Topic.FEW_FAILURES.warning(f"{ROUGH_GUIDE} for {some_of(rough)}.", rough))
    correlated = [part.name for part in fitted if part.trend and part.trend["correlated"] and not part.trend["trend"]]
    if correlated:
        warnings.append(
            Topic.POOR_FIT.warning(
                f"Successive times between failures are correlated for {some_of(correlated)}: doubt the fit.",
                correlated,
            )
        )
    return warnings


def _poor_fits(parts: list[ComponentFit]) -> list[str]:
    """One sound fit in twenty would look poor by chance, so the tests are judged together."""
    tested = {part.name: part.fit_p_value for part in parts if part.fit_p_value is not None}
    adjusted = holm(list(tested.values()))
    poor = [name for name, p_value in zip(tested, adjusted, strict=True) if p_value < POOR_BELOW]
    if not poor:
        return []
    return [Topic.POOR_FIT.warning(f"The highest-ranked model is a poor fit for {some_of(poor)}. {POOR_LIFE}", poor)]
