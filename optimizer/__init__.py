"""The Python API of ramsopt. Each name is imported on first use, so that the command starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optimizer.catalogue import Example, copy_example, examples
    from optimizer.comparison.result import Comparison
    from optimizer.comparison.running import compare
    from optimizer.conformance import check_problem, check_solver
    from optimizer.fitting.api import fit
    from optimizer.fitting.result import ComponentFit, Fit
    from optimizer.generators import generate
    from optimizer.handover import hand_over
    from optimizer.pictures.gallery import figures
    from optimizer.plugins import register_problem, register_solver
    from optimizer.reports.folder import export, write_report
    from optimizer.solving import evaluate, solve
    from optimizer.study import Study, load_study
    from optimizer.sweeps.result import Sweep
    from optimizer.sweeps.running import sweep
    from optimizer.verification import Verification, verify
    from problems.assessment import Assessment, Conflict, Constraint, Solution, Summary, View
    from problems.contract import Monitor, Problem, Scores
    from problems.errors import Fault, InputError, UnsupportedError
    from problems.fitting.candidate import Candidate
    from problems.linear import LinearModel
    from problems.schema import Row, StudySchema
    from problems.space import Choice, Integer, Permutation, Real, SearchSpace
    from problems.tolerance import excess
    from solvers.contract import Heuristic, Solver, SolverOptions
    from solvers.result import Result
    from solvers.run import Progress, Run
    from solvers.search import Search

_EXPORTS = {
    "optimizer.catalogue": ("Example", "copy_example", "examples"),
    "optimizer.comparison.result": ("Comparison",),
    "optimizer.comparison.running": ("compare",),
    "optimizer.conformance": ("check_problem", "check_solver"),
    "optimizer.fitting.api": ("fit",),
    "optimizer.fitting.result": ("ComponentFit", "Fit"),
    "optimizer.generators": ("generate",),
    "optimizer.handover": ("hand_over",),
    "optimizer.pictures.gallery": ("figures",),
    "optimizer.reports.folder": ("export", "write_report"),
    "optimizer.plugins": ("register_problem", "register_solver"),
    "optimizer.solving": ("evaluate", "solve"),
    "optimizer.study": ("Study", "load_study"),
    "optimizer.sweeps.result": ("Sweep",),
    "optimizer.sweeps.running": ("sweep",),
    "optimizer.verification": ("Verification", "verify"),
    "problems.assessment": ("Assessment", "Conflict", "Constraint", "Solution", "Summary", "View"),
    "problems.contract": ("Monitor", "Problem", "Scores"),
    "problems.errors": ("Fault", "InputError", "UnsupportedError"),
    "problems.fitting.candidate": ("Candidate",),
    "problems.linear": ("LinearModel",),
    "problems.schema": ("Row", "StudySchema"),
    "problems.space": ("Choice", "Integer", "Permutation", "Real", "SearchSpace"),
    "problems.tolerance": ("excess",),
    "solvers.contract": ("Heuristic", "Solver", "SolverOptions"),
    "solvers.result": ("Result",),
    "solvers.run": ("Progress", "Run"),
    "solvers.search": ("Search",),
}

__all__ = [
    "Assessment",
    "Candidate",
    "Choice",
    "Comparison",
    "ComponentFit",
    "Conflict",
    "Constraint",
    "Example",
    "Fault",
    "Fit",
    "Heuristic",
    "InputError",
    "Integer",
    "LinearModel",
    "Monitor",
    "Permutation",
    "Problem",
    "Progress",
    "Real",
    "Result",
    "Row",
    "Run",
    "Scores",
    "Search",
    "SearchSpace",
    "Solution",
    "Solver",
    "SolverOptions",
    "Study",
    "StudySchema",
    "Summary",
    "Sweep",
    "UnsupportedError",
    "Verification",
    "View",
    "check_problem",
    "check_solver",
    "compare",
    "copy_example",
    "evaluate",
    "examples",
    "excess",
    "export",
    "figures",
    "fit",
    "generate",
    "hand_over",
    "load_study",
    "register_problem",
    "register_solver",
    "solve",
    "sweep",
    "verify",
    "write_report",
]


def __getattr__(name: str) -> object:
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = value = getattr(import_module(module), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
