"""What `front` returns."""

from typing import Any, ClassVar, Self

from optimizer.fronts.fields import FrontFields, FrontPoint
from optimizer.fronts.text import design_row, details_text, first_screen, marks_of, points_table
from optimizer.reading.text import refusal
from optimizer.results.document import Document, Rows
from optimizer.results.result import Result
from optimizer.solving import evaluate
from problems.core.errors import InputError
from problems.core.registry import build_problem
from problems.core.schema import validate


class Front(FrontFields, Document):
    """The designs of a study that no other dominates, as far as they were found. docs/fronts.md has each field."""

    noun: ClassVar[str] = "front"
    marker: ClassVar[str] = "knee"

    def point(self, which: int | str) -> FrontPoint:
        """One point, by its number from 1, or "knee".

        Raises:
            InputError: If the front has no such point.
        """
        if not self.points:
            raise refusal("argument point", "the front has no points", "Loosen a limit, or allow more time.")
        fix = f"Give a number from 1 to {self.size}" + (", or knee." if self.knee else ".")
        word = str(which).strip().casefold()
        if word == "knee":
            if self.knee is None:
                raise refusal("argument point", "this front has no knee", fix)
            return self.points[self.knee - 1]
        if not (word.isdecimal() and len(word) < 10 and 1 <= int(word) <= self.size):
            raise refusal("argument point", f"there is no point {word[:40]!r}", fix)
        return self.points[int(word) - 1]

    def result(self, which: int | str) -> Result:
        """One point, by its number from 1 or as "knee", assessed as `evaluate` would assess it."""
        solution = self.point(which).solution
        try:
            problem = build_problem(self.study)
        except InputError as error:
            raise error.under("study") from None
        return evaluate(problem, solution).model_copy(update={"columns": self.columns, "grounds": self.grounds})

    def tables(self) -> dict[str, Rows]:
        """`front` has a row for each point, and `today` one for today's design."""
        marks = marks_of(self)
        points = [
            {
                "point": point.point,
                **design_row(self, point),
                "mark": marks.get(point.point),
                "solution": point.solution,
            }
            for point in self.points
        ]
        if self.today is None:
            return {"front": points, "today": []}
        standing = {"points_that_dominate": len(self.today.dominated_by), "breaks": ", ".join(self.today.broken)}
        return {"front": points, "today": [design_row(self, self.today) | standing | {"solution": self.today.solution}]}

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_text(self) -> str:
        return first_screen(self).text_with(details_text(self))

    def text_parts(self) -> tuple[str, str]:
        return first_screen(self).opening(), details_text(self)

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        return validate(cls, data)

    def _repr_html_(self) -> str:
        return first_screen(self).html_with(points_table(self).to_html())

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Front {self.kind} {self.name!r}: {self.size} points, {'complete' if self.complete else 'partial'}>"
