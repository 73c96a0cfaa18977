"""The result of an experiment on several objectives: plain data, strict JSON."""

from functools import cached_property
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from optimizer.comparison.document import ComparisonDocument
from optimizer.comparison.fronts.analysis import FrontAnalysis
from optimizer.comparison.fronts.records import FrontRun, ReferenceFront
from optimizer.comparison.fronts.text import comparison_tables, details_text, first_screen
from optimizer.results.document import Rows


class FrontComparison(ComparisonDocument):
    """The fronts that an experiment's runs found, and their references. Every statistic is worked out from these."""

    noun: ClassVar[str] = "front_comparison"
    marker: ClassVar[str] = "front_runs"
    _derived: ClassVar[tuple[str, ...]] = ("scales", "summary", "ranks", "friedman", "tests")

    format: Literal[1] = Field(default=1, description="The version of the stored format.")
    name: str = Field(default="", description="The experiment's name.")
    references: list[ReferenceFront] = Field(description="Each study's proven or pooled front.")
    front_runs: list[FrontRun] = Field(description="One record for each study, solver setting and seed.")
    interrupted: bool = Field(default=False, description="It was stopped before every run had ended.")
    provenance: dict[str, str] = Field(default_factory=dict, description="The versions that made the runs.")

    @model_validator(mode="after")
    def _check_runs(self) -> Self:
        widths = {reference.study: len(reference.objectives) for reference in self.references}
        if len(widths) < len(self.references):
            raise ValueError("a study has more than one reference")
        if len({(run.study, run.solver, run.seed) for run in self.runs}) < len(self.runs):
            raise ValueError("a run appears twice")
        fronts: list[ReferenceFront | FrontRun] = [*self.references, *self.runs]
        for front in fronts:
            if front.study not in widths:
                raise ValueError(f"the study {front.study!r} has runs but no reference")
            if set(map(len, front.losses)) - {widths[front.study]}:
                raise ValueError(f"a point of the study {front.study!r} does not have one loss for each objective")
        return self

    @property
    def runs(self) -> list[FrontRun]:
        """The runs, by the name that they have in a comparison on one objective."""
        return self.front_runs

    def analysis(self) -> FrontAnalysis:
        """The runs measured against their references."""
        # IGD+ compares every pair of points, and a report asks many times. A changed copy must be measured anew.
        if not self._analysis.is_of(self.references, self.runs):
            del self.__dict__["_analysis"]
        return self._analysis

    @cached_property
    def _analysis(self) -> FrontAnalysis:
        return FrontAnalysis(self.references, self.runs)

    def tables(self) -> dict[str, Rows]:
        """`runs`, `references`, `scales`, `summary`, `ranks`, `friedman` and `tests`: see docs/statistics.md."""
        analysis = self.analysis()
        test = analysis.friedman
        friedman = {"test": test.test, "studies": test.studies, "statistic": test.statistic, "p": test.p}
        return {
            "runs": analysis.runs(),
            "references": analysis.reference_rows(),
            "scales": analysis.scales(),
            "summary": [dict(row) for row in analysis.summary],
            "ranks": analysis.ranks(),
            "friedman": [friedman] if test.test else [],
            "tests": [dict(row) for row in analysis.tests],
        }

    def to_text(self) -> str:
        """The comparison at a glance."""
        return "\n\n".join(filter(None, self.text_parts()))

    def text_parts(self) -> tuple[str, str]:
        analysis = self.analysis()
        return first_screen(self.name, analysis, self.interrupted).opening(), details_text(analysis)

    def _repr_html_(self) -> str:
        analysis = self.analysis()
        tables = "".join(table.to_html() for table in comparison_tables(analysis))
        return first_screen(self.name, analysis, self.interrupted).html_with(tables)

    def __repr__(self) -> str:
        return f"<FrontComparison {self.name!r}: {len(self.runs)} runs>"
