"""The examples of every kind. Each is a folder with a study.toml."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from problems.core.registry import example_folders

STUDY_FILE = "study.toml"


@dataclass(frozen=True)
class Example:
    """A bundled study. Its `name` may stand wherever the path of a study does."""

    #: What to type for it.
    name: str
    #: Its kind of problem.
    kind: str
    #: What it is about.
    title: str
    #: Its study file.
    path: Path


def example_paths() -> dict[str, Path]:
    """Each example's study file, by name. A plug-in cannot take the name of a built-in one."""
    paths: dict[str, Path] = {}
    for folder in example_folders():
        for path in folder.glob(f"*/{STUDY_FILE}"):
            paths.setdefault(path.parent.name, path)
    return dict(sorted(paths.items()))


def examples() -> list[Example]:
    """The bundled examples, by name."""
    found = []
    for name, path in sorted(example_paths().items()):
        keys = tomllib.loads(path.read_text(encoding="utf-8"))
        found.append(Example(name, keys["kind"], keys.get("name", ""), path))
    return found
