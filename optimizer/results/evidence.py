"""How sure a decision from records is, for the first screen."""

from optimizer.results.fields import ResultFields
from optimizer.results.ground_fields import LIFE, InputOrigin
from problems.core.registry import display_of
from problems.models.fitting.lifetimes import FEW_FAILURES

_FITTED = ("fitted", "fitted-with-stated")


def evidence_line(result: ResultFields) -> str:
    """The failures behind the fitted lives, then what the kind makes of their doubt. "" if no life is in doubt."""
    inputs = result.grounds.inputs if result.grounds else []
    lives = [each for each in inputs if each.column == LIFE]
    doubts = display_of(result.study).doubts
    return " ".join(filter(None, [_failures_sentence(lives), *(doubts(result) if doubts else ())]))


def has_thin_evidence(result: ResultFields) -> bool:
    """Whether any life is fitted to so few failures that the decision should not be shown in green."""
    inputs = result.grounds.inputs if result.grounds else []
    return any(_is_thin(each) for each in inputs if each.column == LIFE and each.origin in _FITTED)


def _is_thin(life: InputOrigin) -> bool:
    return (life.failures or 0) < FEW_FAILURES


def _failures_sentence(lives: list[InputOrigin]) -> str:
    fitted = [life for life in lives if life.origin in _FITTED]
    if not fitted:
        return ""
    total = sum(life.failures or 0 for life in fitted)
    words = f"This rests on {total:,} recorded {'failure' if total == 1 else 'failures'}"
    if len(fitted) > 1:
        fewest = min(fitted, key=lambda life: life.failures or 0)
        words += f" (fewest: {fewest.name}, with {fewest.failures or 'none'})"
    assumed = sum(life.rows or 0 for life in lives if life.origin in ("stated", "range"))
    if assumed:
        words += f" and on {assumed:,} assumed {'life' if assumed == 1 else 'lives'}"
    if any(map(_is_thin, fitted)):
        return f"{words}. Under {FEW_FAILURES} failures say little about a life."
    return f"{words}."
