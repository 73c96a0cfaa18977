"""What one set of lives shows: the ranked models, each failure mode's, and the life that they add up to."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.fitting.fields import LifeSummary
from optimizer.fitting.modes import FEWEST_OF_A_MODE
from optimizer.records.names import word_of
from optimizer.records.options import Advice, RecordOptions
from problems.core.text import number
from problems.models.fitting.candidate import Candidate
from problems.models.fitting.distributions import Ranking, rank, rank_lives
from problems.models.fitting.goodness import fit_p_value
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.likelihood import Peak
from problems.models.fitting.mixtures import MIXTURE_MODELS, fit_mixture, life_parts
from problems.models.fitting.quantiles import (
    ages_at,
    competing_age,
    competing_mean,
    cumulative_hazard_of,
    mean_life,
    mixture_mean_and_age,
)
from problems.models.fitting.renewals import life_columns
from problems.models.fitting.wear import Wear, wear_between, wear_shown
from problems.models.fitting.weibayes import fit_weibayes

#: A location is fitted to many components only on request: chosen unseen, it would promise a time with no failure.
PLAIN_MODELS = ("exponential", "weibull", "normal", "lognormal", "gamma")
#: A model is a poor fit if chance would give its misfit less often than this.
POOR_BELOW = 0.05

# A model whose log-likelihood is so near the best is not ruled out.
_PLAUSIBLE_WITHIN = 2.0
_B10_HAZARD = -math.log(0.9)
_MEANINGS: dict[Wear, str] = {
    "wears out": "Failures grow likelier with age",
    "fails early": "A new unit is likelier to fail than an old one",
    "cannot be shown": "Wear cannot be shown, which does not rule it out",
}


@dataclass(frozen=True)
class Fitted:
    """One model, and the lives that it was fitted to."""

    lives: Lifetimes
    best: Candidate
    ranking: Ranking


def ranked(
    lives: Lifetimes, options: RecordOptions, models: Sequence[str] = PLAIN_MODELS, peaks: dict[str, Peak] | None = None
) -> Ranking:
    """The model that was asked for, or else all of `models`."""
    shape = options.shape
    if shape:
        return rank(["weibull"], lambda _: fit_weibayes(lives, shape))
    if options.model in MIXTURE_MODELS:
        return rank([options.model], lambda model: fit_mixture(lives, model))
    ranking = rank_lives(lives, [options.model] if options.model else models, peaks)
    weibull, exponential = _among(ranking, "weibull"), _among(ranking, "exponential")
    if weibull and weibull.aicc is None and wear_shown(weibull, exponential, lives.failures) != "cannot be shown":
        # The exponential would win only because the others have no AICc, although the records refute it.
        refuted = ("exponential", "exponential-2p")
        in_order = sorted(ranking.candidates, key=lambda found: (found is not weibull, found.model in refuted))
        return Ranking(in_order, ranking.not_fitted)
    return ranking


def _among(ranking: Ranking, model: str) -> Candidate | None:
    return next((candidate for candidate in ranking.candidates if candidate.model == model), None)


def usable(ranking: Ranking) -> Candidate | None:
    """The best that a study would take, or the two populations that were asked for."""
    return next((found for found in ranking.candidates if found.model in MIXTURE_MODELS or life_columns(found)), None)


def cannot_rank(candidates: list[Candidate], not_fitted: dict[str, str]) -> bool:
    """Whether the exponential comes first only because its rivals have no AICc, or no fit."""
    if not candidates or candidates[0].model != "exponential":
        return False
    return "weibull" in not_fitted or any(found.model == "weibull" and found.aicc is None for found in candidates)


def life_findings(whole: Fitted, by_mode: dict[str, Lifetimes], options: RecordOptions) -> dict[str, Any]:
    """The fields `life`, `modes`, `mode_lives` and `fit_p_value`."""
    # Two populations stand in for modes that are not known, so they are fitted to all failures.
    modes = {} if options.model in MIXTURE_MODELS else _fitted_modes(by_mode, options)
    summaries = {name: _summary(mode, options) for name, mode in modes.items()}
    life = _summary(whole, options)
    if modes:
        life = _combined(modes, summaries, life.wear)
    p_values = [p for p in map(_p_value, modes.values() or [whole]) if p is not None]
    return {
        "life": life,
        "modes": {name: mode.best for name, mode in modes.items()},
        "mode_lives": summaries,
        # The worst of several modes is judged by Bonferroni's rule.
        "fit_p_value": min(min(p_values) * len(p_values), 1.0) if p_values else None,
    }


def _p_value(fitted: Fitted) -> float | None:
    # A known shape has no limits, and was not fitted.
    parameters = max(len(fitted.best.confidence_intervals), 1)
    return fit_p_value(fitted.lives, cumulative_hazard_of(fitted.best), parameters)


def _fitted_modes(by_mode: dict[str, Lifetimes], options: RecordOptions) -> dict[str, Fitted]:
    """A mode that allows no better fit gets a constant hazard, so that its failures still count."""
    modes = {}
    for name, lives in by_mode.items():
        ranking = ranked(lives, options) if lives.failures >= FEWEST_OF_A_MODE or options.shape else Ranking([], {})
        if not usable(ranking):
            ranking = rank_lives(lives, ["exponential"])
        best = usable(ranking)
        if best is None:
            return {}
        modes[name] = Fitted(lives, best, ranking)
    return modes


def _summary(fitted: Fitted, options: RecordOptions) -> LifeSummary:
    lives, best = fitted.lives, fitted.best
    if best.model in MIXTURE_MODELS:
        return _mixture_summary(best, lives.failures)
    b10, low, high = _b10(best, lives.failures)
    if options.shape:
        wear = wear_between(options.shape, options.shape)
        meaning = "Its hazard is constant" if options.shape == 1 else _MEANINGS[wear]
        verdict = f"{meaning}. That follows from the given shape of {number(options.shape)}, not from the records."
        return _life(lives.failures, mean_life(best), b10, low, high, wear, verdict)
    weibull, exponential = (
        _among(fitted.ranking, model) or _among(rank_lives(lives, [model]), model)
        for model in ("weibull", "exponential")
    )
    if weibull and weibull is not best and not options.model and _is_plausible(weibull, best):
        # The best model was picked by the same few records, so its own limits would be too narrow.
        _, weibull_low, weibull_high = _b10(weibull, lives.failures)
        low, high = min(low, weibull_low), max(high, weibull_high)
    wear = wear_shown(weibull, exponential, lives.failures)
    verdict = _verdict(wear, weibull)
    if best is exponential and wear != "cannot be shown":
        verdict += " The exponential model hides that: fit a weibull."
    return _life(lives.failures, mean_life(best), b10, low, high, wear, verdict)


def _is_plausible(rival: Candidate, best: Candidate) -> bool:
    return best.log_likelihood - rival.log_likelihood < _PLAUSIBLE_WITHIN


def summary_by_limits(best: Candidate, weibull: Candidate | None, failures: int) -> LifeSummary:
    """With wear judged by the limits of a shape. A repair model's life is that from new to the first failure."""
    wear: Wear = "cannot be shown"
    if weibull:
        shape = weibull.parameters["shape"]
        # A shape that was given has no limits.
        wear = wear_between(*weibull.confidence_intervals.get("shape", (shape, shape)))
    return _life(failures, mean_life(best), *_b10(best, failures), wear, _verdict(wear, weibull))


