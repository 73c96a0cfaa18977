"""The coefficients of conditions, for lives and for the power law of repairable units.

Conditions z multiply the pace of ageing by exp(β·z), and so scale every life by exp(−β·z). This is the accelerated
life model, by which `pm-imperfect` reads its `conditions`. A positive coefficient means a shorter life. For a Weibull
or a power law it is also a proportional hazards model, whose coefficients are β · shape.

Limits are Wald limits, from the observed information, and a p-value is that of the estimate over its standard error.
See Meeker and Escobar, Statistical Methods for Reliability Data (1998), and for the power law Lawless (1987).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from problems.core.arrays import Floats
from problems.core.topics import Topic
from problems.models.fitting.candidate import CONFIDENCE, NO_FAILURE, Candidate, FitError, aicc
from problems.models.fitting.conditions import Design
from problems.models.fitting.lifetimes import Lifetimes
from problems.models.fitting.likelihood import Peak
from problems.models.fitting.regression_likelihood import Records, RegressionLikelihood
from problems.models.fitting.repairable_histories import Histories

REGRESSION_MODELS = ("weibull", "lognormal", "exponential")

_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_LARGEST_LOG = 230.0
# Where the level 0 is so far from the records that the life there differs by more than exp(this), it is no reference.
_FARTHEST_REFERENCE = 40.0
_FAILURES_PER_COEFFICIENT = 10
_INFLATED_VARIANCE = 10


@dataclass(frozen=True)
class Coefficient:
    """One β. The life is the fitted one times exp(−Σ coefficient · (value − reference))."""

    name: str
    """The column's name, or `column=level` for a level of a category, whose value is 1 there and 0 elsewhere."""
    column: str
    coefficient: float
    standard_error: float
    low: float
    high: float
    p_value: float
    reference: float = 0.0
    """The value at which the fit's parameters hold. It is 0 unless the life at 0 would be absurdly long or short."""
    level: str | None = None
    reference_level: str | None = None
    """The level of a category at which the fit's parameters hold: its commonest."""


@dataclass(frozen=True)
class RegressionFit(Candidate):
    """`parameters` hold where every condition is at its reference. The AICc counts the coefficients too."""

    coefficients: tuple[Coefficient, ...] = ()


def fit_life_regression(
    lower: ArrayLike,
    upper: ArrayLike,
    conditions: Mapping[str, ArrayLike],
    model: str = "weibull",
    *,
    entry: ArrayLike = 0.0,
    count: ArrayLike = 1.0,
    shape: float | None = None,
) -> RegressionFit:
    """Fit a life and the coefficients of its conditions.

    Args:
        lower: As for `Lifetimes.of`, which checks the records and raises `InputError`.
        upper: Equal to `lower` for a failure at that age, and infinite for a survivor.
        conditions: By name, a column with a value for each record. A column of text is a category.
        model: One of `REGRESSION_MODELS`.
        entry: The age from which each unit was watched.
        count: The units that each record stands for.
        shape: A Weibull shape that is known, and so is not fitted.

    Raises:
        FitError: There is no finite fit, or a condition's effect cannot be identified. The reason names it.
    """
    if model not in REGRESSION_MODELS:
        raise FitError(f"conditions are fitted only with the models {', '.join(REGRESSION_MODELS)}")
    if shape is not None and not (model == "weibull" and 0 < shape < math.inf):
        raise FitError("a known shape must be positive, and applies only to the weibull")
    if not Lifetimes.of(lower, upper, entry, count).failures:
        raise FitError(NO_FAILURE)
    low, high, start, units = np.broadcast_arrays(*(np.array(c, float, ndmin=1) for c in (lower, upper, entry, count)))
    low = np.maximum(low, start)
    used = (units > 0) & (np.isfinite(high) | (low > start))
    records = Records(low[used], high[used], start[used], units[used])
    if (records.lower == records.entry).all():
        raise FitError("no unit is known to have lasted for any time")
    design = Design.of(conditions, used)
    _refuse_separation(design, records.failed, survived=records.lower > records.entry)
    return _fit(model, records, design, 1.0 if model == "exponential" else shape, float(records.count.sum()))


