"""What `pm-interval` and `pm-plan` share: the components table, risk classes and reliability targets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from typing_extensions import TypedDict

from problems.core.advice import advised_target, dotted
from problems.core.arrays import Bools, Floats
from problems.core.assessment import Assessment, Conflict, Constraint, View
from problems.core.columns import EQUIPMENT_HEADERS, Headers
from problems.core.errors import Fault, refuse, some_of
from problems.core.schema import Amount, Duration, Keys, Name, PositiveCount, Row, StudySchema, Target
from problems.models.lives.life_parts import LifePart
from problems.models.lives.lives import Lives
from problems.models.posterior.experts import ExpertLife, Shape, check_range
from problems.models.posterior.table import LifePosterior

Rating = Annotated[int, Field(strict=True, ge=1, le=10)]
RiskClass = Literal["low", "medium", "high"]


class _Named(Row):
    """As the last base, it puts the name in a table's first column."""

    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="The component's name.")


class Component(ExpertLife, _Named):
    target_reliability: Target | None = Field(None, description="This component's own target.")
    pm_cost: Annotated[Amount | None, Headers("preventive_cost", "cp")] = Field(
        None, title="PM cost", description="The cost of one preventive renewal."
    )
    failure_cost: Annotated[Amount | None, Headers("corrective_cost", "cm_cost", "cf")] = Field(
        None, description="The whole cost of one failure."
    )
    pm_time: Duration | None = Field(None, title="PM time", description="The downtime of one preventive renewal.")
    repair_time: Annotated[Duration | None, Headers("mttr", "mean_time_to_repair")] = Field(
        None, description="The mean downtime of one failure (MTTR)."
    )
    severity: Rating | None = Field(None, description="FMEA rating of how bad a failure is, from 1 to 10.")
    occurrence: Rating | None = Field(None, description="FMEA rating of how often it happens, from 1 to 10.")
    detection: Rating | None = Field(None, description="FMEA rating of how hard it is to find, from 1 to 10.")

    @model_validator(mode="after")
    def _whole_rating(self) -> Self:
        if self.rpn is None and (self.severity or self.occurrence or self.detection):
            raise ValueError("an RPN needs severity, occurrence and detection. Give all three, or none.")
        return self

    @property
    def rpn(self) -> int | None:
        """The FMEA risk priority number; None without all three ratings."""
        if self.severity is None or self.occurrence is None or self.detection is None:
            return None
        return self.severity * self.occurrence * self.detection


class LeftOut(Row):
    """A component that the records name, but give no life."""

    name: Annotated[Name, EQUIPMENT_HEADERS] = Field(description="The component's name.")
    reason: str = Field(description="Why it has no life.")


class LeftOutRow(TypedDict):
    """A component that no figure of a result covers, and why."""

    component: str
    reason: str


class ClassTargets(Keys):
    low: Target | None = Field(None, description="The target of components whose risk is low.")
    medium: Target | None = Field(None, description="The target of components whose risk is medium.")
    high: Target | None = Field(None, description="The target of components whose risk is high.")


class MaintenanceStudy(StudySchema):
    """A kind adds its `components` table."""

    target_reliability: Target | None = Field(None, description="The least chance of lasting an interval.")
    class_targets: ClassTargets = Field(
        ClassTargets(), title="Targets by risk class", description="Targets by risk class: low, medium, high."
    )
    medium_rpn: PositiveCount = Field(150, title="Medium RPN", description="The RPN from which risk is medium.")
    high_rpn: PositiveCount = Field(250, title="High RPN", description="The RPN from which risk is high.")
    pm_cost: Amount | None = Field(
        None, title="PM cost", description="The cost of a renewal, for components that give none."
    )
    failure_cost: Amount | None = Field(None, description="The cost of a failure, for components that give none.")
    pm_time: Duration | None = Field(
        None, title="PM time", description="The downtime of a renewal, for components that give none."
    )
    repair_time: Duration | None = Field(None, description="The downtime of a failure, for components that give none.")

    life_parts: list[LifePart] = Field(
        default_factory=list, title="Parts of lives", description="The parts of combined lives."
    )
    decide_on: Literal["expected", "values"] = Field(
        "expected", description="Where a life is uncertain: minimise the expected cost, or trust the point fit."
    )
    confidence: Annotated[float, Field(strict=True, ge=0.5, le=0.995)] | None = Field(
        None, description="Where a life is uncertain: the chance with which its true life must meet its target."
    )
    shape_low: Shape | None = Field(
        None, title="Shape, low", description="A range for the shape of each component in the records that has none."
    )
    shape_high: Shape | None = Field(None, title="Shape, high", description="The other end of that range.")
    posteriors: list[LifePosterior] = Field(
        default_factory=list,
        title="Uncertainty of fitted lives",
        description="What the records leave open about each life. Records fill this in.",
    )
    left_out: list[LeftOut] = Field(
        default_factory=list,
        title="Components left out",
        description="Components with no life, which the result names. Records fill this in.",
    )

    @model_validator(mode="after")
    def _classes_in_order(self) -> Self:
        if self.medium_rpn > self.high_rpn:
            raise ValueError("medium_rpn is above high_rpn. Lower the one or raise the other.")
        check_range("shape", self.shape_low, self.shape_high)
        return self

    def risk_class(self, component: Component) -> RiskClass | None:
        rpn = component.rpn
        if rpn is None:
            return None
        if rpn >= self.high_rpn:
            return "high"
        return "medium" if rpn >= self.medium_rpn else "low"

    def targets(self, components: Sequence[Component]) -> Floats:
        """Each component's own target, else its class's, else the study's; NaN where it has none."""
        by_class = self.class_targets.model_dump(exclude_none=True)
        if by_class and not any(component.rpn for component in components):
            fix = "Add the columns severity, occurrence and detection."
            refuse([Fault(("class_targets",), "no component has a risk class", fix)])
        if not by_class:
            return np.array([row.target_reliability or self.target_reliability for row in components], dtype=float)
        chosen = [
            row.target_reliability or by_class.get(self.risk_class(row) or "") or self.target_reliability
            for row in components
        ]
        return np.array(chosen, dtype=float)

    def column(self, components: Sequence[Component], key: str, needed_for: str = "") -> Floats:
        """A cost or time of each component, else the study's; NaN where absent, unless it is needed."""
        default = getattr(self, key)
        given = list(map(attrgetter(key), components))
        if given.count(None) == len(given):
            values = np.full(len(given), np.nan if default is None else default, dtype=float)
        else:
            values = np.array([default if value is None else value for value in given], dtype=float)
        absent = np.isnan(values)
        if needed_for and absent.any():
            cause = f"{needed_for} needs a {key}"
            fix = f"Give it in the table, or for all components as the key {key}."
            if absent.all():
                refuse([Fault(("components",), cause, fix)])
            refuse(Fault(("components", row, key), cause, fix) for row in np.flatnonzero(absent).tolist())
        return values

    def default_meanings(self) -> dict[str, str | None]:
        return {} if self.class_targets.model_fields_set else dict.fromkeys(["medium_rpn", "high_rpn"])


