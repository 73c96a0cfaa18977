"""What a fit rests on, and which of a study's figures came from it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from optimizer.fitting.beliefs import RecordedLife
from optimizer.fitting.result import Fit
from optimizer.results.ground_fields import LIFE, InputOrigin, RecordCount
from problems.models.posterior.table import NO_FAILURE_YET


def record_count(fit: Fit) -> RecordCount:
    """Over all components, whether or not they could be fitted."""
    parts = fit.component_fits
    if fit.layout == "work-orders":
        # A component's first order ends no life of known length, so there are fewer lives than orders.
        failures = sum(part.failed_lives or 0 for part in parts)
        return RecordCount(failures=failures, suspensions=sum(part.censored_lives or 0 for part in parts))
    suspensions = None if fit.layout == "repairable" else fit.records - fit.failures
    return RecordCount(failures=fit.failures, suspensions=suspensions)


def fitted_origins(
    life: RecordedLife, row: int, times: Iterable[str], given: Mapping[str, Any]
) -> Iterator[InputOrigin]:
    """One component's life, and those of its mean `times` that the study's own row, `given`, does not overrule."""
    place: dict[str, Any] = {"key": "components", "row": row, "rows": 1, "name": life.name}
    stated = life.expert.in_words() if life.expert else ""
    is_bounded = life.fit.failed_lives or (life.expert and life.expert.range_of("scale"))
    details = [stated, "" if is_bounded else NO_FAILURE_YET]
    yield InputOrigin(
        **place,
        column=LIFE,
        origin="fitted-with-stated" if stated else "fitted",
        failures=life.fit.failed_lives,
        suspensions=life.fit.censored_lives,
        detail=", ".join(filter(None, details)),
    )
    for column in times:
        if column not in given:
            yield InputOrigin(**place, column=column, origin="counted", detail="the mean of its orders")
