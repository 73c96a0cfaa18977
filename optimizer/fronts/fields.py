"""The fields of a front: plain data, strict JSON."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, FiniteFloat, model_validator

from optimizer.results.fields import ColumnReading
from optimizer.results.ground_fields import Grounds
from optimizer.results.warning_topics import Warnings, WithWarningTopics
from problems.core.arrays import Floats
from problems.core.assessment import Solution
from problems.core.schema import Keys
from problems.core.tradeoffs import Objective
from solvers.contract import Settings
from solvers.run import StopReason


class Design(Keys):
    """A design, and its figures."""

    objectives: dict[str, FiniteFloat] = Field(description="The value of each objective, by name.")
    losses: list[FiniteFloat] = Field(
        description="The same as figures to minimise: for a probability, its complement with all its digits."
    )
    solution: Solution = Field(description="The design, in the keys of its kind.")
    decision: str | None = Field(default=None, description="The design in words, if it was assessed again.")


class FrontPoint(Design):
    """A design on the front."""

    point: int = Field(description="Its number, from 1 for the best in the first objective.")


class Today(Design):
    """Today's design, and where it stands against the front."""

    broken: list[str] = Field(description="The limits that it breaks.")
    dominated_by: list[int] = Field(description="The points that are as good in every objective, and better in one.")
    same_as: int | None = Field(description="The point that has the same figures, if one has.")


class FrontFields(Keys, WithWarningTopics):
    """What a `Front` holds."""

    format: Literal[1] = Field(default=1, description="The version of the stored format.")
    kind: str = Field(description="The kind of study.")
    name: str = Field(description="The study's name.")
    objectives: list[Objective] = Field(min_length=2, max_length=3, description="What is traded, in the order asked.")
    size: int = Field(description="The number of points.")
    complete: bool = Field(description="It is proven that every other feasible design is matched or beaten by a point.")
    proven: bool = Field(description="It is proven that no feasible design dominates any of the points.")
    method: str = Field(description="In words, how the points were found.")
    ended_by: StopReason = Field(description="Why the run ended.")
    knee: int | None = Field(description="The number of the point at the knee, if the front has one.")
    today: Today | None = Field(description="Today's design, if the study gives one.")
    assessed: int = Field(description="How many of the points were checked against the plain assessment.")
    solver: Settings = Field(description="The solver and the settings that it ran with.")
    evaluations: int = Field(description="How many designs a search, or trying them all, scored.")
    seconds: float = Field(description="The run's time on the clock.")
    warnings: Warnings = Field(description="What a reader should know before relying on the answer.")
    points: list[FrontPoint] = Field(description="The designs, none of which dominates another.")
    columns: list[ColumnReading] = Field(description="How each column of the study's tables was understood.")
    grounds: Grounds | None = Field(default=None, description="What it rests on. Null if it was stored by 0.1.0.")
    provenance: dict[str, str] = Field(description="The versions that made the front.")
    study: dict[str, Any] = Field(description="The study, with its tables inline.")

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        names = {objective.name for objective in self.objectives}
        if [point.point for point in self.points] != list(range(1, len(self.points) + 1)):
            raise ValueError("the points must be numbered from 1, in order")
        if self.size != len(self.points):
            raise ValueError(f"size is {self.size}, but there are {len(self.points)} points")
        for design in [*self.points, *filter(None, [self.today])]:
            if design.objectives.keys() != names or len(design.losses) != len(self.objectives):
                raise ValueError("every design needs a value and a loss for each objective")
        named = [self.knee, *([self.today.same_as, *self.today.dominated_by] if self.today else [])]
        if any(number is not None and not 1 <= number <= self.size for number in named):
            raise ValueError("the knee or today's design names a point that is not there")
        return self

    @property
    def losses(self) -> Floats:
        """A row for each point, and a column for each objective. Less is better in all."""
        return np.array([point.losses for point in self.points], dtype=float).reshape(-1, len(self.objectives))

    @property
    def interrupted(self) -> bool:
        """Ctrl-C or `cancelled` ended the run."""
        return self.ended_by == "interrupted"
