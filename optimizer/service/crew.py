"""The processes behind the routes: workers that take queued jobs, and clerks that check submissions and render reports.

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


class Clerks:
    """Up to `size` children for short calls. Only the first is started before it is needed."""

    def __init__(self, size: int, limits: Limits, ready: bool) -> None:
        self.size, self._limits, self._all = size, limits, [Worker()] if ready else []
        self._idle: queue.LifoQueue[Worker | None] = queue.LifoQueue()
        for clerk in [*[None] * (size - ready), *self._all]:
            self._idle.put(clerk)

    def call(self, call: Callable[[Line], Any]) -> Ending:
        clerk = self._idle.get()
        try:
            if clerk is None:
                self._all.append(clerk := Worker())
            ending = clerk.call(call, self._limits)
            return clerk.call(call, self._limits) if ending.how == "died" else ending
        finally:
            self._idle.put(clerk)

    def close(self) -> None:
        for clerk in self._all:
            clerk.close()


class Crew:
    def __init__(self, store: Store, config: Config) -> None:
        self._store, self._limits = store, Limits(config.time_limit, config.memory_limit)
        self._workers: list[Worker | RemoteWorker] = []
        for _ in range(config.workers):
            if config.scheduler is None:
                self._workers.append(Worker())
            else:
                from optimizer.service import remote

                self._workers.append(remote.RemoteWorker(config.scheduler))
        self.checkers = Clerks(2, Limits(30, config.memory_limit), ready=True)
        self.renderers = Clerks(1, Limits(120, config.memory_limit), ready=False)
        #: By job: its latest progress, and whatever holds it up. Neither is worth a write to the disk.
        self.progress: dict[str, Any] = {}
        self.held_up: dict[str, str] = {}
        #: The jobs that wait for a worker of the cluster.
        self.waiting: set[str] = set()
        self._closing, self._arrivals = threading.Event(), threading.Semaphore(0)
        self._threads = [threading.Thread(target=self._work, args=(own,), daemon=True) for own in self._workers]
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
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
        def note(progress: Any) -> None:
            self.held_up.pop(job, None)
            self.progress[job] = plain(progress)

        def wait(reason: str | None) -> None:
            if reason:
                self.held_up[job] = reason
                self.waiting.add(job)
            elif job in self.waiting:
                self.held_up.pop(job, None)
                self.waiting.discard(job)

        try:
            call = partial(perform, parcel, self._limits.seconds)
            ending = worker.call(
                call, self._limits, note, lambda: self._closing.is_set() or not self._store.wanted(job), wait
            )
        except Exception as error:  # such as no memory for a new process; the job must not be left as running
            self._closing.wait(1)
            ending = Ending("lost", f"no worker could take it ({error})")
        wait(None)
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
