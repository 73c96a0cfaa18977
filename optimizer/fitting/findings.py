"""What the records show, for a manager: whether parts wear out, how long they last, and how sure that is."""

from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from optimizer.fitting.fields import ComponentFit, FitFields, LifeSummary
from optimizer.fitting.life_units import LifeUnits
from optimizer.results.first_screen import FirstScreen
from problems.core.errors import some_of
from problems.models.fitting.candidate import CONFIDENCE
from problems.models.fitting.repairable import REPAIRABLE_MODELS
from problems.models.fitting.wear import Wear

#: With fewer failures than this, a fit is only a rough guide.
ROUGH_BELOW = 10

_NAMED = 4
_FINDINGS: dict[Wear, str] = {
    "wears out": "It wears out",
    "fails early": "It fails early",
    "cannot be shown": "Wear cannot be shown",
}
_MEANINGS: dict[Wear, str] = {
    "wears out": "Renewing it before it fails may pay, depending on the costs.",
    "fails early": "Renewing it at a set age will not help: look for the cause of the early failures.",
    "cannot be shown": "These records alone do not justify renewing it at a set age.",
}
_NO_SUMMARY = "This fit was saved without the mean life and the test for wear. Fit the records again to see them."


def first_screen(fit: FitFields) -> FirstScreen:
    lead, *lines = _of_many(fit) if len(fit.component_fits) > 1 else _of_one(fit)
    # Either kind of slash may be in a path that was stored on another computer.
    title = f"What the records show: {PureWindowsPath(fit.source).name}"
    return FirstScreen(title, lead, lines, warnings=fit.warnings)


def extent(fit: FitFields) -> str:
    unit = LifeUnits.of(fit).name
    in_unit = f", {'times' if fit.time_unit else 'lives'} in {unit}" if unit else ""
    return f"{_counted(fit.records, 'record')}, {_counted(fit.failures, 'failure')}{in_unit}"


def fitted_failures(part: ComponentFit) -> int:
    """The failures that its fit rests on. A first order ends no life of known length, so they may be fewer than all."""
    return part.failures if part.failed_lives is None else part.failed_lives


def _of_one(fit: FitFields) -> Iterator[str]:
    part = fit.component_fits[0] if fit.component_fits else None
    found, units = part or fit, LifeUnits.of(fit)
    if found.best is None:
        yield "These records give no life."
        yield f"{part.name}: {part.reason}." if part else ""
        return
    life = found.life
    if life is None:
        yield f"{extent(fit)}."
        yield _NO_SUMMARY
        return
    is_shape_given = _has_given_shape(found)
    is_repaired = found.best.model in REPAIRABLE_MODELS
    yield _lead(life, units, is_repaired, is_shape_given)
    yield f"{life.verdict} {_MEANINGS[life.wear]}" if not (is_repaired or is_shape_given) else life.verdict
    if found.modes:
        yield f"{len(found.modes)} failure modes compete, and the life is of all together: {', '.join(found.modes)}."
    if fit.reference:
        yield f"These figures hold where {fit.reference}."
    yield _b10(life, units) + ("" if units.name else " Ages are in the unit of the records.")
    failures = fitted_failures(part) if part else fit.failures
    suspensions = part.censored_lives if part else None if fit.layout == "repairable" else fit.records - failures
    others = f" and {_counted(suspensions, 'life', 'lives')} that had not failed" if suspensions else ""
    rough = ", so it is only a rough guide" if failures < ROUGH_BELOW else ""
    yield f"This rests on {_counted(failures, 'failure')}{others}{rough}."
    last_failure = found.points[-1]["time"] if found.points and not is_repaired else None
    if last_failure and life.mean and life.mean > last_failure:
        yield f"No failure was seen past {units.text(last_failure)}, so the mean life depends on the model."


def _lead(life: LifeSummary, units: LifeUnits, is_repaired: bool, is_shape_given: bool) -> str:
    if not life.failures:
        return "Nothing has failed yet, so the records only show how long it lasts at least."
    if life.mean is None:
        return f"{_FINDINGS[life.wear]}. The model lets some units last for ever, so it has no mean life."
    lasts = "a new unit runs {} to its first failure" if is_repaired else "it lasts {}"
    mean = lasts.format(f"about {units.text(life.mean, 2)}") + " on average"
    if is_shape_given:
        return f"With the shape that was given, {mean}."
    if life.wear == "cannot be shown":
        return f"{mean[0].upper()}{mean[1:]}. The records do not show that it wears out."
    return f"{_FINDINGS[life.wear]}, and {mean}."


