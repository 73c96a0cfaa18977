"""Subsystems that do not compete for crews, in closed form.

Each ladder balances step by step. Given that the plant is up its subsystems are independent, whether or not they stop
during an outage. Each has a *term*, and the terms add up: to 1/A − 1 if all else stops during an outage (the term is
the odds of being failed), and to −ln A if it does not.
"""

import math

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.kinds.availability.birth_death import RATES, Ladder
from problems.kinds.availability.model import Outage
from problems.models.markov.transient import transition_matrices


class ProductForm:
    """Arrays run over level or step, then subsystem, then candidate. Short ladders are padded."""

    def __init__(self, ladders: list[Ladder], fail_while_down: bool) -> None:
        self.fail_while_down = fail_while_down
        steps = max(len(own.rate) for own in ladders)

        def padded(field: str, length: int, fill: float) -> Floats:
            rows = [getattr(own, field) for own in ladders]
            return np.array([[*row, *[fill] * (length - len(row))] for row in rows], dtype=float).T

        self.capacity = padded("capacity", steps + 1, 0.0)
        self._running, self._crews = padded("running", steps, 0.0), padded("crews", steps, 1.0)
        self._rate = padded("rate", steps, 0).astype(np.int64)
        self._column = self._rate + len(RATES) * np.arange(len(ladders))
        with np.errstate(divide="ignore"):
            self._log_factor = np.log(self._running / self._crews)
        self._up = self.capacity > 0

    def _weights(self, log_ratio: Floats, own: Ints | slice = slice(None)) -> Floats:
        """The weight of each level, from the log of each step's failure rate over its repair rate."""
        logs = np.zeros((len(log_ratio) + 1, *log_ratio.shape[1:]))
        for step, ratio in enumerate(log_ratio):
            logs[step + 1] = logs[step] + ratio + self._log_factor[step, own, None]
        # Relative to the likeliest working level, which keeps everything finite.
        logs -= np.where(self._up[:, own, None], logs, -np.inf).max(axis=0)
        return np.exp(np.minimum(logs, 600.0, out=logs), out=logs)

    def _given_up(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """The chance of each working level given that the subsystem runs, and the odds that it does not."""
        columns = np.ascontiguousarray(log_rates.T)
        return self._split(self._weights(columns[self._column] - columns[self._column + 1]), slice(None))

    def _split(self, weights: Floats, own: Ints | slice) -> tuple[Floats, Floats]:
        working = weights * self._up[:, own, None]
        total = working.sum(axis=0)
        return working / total, (weights * ~self._up[:, own, None]).sum(axis=0) / total

    def _term(self, odds: Floats) -> Floats:
        return np.log1p(odds) if self.fail_while_down else odds

    def terms(self, log_rates: Floats) -> Floats:
        return self._term(self._given_up(log_rates)[1])

    def improved_terms(self, log_rates: Floats, owners: Ints, gains: Floats) -> Floats:
        """The terms once the log ratios (failure over repair, degradation over restoration) fall by `gains`."""
        ratio = log_rates[self._column[:, owners]] - log_rates[self._column[:, owners] + 1]
        ratio -= np.where(self._rate[:, owners] == 0, gains[:, 0], gains[:, 1])
        return self._term(self._split(self._weights(ratio[..., None], owners), owners)[1][:, 0])

    def unavailability(self, total: Floats) -> Floats:
        """From the sum of the terms."""
        return -np.expm1(-total) if self.fail_while_down else total / (1 + total)

    def total_for(self, unavailability: float) -> float:
        return -math.log1p(-unavailability) if self.fail_while_down else unavailability / (1 - unavailability)

    def outage(self, log_rates: Floats, with_capacity: bool) -> Outage:
        levels, odds = self._given_up(log_rates)
        down = self.unavailability(self._term(odds).sum(axis=0))
        return Outage(down, down + (1 - down) * self._shortfall(levels) if with_capacity else None)

    def _below(self, levels: Floats, capacity: float) -> Floats:
        """The chance, given that the plant is up, that some subsystem is below a capacity."""
        each = (levels * (self.capacity < capacity)[..., None]).sum(axis=0)
        return np.asarray(-np.expm1(np.log1p(-np.minimum(each, 1 - 1e-16)).sum(axis=0)))

    def _shortfall(self, levels: Floats) -> Floats:
        marks = np.unique(self.capacity)
        steps = zip(marks[2:].tolist(), np.diff(marks)[1:].tolist(), strict=True)
        shortfall = sum((width * self._below(levels, mark) for mark, width in steps), np.zeros(levels.shape[2]))
        return np.asarray(shortfall)

    def steady(self, log_rates: Floats) -> tuple[dict[str, float], Floats]:
        """The long-run figures of one candidate, and the chance that the plant is down with each subsystem failed."""
        levels, odds = self._given_up(log_rates[None])
        total = self._term(odds).sum()
        down = float(self.unavailability(total))
        up = math.exp(-total) if self.fail_while_down else 1 / (1 + float(total))
        last = self._up[:-1] & ~self._up[1:]
        reduced = float(self._below(levels, 1.0)[0])
        figures = {
            "availability": up,
            "unavailability": down,
            "full_probability": up * float((levels[..., 0] * (self.capacity == 1)).sum(axis=0).prod()),
            "reduced_probability": up * reduced,
            "lost_capacity": down + up * float(self._shortfall(levels)[0]),
            "failure_frequency": up * float((levels[:-1, :, 0] * self._steps(log_rates)[0])[last].sum()),
        }
        return figures, (odds / (1 + odds) if self.fail_while_down else odds * up)[:, 0]

    def _steps(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """The rates down and back up each step."""
        return self._running * np.exp(log_rates[self._column]), self._crews * np.exp(log_rates[self._column + 1])

    def repair_rates(self, log_rates: Floats) -> Floats:
        return np.asarray(self._steps(log_rates)[1][self._running > 0])

    def _ladder_rates(self, down: Floats, back: Floats) -> Floats:
        rates = np.zeros((down.shape[1], len(down) + 1, len(down) + 1))
        steps = np.arange(len(down))
        rates[:, steps, steps + 1], rates[:, steps + 1, steps] = down.T, back.T
        return rates

    def _failed(self, matrices: Floats) -> Floats:
        """From each subsystem's transition matrix, −ln of the chance that none is failed."""
        failed = (matrices[..., 0, :] * ~self._up.T).sum(axis=-1)
        return np.asarray(-np.log1p(-np.minimum(failed, 1 - 1e-16)).sum(axis=-1))

    def independent_unavailability(self, log_rates: Floats, times: Floats) -> Floats:
        """Over time, for subsystems that run on during an outage."""
        rates = self._ladder_rates(*self._steps(log_rates))
        hazards: Floats = np.array([self._failed(transition_matrices(rates, time)) for time in times.tolist()])
        return -np.expm1(-hazards)

    def mean_time_to_first_failure(self, log_rates: Floats) -> float:
        """∫ Π R, since subsystems are independent until the first outage.

        In log time the trapezoid rule converges exponentially, and squaring a transition matrix doubles its time.
        """
        down, back = self._steps(log_rates)
        rates = self._ladder_rates(down, back * self._up[1:])
        step = math.log(2) / 4
        times = 1e-6 / down.sum() * np.exp(step * np.arange(4))
        matrices = np.array([transition_matrices(rates, time) for time in times.tolist()])
        total = times[0] / math.expm1(step)
        while (surviving := np.exp(-self._failed(matrices))).max() > 1e-15:
            if times[0] > 1e300:
                return math.inf
            total += surviving @ times
            matrices, times = matrices @ matrices, 2 * times
            matrices /= matrices.sum(axis=-1, keepdims=True)
        return float(total * step)
