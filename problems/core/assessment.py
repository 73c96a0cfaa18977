"""What a problem says about one design, and about limits that no design meets. All plain data."""

from dataclasses import dataclass, field
from typing import Any, Self

from problems.core.errors import Fault
from problems.core.tolerance import Comparison, allowed_complement, meets

#: A design, as JSON data in the keys of its kind.
Solution = dict[str, Any]


@dataclass(frozen=True)
class Constraint:
    """One limit, and where a design stands against it."""

    #: What the limit is called.
    name: str
    #: The design's figure.
    value: float
    #: Whether that figure must be at most, or at least, the limit.
    sense: Comparison
    #: The limit itself.
    limit: float
    #: The limit is met, within the usual tolerance.
    satisfied: bool
    #: The room that is left. It is negative when the limit is broken.
    slack: float

    @classmethod
    def at_most(cls, name: str, value: float, limit: float) -> Self:
        """A value that may not exceed its limit, within the usual tolerance."""
        return cls._of(name, value, "<=", limit, meets(value, "<=", limit), limit - value)

    @classmethod
    def at_least(cls, name: str, value: float, limit: float) -> Self:
        """A value that must reach its limit, within the usual tolerance."""
        return cls._of(name, value, ">=", limit, meets(value, ">=", limit), value - limit)

    @classmethod
    def target(cls, name: str, complement: float, target: float) -> Self:
        """A probability that must reach a target. It is given, and compared, as 1 − probability."""
        met = bool(complement <= allowed_complement(target))
        return cls._of(name, 1 - complement, ">=", target, met, (1 - target) - complement)

    @classmethod
    def _of(cls, name: str, value: float, sense: Comparison, limit: float, met: bool, slack: float) -> Self:
        on_limit = met and slack <= 1e-14 * abs(limit)
        return cls(name, float(value), sense, float(limit), met, 0.0 if on_limit else float(slack))


@dataclass(frozen=True)
class Conflict:
    """A limit that keeps a study from having any design, and the value it would need.

    With `alone`, moving this one limit mends the study. Otherwise all such limits must move together.
    `needed` is None where no value would do; `detail` then says what would. `key` is the limit's dotted key in the
    study, as `--set` takes it.
    """

    name: str
    limit: int | float
    needed: int | float | None
    alone: bool = True
    detail: str = ""
    change: int | float | None = None
    key: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "change", None if self.needed is None else self.needed - self.limit)


@dataclass(frozen=True)
class NearMiss:
    """A design of an infeasible study. With `proven`, none falls less short, and none as close has a lower loss."""

    solution: Solution
    proven: bool = False


@dataclass(frozen=True)
class View:
    """A table worth printing: the metric that holds its rows, and the columns to show (default: all).

    Columns in `verbatim` are the design itself. They are printed in full, so that it can be typed back in. With
    `today`, the rows are the baseline's.
    """

    metric: str
    title: str
    columns: tuple[str, ...] = ()
    verbatim: tuple[str, ...] = ()
    today: bool = False


@dataclass(frozen=True)
class Summary:
    """How to present a design to a person.

    `decision` is one sentence, `objective` names the objective, `figures` lists the scalar metrics to print, and
    `notes` state what the figures assume.
    """

    decision: str = ""
    objective: str = "objective"
    figures: tuple[str, ...] = ()
    tables: tuple[View, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Assessment:
    """The plain evaluation of one design."""

    #: The figure to minimise or maximise.
    objective: float
    #: Each limit, and where the design stands against it.
    constraints: list[Constraint] = field(default_factory=list)
    #: Further figures. Each is a scalar, or a table: a list of rows, or a mapping from names to rows.
    metrics: dict[str, Any] = field(default_factory=dict)
    #: Where a probability is maximised, 1 − objective computed without subtraction.
    complement: float | None = None
    #: How the answer is worded and tabulated.
    summary: Summary = Summary()
    #: What a reader should know before relying on this design.
    warnings: list[str] = field(default_factory=list)
    #: False if the figures come from an iteration whose error could not be bounded. Nothing is then proven.
    assured: bool = True
    #: Warnings on this design that name a cell. Their paths are in the study.
    cautions: list[Fault] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        """The design meets every limit."""
        return all(constraint.satisfied for constraint in self.constraints)
