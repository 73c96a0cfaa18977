"""Virtual age and expected failures under equally spaced imperfect actions."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from problems.core.arrays import Floats
from problems.core.errors import Fault, InputError
from problems.kinds.pm_imperfect.study import PmImperfectStudy

# Within these, no expected number of failures or cost leaves the range of a float.
_LOG_FACTOR = math.log(1e50)
_LOG_FAILURES = (math.log(1e-100), math.log(1e30))
_CURVE_POINTS = 400


@dataclass(frozen=True)
class Ageing:
    """`factor` is that for conditions, and `last_age` and `unmaintained` are the age and the failures with no PM."""

    study: PmImperfectStudy
    factor: float
    last_age: float
    unmaintained: float

    @classmethod
    def of(cls, study: PmImperfectStudy) -> Self:
        log_factor = math.log(study.acceleration or 1) + math.fsum(c.coefficient * c.value for c in study.conditions)
        if study.conditions and abs(log_factor) > _LOG_FACTOR:
            cause = f"the conditions give a factor of exp({log_factor:.4g})"
            raise InputError(Fault(("conditions",), cause, "Give each value as a departure from the usual level."))
        factor = study.acceleration or math.exp(log_factor)
        quickens, law = study.condition_model == "accelerated-life", study.intensity
        log_rate = math.log(law.rate) if law.rate else -law.shape * math.log(law.scale or 1)
        log_failures = log_rate + law.shape * math.log(study.horizon) + log_factor * (law.shape if quickens else 1)
        if not _LOG_FAILURES[0] <= log_failures <= _LOG_FAILURES[1]:
            cause = f"it gives about 1e{log_failures / math.log(10):.0f} failures over the horizon"
            raise InputError(Fault(("intensity",), cause, "Check that both are in the study's time_unit."))
        return cls(study, factor, study.horizon * (factor if quickens else 1), math.exp(log_failures))

    def failures(self, age: float, gain: float) -> float:
        """Λ(age + gain) − Λ(age), without subtraction. Ages are shares of `last_age`, here and below."""
        shape = self.study.intensity.shape
        share = -math.expm1(-shape * math.log1p(gain / age)) if age else 1.0
        return self.unmaintained * math.pow(age + gain, shape) * share

    def starts(self, periods: int, effectiveness: float) -> list[float]:
        """The virtual age at the start of each period."""
        ages, gain, kept = [0.0], 1 / periods, 1 - effectiveness
        for _ in range(periods - 1):
            ages.append(kept * (ages[-1] + gain) if self.study.age_model == "pas" else ages[-1] + kept * gain)
        return ages

    def tabulate(self, most: int) -> tuple[Floats, Floats]:
        """For each action (row) and 1 to `most` periods: all failures, and −ln of the lowest reliability.

        Counted in periods, the ages do not depend on how long a period is, so running sums serve every plan.
        """
        study, shape = self.study, self.study.intensity.shape
        kept, done = 1 - np.array([[action.effectiveness] for action in study.actions]), np.arange(most)
        ages = np.cumsum(np.where(done > 0, kept ** (done if study.age_model == "pas" else 1), 0.0), axis=1)
        reached = (ages + 1) ** shape
        with np.errstate(divide="ignore"):
            each = reached * -np.expm1(-shape * np.log1p(1 / ages))
        worst = np.maximum.accumulate(each if study.criterion == "interval" else reached, axis=1)
        first = self.unmaintained * (done + 1.0) ** -shape
        return first * np.cumsum(each, axis=1), first * worst

    def curves(self, starts: list[float]) -> list[dict[str, Any]]:
        """The saw-tooth. The time of an action comes twice, before it and after."""
        periods, rows, before = len(starts), [], 0.0
        steps = max(1, _CURVE_POINTS // periods)
        for period, start in enumerate(starts):
            for step in range(steps + 1):
                gain, elapsed = step / steps / periods, (period + step / steps) / periods
                since, from_new = self.failures(start, gain), self.failures(0.0, start + gain)
                rows.append(
                    {
                        "time": elapsed * self.study.horizon,
                        "virtual_age": (start + gain) * self.last_age,
                        "intensity": self._intensity(start + gain),
                        "reliability": math.exp(-(since if self.study.criterion == "interval" else from_new)),
                        "expected_failures": before + since,
                        "run_to_failure_intensity": self._intensity(elapsed),
                        "run_to_failure_reliability": math.exp(-self.failures(0.0, elapsed)),
                    }
                )
            before += since
        return rows

    def _intensity(self, age: float) -> float | None:
        """Failures per unit of calendar time; None where it is infinite."""
        shape = self.study.intensity.shape
        if age == 0 and shape < 1:
            return None
        intensity = self.unmaintained * shape * math.pow(age, shape - 1) / self.study.horizon
        return intensity if math.isfinite(intensity) else None
