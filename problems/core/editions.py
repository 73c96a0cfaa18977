"""The rules of earlier releases, under which the results that they saved still verify.

Where a release corrects how a design is assessed, the code asks `since` and keeps the old way beside the new.
docs/upgrading.md lists these corrections.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_RELEASE: ContextVar[tuple[int, ...] | None] = ContextVar("release", default=None)


def release_of(version: str) -> tuple[int, ...] | None:
    """(0, 2) for "0.2.1", and None for a text that is no version."""
    parts = re.match(r"([0-9]{1,6})\.([0-9]{1,6})", version)
    return (int(parts[1]), int(parts[2])) if parts else None


def since(major: int, minor: int) -> bool:
    """Whether a rule that came with this release applies."""
    release = _RELEASE.get()
    return release is None or release >= (major, minor)


@contextmanager
def rules_of(version: str) -> Iterator[None]:
    token = _RELEASE.set(release_of(version))
    try:
        yield
    finally:
        _RELEASE.reset(token)
