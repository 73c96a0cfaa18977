"""Pictures of a `pm-interval` result."""

from collections.abc import Iterator

from problems.core.showing import Picture, ShownResult
from problems.drawing.life_curves import life_curves


def pictures(result: ShownResult) -> Iterator[Picture]:
    if result.solution:
        measure = "downtime" if result.study.get("objective") == "downtime" else "cost"
        yield from life_curves(result, result.study.get("policy", "age"), measure)
