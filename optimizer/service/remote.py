"""A worker on a Dask cluster.

The Dask task runs the job in a child process, so the limits and the cancel work there as they do here.
The server and the task talk through shared state on the scheduler:

- `beat` is the server's heartbeat. If it stops, the task ends its job.
- `pulse` is the task's heartbeat. Without it, the server reports that the job waits for a worker.
- `stop` is the server's request to stop.
- `progress` is the job's latest progress.
"""

import queue
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from optimizer.parallel.child import Line
from optimizer.parallel.cluster import Cluster, SharedState, killed_its_workers
from optimizer.service.watching import Ending, Limits, Worker

_BEAT = 0.2
# How long a cancelled task has to hand back its best design.
_GRACE = 1.7
# A task that has been silent this long is said to wait for a worker.
_PATIENCE = 2.0
# A job whose server has been silent this long is ended: the next server will start it again.
_SILENCE = 10.0
# On a worker of the cluster: warm child processes, kept between jobs.
_IDLE: queue.SimpleQueue[Worker] = queue.SimpleQueue()


class RemoteWorker:
    """Takes the same calls as a `Worker`, and runs them on the cluster."""

    def __init__(self, address: str) -> None:
        self._cluster = Cluster(address)

    def close(self) -> None:
        with suppress(Exception):
            self._cluster.close()

    def call(
        self,
        call: Callable[[Line], Any],
        limits: Limits,
        progress: Callable[[Any], None] = lambda _: None,
        cancelled: Callable[[], bool] = lambda: False,
        waiting: Callable[[str | None], None] = lambda _: None,
    ) -> Ending:
        """`waiting` is told why the call has not started, and None once it has."""
        try:
            if not self._cluster.connected:
                self.close()
                self._cluster = Cluster(self._cluster.address)
            return self._follow(call, limits, progress, cancelled, waiting)
        except Exception as error:
            if killed_its_workers(error):
                return Ending("overran", "it kept killing the cluster's workers")
            time.sleep(1)
            return Ending("lost", f"the cluster cannot run it ({type(error).__name__}: {error})")

    def _follow(
        self,
        call: Callable[[Line], Any],
        limits: Limits,
        progress: Callable[[Any], None],
        cancelled: Callable[[], bool],
        waiting: Callable[[str | None], None],
    ) -> Ending:
        name = f"ramsopt-{uuid.uuid4().hex}"
        shared = self._cluster.shared_state(name)
        shared.set_all({"beat": 0, "stop": False, "progress": None})
        submitted = self._cluster.submit(_on_cluster, _Sealed(call), limits, name, key=name)
        pulse = _Heartbeat()
        cancelled_at = None
        try:
            while cancelled_at is None or time.monotonic() - cancelled_at < _GRACE:
                with suppress(TimeoutError):
                    ending: Ending = submitted.result(timeout=_BEAT)
                    return ending
                if cancelled_at is None and cancelled():
                    cancelled_at = time.monotonic()
                    shared.set("stop", True)
                shared.set("beat", time.monotonic())
                pulse.hear(shared.get("pulse"))
                waiting(self._why_waiting() if pulse.silence() > _PATIENCE else None)
                latest = shared.get("progress")
                if latest:
                    progress(latest)
            return Ending("stopped")
        finally:
            submitted.release()
            shared.set_all({"beat": 0, "stop": True, "progress": None})

    def _why_waiting(self) -> str:
        workers = self._cluster.worker_count()
        verb = "is" if workers == 1 else "are"
        state = f"its {workers} {verb} busy" if workers else "it has none"
        return f"It is waiting for a worker of the Dask cluster: {state}."


class _Heartbeat:
    """The other side's sign of life. Two machines' clocks differ, so only a change of the value counts."""

    def __init__(self) -> None:
        self._value: float | None = None
        self._changed_at = time.monotonic()

    def hear(self, value: float | None) -> None:
        if value != self._value:
            self._value, self._changed_at = value, time.monotonic()

    def silence(self) -> float:
        """The seconds since the value last changed."""
        return time.monotonic() - self._changed_at


class _Sealed:
    """Keeps Dask from looking for tasks inside a call."""

    def __init__(self, call: Callable[[Line], Any]) -> None:
        self.call = call


def _on_cluster(sealed: _Sealed, limits: Limits, name: str) -> Ending:
    """The Dask task."""
    shared = SharedState.on_worker(name)
    beat = _Heartbeat()

    def cancelled() -> bool:
        try:
            state = shared.get_all()
            shared.set("pulse", time.monotonic())
        except Exception:
            return True
        beat.hear(state.get("beat"))
        return bool(state.get("stop", True)) or beat.silence() > _SILENCE

    try:
        worker = _IDLE.get_nowait()
    except queue.Empty:
        worker = Worker()
    try:
        return worker.call(sealed.call, limits, lambda progress: shared.set("progress", progress), cancelled)
    except BaseException:
        worker.close()
        worker = Worker()
        raise
    finally:
        _IDLE.put(worker)
