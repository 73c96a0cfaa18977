"""The result of an experiment: plain data, strict JSON."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from optimizer.comparison.analysis import Analysis
from optimizer.comparison.document import ComparisonDocument
from optimizer.comparison.records import Reference, RunRecord
from optimizer.comparison.text import comparison_tables, details_text, first_screen
from optimizer.results.document import Rows


class Comparison(ComparisonDocument):
    """The runs of an experiment and their references. Every statistic is worked out from these."""

    noun: ClassVar[str] = "comparison"
    marker: ClassVar[str] = "runs"
    _derived: ClassVar[tuple[str, ...]] = ("summary", "ranks", "friedman", "tests")

    format: Literal[1] = Field(default=1, description="The version of the stored format.")
    name: str = Field(default="", description="The experiment's name.")
    references: list[Reference] = Field(description="Each study's optimum or best known value.")
    runs: list[RunRecord] = Field(description="One record for each study, solver setting and seed.")
    success_gap: float = Field(1e-7, ge=0, description="The gap that counts as reaching the reference.")
    interrupted: bool = Field(default=False, description="It was stopped before every run had ended.")
    provenance: dict[str, str] = Field(default_factory=dict, description="The versions that made the runs.")

    @model_validator(mode="after")
    def _check_runs(self) -> Self:
        studies = {reference.study for reference in self.references}
        if len(studies) < len(self.references):
            raise ValueError("a study has more than one reference")
        seen = set()
        for run in self.runs:
            if run.study not in studies:
                raise ValueError(f"the study {run.study!r} has runs but no reference")
            key = (run.study, run.solver, run.seed)
            if key in seen:
                raise ValueError(f"the run of {run.solver!r} on {run.study!r} with seed {run.seed} appears twice")
            seen.add(key)
        return self

    def analysis(self) -> Analysis:
        """The runs measured against their references."""
        return Analysis(self.references, self.runs, self.success_gap)

    def tables(self) -> dict[str, Rows]:
        """`runs`, `references`, `summary`, `ranks`, `friedman` and `tests`, as docs/statistics.md describes them."""
        analysis = self.analysis()
        test = analysis.friedman
        friedman: Rows = []
        if test.test:
            friedman.append({"test": test.test, "studies": test.studies, "statistic": test.statistic, "p": test.p})
        return {
            "runs": analysis.runs(),
            "references": [reference.model_dump() for reference in analysis.references.values()],
            "summary": analysis.summary,
            "ranks": analysis.ranks(),
            "friedman": friedman,
            "tests": analysis.tests,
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
        return f"<Comparison {self.name!r}: {len(self.runs)} runs>"
