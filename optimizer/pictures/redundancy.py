"""Pictures of a `redundancy` result."""

from collections.abc import Iterator

from optimizer.pictures.block_diagram import block_diagram
from optimizer.pictures.blocks import Block
from optimizer.pictures.picture import Picture
from optimizer.pictures.ranking import importance_ranking
from solvers.result import Result
from solvers.text import number


def pictures(result: Result) -> Iterator[Picture]:
    if not result.solution or not (rows := result.metrics.get("subsystems")):
        return
    blocks = [
        Block(
            row["subsystem"],
            f"R {number(row['reliability'])}",
            tuple((kind, count) for kind, count in result.solution["units"][row["subsystem"]].items() if count),
            row["required"],
            row["strategy"] == "cold",
            row["fussell_vesely"] or 0.0,
        )
        for row in rows
    ]
    key = "Each block is a subsystem with its chosen units, and R is its reliability."
    yield block_diagram(result.metrics["structure"], blocks, key)
    yield from importance_ranking(rows, "subsystem", "system failure")
