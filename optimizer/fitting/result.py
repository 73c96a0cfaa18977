"""What `fit` returns."""

from typing import Any, ClassVar, Self

from optimizer.fitting.fields import ComponentFit, FitFields
from optimizer.fitting.findings import first_screen
from optimizer.fitting.text import details_text, fit_html, fit_text
from optimizer.results.document import Document, Rows
from problems.core.schema import validate
from problems.models.fitting.candidate import Candidate


class Fit(FitFields, Document):
    """The models fitted to a set of records. Likelihoods compare within one list of candidates, never across lists."""

    noun: ClassVar[str] = "fit"
    marker: ClassVar[str] = "layout"

    def tables(self) -> dict[str, Rows]:
        """The tables that have rows. A study reads `components` and `life_parts` as they are."""
        parts, unit = self.component_fits, self.time_unit or self.life_unit
        findings: list[tuple[dict[str, str], ComponentFit | Fit]] = [({"component": p.name}, p) for p in parts]
        findings = findings or [({}, self)]
        tables = {
            "candidates": _flat(self.candidates)
            + [row for p in parts for row in _flat(p.candidates, component=p.name)],
            "gap_candidates": _flat(self.gap_candidates),
            "repair_candidates": [row for p in parts for row in _flat(p.repair_candidates, component=p.name)],
            "points": self.points + [{"component": p.name, **point} for p in parts for point in p.points],
            "mean_cumulative_function": self.mean_cumulative_function,
            "components": [row | {"time_unit": unit} for row in self.components] if unit else self.components,
            "life_parts": [row | {"time_unit": unit} for row in self.life_parts] if unit else self.life_parts,
            "lives": [row for labels, found in findings for row in _lives(found, **labels)],
            "modes": [
                row
                for labels, found in findings
                for mode, best in found.modes.items()
                for row in _flat([best], **labels, mode=mode)
            ],
            "coefficients": self.coefficients,
            "conditions": self.conditions,
            "account": self.account.rows() if self.account else [],
            "left_out": [{"component": p.name, "status": p.status, "reason": p.reason} for p in parts if not p.best],
            "pareto": self.pareto,
        }
        return {name: [dict(row) for row in rows] for name, rows in tables.items() if rows}

    def to_dict(self) -> dict[str, Any]:
        return {"format": self.format, "layout": self.layout} | self.model_dump(mode="json")

    def to_text(self) -> str:
        return fit_text(self)

    def text_parts(self) -> tuple[str, str]:
        return first_screen(self).opening(), details_text(self)

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        return validate(cls, data)

    def _repr_html_(self) -> str:
        return fit_html(self)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Fit {self.source!r}: {self.records} records>"


def _lives(found: ComponentFit | Fit, **labels: str) -> Rows:
    rows = [{**labels, **found.life.model_dump(), "fit_p_value": found.fit_p_value}] if found.life else []
    return rows + [{**labels, "mode": mode, **life.model_dump()} for mode, life in found.mode_lives.items()]


def _flat(candidates: list[Candidate], **labels: str) -> Rows:
    return [
        {
            **labels,
            "model": candidate.model,
            "log_likelihood": candidate.log_likelihood,
            "aicc": candidate.aicc,
            **candidate.parameters,
            **{
                f"{name}_{side}": limit
                for name, limits in candidate.confidence_intervals.items()
                for side, limit in zip(("lower", "upper"), limits, strict=True)
            },
            **candidate.goodness_of_fit,
        }
        for candidate in candidates
    ]
