"""The Python API of ramsopt. Each name is imported on first use, so that the command starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING

from optimizer.namesakes import refuse_namesakes as _refuse_namesakes

_refuse_namesakes()

if TYPE_CHECKING:
    from optimizer.catalogue import Example, examples
    from optimizer.comparison.fronts.result import FrontComparison
    from optimizer.comparison.result import Comparison
    from optimizer.comparison.running import compare
    from optimizer.conformance import check_problem, check_solver
    from optimizer.fitting.api import fit
    from optimizer.fitting.fields import ComponentFit
    from optimizer.fitting.result import Fit
    from optimizer.fronts.result import Front
    from optimizer.fronts.running import front
    from optimizer.generators import generate
    from optimizer.handover import hand_over
    from optimizer.pictures.gallery import figures
    from optimizer.plugins import register_problem, register_solver
    from optimizer.reports.attachments import attachments
    from optimizer.reports.folder import export, write_report
    from optimizer.results.result import Result
    from optimizer.solving import evaluate, solve
    from optimizer.study import Study, load_study
    from optimizer.sweeps.result import Sweep
    from optimizer.sweeps.running import sweep
    from optimizer.templates import copy_example, expand_worksheet
    from optimizer.tree_export import write_fault_tree
    from optimizer.verification import Verification, verify
    from problems.core.assessment import Assessment, Conflict, Constraint, NearMiss, Solution, Summary, View
    from problems.core.clock import checkpoint
    from problems.core.columns import Headers
    from problems.core.contract import Across, Monitor, Problem, Scores
    from problems.core.design_form import DesignColumn, DesignRow, DesignTable
    from problems.core.display import Display, Reference
    from problems.core.errors import Fault, InputError, UnsupportedError
    from problems.core.forms import Form, FormTable
    from problems.core.linear import LinearModel
    from problems.core.quantities import Quantity
    from problems.core.question import Question
    from problems.core.ranges.draws import Draws
    from problems.core.ranges.outcomes import LimitOutcomes, Outcomes
    from problems.core.schema import Amount, Count, Duration, Name, Probability, Rate, Row, StudySchema
    from problems.core.showing import Attachment, Picture
    from problems.core.space import Choice, Integer, Permutation, Real, SearchSpace
    from problems.core.tolerance import excess
    from problems.core.topics import Topic
    from problems.core.tradeoffs import FrontScores, Objective, ProvenFront, Tradeoff
    from problems.models.fitting.candidate import Candidate
    from solvers.contract import Heuristic, Solver, SolverOptions
    from solvers.fronts.contract import FrontHeuristic
    from solvers.fronts.search import FrontSearch
    from solvers.heuristics.memory import Memory
    from solvers.run import Progress, Run
    from solvers.search import Search

_EXPORTS = {
    "optimizer.catalogue": ("Example", "examples"),
    "optimizer.templates": ("copy_example", "expand_worksheet"),
    "optimizer.comparison.fronts.result": ("FrontComparison",),
    "optimizer.comparison.result": ("Comparison",),
    "optimizer.comparison.running": ("compare",),
    "optimizer.conformance": ("check_problem", "check_solver"),
    "optimizer.fitting.api": ("fit",),
    "optimizer.fitting.fields": ("ComponentFit",),
    "optimizer.fitting.result": ("Fit",),
    "optimizer.fronts.result": ("Front",),
    "optimizer.fronts.running": ("front",),
    "optimizer.generators": ("generate",),
    "optimizer.handover": ("hand_over",),
    "optimizer.pictures.gallery": ("figures",),
    "optimizer.reports.attachments": ("attachments",),
    "optimizer.reports.folder": ("export", "write_report"),
    "optimizer.plugins": ("register_problem", "register_solver"),
    "optimizer.solving": ("evaluate", "solve"),
    "optimizer.study": ("Study", "load_study"),
    "optimizer.sweeps.result": ("Sweep",),
    "optimizer.sweeps.running": ("sweep",),
    "optimizer.tree_export": ("write_fault_tree",),
    "optimizer.verification": ("Verification", "verify"),
    "problems.core.assessment": ("Assessment", "Conflict", "Constraint", "NearMiss", "Solution", "Summary", "View"),
    "problems.core.contract": ("Across", "Monitor", "Problem", "Scores"),
    "problems.core.ranges.draws": ("Draws",),
    "problems.core.ranges.outcomes": ("LimitOutcomes", "Outcomes"),
    "problems.core.errors": ("Fault", "InputError", "UnsupportedError"),
    "problems.core.topics": ("Topic",),
    "problems.models.fitting.candidate": ("Candidate",),
    "problems.core.forms": ("Form", "FormTable"),
    "problems.core.design_form": ("DesignColumn", "DesignRow", "DesignTable"),
    "problems.core.question": ("Question",),
    "problems.core.linear": ("LinearModel",),
    "problems.core.schema": ("Amount", "Count", "Duration", "Name", "Probability", "Rate", "Row", "StudySchema"),
    "problems.core.columns": ("Headers",),
    "problems.core.display": ("Display", "Reference"),
    "problems.core.quantities": ("Quantity",),
    "problems.core.showing": ("Attachment", "Picture"),
    "problems.core.clock": ("checkpoint",),
    "problems.core.space": ("Choice", "Integer", "Permutation", "Real", "SearchSpace"),
    "problems.core.tolerance": ("excess",),
    "problems.core.tradeoffs": ("FrontScores", "Objective", "ProvenFront", "Tradeoff"),
    "solvers.contract": ("Heuristic", "Solver", "SolverOptions"),
    "optimizer.results.result": ("Result",),
    "solvers.fronts.contract": ("FrontHeuristic",),
    "solvers.fronts.search": ("FrontSearch",),
    "solvers.run": ("Progress", "Run"),
    "solvers.heuristics.memory": ("Memory",),
    "solvers.search": ("Search",),
}

__all__ = [
    "Across",
    "Amount",
    "Assessment",
    "Attachment",
    "Candidate",
    "Choice",
    "Comparison",
    "ComponentFit",
    "Conflict",
    "Constraint",
    "Count",
    "DesignColumn",
    "DesignRow",
    "DesignTable",
    "Display",
    "Draws",
    "Duration",
    "Example",
    "Fault",
    "Fit",
    "Form",
    "FormTable",
    "Front",
    "FrontComparison",
    "FrontHeuristic",
    "FrontScores",
    "FrontSearch",
    "Headers",
    "Heuristic",
    "InputError",
    "Integer",
    "LimitOutcomes",
    "LinearModel",
    "Memory",
    "Monitor",
    "Name",
    "NearMiss",
    "Objective",
    "Outcomes",
    "Permutation",
    "Picture",
    "Probability",
    "Problem",
    "Progress",
    "ProvenFront",
    "Quantity",
    "Question",
    "Rate",
    "Real",
    "Reference",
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
    "Topic",
    "Tradeoff",
    "UnsupportedError",
    "Verification",
    "View",
    "attachments",
    "check_problem",
    "check_solver",
    "checkpoint",
    "compare",
    "copy_example",
    "evaluate",
    "examples",
    "excess",
    "expand_worksheet",
    "export",
    "figures",
    "fit",
    "front",
    "generate",
    "hand_over",
    "load_study",
    "register_problem",
    "register_solver",
    "solve",
    "sweep",
    "verify",
    "write_fault_tree",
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
