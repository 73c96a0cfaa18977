"""The likelihood of a power-law intensity in virtual age, maximised over shape and scale at one effectiveness.

A unit of virtual age v fails at the rate (β / η)(v / η)^(β − 1), with the shape β and the scale η. Running adds to v,
and an action of effectiveness ε takes some away:

    pas (proportional age setback)     the share ε of the whole virtual age
    par (proportional age reduction)   the share ε of the age gained since the action before

With n failures at the virtual ages vᵢ, and S(β) = Σ (end^β − start^β) over the stretches of running,

    ln L = n ln β − n β ln η + (β − 1) Σ ln vᵢ − S(β) / η^β.

The best scale has η^β = S(β) / n. What is left has the slope n (1/β + mean(ln vᵢ) − S'(β) / S(β)) in the shape.
S(β) / β is the integral of v^(β − 1) over the stretches, whose logarithm is convex in β. So the slope only falls, and
its one root is the maximum.
"""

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
        # The mark that rolls over from the last stretch of one unit to the first of the next does not count.
        self.after_action = np.roll(acted, 1) & ~self.first
        # For each stretch, the one that began at its unit's latest action, or at its entry.
        restarts = np.where(self.after_action | self.first, np.arange(len(acted)), 0)
        self._latest = np.maximum.accumulate(restarts)

    def ages(self, effectiveness: float) -> Floats:
        """The virtual age at the start of each stretch. A unit has had no action before its entry."""
        kept = 1 - effectiveness
        if self.model != "pas":
            last_action = np.where(self.after_action, self.start, 0.0)[self._latest]
            return np.asarray(kept * last_action + (self.start - last_action))
        ages, age = [], 0.0
        columns = (self.first, self.after_action, self.start, self.length)
        for first, acted, start, length in zip(*(column.tolist() for column in columns), strict=True):
            if first:
                age = start
            elif acted:
                age *= kept
            ages.append(age)
            age += length
        return np.array(ages)

    def expected(self, fit: Profile, ages: Floats, until: float) -> float:
        """The failures that a fit expects of all units up to a time, given their histories."""
        run = np.clip(until - self.start, 0.0, self.length)
        begun = run > 0
        scale = math.exp(fit.log_scale)
        by_end = ((ages + run)[begun] / scale) ** fit.shape
        by_start = (ages[begun] / scale) ** fit.shape
        return float((by_end - by_start).sum())

    def profile(self, effectiveness: float) -> Profile:
        """With the scale at its best, the log-likelihood is concave in the shape: there is one maximum."""
        from scipy.optimize import brentq

        ages, count = self.ages(effectiveness), int(self.failures.sum())
        ran, failed = self.length > 0, self.failures > 0
        ends = ages + self.length
        # Ages are taken as shares of the oldest, so that no power of one overflows.
        oldest = float(ends[ran].max())
        log_end = np.log(ends[ran] / oldest)
        new = ages[ran] == 0
        # ln(end / start), which keeps its digits for a short stretch at a great age. It is 0 for one from new.
        log_ratio = np.log1p(self.length[ran] / np.where(new, np.inf, ages[ran]))
        mean_log = float(self.failures[failed] @ np.log(ends[failed] / oldest)) / count

        def exposure(shape: float) -> tuple[float, float]:
            """Σ (end^shape − start^shape), and the derivative of its logarithm."""
            end_power = np.exp(shape * log_end)
            # (start / end)^shape − 1
            shortfall = np.expm1(-shape * log_ratio)
            terms = end_power * np.where(new, 1.0, -shortfall)
            derivatives = terms * log_end + end_power * (1 + shortfall) * log_ratio
            total = float(terms.sum())
            return total, float(derivatives.sum()) / total

        def slope(log_shape: float) -> float:
            return math.exp(-log_shape) + mean_log - exposure(math.exp(log_shape))[1]

        low, high = map(math.log, SHAPES)
        if slope(low) <= 0 or slope(high) >= 0:
            shape = SHAPES[1] if slope(low) > 0 else SHAPES[0]
        else:
            shape = math.exp(brentq(slope, low, high, xtol=1e-12))
        total, growth = exposure(shape)
        log_scale = math.log(total / count) / shape
        bend = (slope(math.log(shape) - 1e-3) - slope(math.log(shape) + 1e-3)) / 2e-3
        shape_variance = 1 / (count * shape * max(bend, 1e-100))
        # The estimate of the expected total is uncorrelated with that of the shape.
        scale_variance = (growth - log_scale) ** 2 * shape_variance + 1 / (count * shape**2)
        per_failure = math.log(count * shape / total) - math.log(oldest) - 1 + (shape - 1) * mean_log
        return Profile(
            effectiveness=effectiveness,
            shape=shape,
            log_scale=log_scale + math.log(oldest),
            log_likelihood=count * per_failure,
            shape_error=math.sqrt(shape_variance),
            scale_error=math.sqrt(scale_variance),
        )
