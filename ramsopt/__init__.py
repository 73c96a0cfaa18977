"""Optimise maintenance, redundancy and protection layers, with a proof or an honest gap.

>>> import ramsopt
>>> ramsopt.solve("boiler-layers").status
'optimal'

These are the names of the package `optimizer`. Each kind's study, solution and metrics are in `ramsopt.kinds`.
"""

from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING


def _refuse_a_namesake(spec: ModuleSpec | None) -> None:
    """`optimizer` checks the other two packages for itself, but cannot speak if it is the one that is hidden."""
    if spec and spec.origin and not Path(spec.origin).with_name("namesakes.py").exists():
        raise ImportError(f"{spec.origin} hides ramsopt's own package 'optimizer'. Rename it, or move it away.")


_refuse_a_namesake(find_spec("optimizer"))

import optimizer as _optimizer  # noqa: E402

if TYPE_CHECKING:
    from optimizer import *  # noqa: F403
else:
    __all__ = _optimizer.__all__

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version("ramsopt")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_optimizer, name)

    def __dir__() -> list[str]:
        return list(__all__)
