"""A fresh interpreter that makes calls for its parent, and ends the moment that the parent does.

Those of multiprocessing would run the user's script again, and concurrent.futures gives up when one of them dies.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, Literal

import psutil

from optimizer.parallel.scratch import PREFIX_VARIABLE, new_prefix, remove_scratch, scratch_prefix

Message = tuple[Literal["progress", "value", "died"], Any]

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_START = "import sys; sys.path[:] = sys.argv[1:]; from optimizer.parallel.child import serve; serve()"


class Child:
    """The parent's side. One call at a time: `send` it, then `receive` until its value or the child's death."""

    def __init__(self) -> None:
        self._scratch = new_prefix()
        # In a group of its own, it leaves Ctrl-C to the parent.
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _START, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {PREFIX_VARIABLE: self._scratch},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = self._process.pid
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def _listen(self, replies: IO[bytes]) -> None:
        with replies, suppress(Exception):
            while True:
                self._messages.put(pickle.load(replies))
        self._process.kill()
        status = self._process.wait()
        remove_scratch(self._scratch)
        self._messages.put(("died", status))

    def megabytes(self) -> float:
        """The memory of the child and its own children. On Windows the child is only a launcher of the interpreter."""
        total = 0
        for process in self._family():
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 1e6

    def _family(self) -> list[Any]:
        with suppress(psutil.Error):
            if self.alive:
                process = psutil.Process(self.pid)
                return [process, *process.children(recursive=True)]
        return []

    def send(self, call: Callable[["Line"], Any] | None) -> None:
        """Start a call. None asks the present one to stop."""
        assert self._process.stdin
        # A dead child is reported by `receive`.
        with suppress(OSError, ValueError):
            pickle.dump(None if call is None else pickle.dumps(call), self._process.stdin)
            self._process.stdin.flush()

    def receive(self, timeout: float | None = None) -> Message | None:
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return None

    def end(self) -> None:
        for process in self._family()[1:]:
            with suppress(psutil.Error):
                process.kill()
        self._process.kill()
        self._process.wait()
        remove_scratch(self._scratch)
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()


class Line:
    """The child's side, which each call is given."""

    def __init__(self, replies: IO[bytes]) -> None:
        self._replies = replies
        self.stop = threading.Event()

    def report(self, progress: Any) -> None:
        self.send(("progress", progress))

    def send(self, message: Message) -> None:
        try:
            self._replies.write(pickle.dumps(message))
            self._replies.flush()
        except OSError:
            _leave()


def _leave() -> None:
    """The parent is gone."""
    remove_scratch(scratch_prefix())
    os._exit(0)


def serve() -> None:
    """The child's main loop: make each call that arrives, while a thread listens for a request to stop."""
    # A solver that prints or reads must not touch the pipes.
    requests, line = os.fdopen(os.dup(0), "rb"), Line(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                call = pickle.load(requests)
                if call is None:
                    line.stop.set()
                else:
                    line.stop.clear()
                    waiting.put(call)
        finally:
            _leave()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        line.send(("value", _make_call(waiting.get(), line)))


def _make_call(pickled: bytes, line: Line) -> Any:
    call = pickle.loads(pickled)
    return call(line)
