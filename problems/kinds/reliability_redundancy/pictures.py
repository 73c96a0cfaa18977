"""Pictures of a `reliability-redundancy` result."""

from collections.abc import Iterator

from problems.core.digits import probability_text
from problems.core.showing import Picture, ShownResult
from problems.drawing.block_diagram import structure_pictures
from problems.drawing.blocks import Block
from problems.drawing.ranking import importance_ranking
from problems.kinds.reliability_redundancy.display import rounded_subsystems

# As many as a unit's box holds. The rounded design seldom needs them.
_MOST_DIGITS = 8


def pictures(result: ShownResult) -> Iterator[Picture]:
    if not result.metrics.get("subsystems"):
        return
    rows = rounded_subsystems(result)
    blocks = [
        Block(
            row["subsystem"],
            f"R {probability_text(row['reliability'])}",
            ((f"r {probability_text(row['unit_reliability'], _MOST_DIGITS)}", row["units"]),),
            importance=row["fussell_vesely"] or 0.0,
            failure=row["unreliability"],
        )
        for row in rows
    ]
    key = "Each block is a subsystem of reliability R, made of units of reliability r."
    yield from structure_pictures(result, blocks, key, result.metrics["unreliability"])
    yield from importance_ranking(rows, "subsystem", "system failure")
