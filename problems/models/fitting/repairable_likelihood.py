"""The likelihood of a power-law intensity in virtual age, maximised over shape and scale at one effectiveness."""

import math
from dataclasses import dataclass

import numpy as np

from problems.core.arrays import Floats
from problems.models.fitting.repairable_histories import Histories

# A maximum at either end is taken to be no maximum.
SHAPES = (1e-3, 500.0)


@dataclass(frozen=True)
class Profile:
    """The best shape and scale at one effectiveness, and the standard errors of their logarithms there."""

    effectiveness: float
    shape: float
    log_scale: float
    log_likelihood: float
    shape_error: float
    scale_error: float


class Stretches:
    """The stretches of running between one stop of a unit and its next, all units end to end.

    Preventive actions always act on the virtual age, and the repairs of failures do so with `repairs_act`.
    """

    def __init__(self, histories: Histories, model: str, repairs_act: bool) -> None:
        units = histories.units
        self.model, self.repairs_act = model, repairs_act
        self.stop = np.concatenate([unit.stops for unit in units])
        self.start = np.concatenate([np.append(unit.entry, unit.stops[:-1]) for unit in units])
        self.length = self.stop - self.start
        self.failures = np.concatenate([unit.failures for unit in units])
        self.first = np.concatenate([np.arange(len(unit.stops)) == 0 for unit in units])
        acted = np.concatenate([unit.preventive for unit in units]) | (repairs_act & (self.failures > 0))
        self.after_action = np.roll(acted, 1) & ~self.first
        # For each stretch, the one that began at its unit's latest action, or at its entry.
        self._latest = np.maximum.accumulate(np.where(self.after_action | self.first, np.arange(len(acted)), 0))

    def ages(self, effectiveness: float) -> Floats:
        """The virtual age at the start of each stretch. A unit has had no action before its entry."""
        kept = 1 - effectiveness
        if self.model != "pas":
            action = np.where(self.after_action, self.start, 0.0)[self._latest]
            return np.asarray(kept * action + (self.start - action))
        ages, age = [], 0.0
        columns = (self.first, self.after_action, self.start, self.length)
        for first, acted, start, length in zip(*(column.tolist() for column in columns), strict=True):
            age = start if first else age * kept if acted else age
            ages.append(age)
            age += length
        return np.array(ages)

    def expected(self, fit: Profile, ages: Floats, until: float) -> float:
        """The failures that a fit expects of all units up to a time, given their histories."""
        run = np.clip(until - self.start, 0.0, self.length)
        begun, scale = run > 0, math.exp(fit.log_scale)
        return float((((ages + run)[begun] / scale) ** fit.shape - (ages[begun] / scale) ** fit.shape).sum())

    def profile(self, effectiveness: float) -> Profile:
        """With the scale at its best, the log-likelihood is concave in the shape: there is one maximum."""
        from scipy.optimize import brentq

        ages, count = self.ages(effectiveness), int(self.failures.sum())
        ran, failed = self.length > 0, self.failures > 0
        ends = ages + self.length
        oldest = float(ends[ran].max())
        log_end = np.log(ends[ran] / oldest)
        new = ages[ran] == 0
        log_ratio = np.log1p(self.length[ran] / np.where(new, np.inf, ages[ran]))
        mean_log = float(self.failures[failed] @ np.log(ends[failed] / oldest)) / count

        def exposure(shape: float) -> tuple[float, float]:
            """Σ (end^shape − start^shape), and the derivative of its logarithm."""
            top, lost = np.exp(shape * log_end), np.expm1(-shape * log_ratio)
            terms = top * np.where(new, 1.0, -lost)
            total = float(terms.sum())
            return total, float((terms * log_end + top * (1 + lost) * log_ratio).sum()) / total

        def slope(log_shape: float) -> float:
            return math.exp(-log_shape) + mean_log - exposure(math.exp(log_shape))[1]

        low, high = map(math.log, SHAPES)
        if slope(low) <= 0 or slope(high) >= 0:
            shape = SHAPES[slope(low) > 0]
        else:
            shape = math.exp(brentq(slope, low, high, xtol=1e-12))
        total, growth = exposure(shape)
        log_scale = math.log(total / count) / shape
        bend = (slope(math.log(shape) - 1e-3) - slope(math.log(shape) + 1e-3)) / 2e-3
        shape_variance = 1 / (count * shape * max(bend, 1e-100))
        return Profile(
            effectiveness,
            shape,
            log_scale + math.log(oldest),
            count * (math.log(count * shape / total) - math.log(oldest) - 1 + (shape - 1) * mean_log),
            math.sqrt(shape_variance),
            # The estimate of the expected total is uncorrelated with that of the shape.
            math.sqrt((growth - log_scale) ** 2 * shape_variance + 1 / (count * shape**2)),
        )
