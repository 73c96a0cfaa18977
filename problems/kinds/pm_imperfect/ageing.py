"""Virtual age and expected failures under equally spaced imperfect actions.

The unit is minimally repaired, and by virtual age v is expected to have failed Λ(v) = rate · v^shape times. Its age
grows with time, and an action of effectiveness e takes some of it back. With the age counted in periods, and v(0) = 0:

    proportional age setback (pas)      v(k + 1) = (1 − e) · (v(k) + 1)
    proportional age reduction (par)    v(k + 1) = v(k) + (1 − e)

Period k then has Λ(v(k) + 1) − Λ(v(k)) expected failures. They form a Poisson process, so the chance of none is
exp(−failures). Conditions multiply either the pace of ageing or Λ by a constant factor.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from problems.core.arrays import Floats
from problems.core.errors import Fault, InputError
from problems.kinds.pm_imperfect.result_types import CurvePoint
from problems.kinds.pm_imperfect.study import PmImperfectStudy

# Within these, no expected number of failures or cost leaves the range of a float.
_LOG_FACTOR = math.log(1e50)
_LOG_FAILURES = (math.log(1e-100), math.log(1e30))
_CURVE_POINTS = 400


@dataclass(frozen=True)
class PlanPeriods:
    """For each period of one plan: the age at its start, its failures, and −ln of its reliability."""

    starts: list[float]
    failures: list[float]
    hazards: list[float]


@dataclass(frozen=True)
class Ageing:
    """How a study's unit ages. In its methods an age is a share of `last_age`, so a period adds 1 / periods."""

    study: PmImperfectStudy
    #: The factor for conditions.
    factor: float
    #: The virtual age at the horizon with no PM.
    last_age: float
    failures_without_pm: float

    @classmethod
    def of(cls, study: PmImperfectStudy) -> Self:
        """Works in logarithms, so that figures out of range are refused before they overflow."""
        log_conditions = math.fsum(condition.coefficient * condition.value for condition in study.conditions)
        log_factor = math.log(study.acceleration or 1) + log_conditions
        if study.conditions and abs(log_factor) > _LOG_FACTOR:
            cause = f"the conditions give a factor of exp({log_factor:.4g})"
            raise InputError(Fault(("conditions",), cause, "Give each value as a departure from the usual level."))
        factor = study.acceleration or math.exp(log_factor)
        if study.condition_model == "accelerated-life":
            last_age, factor_power = study.horizon * factor, study.intensity.shape
        else:
            last_age, factor_power = study.horizon, 1.0

        law = study.intensity
        log_rate = math.log(law.rate) if law.rate else -law.shape * math.log(law.scale or 1)
        log_failures = log_rate + law.shape * math.log(study.horizon) + log_factor * factor_power
        if not _LOG_FAILURES[0] <= log_failures <= _LOG_FAILURES[1]:
            cause = f"it gives about 1e{log_failures / math.log(10):.0f} failures over the horizon"
            raise InputError(Fault(("intensity",), cause, "Check that both are in the study's time_unit."))
        return cls(study, factor, last_age, math.exp(log_failures))

    def failures(self, age: float, gain: float) -> float:
        """Λ(age + gain) − Λ(age), as a share of Λ(age + gain), since subtracting would lose digits."""
        shape = self.study.intensity.shape
        share = -math.expm1(-shape * math.log1p(gain / age)) if age else 1.0
        return self.failures_without_pm * math.pow(age + gain, shape) * share

    def starts(self, periods: int, effectiveness: float) -> list[float]:
        """The virtual age at the start of each period."""
        gain, kept = 1 / periods, 1 - effectiveness
        ages = [0.0]
        for _ in range(periods - 1):
            if self.study.age_model == "pas":
                ages.append(kept * (ages[-1] + gain))
            else:
                ages.append(ages[-1] + kept * gain)
        return ages

    def follow(self, action: int, periods: int) -> PlanPeriods:
        """One plan, period by period. `action` is a row of the study's actions."""
        starts = self.starts(periods, self.study.actions[action].effectiveness)
        failures = [self.failures(age, 1 / periods) for age in starts]
        if self.study.criterion == "interval":
            return PlanPeriods(starts, failures, hazards=failures)
        return PlanPeriods(starts, failures, hazards=[self.failures(0.0, age + 1 / periods) for age in starts])

    def tabulate(self, max_periods: int) -> tuple[Floats, Floats]:
        """For each action (row) and 1 to `max_periods` periods: all failures, and −ln of the lowest reliability.

        Counted in periods, the ages do not depend on how long a period is, and under a power law that length only
        scales Λ. So the plan with n periods is the first n of one sequence, and running sums serve every plan.
        """
        study, shape = self.study, self.study.intensity.shape
        kept = 1 - np.array([[action.effectiveness] for action in study.actions])
        actions_done = np.arange(max_periods)
        # v(k) is kept + kept² + ... + kept^k under pas, and k · kept under par.
        age_steps = kept ** (actions_done if study.age_model == "pas" else 1)
        ages = np.cumsum(np.where(actions_done > 0, age_steps, 0.0), axis=1)
        # These two count failures in units of those of the first period.
        from_new = (ages + 1) ** shape
        with np.errstate(divide="ignore"):
            in_period = from_new * -np.expm1(-shape * np.log1p(1 / ages))
        worst = np.maximum.accumulate(in_period if study.criterion == "interval" else from_new, axis=1)
        first_period = self.failures_without_pm * (actions_done + 1.0) ** -shape
        return first_period * np.cumsum(in_period, axis=1), first_period * worst

    def curves(self, starts: list[float]) -> list[CurvePoint]:
        """The saw-tooth. The time of an action comes twice, before it and after."""
        periods = len(starts)
        steps = max(1, _CURVE_POINTS // periods)
        points: list[CurvePoint] = []
        in_earlier_periods = 0.0
        for period, start in enumerate(starts):
            for step in range(steps + 1):
                gain = step / steps / periods
                elapsed = (period + step / steps) / periods
                in_period = self.failures(start, gain)
                from_new = self.failures(0.0, start + gain)
                hazard = in_period if self.study.criterion == "interval" else from_new
                points.append(
                    {
                        "time": elapsed * self.study.horizon,
                        "virtual_age": (start + gain) * self.last_age,
                        "intensity": self._intensity(start + gain),
                        "reliability": math.exp(-hazard),
                        "expected_failures": in_earlier_periods + in_period,
                        "run_to_failure_intensity": self._intensity(elapsed),
                        "run_to_failure_reliability": math.exp(-self.failures(0.0, elapsed)),
                    }
                )
            in_earlier_periods += in_period
        return points

    def _intensity(self, age: float) -> float | None:
        """Failures per unit of calendar time; None where it is infinite."""
        shape = self.study.intensity.shape
        if age == 0 and shape < 1:
            return None
        intensity = self.failures_without_pm * shape * math.pow(age, shape - 1) / self.study.horizon
        return intensity if math.isfinite(intensity) else None
