"""Pictures of a `reliability-redundancy` result."""

from collections.abc import Iterator

from optimizer.pictures.block_diagram import block_diagram
from optimizer.pictures.blocks import Block
from optimizer.pictures.picture import Picture
from optimizer.pictures.ranking import importance_ranking
from solvers.result import Result
from solvers.text import number


def pictures(result: Result) -> Iterator[Picture]:
    if not (rows := result.metrics.get("subsystems")):
        return
    blocks = [
        Block(
            row["subsystem"],
            f"R {number(row['reliability'])}",
            ((f"r {number(row['unit_reliability'])}", row["units"]),),
            importance=row["fussell_vesely"] or 0.0,
        )
        for row in rows
    ]
    key = "Each block is a subsystem of reliability R, made of units of reliability r, rounded here."
    yield block_diagram(result.metrics["structure"], blocks, key)
    yield from importance_ranking(rows, "subsystem", "system failure")
