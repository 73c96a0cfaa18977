"""A result's status in plain words, and the method behind it."""

from optimizer.results.evidence import has_thin_evidence
from optimizer.results.fields import ResultFields
from optimizer.results.first_screen import Tone, tone_of
from optimizer.results.gain import Objective, limit_name
from optimizer.uncertainty.text import basis, method_note
from problems.core.digits import percent_text
from problems.core.errors import some_of
from problems.core.registry import display_of
from problems.core.text import cell, number
from problems.core.tolerance import OPTIMALITY_GAP
from problems.core.topics import Topic, topic_of

#: What every proof leaves open.
PROOF_SCOPE = "The proof says nothing about how right those numbers are."

# A design whose limits hold less often than this is not shown in green, however well it is proven.
_ASSURED = 0.9
_STOPS = {
    "completed": "",
    "gap": " The run stopped at the gap asked for.",
    "evaluations": " The run used all its evaluations.",
    "time_limit": " The run stopped at its time limit.",
    "stalled": " The run stopped making progress.",
    "interrupted": " The run was interrupted.",
}


def verdict(result: ResultFields) -> str:
    """The status, and what it does and does not promise."""
    if _is_altered(result):
        return "NOT VERIFIED: its own study does not bear out these figures, so none of them can be relied on."
    judged = basis(result.uncertainty)
    if result.solver.name == "evaluate":
        return _assessed(result, judged)
    if result.status == "optimal":
        return f"OPTIMAL{judged}: proven to be the best design for the numbers given. {PROOF_SCOPE}"
    if result.status == "infeasible":
        return "INFEASIBLE: it is proven that no design meets every limit, with the numbers and the choices given."
    stop = _STOPS[result.stop_reason]
    if result.status == "no_solution":
        return f"NO SOLUTION was found, which does not prove that there is none.{stop}"
    standing = f"FEASIBLE{judged}, not proven optimal: it meets every limit"
    if result.gap is None:
        return f"{standing}, but a better design may exist, and it is not known by how much.{stop}"
    room = _room_to_improve(result, result.gap)
    if result.estimate:
        return f"{standing}, and by an estimate from draws {room}. An estimate is no proof.{stop}"
    return f"{standing}. A better design may exist, but {room}.{stop}"


def _is_altered(result: ResultFields) -> bool:
    return Topic.ALTERED in map(topic_of, result.warnings)


def _assessed(result: ResultFields, judged: str) -> str:
    display = display_of(result.study)
    broken = [limit_name(check.name, display) for check in result.constraints if not check.satisfied]
    if broken:
        return f"This design BREAKS{judged}: {some_of(broken, 10)}."
    if not result.constraints:
        return "No limit applies to this design. It was assessed and not optimised, so a better one may exist."
    return f"This design meets every limit{judged}. It was assessed and not optimised, so a better one may exist."


def _room_to_improve(result: ResultFields, gap: float) -> str:
    """The gap is a share of the loss, which for a probability is its complement. As a bound, it is rounded up."""
    if gap <= OPTIMALITY_GAP:
        return "no design is better"
    objective, share = Objective.of(result), percent_text(gap, 2, "up")
    if result.complement is not None:
        return f"none can cut the {objective.complement_name} by more than a further {share} (the gap)"
    return f"none can improve the {objective.name} by more than {share} (the gap)"


def result_tone(result: ResultFields) -> Tone:
    if _is_altered(result):
        return "failed"
    if result.solver.name == "evaluate" and result.feasible and is_assured(result):
        return "plain"
    return tone_of(result.feasible, result.status == "optimal" and is_assured(result), result.warnings)


def is_assured(result: ResultFields) -> bool:
    """Whether its lives rest on enough failures, and its limits hold over its ranges."""
    if has_thin_evidence(result):
        return False
    found = result.uncertainty
    if found is None:
        return True
    if found.all_limits_hold is None:
        return all(limit.holds_from == 0 for limit in found.limit_cuts)
    return found.all_limits_hold >= (found.confidence or _ASSURED)


def method_lines(result: ResultFields) -> list[str]:
    """How the answer was found and proven, for whoever checks it."""
    lines = []
    if result.solver.name == "evaluate":
        lines.append("The given design was assessed. No solver was run.")
    elif result.status in ("optimal", "infeasible"):
        lines.append(f"Proven by {result.proof}.")
    if result.status == "feasible" and result.bound is not None and result.gap is not None:
        bound = f"No design's {result.summary.objective} beats {number(result.bound)}"
        lines.append(f"{bound}, which leaves a gap of {percent_text(result.gap, rounding='up')}.")
    if result.estimate:
        lines.append(f"The bound is an estimate, which rests on {result.estimate}.")
    return [line for line in (*lines, effort(result), method_note(result)) if line]


def effort(result: ResultFields) -> str:
    if result.solver.name == "evaluate":
        return ""
    used = f", seed {result.solver.seed}, {result.evaluations:,} evaluations" if result.evaluations else ""
    options = f" ({cell(result.solver.options, verbatim=True)})" if result.solver.options else ""
    limit = f" of at most {number(result.solver.time_limit)} s" if result.solver.time_limit else ""
    return f"Solver {result.solver.name}{options}{used}, {result.seconds:.2f} s{limit}."
