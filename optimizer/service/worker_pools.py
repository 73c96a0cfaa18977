"""The processes behind the routes: workers that take queued jobs, check submissions and render reports.

The server's own process never parses a study or draws a picture, so it stays quick to answer whatever it is sent.
"""

import logging
import queue
import sqlite3
import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from optimizer.parallel.child import Line
from optimizer.parallel.tasks import Failure
from optimizer.results.fields import plain
from optimizer.service.config import MAX_DEATHS, Config
from optimizer.service.schemas import State
from optimizer.service.store import Store, is_locked
from optimizer.service.submissions import Parcel
from optimizer.service.watching import Ending, Limits, Worker
from optimizer.service.work import perform

if TYPE_CHECKING:
    from optimizer.service.remote import RemoteWorker

_log = logging.getLogger("ramsopt")


class RequestPool:
    """Up to `size` workers for the short calls that a request waits for.

    They start when first needed, except that `ready` starts one at once.
    """

    def __init__(self, size: int, limits: Limits, ready: bool) -> None:
        self.size, self._limits = size, limits
        self._started = [Worker()] if ready else []
        # None stands for a worker that is yet to start. Last in, first out, so a warm one is always taken first.
        self._idle: queue.LifoQueue[Worker | None] = queue.LifoQueue()
        for _ in range(size - len(self._started)):
            self._idle.put(None)
        for worker in self._started:
            self._idle.put(worker)

    def call(self, call: Callable[[Line], Any]) -> Ending:
        """Wait for a free worker and make the call. If the worker dies, try once more."""
        worker = self._idle.get()
        try:
            if worker is None:
                worker = Worker()
                self._started.append(worker)
            ending = worker.call(call, self._limits)
            if ending.how == "died":
                ending = worker.call(call, self._limits)
            return ending
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._started:
            worker.close()


class WorkerPool:
    """The workers that run queued jobs, each driven by a thread, and the request pools `checkers` and `renderers`."""

    def __init__(self, store: Store, config: Config) -> None:
        self._store, self._limits = store, Limits(config.time_limit, config.memory_limit)
        self._workers: list[Worker | RemoteWorker] = []
        for _ in range(config.workers):
            if config.scheduler is None:
                self._workers.append(Worker())
            else:
                from optimizer.service import remote

                self._workers.append(remote.RemoteWorker(config.scheduler))
        self.checkers = RequestPool(2, Limits(30, config.memory_limit), ready=True)
        self.renderers = RequestPool(1, Limits(120, config.memory_limit), ready=False)
        #: By job: its latest progress, and whatever holds it up. Neither is worth a write to the disk.
        self.progress: dict[str, Any] = {}
        self.held_up: dict[str, str] = {}
        #: The jobs that wait for a worker of the cluster.
        self.waiting: set[str] = set()
        self._closing, self._arrivals = threading.Event(), threading.Semaphore(0)
        self._threads = [threading.Thread(target=self._work, args=(worker,), daemon=True) for worker in self._workers]
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        """Tell an idle worker that a job has been queued."""
        self._arrivals.release()

    def close(self) -> None:
        """Running jobs stay marked as running, and the next server queues them again."""
        self._closing.set()
        self._arrivals.release(len(self._threads))
        for part in (*self._workers, self.checkers, self.renderers):
            part.close()
        for thread in self._threads:
            thread.join(timeout=3)

    def _work(self, worker: "Worker | RemoteWorker") -> None:
        while not self._closing.is_set():
            try:
                claimed = self._store.claim()
            except sqlite3.Error as error:
                _log.error("No job can be started: %s", error)
                claimed = None
            if claimed:
                self._run(worker, *claimed)
            else:
                self._arrivals.acquire(timeout=1)

    def _run(self, worker: "Worker | RemoteWorker", job: str, parcel: Parcel) -> None:
        def note_progress(progress: Any) -> None:
            self.held_up.pop(job, None)
            self.progress[job] = plain(progress)

        def note_waiting(reason: str | None) -> None:
            if reason:
                self.held_up[job] = reason
                self.waiting.add(job)
            elif job in self.waiting:
                self.held_up.pop(job, None)
                self.waiting.discard(job)

        def cancelled() -> bool:
            return self._closing.is_set() or not self._store.wanted(job)

        try:
            call = partial(perform, parcel, self._limits.seconds)
            ending = worker.call(call, self._limits, note_progress, cancelled, note_waiting)
        except Exception as error:  # such as no memory for a new process; the job must not be left as running
            self._closing.wait(1)
            ending = Ending("lost", f"no worker could take it ({error})")
        note_waiting(None)
        while not self._closing.is_set():
            try:
                self._record(job, ending)
                break
            except sqlite3.Error as error:
                when = "the database is free" if is_locked(error) else "there is room"
                self.held_up[job] = f"The outcome cannot be saved ({error}). It is kept, and saved once {when}."
                self._closing.wait(1)
        self.progress.pop(job, None)

    def _record(self, job: str, ending: Ending) -> None:
        """Queue the job again if it may be retried, or else store its outcome."""
        progress, value = self.progress.get(job), ending.detail
        state: State = "failed"
        document = error = None
        if ending.how in ("died", "lost", "stopped") and self._store.retry(job, ending.how == "died", MAX_DEATHS):
            self.held_up[job] = f"It will be tried again, since {value or 'it was stopped'}."
            return
        if ending.how == "died":
            error = f"It was given up after {MAX_DEATHS} tries: each time {value}."
        elif ending.how == "overran":
            error = f"It was stopped, since {value}."
        elif isinstance(value, Failure):
            error = value.message
        elif ending.how == "value":
            state, progress, document = "done", value.figures or progress, value.document
            if value.interrupted and self._store.wanted(job):
                error = f"It was stopped at the time limit of {self._limits.seconds:g} s, with what it had by then."
        self._store.finish(job, state, progress, document, error)
        self.held_up.pop(job, None)
