"""Adding its `uncertainty` to a result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from optimizer.results.result import Result
from optimizer.uncertainty.analysis import Analysis
from optimizer.uncertainty.digits import chance
from optimizer.uncertainty.fields import Uncertainty
from optimizer.uncertainty.fuzzy import fuzzy_uncertainty
from optimizer.uncertainty.rivals import MOST_SOLVED, Rivals, find_rivals, regret_of, safer_design
from problems.core.assessment import Solution
from problems.core.contract import Problem
from problems.core.ranges.deciding import Estimate, UnderRanges
from problems.core.ranges.stated import Ranges
from problems.core.topics import Topic
from solvers.run import gap_to_bound, stated_bound

#: The most time for solving the study again, draw by draw.
RIVAL_SECONDS = 10.0

_SEEKS_RIVALS = ContextVar("seeks_rivals", default=True)


@contextmanager
def without_rivals() -> Iterator[None]:
    """Solve no draws again. A sweep would otherwise do so at each of its points."""
    token = _SEEKS_RIVALS.set(False)
    try:
        yield
    finally:
        _SEEKS_RIVALS.reset(token)


def uncertainty_of(problem: Problem, design: Solution) -> Uncertainty | None:
    """What follows from the study alone, or None if it has no ranges."""
    ranges = problem.uncertain_inputs
    if not (ranges and ranges.inputs):
        return None
    if ranges.options.ranges == "fuzzy":
        return fuzzy_uncertainty(problem, ranges, design)
    return Analysis(problem, ranges).of(design)


def with_spread(problem: Problem, result: Result) -> Result:
    """The result of assessing a design, with its spread."""
    uncertainty = None if result.solution is None else uncertainty_of(problem, result.solution)
    return result.model_copy(update={"uncertainty": uncertainty}) if uncertainty else result


def with_spread_and_rivals(problem: Problem, result: Result, cancelled: Callable[[], bool]) -> Result:
    """The result of a run, with its design's spread, how it compares with each draw's best, and any estimated bound."""
    ranges, design = problem.uncertain_inputs, result.solution
    if ranges and ranges.inputs and design is None:
        return _without_design(problem, result)
    if not (ranges and ranges.inputs) or design is None or ranges.options.ranges == "fuzzy":
        return with_spread(problem, result)
    analysis = Analysis(problem, ranges)
    uncertainty = analysis.of(design)
    limit = result.solver.time_limit
    seconds = RIVAL_SECONDS if limit is None else min(RIVAL_SECONDS, limit - result.seconds)
    seconds = seconds if _SEEKS_RIVALS.get() else 0.0
    rivals = find_rivals(analysis, seconds, cancelled) if seconds > 0 and result.stop_reason != "interrupted" else None
    warnings = list(result.warnings)
    if rivals is None and _SEEKS_RIVALS.get():
        warnings.append(
            Topic.UNFINISHED.warning(
                "There was no time to solve the study for other values, so how often this design stays best is unknown."
            )
        )
    elif rivals is not None:
        today = problem.baseline()
        update = {
            "regret": regret_of(analysis, rivals, design),
            "safer": safer_design(analysis, rivals, design, cancelled),
        }
        uncertainty = uncertainty.model_copy(update=update)
        if uncertainty.today and today is not None:
            todays = uncertainty.today.model_copy(update={"regret": regret_of(analysis, rivals, today)})
            uncertainty = uncertainty.model_copy(update={"today": todays})
    warnings += _close_call(ranges, uncertainty)
    result = result.model_copy(update={"uncertainty": uncertainty, "warnings": warnings})
    if not isinstance(problem, UnderRanges):
        return result
    return _with_estimate(problem, result, problem.estimate or _from_rivals(analysis, rivals, result))


def _without_design(problem: Problem, result: Result) -> Result:
    """With no design there is no spread, but the reader must still know what part the ranges played."""
    if result.status == "infeasible":
        proof = f"{result.proof}, for the stated values and not over their ranges"
        doubt = Topic.ASSUMPTION.warning(
            "No design meets the limits for the stated values. With other values within the ranges, one may."
        )
        return result.model_copy(update={"proof": proof, "warnings": [doubt, *result.warnings]})
    if not isinstance(problem, UnderRanges) or problem.safest_chance is None:
        return result
    warning = Topic.BETTER_CHOICE.warning(
        f"Every design on offer was tried, and the safest meets every limit in about {chance(problem.safest_chance)} "
        "of cases. Offer safer choices, or narrow the ranges with better data."
    )
    return result.model_copy(update={"warnings": [warning, *result.warnings]})


def _close_call(ranges: Ranges, uncertainty: Uncertainty) -> list[str]:
    wanted, held, error = ranges.options.confidence, uncertainty.all_limits_hold, uncertainty.all_limits_hold_error
    if not (wanted and held and error) or held - wanted > 2 * error:
        return []
    return [
        Topic.UNVERIFIED.warning(
            f"All limits hold with a chance of {held:.4f} ± {error:.4f}, which is too near {wanted:g} to be sure of. "
            "More draws would settle it."
        )
    ]


def _from_rivals(analysis: Analysis, rivals: Rivals | None, result: Result) -> Estimate | None:
    """The design's mean loss less its mean regret, which has far less error than the mean of the optima alone."""
    regret = result.uncertainty and result.uncertainty.regret
    if not (rivals and regret and rivals.proven and result.solution) or regret.value_of_data is None:
        return None
    if analysis.ranges.options.decide_on != "expected":
        return None
    tried = [result.solution, *rivals.designs[: MOST_SOLVED if analysis.across.is_quick else 0]]
    if any(limit.varies for design in tried for limit in analysis.across.outcomes(design).limits):
        return None
    loss = float(analysis.outcomes(result.solution).losses.mean())
    return Estimate(loss - regret.value_of_data, f"the best design for each of {regret.draws:,} draws")


def _with_estimate(problem: UnderRanges, result: Result, estimate: Estimate | None) -> Result:
    if estimate is None or result.objective is None:
        return result
    loss = result.complement if problem.is_probability else result.objective * (1 if problem.sense == "min" else -1)
    if loss is None:
        return result
    # Today's design may meet every limit without being one that the search reaches.
    losses = [loss, estimate.loss]
    today = result.baseline
    if today and today.objective is not None and all(limit.satisfied for limit in today.constraints):
        losses.append(problem.loss_of(problem.assess(today.solution)))
    bound = min(losses)
    update = {"bound": stated_bound(problem, bound), "gap": gap_to_bound(problem, loss, bound)}
    return result.model_copy(update=update | {"proof": None, "estimate": estimate.method})
