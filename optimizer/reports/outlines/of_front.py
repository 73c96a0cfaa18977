"""The outline of a Pareto front's report."""

from dataclasses import replace

from optimizer.fronts import text as front_words
from optimizer.fronts.result import Front
from optimizer.reports.outline import SCOPE, Outline, opening_outline
from optimizer.reports.outlines.readable_inputs import readable_inputs
from optimizer.results.grounds import rests_on


def front_outline(front: Front) -> Outline:
    screen = front_words.first_screen(front)
    sources, source_tables = rests_on(front)
    return replace(
        opening_outline(screen, f"A Pareto front: the best trades between objectives ({front.kind})"),
        warnings=front.warnings,
        sections={"Points": [front_words.points_table(front)]},
        assumptions=[*front_words.notes(front), SCOPE],
        rests_on=sources,
        rests_on_tables=source_tables,
        method=front_words.method_lines(front),
        inputs=readable_inputs(front),
        provenance=front.provenance,
    )