def _b10(life: LifeSummary, units: LifeUnits) -> str:
    if life.b10 is None:
        return "Fewer than one in ten ever fail."
    if not life.failures and life.b10_lower is not None:
        return f"With {CONFIDENCE:.0%} confidence, nine in ten last at least {units.text(life.b10_lower)}."
    limits = units.b10_limits(life)
    how_sure = f"{CONFIDENCE:.0%} limits: {limits}" if limits else "this model gives no limits"
    return f"One in ten has failed by {units.text(life.b10)} (the B10 life; {how_sure})."


def _of_many(fit: FitFields) -> Iterator[str]:
    units = LifeUnits.of(fit)
    fitted = sorted((part for part in fit.component_fits if part.best), key=lambda part: -part.failures)
    by_wear = {wear: [part for part in fitted if part.life and part.life.wear == wear] for wear in _FINDINGS}
    wearing, early, unclear = by_wear.values()
    if not any(by_wear.values()):
        yield headline(fit)
        yield _NO_SUMMARY if fitted else "The table of components says what each one lacks."
        return
    is_shape_given = all(map(_has_given_shape, fitted))
    if is_shape_given:
        yield f"The shape was given, so the records show only how long {_counted(len(fitted), 'component')} last."
        yield f"Mean lives: {_with_lives(fitted, units)}."
    else:
        yield _wear_in_all(len(wearing), len(fitted))
        if wearing:
            yield f"Wearing out, so planned renewal may pay: {_with_lives(wearing, units)}."
        if early:
            yield f"Failing early, so renewal at a set age will not help ({len(early):,}): {_with_lives(early, units)}."
        if unclear:
            yield f"Wear cannot be shown, which does not rule it out ({len(unclear):,}): {_with_lives(unclear, units)}."
    yield headline(fit)
    rough = sum(fitted_failures(part) < ROUGH_BELOW for part in fitted)
    if rough:
        yield f"For {rough:,} of them the fit rests on fewer than {ROUGH_BELOW} failures, and is only a rough guide."


def _has_given_shape(part: ComponentFit | FitFields) -> bool:
    """A shape that was given has no limits."""
    best = part.best
    return bool(best and best.model == "weibull" and best.confidence_intervals.keys() == {"scale"})


def _wear_in_all(wearing: int, fitted: int) -> str:
    if fitted == 1:
        return f"The one component with a fitted life {'wears out' if wearing else 'is not shown to wear out'}."
    of_all = f"of the {fitted:,} components with a fitted life"
    if not wearing:
        return f"None {of_all} is shown to wear out."
    return f"{'All' if wearing == fitted else f'{wearing:,}'} {of_all} {'wears' if wearing == 1 else 'wear'} out."


def _with_lives(parts: Sequence[ComponentFit], units: LifeUnits) -> str:
    """As in "Seal (mean life 14 weeks), Fan (2.1 years) and 3 more"."""
    names = []
    for at, part in enumerate(parts):
        mean = part.life and part.life.mean
        names.append(f"{part.name} ({'' if at else 'mean life '}{units.text(mean, 2)})" if mean else part.name)
    return some_of(names, _NAMED)


def headline(fit: FitFields) -> str:
    """How much of the plant has a fitted life, by components and by their failures."""
    fitted = [part for part in fit.component_fits if part.best]
    text = f"{len(fitted):,} of {len(fit.component_fits):,} components have a fitted life"
    if fitted and len(fitted) < len(fit.component_fits):
        text += f", with {sum(part.failures for part in fitted):,} of the {fit.failures:,} failures"
    elif fitted:
        text += f", with {_counted(fit.failures, 'failure')} between them"
    drifting = sum(bool(part.trend and part.trend["trend"]) for part in fitted)
    if drifting:
        verb = "shows" if drifting == 1 else "show"
        text += f". {drifting:,} of them {verb} a trend"
    return f"{text}."


def _counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
