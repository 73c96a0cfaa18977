"""A front in words, for the terminal and the report alike."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

from optimizer.fronts.designs import designs_in_words, has_real_numbers
from optimizer.fronts.fields import Design, FrontFields
from optimizer.fronts.geometry import KNEE, bests_of, evenly
from optimizer.results.first_screen import FirstScreen, tone_of
from optimizer.results.safe_digits import has_long_figures
from optimizer.results.series import as_heading, complement_name, in_sentence, told_apart
from optimizer.results.status import PROOF_SCOPE
from optimizer.results.tables import Table
from optimizer.results.text import sources_lines
from optimizer.results.title_block import title_block_of
from problems.core.errors import some_of
from problems.core.quantities import Quantity
from problems.core.registry import display_of
from problems.core.text import listed, printable
from problems.core.tradeoffs import Objective
from problems.core.units import Units

_POINTS_SHOWN = 20
_DECISION_PRINTED = 80
_LIMITS = "The study's limits stay in force, so a design that breaks one is not on the front."
_ROUNDED = "Designs are rounded only as far as they still meet the limits. The figures are those of the exact designs."
_ENDINGS = {"interrupted": " The run was interrupted.", "time_limit": " The run reached its time limit."}
# The other columns of a table of points.
_TAKEN = ("point", "mark", "solution", "design", "breaks", "points_that_dominate")
_OTHER_COLUMNS = {
    "point": Quantity("Point", "text"),
    "mark": Quantity("Note", "text"),
    "design": Quantity("Design", "text"),
}


def first_screen(front: FrontFields) -> FirstScreen:
    return FirstScreen(
        title=front.name or front.kind,
        lead=lead(front),
        lines=marked_lines(front),
        verdict=verdict(front),
        tone=tone_of(bool(front.points), front.proven, front.warnings),
        title_block=title_block_of(front.study),
        warnings=front.warnings,
    )


def details_text(front: FrontFields) -> str:
    closing = [*notes(front), f"Method: {' '.join(method_lines(front))}"]
    parts = [points_table(front, _DECISION_PRINTED).to_text(), "\n".join(map(printable, sources_lines(front)))]
    parts.append("\n".join(fill(printable(line), 120) for line in closing))
    return "\n\n".join(filter(None, parts))


def lead(front: FrontFields) -> str:
    names = listed([in_sentence(quantity.label) for quantity in objective_quantities(front)])
    if not front.points:
        return "No design meets the limits." if front.complete else "No design that meets the limits was found."
    if front.size == 1:
        among = "" if front.complete else " of those found"
        return f"One design{among} is best in {names} at once."
    return f"{front.size:,} designs trade {names}."


def verdict(front: FrontFields) -> str:
    ending = _ENDINGS.get(front.ended_by, "")
    best = "no design is better in one objective without being worse in another, for the numbers given"
    if front.complete and not front.points:
        return "Proven infeasible: no design meets every limit. Solve the study to see which limits conflict."
    if front.complete:
        return f"This is the whole front, proven: at each point, {best}. {PROOF_SCOPE}"
    if front.proven and front.points:
        return f"Each point is proven to be on the front: {best}. {PROOF_SCOPE} The front may have others.{ending}"
    if not front.points:
        return f"Nothing is proven: there may be such a design.{ending}"
    return f"Nothing is proven: these come from {front.method}, and better designs may exist.{ending}"


def method_lines(front: FrontFields) -> list[str]:
    return [f"{'Proven' if front.proven or front.complete else 'Found'} by {front.method}.", effort(front)]


def effort(front: FrontFields) -> str:
    scored = f"{front.evaluations:,} evaluations, " if front.evaluations else ""
    return f"Solver {front.solver.name}: {scored}{front.seconds:.2f} s."


def marked_lines(front: FrontFields) -> list[str]:
    """The knee, and where today's design stands."""
    lines = []
    if front.knee:
        lines.append(f"The knee is point {front.knee}: {_figures(front, front.points[front.knee - 1])}.")
    today = front.today
    if today is None:
        return lines
    if today.broken:
        standing = f"It breaks: {some_of(today.broken)}."
    elif today.same_as:
        standing = f"It has the figures of point {today.same_as}."
    elif today.dominated_by:
        standing = "It is dominated."
    else:
        standing = "None of these points dominates it."
    lines.append(f"Today's design has {_figures(front, today)}. {standing}")
    if today.dominated_by:
        count, first = len(today.dominated_by), front.points[today.dominated_by[0] - 1]
        subject = f"{count:,} points are" if count > 1 else "One point is"
        example = f"{'such as' if count > 1 else 'namely'} point {first.point}: {_figures(front, first)}"
        lines.append(f"{subject} as good in every objective and better in one, {example}.")
    return lines


def notes(front: FrontFields) -> list[str]:
    if not front.points:
        return []
    if front.assessed >= front.size:
        checked = "Every point was assessed again in the plainest way."
    else:
        checked = (
            f"{front.assessed:,} of the {front.size:,} points were assessed again in the plainest way: the knee, the "
            "best in each objective, and others at even steps. Verifying the saved front assesses all."
        )
    labels = [
        f"{objective.name}: {objective.label.removesuffix('.')}."
        for objective in front.objectives
        if objective.label not in ("", objective.name) and objective.name not in display_of(front.study).objectives
    ]
    rounded = [_ROUNDED] if has_long_figures([point.solution for point in front.points[:_POINTS_SHOWN]]) else []
    return [*labels, *rounded, _LIMITS, *([KNEE] if front.knee else []), checked]


