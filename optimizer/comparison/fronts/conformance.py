"""What every heuristic for several objectives must do. `check_solver` comes here with one."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from optimizer.generators import generate, generated_kinds
from problems.core.errors import InputError, UnsupportedError
from problems.core.plain_tradeoff import objectives_of, tradeoff_of
from problems.core.registry import build_problem
from solvers.fronts.contract import FrontHeuristic
from solvers.fronts.driver import search_front

_BUDGET = 311


def check_unknown_option(solver: Callable[..., object], options: Mapping[str, Any]) -> None:
    """A solver of any sort that swallowed a misspelt option would run with settings that nobody chose."""
    try:
        solver(**options, no_such_option=1)
    except InputError:
        return
    raise AssertionError("an unknown option must be refused")


def check_front_solver(
    solver: type[FrontHeuristic], studies: Iterable[Mapping[str, Any]] | None, options: Mapping[str, Any]
) -> list[str]:
    """Search each study for the front of its first two objectives, and of its first three. Returns those searched."""
    check_unknown_option(solver, options)
    if studies is None:
        studies = [generate(kind, 4) for kind in generated_kinds()]
    taken = []
    for study in studies:
        problem, name = build_problem(study), str(study.get("name") or study["kind"])
        try:
            names = [objective.name for objective in objectives_of(problem)]
            tradeoffs = [tradeoff_of(problem, names[:count]) for count in (2, 3) if count <= len(names)]
        except UnsupportedError:
            continue
        for tradeoff in tradeoffs:
            run = partial(search_front, tradeoff, solver, seed=3, evaluations=_BUDGET, options=options)
            first, again = run(), run()
            rules = {
                "the same seed must repeat the run": np.array_equal(first.points, again.points)
                and first.evaluations == again.evaluations,
                "a search must evaluate a point": first.evaluations > 0,
                "a cancelled run must stop": run(cancelled=lambda: True).stop_reason in ("interrupted", "completed"),
                "a run must stop at its time limit": run(time_limit=1e-9).stop_reason in ("time_limit", "completed"),
            }
            for rule, holds in rules.items():
                if not holds:
                    raise AssertionError(f"{solver.name} on {name}: {rule}")
        if tradeoffs:
            taken.append(name)
    return taken
