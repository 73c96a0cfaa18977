"""Pictures of a `redundancy` result."""

from collections.abc import Iterator

from problems.core.digits import probability_text
from problems.core.showing import Picture, ShownResult
from problems.drawing.block_diagram import structure_pictures
from problems.drawing.blocks import Block, chosen_units
from problems.drawing.ranking import importance_ranking


def pictures(result: ShownResult) -> Iterator[Picture]:
    rows = result.metrics.get("subsystems")
    if not result.solution or not rows:
        return
    blocks = [
        Block(
            row["subsystem"],
            f"R {probability_text(row['reliability'])}",
            chosen_units(result.solution["units"][row["subsystem"]]),
            row["required"],
            row["strategy"] != "active",
            row["fussell_vesely"] or 0.0,
            failure=row["unreliability"],
            warm=row["strategy"] == "warm",
        )
        for row in rows
    ]
    key = "Each block is a subsystem with its chosen units, and R is its reliability."
    yield from structure_pictures(result, blocks, key, result.metrics["unreliability"])
    yield from importance_ranking(rows, "subsystem", "system failure")