def _mixture_summary(best: Candidate, failures: int) -> LifeSummary:
    subjects = {"shape": "the units that can fail", "shape_1": "the shorter lives", "shape_2": "the longer lives"}
    wears = {
        subject: wear_between(*best.confidence_intervals.get(name, (0.0, None)))
        for name, subject in subjects.items()
        if name in best.parameters
    }
    phrases = {
        "wears out": "{} wear out",
        "fails early": "{} fail early",
        "cannot be shown": "wear of {} cannot be shown",
    }
    verdict = "; ".join(phrases[wear].format(subject) for subject, wear in wears.items())
    wear: Wear = "wears out" if "wears out" in wears.values() else "cannot be shown"
    if set(wears.values()) == {"fails early"}:
        wear = "fails early"
    mean, b10 = mixture_mean_and_age(best, _B10_HAZARD)
    return _life(failures, mean, b10, math.nan, math.nan, wear, f"{verdict.capitalize()}.")


def _b10(candidate: Candidate, failures: int) -> tuple[float, float, float]:
    b10, low, high = ages_at(candidate, np.array([_B10_HAZARD]), failures)
    return float(b10[0]), float(low[0]), float(high[0])


def _verdict(wear: Wear, weibull: Candidate | None) -> str:
    if weibull is None:
        return f"{_MEANINGS[wear]}: the records give no Weibull shape."
    return f"{_MEANINGS[wear]} (shape {weibull.parameters['shape']:.3g})."


