"""One fitted model, as plain data."""

from dataclasses import dataclass, field

CONFIDENCE = 0.95


NO_FAILURE = "there is no failure"


class FitError(Exception):
    """These records give this model no finite fit. Other models may still have one."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Candidate:
    """A model at its maximum likelihood. Parameters carry the names that studies use."""

    model: str
    """Its name, such as `weibull`."""
    parameters: dict[str, float]
    """The estimates, by name."""
    log_likelihood: float
    """The natural logarithm of the likelihood at the estimates."""
    aicc: float | None = None
    """The score that ranks models, lowest first. None where the records are too few for it."""
    confidence_intervals: dict[str, tuple[float, float | None]] = field(default_factory=dict)
    """Two-sided at 95%, for the parameters that have one. With no upper limit, the lower is one-sided."""
    goodness_of_fit: dict[str, float] = field(default_factory=dict)
    """The statistics that apply to these records, by name."""
    warnings: tuple[str, ...] = ()
    """Doubts about this model's fit."""
    correlation: float | None = None
    """Between the errors of a life's two parameters, each on the scale of its limits. It gives a plot its band."""


def aicc(log_likelihood: float, parameters: int, records: float) -> float | None:
    """Akaike's criterion with the small-sample correction, where that is defined."""
    spare = records - parameters - 1
    if spare <= 0:
        return None
    return 2 * parameters - 2 * log_likelihood + 2 * parameters * (parameters + 1) / spare
