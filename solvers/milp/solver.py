"""Solves linear models, and concludes from them only what is safe."""

from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from problems.core.arrays import Floats
from problems.core.clock import checked_by
from problems.core.contract import Problem, Restricted
from problems.core.errors import UnsupportedError
from problems.core.linear import LinearModel
from solvers.contract import Solver, SolverOptions
from solvers.milp.answer import Answer, Question
from solvers.run import Run, Stopped

# HiGHS's tolerances are absolute, and it calls wrong answers optimal when the objective is small. The objective is
# scaled so that the optimum is near this size, and a bound is believed only if it came out within the range.
_SCALED_OPTIMUM = 1e3
_TRUSTED = (50.0, 1e6)
_MOST_ATTEMPTS = 30
_CHECKS_TO_CONFIRM = 5_000
_TOLERANCE, _TIGHT_TOLERANCE = 1e-7, 1e-9


def _model_file(path: str) -> str:
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise ValueError(f"{path!r} names no known format. End the name with .lp or .mps.")
    return path


class Milp(Solver):
    """The linear formulation, solved by HiGHS or a solver that Pyomo drives."""

    name = "milp"
    packages = ("pyomo", "highspy")

    class Options(SolverOptions):
        gap: float = Field(0.0, strict=True, ge=0, lt=1, description="Stop at this relative gap.")
        export: Annotated[str, AfterValidator(_model_file)] | None = Field(
            None, description="Also write the model to this .lp or .mps file."
        )
        backend: str = Field("highs", description="highs, or a Pyomo solver.")

    options: Options

    def refuses(self, problem: Problem) -> str | None:
        return problem.refuses("linear")

    def solve(self, run: Run) -> None:
        model: LinearModel | None = run.problem.linear(run)
        exclusions = count()
        while model is not None:
            values = self._solve_model(model, run)
            if run.settled:
                return
            if self.options.gap and run.gap is not None and run.gap <= self.options.gap * (1 + 1e-6):
                raise Stopped("gap")
            following = model.refine(values) if model.refine else None
            if following is None and values is not None and model.fidelity == "relaxation":
                # Its own cuts are done, and yet its design may have slipped through the solver's tolerance.
                slipped = next(exclusions) < _MOST_ATTEMPTS and not run.offer(model.decode(values))
                following = model if slipped and _exclude(model, values) else None
            model = following

    def _solve_model(self, model: LinearModel, run: Run) -> Floats | None:
        """Solve until the scale is right and the answer stands up. Returns the values, or None if there are none."""
        costs = np.array(model.costs)
        size = model.magnitude or float(np.abs(costs).max(initial=0.0)) or 1.0
        tolerance, values = _TOLERANCE, None
        method = f"linear model ({self.options.backend})"
        bounds_study = model.fidelity != "restriction"
        # Nothing is proven on a grid, so its last digits are not worth the wait.
        gap = self.options.gap if bounds_study else max(self.options.gap, 1e-5)
        for _ in range(_MOST_ATTEMPTS):
            run.check()
            scale = _SCALED_OPTIMUM / max(size, 1e-250)
            if self.options.export:
                from solvers.milp.translation import export

                export(model, scale, Path(self.options.export))
            # Capping a huge cost only lowers the optimum, so bounds stay valid, and it keeps the numbers tame.
            scaled = np.where(model.whole, np.minimum(costs, 2 * _TRUSTED[1] / scale), costs) * scale
            answer = self._checked_answer(Question(model, scaled, gap, tolerance), run)
            if answer.infeasible:
                if bounds_study:
                    _claim_infeasible(run, method)
                return None
            values = answer.values
            value = None if values is None else float(costs @ values)
            feasible = values is not None and run.offer(model.decode(values))
            at_floor = value == 0 and bool((costs >= 0).all())
            trusted = at_floor or _TRUSTED[0] <= abs(value * scale if value else answer.bound or 0.0) <= _TRUSTED[1]
            if bounds_study and trusted and answer.bound is not None:
                run.prove_bound(model.to_loss(model.offset + (0.0 if at_floor else answer.bound / scale)), method)
            if run.settled:
                break
            run.check()
            if values is None:
                raise UnsupportedError(f"{self.options.backend} ended without an answer ({answer.ending})")
            if value and not trusted:
                size = abs(value)
            elif model.fidelity == "relaxation" or (feasible and (self.options.gap or not bounds_study)):
                break
            elif tolerance > _TIGHT_TOLERANCE and answer.bound is not None:
                tolerance = _TIGHT_TOLERANCE
            elif feasible or not _exclude(model, values):
                break
        return values

    def _checked_answer(self, question: Question, run: Run) -> Answer:
        """HiGHS's presolve can remove feasible designs where a quantity is near 1e-6, so nothing is proven on its word.

        It is not used where the answer bounds the study. Another back end's verdict of infeasible goes to HiGHS too.
        """
        from solvers.milp.highs import solve_with_highs

        def offer(values: Floats) -> None:
            run.offer(question.model.decode(values))

        if self.options.backend != "highs":
            from solvers.milp.pyomo_solvers import solve_with_pyomo

            answer = solve_with_pyomo(self.options.backend, question, run)
            if not answer.infeasible:
                return answer
        elif question.model.fidelity == "restriction":
            answer = solve_with_highs(question, run, True, offer)
            if not answer.infeasible:
                return answer
        return solve_with_highs(question, run, False, offer)


class _EnoughError(Exception):
    """The effort allowed for a second opinion is spent."""


def _claim_infeasible(run: Run, method: str) -> None:
    """Only after the kind's own exact method, if it has one, has had a fair chance to find a design."""
    if run.best is not None:
        return
    if not run.problem.refuses("exact"):
        checks = count()

        def check() -> None:
            run.check()
            if next(checks) > _CHECKS_TO_CONFIRM:
                raise _EnoughError

        with suppress(_EnoughError, UnsupportedError), checked_by(check):
            run.problem.exact(Restricted(run, check))
    if run.best is None:
        run.prove_infeasible(method)


def _exclude(model: LinearModel, values: Floats) -> bool:
    """Cut off a design that slipped through the solver's tolerance. Only one that binary variables decide allows it."""
    binary = np.flatnonzero(np.array(model.whole) & (np.array(model.highs) <= 1))
    if len(binary) < len(values) and not model.binaries_decide:
        return False
    chosen = values[binary] > 0.5
    model.add_row("exclude", binary, np.where(chosen, 1, -1), high=float(chosen.sum() - 1))
    return True
