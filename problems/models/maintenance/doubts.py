"""What uncertain lives leave open about a maintenance decision, in sentences for the first screen."""

from collections.abc import Iterator, Mapping
from typing import Any

from problems.core.showing import Rows, ShownResult
from problems.core.units import Units
from problems.models.maintenance.display import COMPONENT_COLUMNS

_ALL_BUT_SURE = 0.99


def life_doubts(result: ShownResult) -> Iterator[str]:
    """The renewal that is least sure to pay, and how the figures treat the doubt."""
    objective, rows = result.study.get("objective", "cost"), result.metrics.get("components")
    # A strategy's rows do not tell which lives are uncertain.
    is_uncertain = any(map(_is_uncertain, rows)) if rows else bool(result.study.get("posteriors"))
    if not is_uncertain:
        return
    least_sure = _least_sure([row for row in rows or () if row["interval"] is not None], objective)
    if least_sure and result.study.get("setup_cost"):
        least_sure = f"{least_sure.removesuffix('.')}, given that the shutdowns are held."
    yield least_sure
    if result.study.get("decide_on") == "values":
        yield "The figures take each uncertain life's best estimate as the truth."
    elif objective != "frequency":
        yield f"The {objective} is an expected value: the true one may be higher or lower."


def _is_uncertain(row: Mapping[str, Any]) -> bool:
    """Only such a component has a count of failures, if only 0."""
    return row.get("failures") is not None


def _least_sure(renewed: Rows, objective: str) -> str:
    uncertain = [row for row in renewed if _is_uncertain(row)]
    # Where running to failure has no finite cost, every renewal beats it, which says nothing.
    needed = ("pm_pays_chance", f"run_to_failure_{objective}_rate")
    if not uncertain or any(row.get(key) is None for row in uncertain for key in needed):
        return ""
    least = min(uncertain, key=lambda row: row["pm_pays_chance"])
    chance = COMPONENT_COLUMNS["pm_pays_chance"].text(least["pm_pays_chance"], Units())
    odds = f"beats running to failure with a chance of {chance}."
    if len(uncertain) == 1:
        return f"Renewing {least['component']} {odds}"
    renewal = "renewal" if len(uncertain) == len(renewed) else "renewal of an uncertain life"
    if least["pm_pays_chance"] > _ALL_BUT_SURE:
        return f"Each {renewal} {odds}"
    return f"The least sure {renewal} ({least['component']}) {odds}"
