"""The outline of a Pareto front's report."""

from optimizer.fronts import text as front_words
from optimizer.fronts.result import Front
from optimizer.reports.outline import SCOPE, Outline, tone_of
from optimizer.reports.outlines.inputs import input_tables


def front_outline(front: Front) -> Outline:
    return Outline(
        title=front.name or front.kind,
        subtitle=f"{front.kind}, a Pareto front. {front_words.effort(front)}",
        lead=front_words.lead(front),
        lines=front_words.marked_lines(front),
        verdict=front_words.verdict(front),
        tone=tone_of(has_design=bool(front.points), proven=front.proven),
        warnings=front.warnings,
        sections={"Points": [front_words.points_table(front)]},
        assumptions=[*front_words.notes(front), SCOPE],
        inputs=list(input_tables(front)),
        provenance=front.provenance,
    )
