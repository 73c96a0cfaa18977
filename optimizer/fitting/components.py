"""Many components at once: one that cannot be fitted is reported and does not stop the others."""

from typing import Any

from optimizer.fitting.result import ComponentFit
from problems.errors import some_of
from problems.fitting.distributions import rank_lives
from problems.fitting.empirical import plotting_points
from problems.fitting.lifetimes import Lifetimes
from problems.fitting.renewals import life_columns

FEWEST_FAILURES = 3
_ROUGH_BELOW = 10
# A location is fitted only on request: chosen unseen, it would promise a time in which nothing fails.
_MODELS = ("exponential", "weibull", "normal", "lognormal", "gamma")


def fit_component(name: str, lives: Lifetimes, model: str | None, **known: Any) -> ComponentFit:
    """`known` holds the fields that come from elsewhere than the lives, such as the trend."""
    known = {"name": name, "records": lives.records, "failures": lives.failures, **known}
    if lives.failures < FEWEST_FAILURES:
        reason = f"a fit needs {FEWEST_FAILURES} lives that end in failure, and it has {lives.failures}"
        return ComponentFit(status="too-little-data", reason=reason, **known)
    if (trend := known.get("trend")) and trend["trend"]:
        pace = "more" if trend["laplace"] > 0 else "less"
        reason = f"its failures come {pace} and {pace} often (Laplace test, p = {trend['laplace_p_value']:.2g})"
        return ComponentFit(status="trend", reason=f"{reason}, which rules out one life distribution", **known)
    ranking = rank_lives(lives, [model] if model else _MODELS)
    best = next((candidate for candidate in ranking.candidates if life_columns(candidate)), None)
    unusable = "its fit gives weight to negative lives, or is outside the range that a study takes"
    estimator, points = plotting_points(lives)
    return ComponentFit(
        status="fitted" if best else "no-fit",
        reason="" if best else next(iter(ranking.not_fitted.values()), unusable),
        best=best,
        candidates=ranking.candidates,
        not_fitted=ranking.not_fitted,
        estimator=estimator,
        points=points,
        **known,
    )


def components_table(parts: list[ComponentFit]) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for part in parts:
        if part.best and (life := life_columns(part.best)):
            times = {"repair_time": part.repair_time, "pm_time": part.pm_time}
            rows.append({"name": part.name, **life, **{key: time for key, time in times.items() if time is not None}})
    return rows


def left_out_warning(part: ComponentFit) -> str:
    return f"{part.name} is left out: {part.reason}."


def component_warnings(parts: list[ComponentFit]) -> list[str]:
    warnings = [left_out_warning(part) for part in parts if not part.best]
    fitted = [part for part in parts if part.best]
    if rough := [p.name for p in fitted if p.failures < _ROUGH_BELOW]:
        warnings.append(f"Fewer than {_ROUGH_BELOW} failures make the fit only a rough guide for {some_of(rough)}.")
    if linked := [p.name for p in fitted if p.trend and p.trend["correlated"]]:
        warnings.append(f"Successive times between failures are correlated for {some_of(linked)}: doubt the fit.")
    return warnings
