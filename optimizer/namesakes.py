"""A clear error where a user's own file hides one of ramsopt's packages.

Python looks beside the running script first, and `solvers.py` or `problems.py` is a natural name for a file there.
"""

from importlib.util import find_spec
from pathlib import Path

# For each package, a file that only ramsopt's has.
_OWN_FILES = {"problems": "core/contract.py", "solvers": "milp/solver.py"}


def refuse_namesakes() -> None:
    for package, file in _OWN_FILES.items():
        spec = find_spec(package)
        if spec and spec.origin and not (Path(spec.origin).parent / file).exists():
            hiding = Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
            fix = f"Rename it, say to my_{hiding.name}, or move it away from your script."
            raise ImportError(f"{hiding} hides ramsopt's own package {package!r}. {fix}", name=package)