def table_rows(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """A table held by columns, as one dict a row."""
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def cells(values: Floats) -> list[float | None]:
    """The values as a list, with None for those that are not finite."""
    finite = np.isfinite(values)
    listed: list[float | None] = values.tolist() if finite.all() else np.where(finite, values, np.array(None)).tolist()
    return listed


def names_where(names: Sequence[str], chosen: Bools) -> list[str]:
    """The names of the components for which a condition holds."""
    return [names[row] for row in np.flatnonzero(chosen).tolist()]


def with_left_out(assessment: Assessment, left_out: Sequence[LeftOut]) -> Assessment:
    """The same, saying which components it does not cover, so that a part of the plant cannot pass for the whole."""
    if not left_out:
        return assessment
    summary, names = assessment.summary, some_of([row.name for row in left_out], 3)
    verb = "is" if len(left_out) == 1 else "are"
    summary = replace(
        summary,
        decision=f"{summary.decision} {len(left_out):,} {verb} left out for want of a fitted life ({names}).",
        tables=(*summary.tables, View("left_out", "Left out, and not in any figure")),
    )
    rows: list[LeftOutRow] = [{"component": row.name, "reason": row.reason} for row in left_out]
    return replace(assessment, summary=summary, metrics=assessment.metrics | {"left_out": rows})


def target_constraints(names: Sequence[str], unreliability: Floats, targets: Floats) -> list[Constraint]:
    """One constraint for each component that has a target."""
    figures = zip(names, unreliability.tolist(), targets.tolist(), strict=True)
    return [Constraint.target(target_name(name), fails, target) for name, fails, target in figures if target > 0]


def target_name(component: str) -> str:
    return f"reliability of {component}"


def unmet_when_new(names: Sequence[str], lives: Lives, targets: Floats) -> Iterator[Conflict]:
    """A conflict for each component whose target no interval meets, however short."""
    reliability = lives.reliability(0.0)
    unreliability = lives.unreliability(0.0).tolist()
    unmet = np.flatnonzero(lives.reliable_life(targets) <= 0).tolist()
    for row in unmet:
        detail = f"Even when new its reliability is only {reliability[row]:.10g}."
        # An interval needs a target strictly below R(0), and the target must stay above 0.
        slightly_more = float(f"{unreliability[row] * 1.001:.6g}")
        halfway_to_one = unreliability[row] + reliability[row] / 2
        needed = advised_target(min(slightly_more, halfway_to_one))
        yield target_conflict(names[row], float(targets[row]), needed, len(unmet) == 1, detail)


def target_conflict(component: str, target: float, needed: float | None, alone: bool, detail: str) -> Conflict:
    key = dotted("components", component, "target_reliability")
    return Conflict(target_name(component), target, needed, alone, detail, key=key)


def weak_when_new(names: Sequence[str], lives: Lives) -> list[str]:
    """A warning about lives that put weight on negative times."""
    when_new = lives.reliability(0.0)
    weak = [f"{names[row]} ({when_new[row]:.4f})" for row in np.flatnonzero(when_new < 0.999).tolist()]
    if not weak:
        return []
    return [
        f"Reliability is below 0.999 even when new for {some_of(weak)}. "
        "The distribution puts weight on negative lives; a Weibull with no location or a lognormal would not."
    ]