def fit_power_law_regression(histories: Histories, conditions: Mapping[str, ArrayLike]) -> RegressionFit:
    """Fit Λ(t) = (t · exp(β·z) / scale)^shape, the expected failures by age t under minimal repair.

    Args:
        histories: The units. Preventive actions are taken to leave the age alone, as in the plain power law.
        conditions: By name, a column with a value for each of `histories.units`, in their order.

    Raises:
        FitError: There is no finite fit, or a condition's effect cannot be identified. The reason names it.
    """
    if not histories.failures:
        raise FitError(NO_FAILURE)
    watched = np.array([unit.end > unit.entry for unit in histories.units])
    for unit in histories.units:
        if unit.end == unit.entry and unit.failures.any():
            raise FitError(f"unit {unit.name!r} fails, but was watched for no time")
    units = [unit for unit in histories.units if unit.end > unit.entry]
    design = Design.of(conditions, watched)
    has_failed = np.array([unit.failures.any() for unit in units])
    _refuse_separation(design, has_failed, survived=np.ones(len(units), dtype=bool))

    # The likelihood is Π intensity(failure) · exp(−Λ over the watch). So each unit counts as one Weibull survivor, and
    # each failure as a life that enters just as it fails, since f / R is the intensity.
    rows = []
    for place, unit in enumerate(units):
        rows.append((place, unit.end, math.inf, unit.entry, 1))
        rows += [(place, age, age, age, count) for age, count in zip(unit.stops, unit.failures, strict=True) if count]
    places, lower, upper, entry, count = np.array(rows, dtype=float).T
    by_record = Design(design.terms, design.standardised[places.astype(int)], design.means, design.spreads)
    # As many records as the plain power law counts, so that the two AICc compare.
    stretches = sum(len(unit.stops) for unit in histories.units)
    return _fit("power-law", Records(lower, upper, entry, count), by_record, None, stretches)


def _refuse_separation(design: Design, failed: ArrayLike, survived: ArrayLike) -> None:
    """Refuse conditions along which the likelihood rises for ever, such as a site that has had no failure.

    A record with a failure and some time survived pins its life from both sides. If a change of the coefficients moves
    none of those, lengthens only survivors' lives and shortens only those found failed, it can go on without end.
    """
    failed, survived = np.asarray(failed, dtype=bool), np.asarray(survived, dtype=bool)
    rows = np.column_stack([np.ones(len(failed)), design.standardised])
    pinned = failed & survived
    variances, directions = np.linalg.eigh(rows[pinned].T @ rows[pinned])
    unpinned = directions[:, variances <= 1e-12 * variances[-1]]
    if not unpinned.size or pinned.all():
        return
    from scipy.optimize import linprog

    signs = np.where(failed[~pinned], 1.0, -1.0)
    gains = np.unique(signs[:, None] * (rows[~pinned] @ unpinned), axis=0)
    best = linprog(-gains.sum(axis=0), A_ub=-gains, b_ub=np.zeros(len(gains)), bounds=(-1, 1))
    if best.success and -best.fun > 1e-5:
        names = design.named((unpinned @ best.x)[1:])
        cause = f"{names} can separate the failures from the survivors, so a coefficient would be infinite"
        raise FitError(f"{cause}. Drop that condition, or merge a level that has no failure with another")


