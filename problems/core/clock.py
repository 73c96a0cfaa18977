"""The clock of the run in progress, for work that is too far from a monitor to be handed one.

A kind lists its options on first use, and that use may come from any solver, through `space` or `evaluate`. Such work
calls `checkpoint`, so that it keeps the time limit and hears Ctrl-C too. Outside a run it does nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CHECK: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


def checkpoint() -> None:
    """Raises, to end the method, once time is up or the user interrupts."""
    if check := _CHECK.get():
        check()


@contextmanager
def checked_by(check: Callable[[], None] | None) -> Iterator[None]:
    """Have `checkpoint` call this. None protects work that must finish, such as assessing the design just found."""
    token = _CHECK.set(check)
    try:
        yield
    finally:
        _CHECK.reset(token)
