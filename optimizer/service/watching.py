"""One call in a child process, held to a time limit and a memory limit."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from optimizer.parallel.child import Child, Line
from optimizer.service.work import warm_up

# How long a call has to stop by itself, after a cancel and after its time limit.
_GRACE, _LATE_GRACE = 1.4, 5.0
_LOOK_EVERY = 0.05


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: int


@dataclass(frozen=True)
class Ending:
    """`detail` is the call's value, or else the cause in words. `lost` is no fault of the call."""

    how: Literal["value", "died", "stopped", "overran", "lost"]
    detail: Any = None


class Worker:
    """A child that is replaced when it dies. It starts at once, so that it is warm when needed."""

    def __init__(self) -> None:
        self._closed = False
        self._start()

    def _start(self) -> None:
        self._child, self._warm = Child(), False
        self._child.send(warm_up)

    def close(self) -> None:
        self._closed = True
        self._child.end()

    def call(
        self,
        call: Callable[[Line], Any],
        limits: Limits,
        progress: Callable[[Any], None] = lambda _: None,
        cancelled: Callable[[], bool] = lambda: False,
        waiting: Callable[[str | None], None] = lambda _: None,
    ) -> Ending:
        """`waiting` is for workers that may have to wait for a machine. This one never does."""
        if not self._child.alive and not self._closed:
            self._child.end()
            self._start()
        while not self._warm:
            if cancelled():
                return Ending("stopped")
            message = self._child.receive(_LOOK_EVERY)
            if message:
                if message[0] == "died":
                    return Ending("died", f"its worker ended while starting (exit status {message[1]})")
                self._warm = True
        self._child.send(call)
        ending = self._watch(limits, progress, cancelled)
        # A worker that has grown is replaced, since what it keeps would count against the next job.
        replace = ending.how != "value" or self._child.megabytes() > limits.megabytes / 2 > 250
        if replace and not self._closed:
            self._child.end()
            self._start()
        return ending

    def _watch(self, limits: Limits, progress: Callable[[Any], None], cancelled: Callable[[], bool]) -> Ending:
        # The solver's own clock gets a moment's lead, so that it is the one to end the run.
        deadline = time.monotonic() + limits.seconds + 1
        last_chance = None
        looked, looks = 0.0, 0
        while True:
            message = self._child.receive(_LOOK_EVERY)
            if message:
                if message[0] == "value":
                    return Ending("value", message[1])
                if message[0] == "died":
                    return Ending("died", f"its worker died (exit status {message[1]})")
                progress(message[1])
            now = time.monotonic()
            if now - looked < _LOOK_EVERY:
                continue
            looked = now
            # Finding a process's children means reading the whole process table.
            looks += 1
            if looks % 3 == 0 and self._child.megabytes() > limits.megabytes:
                return Ending("overran", f"it needed more than the memory limit of {limits.megabytes:,} MB")
            asked = cancelled()
            if asked or now > deadline:
                self._child.send(None)
                grace = _GRACE if asked else _LATE_GRACE
                last_chance = min(last_chance or now + grace, now + grace)
                if now > last_chance:
                    late = f"it did not finish within the time limit of {limits.seconds:g} s"
                    return Ending("stopped") if asked else Ending("overran", late)
