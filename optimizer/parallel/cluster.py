"""An existing Dask cluster, and tasks on it. No other module imports `distributed` or holds its objects."""

import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from typing import Any, Self

from optimizer.parallel.tasks import Cancelled, Failure, Finished, Task, pack, run_packed
from optimizer.reading.text import refusal

CONNECT_SECONDS = 5.0
SECONDS_WITHOUT_WORKERS = 60.0
# Enough to keep every worker busy, without holding every study in the scheduler's memory.
_TASKS_PER_THREAD = 4
_PLACE = "argument scheduler"


class Submitted:
    """A call that has been given to the cluster."""

    def __init__(self, future: Any) -> None:
        self._future = future

    def result(self, timeout: float) -> Any:
        """The call's value. Raises TimeoutError if it has none yet, and otherwise whatever ended the call."""
        return self._future.result(timeout=timeout)

    def when_done(self, callback: Callable[["Submitted"], None]) -> None:
        """`callback` is given this call, in another thread."""
        self._future.add_done_callback(lambda _: callback(self))

    def release(self) -> None:
        """Let the cluster forget the call and its value."""
        self._future.release()


class SharedState:
    """A small named dictionary on the scheduler, through which a running call and its submitter talk."""

    def __init__(self, client: Any, name: str) -> None:
        self._client, self._name = client, name

    @classmethod
    def on_worker(cls, name: str) -> Self:
        """The state as seen from inside a call that runs on the cluster."""
        from distributed import get_client

        return cls(get_client(), name)

    def get(self, key: str) -> Any:
        return self._client.get_metadata([self._name, key], None)

    def set(self, key: str, value: Any) -> None:
        self._client.set_metadata([self._name, key], value)

    def get_all(self) -> dict[str, Any]:
        values: dict[str, Any] = self._client.get_metadata([self._name], {})
        return values

    def set_all(self, values: dict[str, Any]) -> None:
        self._client.set_metadata([self._name], values)


class Cluster:
    """A connection to a Dask scheduler. Making one raises InputError if Dask is missing or nothing answers."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            fix = 'Install it with: pip install "dask[distributed]"'
            raise refusal(_PLACE, "Dask is not installed", fix) from None
        fix = "Start one with `dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786."
        if not address.strip():
            raise refusal(_PLACE, "the address is empty", fix)
        self.address = address
        client_class: Any = distributed.Client
        try:
            self._client = client_class(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise refusal(_PLACE, f"no Dask scheduler answers at {address!r} ({error})", fix) from None

    @property
    def connected(self) -> bool:
        return bool(self._client.status == "running")

    def close(self) -> None:
        self._client.close()

    def submit(self, function: Callable[..., Any], *arguments: Any, key: str) -> Submitted:
        """Start a call. Dask takes two calls with one `key` for the same, so each needs a new one."""
        return Submitted(self._client.submit(function, *arguments, key=key))

    def shared_state(self, name: str) -> SharedState:
        return SharedState(self._client, name)

    def worker_count(self) -> int:
        return len(self._client.nthreads())

    def thread_count(self) -> int:
        """The threads of all workers. Raises InputError if the scheduler is gone."""
        with suppress(Exception):
            if self.connected:
                return int(sum(self._client.nthreads().values()))
        cause = f"the scheduler at {self.address!r} no longer answers"
        raise refusal(_PLACE, cause, "Start it again, and repeat the run.")


def killed_its_workers(error: Exception) -> bool:
    """Whether Dask gave a call up because one worker after another died while running it."""
    from distributed import KilledWorker

    return isinstance(error, KilledWorker)


def on_cluster(tasks: Sequence[Task], address: str, cancelled: Cancelled) -> Iterator[Finished]:
    """Yield each task's index and outcome as it finishes. Dask itself gives a lost worker's tasks to the others."""
    batch = uuid.uuid4().hex
    finished: queue.SimpleQueue[Submitted] = queue.SimpleQueue()
    running: dict[Submitted, int] = {}
    sent = threads = 0
    with closing(Cluster(address)) as cluster:
        had_workers_at, counted_at = time.monotonic(), -1.0
        while (sent < len(tasks) or running) and not cancelled():
            now = time.monotonic()
            if now - counted_at > 1:
                counted_at, threads = now, cluster.thread_count()
                if threads:
                    had_workers_at = now
                elif now - had_workers_at > SECONDS_WITHOUT_WORKERS:
                    cause = f"the cluster has had no worker for {SECONDS_WITHOUT_WORKERS:.0f} s"
                    raise refusal(_PLACE, cause, f"Start one with: dask worker {address}")

            while sent < len(tasks) and len(running) < _TASKS_PER_THREAD * threads:
                packed = pack(tasks[sent])
                if isinstance(packed, Failure):
                    yield sent, packed
                else:
                    call = cluster.submit(run_packed, packed, key=f"ramsopt-{batch}-{sent}")
                    running[call] = sent
                    call.when_done(finished.put)
                sent += 1

            try:
                call = finished.get(timeout=0.1)
            except queue.Empty:
                continue
            try:
                # A worker may die with the only copy of a value, which is then computed again.
                value = call.result(timeout=1)
            except TimeoutError:
                finished.put(call)
                continue
            except Exception as error:
                cluster.thread_count()  # raises if the fault is the scheduler's, and not the task's
                value = Failure(f"the cluster could not run it ({type(error).__name__}: {error})")
            yield running.pop(call), value
            call.release()