def _fit(model: str, records: Records, design: Design, shape: float | None, size: float) -> RegressionFit:
    likelihood = RegressionLikelihood(records, design.standardised, lognormal=model == "lognormal")
    peak = likelihood.maximum(shape)
    # From w = a · ln t + b + c·z to ln a, b / a and c / a, whose covariance follows by the delta method.
    a = float(peak.point[0])
    estimates = peak.point / a
    jacobian = np.eye(len(estimates)) / a
    jacobian[1:, 0] = -estimates[1:] / a
    estimates[0] = math.log(a)
    covariance = jacobian @ peak.covariance @ jacobian.T

    def with_limits(weights: Floats, offset: float = 0.0) -> Floats:
        margin = _Z * math.sqrt(max(float(weights @ covariance @ weights), 0))
        return np.asarray(offset + weights @ estimates + np.array([0, -margin, margin]))

    references = _references(design, estimates[2:])
    at_reference = (references - design.means) / design.spreads
    log_life = with_limits(-np.concatenate([[0, 1], at_reference]), likelihood.log_unit)
    log_shape = with_limits(np.eye(len(estimates))[0])
    if abs(log_life[0]) > _LARGEST_LOG:
        raise FitError("the likelihood has no finite maximum on these records")
    with np.errstate(over="ignore"):
        if model == "lognormal":
            found = {"mu": log_life, "sigma": np.exp(-log_shape[[0, 2, 1]])}
        elif shape is None:
            found = {"shape": np.exp(log_shape), "scale": np.exp(log_life)}
        else:
            found = {"scale": np.exp(log_life)}
    known = {"shape": float(shape)} if shape and model == "weibull" else {}
    coefficients = tuple(_coefficients(design, estimates[2:], np.sqrt(np.diag(covariance)[2:]), references))
    return RegressionFit(
        model=model,
        parameters=known | {name: float(values[0]) for name, values in found.items()},
        log_likelihood=peak.log_likelihood,
        aicc=aicc(peak.log_likelihood, len(found) + len(coefficients), size),
        confidence_intervals={
            name: (float(low), float(high)) for name, (_, low, high) in found.items() if math.isfinite(high)
        },
        warnings=tuple(_warnings(records, coefficients, peak)),
        coefficients=coefficients,
    )


def _references(design: Design, standardised: Floats) -> Floats:
    """0 for each term, unless that is too far from the records: then a round value near the mean of each number."""
    references = np.zeros(len(design.terms))
    if np.abs(standardised * design.means / design.spreads).sum() > _FARTHEST_REFERENCE:
        for place, term in enumerate(design.terms):
            if term.level is None:
                decimals = -math.floor(math.log10(design.spreads[place]))
                references[place] = round(float(design.means[place]), decimals)
    return references


def _coefficients(design: Design, estimates: Floats, errors: Floats, references: Floats) -> Iterator[Coefficient]:
    """In each column's own unit."""
    table = np.column_stack([estimates / design.spreads, errors / design.spreads, references])
    for term, (estimate, error, reference) in zip(design.terms, table.tolist(), strict=True):
        yield Coefficient(
            name=term.name,
            column=term.column,
            coefficient=estimate,
            standard_error=error,
            low=estimate - _Z * error,
            high=estimate + _Z * error,
            p_value=math.erfc(abs(estimate) / error / math.sqrt(2)),
            reference=reference,
            level=term.level,
            reference_level=term.reference_level,
        )


def _warnings(records: Records, coefficients: tuple[Coefficient, ...], peak: Peak) -> Iterator[str]:
    failures = round(float(records.count[records.failed].sum()))
    wanted = _FAILURES_PER_COEFFICIENT * len(coefficients)
    if failures < wanted:
        yield Topic.FEW_FAILURES.warning(
            f"These conditions need about {wanted} failures, not {failures}: limits and p-values are a rough guide."
        )
    covariance = peak.covariance[2:, 2:]
    inflation = np.diag(covariance) * np.diag(np.linalg.pinv(covariance))
    entangled = [
        repr(row.name) for row, ratio in zip(coefficients, inflation, strict=True) if ratio > _INFLATED_VARIANCE
    ]
    if entangled:
        yield f"The conditions {' and '.join(entangled)} nearly move together: use their coefficients only together."
    moved = [f"{row.name!r} is {row.reference:.15g}" for row in coefficients if row.reference]
    if moved:
        yield f"The parameters hold where {' and '.join(moved)}, not at 0. Give a study each as the `reference`."
