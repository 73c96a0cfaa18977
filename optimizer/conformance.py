"""The conformance suite: what every solver and every problem must do. Plug-in authors can run it on their own."""

import json
import math
import random
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from optimizer.comparison.fronts.conformance import check_front_solver, check_unknown_option
from optimizer.fronts.conformance import broken_tradeoff_rules
from optimizer.generators import generate, generated_kinds
from optimizer.plugins import front_solver_named, names_front_solver, solver_named
from optimizer.reading.overrides import assign, key_parts
from optimizer.results.building import run_solver
from optimizer.results.result import Result
from optimizer.uncertainty.conformance import check_ranges
from problems.core.arrays import Floats
from problems.core.contract import Problem, Scores
from problems.core.errors import InputError
from problems.core.ranges.building import at_stated_values
from problems.core.registry import build_problem
from problems.core.tolerance import OPTIMALITY_GAP
from solvers.contract import Heuristic, Settings, Solver
from solvers.fronts.contract import FrontHeuristic
from solvers.registry import SOLVERS
from solvers.run import relative_gap

_BUDGET = 611
_POINTS = 40


def check_solver(
    solver: str | type[Solver] | type[FrontHeuristic],
    studies: Iterable[Mapping[str, Any]] | None = None,
    options: Mapping[str, Any] | None = None,
) -> list[str]:
    """Run a solver on studies with inline tables (default: a small one of each kind), and return those it took.

    The solver is a class, a name or a file (`file.py` or `file.py:ClassName`).
    Raises `AssertionError` at the first broken rule.

    Args:
        solver: The solver to check.
        studies: The studies to run it on.
        options: The solver's options.
    """
    if isinstance(solver, str) and names_front_solver(solver):
        solver = front_solver_named(solver)
    if not isinstance(solver, str) and issubclass(solver, FrontHeuristic):
        return check_front_solver(solver, studies, options or {})
    solver_class = solver_named(solver) if isinstance(solver, str) else solver
    settings = Settings(name=solver_class.name, seed=3, evaluations=_BUDGET, options=dict(options or {}))
    check_unknown_option(solver_class, settings.options)
    if studies is None:
        studies = [generate(kind, 4) for kind in generated_kinds()]
    taken = []
    for study in studies:
        if solver_class(**settings.options).refuses(build_problem(study)) is None:
            _check_runs(solver_class, settings, study)
            taken.append(str(study.get("name") or study["kind"]))
    return taken


def check_problem(problem: Problem | Mapping[str, Any]) -> None:
    """Check that a problem's batch evaluation, conversions, plain assessment and proofs all agree.

    For an infeasible study, each change that a conflict advises under its `key` must make it feasible. Where the
    study has ranges, or the kind has its own way with them, that way must agree with assessing one draw at a time.
    If it lists objectives for fronts, their batch scores must equal `losses_of`, and no design may beat a proven front.

    Raises `AssertionError` at the first broken rule.

    Args:
        problem: The problem, as `Study.problem()` gives it.
    """
    if not isinstance(problem, Problem):
        problem = build_problem(problem)
    where = problem.study.name or problem.kind
    check_ranges(problem, where)
    problem = at_stated_values(problem)
    best_loss = math.inf if problem.refuses("search") else _check_random_points(problem, where)
    for rule in broken_tradeoff_rules(problem):
        raise AssertionError(f"{where}: {rule}")
    for name in ("exact", "milp", "auto"):
        if SOLVERS.get(name)().refuses(problem) is None:
            result = run_solver(problem, Settings(name=name, evaluations=_BUDGET))
            _check_result(problem, result, f"{name} on {where}")
            _check_claims(result, best_loss, f"{name} on {where}")
            _check_advice(result, f"{name} on {where}")
            best_loss = min(best_loss, _loss(result))


def _check_random_points(problem: Problem, where: str) -> float:
    """Score random points both in a batch and one by one. Returns the least loss of those that are feasible."""
    points = problem.space.sample(np.random.default_rng(0), _POINTS)
    scores = problem.evaluate(points.copy())
    violations = np.zeros(_POINTS) if scores.violation is None else scores.violation
    best_loss = math.inf
    for point, loss, violation in zip(points, scores.loss, violations, strict=True):
        solution = problem.decode(point)
        _require(json.loads(json.dumps(solution)) == solution, where, "a solution must be plain JSON data")

        assessment = problem.assess(solution)
        assessed = problem.loss_of(assessment)
        _require(assessment.feasible == (violation == 0), where, f"the batch misjudges feasibility of {solution}")
        _require(_close(loss, assessed, 1e-6), where, f"the batch gives {loss} and the assessment {assessed}")

        encoded = problem.encode(solution)[None, :]
        _require(problem.space.contains(encoded).all(), where, "encode must give a point of the space")
        _require(_close(problem.evaluate(encoded).loss[0], loss, 1e-6), where, "encode must undo decode")
        if assessment.feasible:
            best_loss = min(best_loss, assessed)
    return best_loss


def _global_random_state() -> tuple[object, str]:
    _, key, *rest = np.random.get_state()
    return random.getstate(), repr((np.asarray(key).tolist(), rest))


