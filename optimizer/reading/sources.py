"""A file as a report names it: by the name that its user knows, and by a digest of what was read."""

import hashlib
from pathlib import Path

from optimizer.reading.text import read_bytes
from optimizer.results.ground_fields import Source
from problems.core.registry import example_folders


def shown_path(path: Path) -> str:
    """The path as it was given, but a bundled example's file as `example/file`, wherever that is installed."""
    return f"{path.parent.name}/{path.name}" if _is_bundled(path) else str(path)


def source_of(path: Path, content: bytes | None = None) -> Source:
    """A file that was just read. Its folder is left out, since that may be temporary and differs between computers."""
    if content is None:
        content = read_bytes(path, path.stat().st_size)
    name = shown_path(path) if _is_bundled(path) else path.name
    return Source(name=name, sha256=hashlib.sha256(content).hexdigest())


def _is_bundled(path: Path) -> bool:
    examples = path.parent.parent
    return path.is_absolute() and examples.name == "examples" and examples in example_folders()
