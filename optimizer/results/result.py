"""The one result format, whatever the kind and the solver."""

from typing import Any, ClassVar, Self

from optimizer.results.document import Document, Rows
from optimizer.results.fields import ResultFields, rows_of
from optimizer.results.text import details_text, first_screen, result_html, result_text
from optimizer.uncertainty.rows import uncertainty_rows
from problems.core.schema import validate


class Result(ResultFields, Document):
    """The answer to a study, whatever its kind and solver. docs/formats.md describes each field."""

    noun: ClassVar[str] = "result"
    marker: ClassVar[str] = "stop_reason"

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_text(self) -> str:
        """The answer as an engineer would read it."""
        return result_text(self)

    def text_parts(self) -> tuple[str, str]:
        return first_screen(self).opening(), details_text(self)

    def tables(self) -> dict[str, Rows]:
        """Every table of the result, as rows: its metrics' tables, scalar `metrics`, `constraints` and so on."""
        tables: dict[str, Rows] = {"metrics": []} if self.closest else {}
        scalars = []
        # The closest design's tables are named as such, so that none passes for a solution's.
        metrics, prefix = (self.closest.metrics, "closest_") if self.closest else (self.metrics, "")
        for name, value in metrics.items():
            rows = rows_of(value)
            if rows is not None:
                tables[prefix + name] = rows
            elif not isinstance(value, dict | list):
                scalars.append({"name": name, "value": value})
        tables[prefix + "metrics"] = scalars
        if self.closest:
            tables["closest_constraints"] = [check.model_dump(mode="json") for check in self.closest.constraints]
        if self.uncertainty:
            tables |= uncertainty_rows(self.uncertainty)
        return tables | self.model_dump(mode="json", include={"constraints", "conflicts", "history", "columns"})

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        return validate(cls, data)

    def _repr_html_(self) -> str:
        return result_html(self)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Result {self.kind} {self.name!r}: {self.status}, objective {self.objective}>"
