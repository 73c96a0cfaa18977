"""Pictures of a `pm-interval` result."""

from collections.abc import Iterator

from optimizer.pictures.life_curves import life_curves
from optimizer.pictures.picture import Picture
from solvers.result import Result


def pictures(result: Result) -> Iterator[Picture]:
    if result.solution:
        measure = "downtime" if result.study.get("objective") == "downtime" else "cost"
        yield from life_curves(result, result.study.get("policy", "age"), measure)
