"""What a `pm-imperfect` result holds. Times and ages are in the study's time unit."""

from typing import NotRequired

from typing_extensions import TypedDict


class PmImperfectSolution(TypedDict):
    """The number of equal periods, their length, and the action done between each two.

    A solver's design has all three. A baseline is kept as it was given, and may lack the last two.
    """

    periods: int
    interval: NotRequired[float | None]
    action: NotRequired[str | None]


class PeriodRow(TypedDict):
    """One period. Its ages are virtual, and its reliability is by the study's criterion."""

    period: int
    start: float
    end: float
    age_at_start: float
    age_at_end: float
    expected_failures: float
    reliability: float


class CurvePoint(TypedDict):
    """The unit at one time, with the plan and with no PM. An intensity is None where it is infinite."""

    time: float
    virtual_age: float
    intensity: float | None
    reliability: float
    expected_failures: float
    run_to_failure_intensity: float | None
    run_to_failure_reliability: float


class PmImperfectMetrics(TypedDict):
    """Failures and costs over the whole horizon, with the plan and with no PM."""

    expected_failures: float
    lowest_reliability: float
    horizon_reliability: float
    pm_cost: float
    expected_failure_cost: float
    run_to_failure_expected_failures: float
    run_to_failure_cost: float
    failures_prevented: float
    acceleration: float
    periods: list[PeriodRow]
    curves: list[CurvePoint]
