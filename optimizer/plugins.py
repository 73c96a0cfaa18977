"""Adding a kind or a solver from a program, or a solver from a file. A package does the same through entry points."""

import hashlib
import inspect
import sys
import threading
import traceback
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from problems.core.contract import Problem
from problems.core.errors import Fault, InputError
from problems.core.registry import KINDS
from solvers.contract import Solver
from solvers.fronts.contract import FrontHeuristic
from solvers.fronts.registry import FRONT_SOLVERS
from solvers.registry import SOLVERS

ProblemClass = TypeVar("ProblemClass", bound=type[Problem])
SolverClass = TypeVar("SolverClass", bound=type[Solver] | type[FrontHeuristic])

_LOADING = threading.RLock()


def register_problem(problem: ProblemClass) -> ProblemClass:
    """Let studies name this class by its `kind`. Works as a decorator.

    Args:
        problem: A subclass of `Problem`.
    """
    KINDS.register(problem.kind, problem)
    return problem


def register_solver(solver: SolverClass) -> SolverClass:
    """Let `solve` and studies name this class by its `name`. Works as a decorator.

    Args:
        solver: A subclass of `Heuristic` or `Solver`; or of `FrontHeuristic`, for fronts and their comparisons.
    """
    registry: Any = FRONT_SOLVERS if issubclass(solver, FrontHeuristic) else SOLVERS
    registry.register(solver.name, solver)
    return solver


def solver_named(name: str) -> type[Solver]:
    """The solver of a registered name, an entry point, `file.py:ClassName`, or a `file.py` that defines just one.

    A file is run as Python, so never pass a name that comes from someone you do not trust.
    """
    file, wanted = _file_and_class(name)
    if not file and names_front_solver(name):
        raise InputError(_only_for_fronts(f"{name} needs two or three objectives"))
    advice = "Subclass ramsopt.Heuristic or ramsopt.Solver in it."
    return _defined_in(file, wanted, Solver, advice) if file else SOLVERS.get(name)


def front_solver_named(name: str) -> type[FrontHeuristic]:
    """As `solver_named`, for a heuristic for several objectives."""
    file, wanted = _file_and_class(name)
    advice = "For several objectives, subclass ramsopt.FrontHeuristic in it."
    return _defined_in(file, wanted, FrontHeuristic, advice) if file else FRONT_SOLVERS.get(name)


def names_front_solver(name: str) -> bool:
    """Whether a name or a file leads to a heuristic for several objectives, and to no solver for one."""
    file, wanted = _file_and_class(name)
    if not file:
        return name not in SOLVERS.names() and name in FRONT_SOLVERS.names()
    module = _load(file)
    fronts, others = _subclasses(module, FrontHeuristic), _subclasses(module, Solver)
    return wanted in fronts if wanted else bool(fronts) and not others


def _file_and_class(name: str) -> tuple[str, str]:
    """Both are empty if the name is not a file's."""
    file, _, wanted = (name, "", "") if name.endswith(".py") else name.rpartition(":")
    return (file, wanted) if file.endswith(".py") else ("", "")


def _subclasses(module: ModuleType, base: type) -> dict[str, type[Any]]:
    return {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, base) and value.__module__ == module.__name__
    }


def _only_for_fronts(cause: str) -> Fault:
    fix = "Use it for a front, or in a comparison of fronts."
    return Fault(("solver",), cause, fix, command="That is ramsopt front or ramsopt compare, with --objectives.")


def _defined_in(file: str, wanted: str, base: type, advice: str) -> type[Any]:
    module = _load(file)
    found = _subclasses(module, base)
    if not found and _subclasses(module, FrontHeuristic):
        raise InputError(replace(_only_for_fronts("the file's solver needs two or three objectives"), place=file))
    if not found:
        raise _fault(file, "the file defines no solver", advice)
    if not wanted:
        complete = {value: key for key, value in found.items() if not inspect.isabstract(value)}
        if len(complete) > 1:
            listed = list(complete.values())
            raise _fault(file, f"the file defines {', '.join(listed)}", f"Name one, as in {file}:{listed[0]}.")
        wanted = next(iter(complete.values() or found))
    if wanted not in found:
        raise _fault(file, f"the file defines no solver {wanted!r}", f"Name one of {', '.join(found)}.")
    solver = found[wanted]
    if inspect.isabstract(solver):
        missing = ", ".join(sorted(solver.__abstractmethods__))
        raise _fault(file, f"{wanted} is incomplete", f"Give it the method {missing}.")
    if not isinstance(getattr(solver, "name", None), str):
        raise _fault(file, f"{wanted} has no name", f'Add name = "{wanted.lower()}" to the class.')
    return solver


def _load(file: str) -> ModuleType:
    """Run a file once for each content that it has had, so that an edit is never answered with the old class."""
    path = Path(file).expanduser().resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise _fault(file, f"the solver's file cannot be read ({error.strerror})", "Check its path.") from None
    name = f"ramsopt_solver_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    with _LOADING:
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(path)
            try:
                exec(compile(source, path, "exec", dont_inherit=True), vars(module))
            except BaseException as error:
                del sys.modules[name]
                if isinstance(error, KeyboardInterrupt):
                    raise
                lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
                cause = f"the file failed to load ({type(error).__name__}: {error})"
                raise _fault(f"{file}, line {lines[-1]}" if lines else file, cause, "Repair it.") from error
        return sys.modules[name]


def _fault(place: str, cause: str, fix: str) -> InputError:
    return InputError(Fault(("solver",), cause, fix, place=place))
