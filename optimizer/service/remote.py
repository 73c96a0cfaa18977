"""A worker on a Dask cluster.

The Dask task runs the job in a child process of its own, so the limits and the cancel work there as they do here.
"""

import queue
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from optimizer.parallel.child import Line
from optimizer.parallel.cluster import connect
from optimizer.service.watching import Ending, Limits, Worker

_BEAT = 0.2
# A task that has been silent this long is said to wait for a worker.
_PATIENCE = 2.0
# A job whose server has been silent this long is ended: the next server will start it again.
_SILENCE = 10.0
_IDLE: queue.SimpleQueue[Worker] = queue.SimpleQueue()


class RemoteWorker:
    def __init__(self, address: str) -> None:
        self._address, self._client = address, connect(address)

    def close(self) -> None:
        with suppress(Exception):
            self._client.close()

    def call(
        self,
        call: Callable[[Line], Any],
        limits: Limits,
        progress: Callable[[Any], None] = lambda _: None,
        cancelled: Callable[[], bool] = lambda: False,
        waiting: Callable[[str | None], None] = lambda _: None,
    ) -> Ending:
        """`waiting` is told why the call has not started, and None once it has."""
        from distributed import KilledWorker

        try:
            if self._client.status != "running":
                self.close()
                self._client = connect(self._address)
            return self._follow(call, limits, progress, cancelled, waiting)
        except KilledWorker:
            return Ending("overran", "it kept killing the cluster's workers")
        except Exception as error:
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
        client, name, asked_at = self._client, f"ramsopt-{uuid.uuid4().hex}", None
        client.set_metadata([name], {"beat": 0, "stop": False, "progress": None})
        future = client.submit(_on_cluster, _Sealed(call), limits, name, key=name)
        heard, heard_at = None, time.monotonic()
        try:
            while asked_at is None or time.monotonic() - asked_at < 1.7:
                with suppress(TimeoutError):
                    ending: Ending = future.result(timeout=_BEAT)
                    return ending
                if asked_at is None and cancelled():
                    asked_at = time.monotonic()
                    client.set_metadata([name, "stop"], True)
                client.set_metadata([name, "beat"], time.monotonic())
                # The task has a beat of its own, which stops if its worker is lost.
                if (pulse := client.get_metadata([name, "pulse"], None)) != heard:
                    heard, heard_at = pulse, time.monotonic()
                waiting(self._why_waiting() if time.monotonic() - heard_at > _PATIENCE else None)
                if latest := client.get_metadata([name, "progress"], None):
                    progress(latest)
            return Ending("stopped")
        finally:
            future.release()
            client.set_metadata([name], {"beat": 0, "stop": True, "progress": None})

    def _why_waiting(self) -> str:
        workers = len(self._client.nthreads())
        state = f"its {workers} {'is' if workers == 1 else 'are'} busy" if workers else "it has none"
        return f"It is waiting for a worker of the Dask cluster: {state}."


class _Sealed:
    """Keeps Dask from looking for tasks inside a call."""

    def __init__(self, call: Callable[[Line], Any]) -> None:
        self.call = call


def _on_cluster(sealed: _Sealed, limits: Limits, name: str) -> Ending:
    from distributed import get_client

    client: Any = get_client()
    heard = {"beat": None, "at": time.monotonic()}

    def cancelled() -> bool:
        try:
            shared = client.get_metadata([name], {})
            client.set_metadata([name, "pulse"], time.monotonic())
        except Exception:
            return True
        if shared.get("beat") != heard["beat"]:
            heard.update(beat=shared.get("beat"), at=time.monotonic())
        return bool(shared.get("stop", True)) or time.monotonic() - (heard["at"] or 0) > _SILENCE

    try:
        worker = _IDLE.get_nowait()
    except queue.Empty:
        worker = Worker()
    try:
        return worker.call(sealed.call, limits, lambda state: client.set_metadata([name, "progress"], state), cancelled)
    except BaseException:
        worker.close()
        worker = Worker()
        raise
    finally:
        _IDLE.put(worker)