def marks_of(front: FrontFields, ends: Sequence[str] = ()) -> dict[int, str]:
    """What is special about a point, by its number. `ends` are the words for the best point in each objective."""
    ends = ends or [f"best {each.name}" for each in front.objectives]
    marks = [(row + 1, end) for end, row in zip(ends, bests_of(front.losses), strict=False)]
    if front.knee:
        marks.append((front.knee, "knee"))
    if front.today and front.today.same_as and not front.today.broken:
        marks.append((front.today.same_as, "today"))
    elif front.today and front.today.dominated_by:
        marks += [(point, "beats today") for point in front.today.dominated_by]
    by_point: dict[int, list[str]] = {}
    for point, mark in marks:
        by_point.setdefault(point, []).append(mark)
    return {point: ", ".join(words) for point, words in by_point.items()}


def design_row(front: FrontFields, design: Design) -> dict[str, Any]:
    """A design's objectives, with the complement beside each probability."""
    row: dict[str, Any] = {}
    for objective, loss in zip(front.objectives, design.losses, strict=True):
        column = f"{objective.name} (objective)" if objective.name in _TAKEN else objective.name
        row[column] = design.objectives[objective.name]
        if objective.is_probability:
            row[f"1 - {objective.name}"] = loss
    return row


def points_table(front: FrontFields, longest: int = 200) -> Table:
    """All the points of a short front. Of a long one, the special points and others at even steps."""
    # The end of a front is the least or the most of one objective. "Best" would read as the design to choose.
    marks = marks_of(
        front, [_extreme(*pair) for pair in zip(front.objectives, objective_quantities(front), strict=True)]
    )
    described = [point.point for point in front.points if point.decision is not None]
    numbers = {described[row] for row in evenly(len(described), _POINTS_SHOWN)}
    numbers |= {point for point, mark in marks.items() if mark != "beats today"}
    numbers |= set(front.today.dominated_by[:1] if front.today else ())
    shown = [front.points[each - 1] for each in sorted(numbers)]
    rows = []
    for point, design in zip(shown, designs_in_words(shown, front.study, longest), strict=True):
        words = {"mark": marks.get(point.point, ""), "design": design}
        rows.append({"point": point.point, **design_row(front, point), **words})
    title = f"{len(rows)} of the {front.size:,} points. The saved front has all." if len(rows) < front.size else ""
    units = Units.of(front.study)
    # The first row may say "every 15 weeks", and then a bare 95.7 below it must not be taken for weeks.
    bare = f"Where a design names no unit, any time is in {units.time_unit}s and any rate is per {units.time_unit}."
    note = bare if any(has_real_numbers(point.solution) for point in shown) else ""
    return Table(title, rows, quantities=_column_quantities(front, shown), units=units, note=note)


def objective_quantities(front: FrontFields) -> list[Quantity]:
    """What each objective is. One that its kind does not declare goes by its name, and a note says more."""
    declared = display_of(front.study).objectives
    return [
        declared.get(each.name)
        or Quantity(as_heading(each.name.replace("_", " ")), "probability" if each.is_probability else "plain")
        for each in front.objectives
    ]


def figure_quantities(front: FrontFields) -> list[Quantity]:
    """What each column of a `design_row` is."""
    figures = []
    for objective, quantity in zip(front.objectives, objective_quantities(front), strict=True):
        figures.append(quantity)
        if objective.is_probability:
            figures.append(Quantity(complement_name(quantity.label), "probability"))
    return figures


def _column_quantities(front: FrontFields, shown: Sequence[Design]) -> dict[str, Quantity]:
    """Each column has the digits that tell these designs apart."""
    figures = figure_quantities(front)
    rows, units = [design_row(front, design) for design in shown], Units.of(front.study)
    columns = {
        key: told_apart(quantity, [row[key] for row in rows], units)
        for key, quantity in zip(rows[0] if rows else (), figures, strict=False)
    }
    return columns | _OTHER_COLUMNS


def _extreme(objective: Objective, quantity: Quantity) -> str:
    return f"{'lowest' if objective.sense == 'min' else 'highest'} {in_sentence(quantity.label)}"


def _figures(front: FrontFields, design: Design) -> str:
    """A design's objectives, in digits that tell today's from the points that it is set beside."""
    named = [front.knee, *(front.today.dominated_by[:1] if front.today else ())]
    beside = [design, *filter(None, [front.today]), *(front.points[each - 1] for each in named if each)]
    units, words = Units.of(front.study), []
    for objective, quantity in zip(front.objectives, objective_quantities(front), strict=True):
        shown = told_apart(quantity, [each.objectives[objective.name] for each in beside], units)
        words.append(f"{in_sentence(quantity.label)} {shown.phrase(design.objectives[objective.name], units)}")
    return ", ".join(words)
