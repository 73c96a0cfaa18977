"""The contract for two or three objectives of one study: what they are, their scores, and their proven front.

As with one objective, methods minimise losses. The study's limits stay in force, so a front is one of feasible designs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Solution
from problems.core.space import SearchSpace


@dataclass(frozen=True)
class Objective:
    """A figure of a design that may be traded against others."""

    #: What a user types to ask for it.
    name: str
    #: Whether less or more of it is better.
    sense: Literal["min", "max"] = "min"
    #: A probability to maximise. Its loss is its complement, so that a tiny one keeps its digits.
    is_probability: bool = False
    #: What it is, in words.
    label: str = ""

    def value_of(self, loss: float) -> float:
        if self.is_probability:
            return 1 - loss
        return loss if self.sense == "min" else -loss


@dataclass(frozen=True)
class FrontScores:
    """For each point of a batch, a row of losses with one for each objective, and its violation (0 if feasible)."""

    losses: Floats
    violation: Floats


@dataclass(frozen=True)
class ProvenFront:
    """Feasible designs that no feasible design dominates, each with its row of `losses`.

    With `complete`, every other feasible design is matched or beaten by one of these; and if there are none, the study
    is infeasible. Losses that differ by no more than rounding count as equal.
    """

    losses: Floats
    solutions: Sequence[Solution]
    complete: bool
    method: str


_SO_FAR: ContextVar[list[Callable[[], ProvenFront | None]] | None] = ContextVar("so_far", default=None)


def keep_if_stopped(so_far: Callable[[], ProvenFront | None]) -> None:
    """For an exact method: should it be stopped, `so_far` gives the points that it has proven by then, if any."""
    kept = _SO_FAR.get()
    if kept is not None:
        kept.append(so_far)


@contextmanager
def keeping_points() -> Iterator[Callable[[], ProvenFront | None]]:
    """Around an exact method. What this yields gives the largest front that it has kept, to call once it is stopped."""
    kept: list[Callable[[], ProvenFront | None]] = []

    def largest() -> ProvenFront | None:
        fronts = [so_far() for so_far in kept]
        with_points = [front for front in fronts if front is not None and len(front.losses)]
        return max(with_points, key=lambda front: len(front.losses), default=None)

    token = _SO_FAR.set(kept)
    try:
        yield largest
    finally:
        _SO_FAR.reset(token)


class Tradeoff(ABC):
    """One study, judged by several objectives."""

    #: False where `space` may lack designs of the front, so that trying all of it proves nothing.
    reaches_front = True

    def __init__(self, objectives: Sequence[Objective]) -> None:
        self.objectives = tuple(objectives)

    @property
    @abstractmethod
    def space(self) -> SearchSpace:
        """The variables. A design that is dominated for the study's own objective may well be on this front."""

    @abstractmethod
    def evaluate(self, points: Floats) -> FrontScores:
        """Score a batch of points, one to a row."""

    @abstractmethod
    def decode(self, point: Floats) -> Solution:
        """A point as a design that the problem's `assess` takes."""

    @abstractmethod
    def losses_of(self, solution: Solution, assessment: Assessment) -> Floats:
        """One design's losses, from its plain assessment."""

    def exact(self, points: int, check: Callable[[], None]) -> ProvenFront | None:
        """The whole front by the kind's own method, or else up to so many proven points. None if it has no method.

        Call `check` often: it raises once time is up or the user interrupts. `keep_if_stopped` saves the points so far.
        """
        return None
