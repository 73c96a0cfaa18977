"""What a heuristic may see and do."""

import math
from collections import deque
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from problems.core.arrays import Floats
from solvers.run import Run, Stopped


class Search:
    """A search space, a random generator and a budget of evaluations that cannot be exceeded.

    Use it in a `with` block: on leaving, it offers its best point to the run as a design.
    """

    def __init__(self, run: Run, evaluations: int | None = None) -> None:
        self._run = run
        self.space = run.problem.space
        self.rng = run.rng
        self._batch_size = run.problem.batch_size
        left = run.budget - run.evaluations
        #: The evaluations that this search may use in all, and those used so far.
        self.budget = left if evaluations is None else min(left, evaluations)
        self.used = 0
        self._best_violation = self._best_loss = math.inf
        # The runners-up stand in if the plain assessment rejects a point that lies right on a limit.
        self._leaders: deque[Floats] = deque(maxlen=8)

    @property
    def best(self) -> Floats | None:
        """The feasible point of least loss so far, or else the point of least violation."""
        return self._leaders[-1].copy() if self._leaders else None

    def evaluate(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """The loss (lower is better) and violation (0 if feasible) of each row. Every row counts as an evaluation.

        Raises when the budget or the time is spent, or the user interrupts; let that exception pass.
        """
        batch = np.array(points, dtype=float, ndmin=2)
        if batch.shape[1:] != (self.space.width,) or not self.space.contains(batch).all():
            raise ValueError("a heuristic asked for a point that is not in the search space")
        loss, violation = np.empty(len(batch)), np.empty(len(batch))
        for start in range(0, len(batch), self._batch_size):
            count = min(self._batch_size, self.budget - self.used)
            rows = slice(start, start + count)
            if self.used < self.budget:
                loss[rows], violation[rows] = self._score(batch[rows])
            if self.used >= self.budget:
                raise Stopped("evaluations")
            self._run.check()
        return loss, violation

    def stall(self) -> NoReturn:
        """End the run because the heuristic has nothing new to try."""
        raise Stopped("stalled")

    def warn(self, message: str) -> None:
        self._run.warn(message)

    def _score(self, points: Floats) -> tuple[Floats, Floats]:
        """Evaluate and count the points, and note each improvement. A score that is NaN counts as the worst."""
        scores = self._run.problem.evaluate(points)
        violation = np.zeros(len(points)) if scores.violation is None else scores.violation
        broken = np.isnan(scores.loss) | np.isnan(violation)
        loss, violation = np.where(broken, np.inf, scores.loss), np.where(broken, np.inf, violation)

        feasible_loss = np.where(violation > 0, np.inf, loss)
        record = self._best_loss if self._best_violation == 0 else np.inf
        for row in (feasible_loss < record).nonzero()[0].tolist():
            if loss[row] < record:
                record = float(loss[row])
                self._run.record(record, self._run.evaluations + row + 1)
                self._best_violation, self._best_loss = 0.0, record
                self._leaders.append(points[row].copy())
        # Until a point is feasible, the best is the one of least violation.
        row = int(violation.argmin())
        if violation[row] < self._best_violation:
            self._best_violation, self._best_loss = float(violation[row]), float(loss[row])
            self._leaders.append(points[row].copy())
        self.used += len(points)
        self._run.evaluations += len(points)
        return loss, violation

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for point in reversed(self._leaders):
            accepted = self._run.offer(self._run.problem.decode(point))
            if accepted or self._best_violation > 0:
                break
