"""The state of one solve: its clock, its best design and what has been proven."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Solution
from problems.core.clock import checked_by
from problems.core.contract import Problem
from problems.core.errors import UnsupportedError
from problems.core.linear import LinearModel
from problems.core.tolerance import OPTIMALITY_GAP
from problems.core.topics import Topic

StopReason = Literal["completed", "gap", "evaluations", "time_limit", "stalled", "interrupted"]

_PROGRESS_EVERY = 0.2
_EPSILON = math.ulp(1.0)


class Stopped(BaseException):
    """Ends a solver. Like KeyboardInterrupt, it passes through a plug-in's `except Exception`."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Progress:
    """Where a run stands."""

    #: The time since the run began.
    seconds: float
    #: How many designs have been scored.
    evaluations: int
    #: That of the best feasible design so far.
    objective: float | None
    #: The best bound so far, if there is one.
    bound: float | None
    #: The best design that has been assessed. A heuristic's is assessed only when its search ends.
    solution: Solution | None = None


@dataclass(frozen=True)
class Improvement:
    """A new best feasible design. `loss` is what solvers minimise: 1 − objective for a probability."""

    evaluations: int
    seconds: float
    objective: float
    loss: float


@dataclass(frozen=True)
class Design:
    solution: Solution
    assessment: Assessment
    loss: float


def relative_gap(loss: float, bound: float) -> float:
    """How far a loss lies above a bound, as a share of the loss. Negative if the bound is contradicted."""
    return 0.0 if loss == bound else (loss - bound) / (abs(loss) or abs(bound))


def stated_bound(problem: Problem, bound: float) -> float:
    """A bound on the loss as a bound on the objective. A small probability allows for its complement's rounding."""
    return problem.objective_of(bound) + (_EPSILON if problem.is_probability and bound > 0.5 else 0.0)


def gap_to_bound(problem: Problem, loss: float, bound: float) -> float:
    """The gap of a design. For a probability it is relative to the smaller of the probability and its complement."""
    if problem.is_probability and loss > 0.5:
        return (max(loss - bound, 0.0) + _EPSILON) / max(1 - loss, _EPSILON)
    return max(relative_gap(loss, bound), 0.0)


class Run:
    """One solve. It is the `Monitor` of the problem's own methods, and takes no solver's word for a design."""

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int,
        budget: int,
        time_limit: float | None,
        progress: Callable[[Progress], None] | None = None,
        interrupted: Callable[[], bool] = lambda: False,
        linear_solver: "Callable[[LinearModel, Run], Floats | None] | None" = None,
    ) -> None:
        self.problem, self.seed, self.budget = problem, seed, budget
        self.rng = np.random.default_rng(seed)
        self.evaluations = 0
        self.best: Design | None = None
        #: The last design offered that breaks a limit.
        self.rejected: Design | None = None
        self.bound: float | None = None
        self.infeasible = False
        #: The method behind the bound, or behind the proof of infeasibility.
        self.proof: str | None = None
        self.history: list[Improvement] = []
        self.warnings: list[str] = []
        self.packages: set[str] = set()
        self._progress, self._interrupted, self._linear_solver = progress, interrupted, linear_solver
        self._start = self._reported = time.perf_counter()
        self._deadline = math.inf if time_limit is None else self._start + time_limit
        self._refuted = False

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return time.perf_counter() - self._start

    @property
    def seconds_left(self) -> float:
        """The time until its limit."""
        return self._deadline - time.perf_counter()

    @property
    def gap(self) -> float | None:
        """The relative distance from the best design to the bound, where there are both."""
        if self.best is None or self.bound is None:
            return None
        return gap_to_bound(self.problem, self.best.loss, self.bound)

    @property
    def settled(self) -> bool:
        """The study is proven infeasible, or the best design optimal."""
        return self.infeasible or (self.gap is not None and self.gap <= OPTIMALITY_GAP)

    def must_stop(self) -> StopReason | None:
        """Why the run must end now, if it must. Reports progress on the way."""
        now = time.perf_counter()
        if self._progress and now - self._reported >= _PROGRESS_EVERY:
            self._reported = now
            objective = self.history[-1].objective if self.history else None
            bound = None if self.bound is None else self.problem.objective_of(self.bound)
            solution = self.best.solution if self.best else None
            self._progress(Progress(now - self._start, self.evaluations, objective, bound, solution))
        if self._interrupted():
            return "interrupted"
        return "time_limit" if now >= self._deadline else None

    def check(self) -> None:
        """Call often. Raises, to end the run, once time is up or the user interrupts."""
        if reason := self.must_stop():
            raise Stopped(reason)

    @contextmanager
    def allowing(self, seconds: float) -> Iterator[None]:
        """Set the deadline for one stage of the run."""
        deadline, self._deadline = self._deadline, time.perf_counter() + seconds
        try:
            yield
        finally:
            self._deadline = deadline

    def offer(self, solution: Solution) -> bool:
        """Have a design assessed, and kept if it is the best so far. Returns whether it is feasible."""
        if self.best is not None and solution == self.best.solution:
            return True
        with checked_by(None):
            assessment = self.problem.assess(solution)
        if not assessment.assured:
            self.withdraw_proofs()
        design = Design(solution, assessment, self.problem.loss_of(assessment))
        if not (assessment.feasible and math.isfinite(design.loss)):
            self.rejected = design
            return False
        if self.best is None or design.loss <= self.best.loss:
            self.best = design
            self.record(design.loss, self.evaluations)
            self._audit()
        return True

    def record(self, loss: float, evaluations: int) -> None:
        """Add to the history, unless it holds as good a loss (or the same one, rounded another way)."""
        if not self.history or relative_gap(self.history[-1].loss, loss) > 1e-13:
            self.history.append(Improvement(evaluations, self.seconds, self.problem.objective_of(loss), loss))

    def prove_bound(self, loss: float, method: str) -> None:
        """State that no feasible design of the study as stated has a lower loss, and name the method."""
        if math.isfinite(loss) and not self._refuted and (self.bound is None or loss > self.bound):
            self.bound, self.proof = float(loss), method
            self._audit()

    def prove_infeasible(self, method: str) -> None:
        """State that no design meets the limits, and name the method."""
        if not self._refuted:
            self.infeasible, self.proof = True, method
            self._audit()

    def warn(self, message: str) -> None:
        """Add a warning to the result."""
        if message not in self.warnings:
            self.warnings.append(message)

    def solve_linear(self, model: LinearModel) -> Floats | None:
        """The best values found for a side question's model in the time that is left, or None. Nothing is proven."""
        if self._linear_solver is None:
            raise UnsupportedError("this run has no linear solver")
        return self._linear_solver(model, self)

    def _audit(self) -> None:
        """A feasible design that beats a proof shows the proof wrong, so nothing is claimed from then on."""
        if self.best is None:
            return
        if self.infeasible or (self.bound is not None and relative_gap(self.best.loss, self.bound) < -OPTIMALITY_GAP):
            self.warn(
                Topic.UNVERIFIED.warning(
                    f"A feasible design contradicts the proof by {self.proof}, so no bound is claimed."
                )
            )
            self.withdraw_proofs()

    def withdraw_proofs(self) -> None:
        """Claim nothing, now or later."""
        self.bound, self.proof, self.infeasible, self._refuted = None, None, False, True