def _combined(modes: dict[str, Fitted], summaries: dict[str, LifeSummary], pooled: Wear) -> LifeSummary:
    """One mode that wears out is enough for renewal to be worth a look, whatever the others do."""
    models, failures = [mode.best for mode in modes.values()], [mode.lives.failures for mode in modes.values()]
    wearing = [name for name, life in summaries.items() if life.wear == "wears out"]
    early = [name for name, life in summaries.items() if life.wear == "fails early"]
    wear: Wear = "cannot be shown"
    verdict = "Wear cannot be shown in any mode, which does not rule it out."
    if wearing:
        wear, verdict = "wears out", f"It wears out by {', '.join(wearing)}."
    elif len(early) == len(modes):
        wear, verdict = "fails early", "It fails early in every mode."
    elif pooled == "wears out":
        wear, verdict = pooled, "It wears out, although no one mode has failures enough to show it."
    if early and wear != "fails early":
        verdict += f" It fails early by {', '.join(early)}."
    return _life(sum(failures), competing_mean(models), *competing_age(models, failures, _B10_HAZARD), wear, verdict)


def _life(failures: int, mean: float, b10: float, low: float, high: float, wear: Wear, verdict: str) -> LifeSummary:
    """Strict JSON has no infinity. A wide normal life may put B10 below 0, which is no age."""
    mean_age, age, lower, upper = (
        max(value, 0.0) if math.isfinite(value) else None for value in (mean, b10, low, high)
    )
    return LifeSummary(
        failures=failures, mean=mean_age, b10=age, b10_lower=lower, b10_upper=upper, wear=wear, verdict=verdict
    )


def study_life(
    name: str, best: Candidate | None, modes: dict[str, Candidate]
) -> tuple[dict[str, Any] | None, list[dict[str, Any]]]:
    """A component's row for a study, if a study would take it, and its rows of `life_parts`."""
    if modes:
        parts = [{"component": name, **(life_columns(fit) or {}), "name": mode} for mode, fit in modes.items()]
        return {"name": name, "distribution": "competing"}, parts
    if best and best.model == "weibull-mixture":
        return {"name": name, "distribution": "mixture"}, [{"component": name, **part} for part in life_parts(best)]
    life = life_columns(best) if best else None
    return {"name": name, **life} if life else None, []


def mode_remarks(
    header: str | None, splits: Iterable[dict[str, Candidate]], advice: Advice
) -> tuple[list[str], list[str]]:
    """The notes and the warnings on a column of failure modes. `splits` has each component's modes."""
    if header is None:
        return [], []
    if not any(splits):
        note = (
            f"All failures are fitted as one, whatever the column {header} says. Modes are fitted apart only for plain "
            f"lives with two modes, and with most failures in modes that have {FEWEST_OF_A_MODE} or more, "
            "unless inspections are too far apart to tell which came first."
        )
        return [note], []
    note = (
        "Each failure mode is fitted with the others' failures as survivors, and the life is that of all modes "
        "competing, which takes them to be independent. Rare and unnamed modes are fitted as one."
    )
    if word_of(header) == "failuremode" or any(key == "failure_mode" for key, _ in advice.options.column):
        return [note], []
    return [note], [f"The column {header} is read as the failure mode. To fit all as one, add {advice.ignore(header)}."]