def _noting_batches(problem: Problem) -> list[Floats]:
    """A list that gains every batch of points that the problem evaluates from now on."""
    batches: list[Floats] = []
    evaluate = problem.evaluate

    def noting(points: Floats) -> Scores:
        batches.append(points.copy())
        return evaluate(points)

    problem.evaluate = noting  # type: ignore[method-assign]
    return batches


def _check_runs(solver: type[Solver], settings: Settings, study: Mapping[str, Any]) -> None:
    problem = build_problem(study)
    where = f"{solver.name} on {study.get('name') or study['kind']}"
    batches = _noting_batches(problem)
    before = _global_random_state()
    result = run_solver(problem, settings, solver_class=solver)
    if _global_random_state() != before:
        _require(not SOLVERS.is_built_in(solver.name), where, "the caller's random state must be left alone")
        # A wrapped library may seed the global generators. If it has, it asks about the same points from any state.
        random.random()
        np.random.random()
        repeated = build_problem(study)
        its_batches = _noting_batches(repeated)
        run_solver(repeated, settings, solver_class=solver)
        rule = "a solver that draws from the global random state must first seed it, from search.rng"
        _require([batch.tobytes() for batch in its_batches] == [batch.tobytes() for batch in batches], where, rule)
    _require(result.evaluations <= _BUDGET, where, "the budget of evaluations was exceeded")
    if issubclass(solver, Heuristic):
        _require(sum(map(len, batches)) == result.evaluations, where, "every evaluation must be counted")
        _require(result.status in ("feasible", "no_solution"), where, "a heuristic proves nothing")
    _check_result(problem, result, where)

    again = run_solver(build_problem(result.study), settings, solver_class=solver)
    same_design = (again.solution, again.objective) == (result.solution, result.objective)
    same_effort = again.evaluations == result.evaluations
    _require(same_design and same_effort, where, "the same seed on the stored study must repeat the run")

    reference = run_solver(build_problem(study), Settings(evaluations=_BUDGET))
    _check_claims(result, _loss(reference), where)
    _check_claims(reference, _loss(result), f"auto, against {where}")

    cancelled = run_solver(build_problem(study), settings, solver_class=solver, cancelled=lambda: True)
    _require(cancelled.stop_reason in ("interrupted", "completed"), where, "a cancelled run must stop")
    hurried = run_solver(build_problem(study), settings.model_copy(update={"time_limit": 1e-9}), solver_class=solver)
    _require(hurried.stop_reason in ("time_limit", "completed"), where, "a run must stop at its time limit")
    for cut_short in (cancelled, hurried):
        _check_result(problem, cut_short, where)
        _check_claims(cut_short, _loss(reference), where)


def _check_result(problem: Problem, result: Result, where: str) -> None:
    _require(Result.model_validate_json(result.to_json()) == result, where, "a result must survive JSON")
    _require(bool(result.to_text()) and bool(result.tables()), where, "a result must be printable")
    _require(not any("contradicts" in warning for warning in result.warnings), where, "a proof was contradicted")
    _require(result.feasible == (result.solution is not None), where, "only a feasible result has a solution")
    _require(bool(result.conflicts) == (result.status == "infeasible"), where, "infeasibility must be explained")
    if result.solution is not None:
        assessment = problem.assess(result.solution)
        _require(assessment.feasible, where, "a design that breaks a limit was reported")
        _require(assessment.objective == result.objective, where, "the objective must be the plain assessment's")
        losses = [step.loss for step in result.history]
        _require(bool(losses) and losses == sorted(losses, reverse=True), where, "the history must only improve")


def _check_advice(result: Result, where: str) -> None:
    """The advice for an infeasible study must work when it is typed back in."""
    together = [conflict for conflict in result.conflicts if not conflict.alone]
    singly = [[conflict] for conflict in result.conflicts if conflict.alone]
    for changes in [*singly, together]:
        if not changes or any(conflict.needed is None or conflict.key is None for conflict in changes):
            continue
        study = result.study
        for conflict in changes:
            typed = json.loads(json.dumps(conflict.needed))
            study = assign(study, key_parts(str(conflict.key), where), typed, where)[0]
        advice = ", ".join(f"{conflict.key} = {conflict.needed}" for conflict in changes)
        try:
            relaxed = run_solver(build_problem(study), Settings(evaluations=_BUDGET))
        except InputError as error:
            raise AssertionError(f"{where}: a study cannot state the advised {advice}: {error}") from None
        _require(relaxed.feasible, where, f"the advised {advice} does not make the study feasible")


def _check_claims(result: Result, rival: float, where: str) -> None:
    """No proof in the result may be contradicted by a rival design of this loss."""
    if math.isinf(rival):
        return
    _require(result.status != "infeasible", where, "a study with a feasible design was called infeasible")
    if result.gap is not None:
        beaten_by = relative_gap(_loss(result), rival)
        _require(beaten_by <= result.gap + OPTIMALITY_GAP, where, f"a design of loss {rival} beats the bound")


def _loss(result: Result) -> float:
    if result.objective is None:
        return math.inf
    if result.complement is not None:
        return result.complement
    return result.objective if result.sense == "min" else -result.objective


def _close(a: float, b: float, tolerance: float) -> bool:
    return math.isclose(a, b, rel_tol=tolerance)


def _require(holds: object, where: str, rule: str) -> None:
    if not holds:
        raise AssertionError(f"{where}: {rule}")
