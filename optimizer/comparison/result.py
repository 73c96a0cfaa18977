"""The result of an experiment: plain data, strict JSON."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, model_validator

from optimizer.comparison.analysis import Analysis, Rows
from optimizer.comparison.records import Reference, RunRecord
from optimizer.comparison.text import comparison_text
from problems.errors import Fault, InputError, path_text
from problems.schema import Keys, validate
from solvers.files import write_atomically
from solvers.result import MAX_RESULT_BYTES, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

COMPARISON_FORMAT = 1
_DERIVED = ("summary", "ranks", "friedman", "tests")


class Comparison(Keys):
    """The runs of an experiment and their references. Every statistic is worked out from these."""

    format: Literal[1] = 1
    name: str = ""
    references: list[Reference]
    runs: list[RunRecord]
    success_gap: float = Field(1e-7, ge=0)
    interrupted: bool = False
    provenance: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_runs(self) -> Self:
        studies = {reference.study for reference in self.references}
        if len(studies) < len(self.references):
            raise ValueError("a study has more than one reference")
        seen = set()
        for run in self.runs:
            if run.study not in studies:
                raise ValueError(f"the study {run.study!r} has runs but no reference")
            if (key := (run.study, run.solver, run.seed)) in seen:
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
        return {
            "runs": analysis.runs(),
            "references": [reference.model_dump() for reference in analysis.references.values()],
            "summary": analysis.summary,
            "ranks": analysis.ranks(),
            "friedman": [{"test": test.test, "studies": test.studies, "statistic": test.statistic, "p": test.p}]
            if test.test
            else [],
            "tests": analysis.tests,
        }

    def to_frames(self) -> dict[str, "pd.DataFrame"]:
        """`tables()` as DataFrames."""
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in self.tables().items()}

    def figures(self) -> dict[str, "Figure"]:
        """`convergence`, `ecdf` and `boxes`. Further pages of panels are `convergence-2` and so on."""
        from optimizer.comparison.plots import figures

        return figures(self.analysis())

    def to_dict(self) -> dict[str, Any]:
        """The data and its statistics. An infinite gap or running time is null."""
        tables = self.tables()
        return self.model_dump(mode="json") | {name: plain(tables[name]) for name in _DERIVED}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_text(self) -> str:
        """The comparison at a glance."""
        return comparison_text(self.name, self.analysis(), self.interrupted)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the comparison as JSON. An existing file is replaced whole or not at all."""
        write_atomically(Path(path), (self.to_json() + "\n").encode())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a saved comparison."""
        file, fix = Path(path), "Give a comparison.json that ramsopt saved."
        try:
            if file.stat().st_size > MAX_RESULT_BYTES:
                raise ValueError(f"it is larger than {MAX_RESULT_BYTES:,} bytes")
            data = json.loads(file.read_bytes())
        except OSError as error:
            raise InputError(Fault((), f"cannot be read ({error.strerror})", fix, str(file))) from None
        except (ValueError, RecursionError) as error:
            raise InputError(Fault((), f"is not a JSON comparison ({error})", fix, str(file))) from None
        if not isinstance(data, dict) or "runs" not in data:
            raise InputError(Fault((), "is not a comparison", fix, str(file)))
        if isinstance(version := data.get("format"), int) and version > COMPARISON_FORMAT:
            cause = f"the comparison is in format {version}, and this version reads up to {COMPARISON_FORMAT}"
            raise InputError(Fault(("format",), cause, "Upgrade ramsopt.", str(file)))
        try:
            return validate(cls, {key: value for key, value in data.items() if key not in _DERIVED})
        except InputError as error:
            faults = (
                Fault(f.path, f.cause, f.fix or fix, f"{file}, key {path_text(f.path)}" if f.path else str(file))
                for f in error.faults
            )
            raise InputError(*faults) from None

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Comparison {self.name!r}: {len(self.runs)} runs>"
