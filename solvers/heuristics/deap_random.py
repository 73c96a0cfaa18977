"""DEAP's operators on a private random generator. This is the only code that relies on how DEAP is written.

DEAP draws from the `random` module, whose state the whole process shares, and takes no generator as an argument.
Other threads draw from it too, Dask's among them, so seeding it would not make a run repeatable, and would disturb the
caller's random numbers. Patching DEAP's modules would mix the draws of runs in different threads.

So each run takes copies of the operators: the same code, with globals in which the name `random` is its generator.
That works while an operator is a plain function that draws only through that name, which is checked as it is copied.
"""

import random
from collections.abc import Callable
from importlib.metadata import version
from types import CodeType, FunctionType, ModuleType
from typing import Any


def with_generator(operator: Callable[..., Any], generator: random.Random) -> Callable[..., Any]:
    """A copy of a DEAP operator that draws from `generator`. The original is left as it is.

    Raises:
        RuntimeError: If the operator is not written as this module assumes.
    """
    if not isinstance(operator, FunctionType):
        raise _unsupported(operator, "is not a plain function")
    functions, used = _reached_from(operator)
    if used.get("random") is not random:
        raise _unsupported(operator, "does not draw from the module `random`")
    for name, value in used.items():
        if name != "random" and name not in functions and _may_draw(value):
            raise _unsupported(operator, f"may draw random numbers through `{name}`")

    private_globals = {**operator.__globals__, "random": generator}
    for name, function in functions.items():
        private_globals[name] = _copy(function, private_globals)
    return _copy(operator, private_globals)


def _reached_from(operator: FunctionType) -> tuple[dict[str, FunctionType], dict[str, Any]]:
    """The functions of its module that an operator calls, directly or not, and all the globals that any of them use."""
    module_globals = operator.__globals__
    functions: dict[str, FunctionType] = {}
    used: dict[str, Any] = {}
    unread = [operator.__code__]
    while unread:
        code = unread.pop()
        # Comprehensions and inner functions have separate code.
        unread += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        for name in code.co_names:
            if name in used or name not in module_globals:
                continue
            value = used[name] = module_globals[name]
            if isinstance(value, FunctionType) and value.__globals__ is module_globals:
                functions[name] = value
                unread.append(value.__code__)
    return functions, used


def _may_draw(value: object) -> bool:
    """Whether a global is a way round the private generator: NumPy, another generator, or another module's function."""
    if isinstance(value, ModuleType):
        return value.__name__.partition(".")[0] in ("random", "numpy", "deap")
    owner = getattr(value, "__self__", value)
    return isinstance(value, FunctionType) or isinstance(owner, random.Random)


def _copy(function: FunctionType, new_globals: dict[str, Any]) -> FunctionType:
    copy = FunctionType(function.__code__, new_globals, function.__name__, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def _unsupported(operator: object, reason: str) -> RuntimeError:
    name = getattr(operator, "__name__", repr(operator))
    return RuntimeError(
        f"In DEAP {version('deap')}, {name} {reason}, so a seed would not repeat a run of the genetic algorithm. "
        "Install DEAP 1.4.4, or choose another solver."
    )
