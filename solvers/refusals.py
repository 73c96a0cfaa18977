"""Refusing a study, and naming the solvers that would take it."""

from contextlib import suppress
from functools import cache

from problems.core.clock import checked_by
from problems.core.contract import Method, Problem
from problems.core.errors import Fault, InputError, UnsupportedError
from solvers.contract import Heuristic
from solvers.registry import SOLVERS
from solvers.run import Run, Stopped

_LEAST_TRIAL_SECONDS, _MOST_TRIAL_SECONDS = 0.3, 5.0


def solver_refusal(problem: Problem, solver: str, reason: str, seconds: float = 0.0) -> InputError:
    """`seconds` is how long the solver worked before it gave up.

    Some obstacles show only once a method has started, and the others may share them. So each is tried for that long.
    """
    allowed = min(max(1.5 * seconds, _LEAST_TRIAL_SECONDS), _MOST_TRIAL_SECONDS)

    @cache
    def gets_going(method: str) -> bool:
        run = Run(problem, seed=0, budget=1, time_limit=allowed)
        try:
            with suppress(Stopped), checked_by(run.check):
                if method == "search":
                    problem.evaluate(problem.space.low[None, :])
                elif method == "exact":
                    problem.exact(run)
                else:
                    problem.linear(run)
        except (UnsupportedError, InputError, MemoryError):
            return False
        return True

    def takes(name: str) -> bool:
        other = SOLVERS.get(name)()
        if name == solver or other.refuses(problem):
            return False
        if name == "auto":
            methods: list[Method] = (
                [*problem.proof_order, "search"] if problem.worth_searching else [*problem.proof_order]
            )
            return any(not problem.refuses(method) and gets_going(method) for method in methods)
        method = "search" if isinstance(other, Heuristic) else {"exact": "exact", "milp": "linear"}.get(name)
        return method is None or gets_going(method)

    able = []
    for name in SOLVERS.names():
        with suppress(InputError):  # a broken plug-in is not the user's present concern
            if takes(name):
                able.append(name)
    fix = f"Solvers that can: {', '.join(able)}." if able else "No other solver can either."
    return InputError(Fault(("solver",), f"{solver} cannot take this study: {reason}", fix))
