"""A pool of fresh interpreters.

Those of multiprocessing would run the user's script again, and concurrent.futures gives up when one of them dies.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from optimizer.parallel.tasks import Cancelled, Failure, Finished, Task, pack

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_START = "import sys; sys.path[:] = sys.argv[1:]; from optimizer.parallel.worker import serve; serve()"
_ATTEMPTS = 2


class _Worker:
    def __init__(self) -> None:
        # In a group of its own, it leaves Ctrl-C to the parent.
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def ask(self, packed: bytes) -> Any:
        assert self._process.stdin and self._process.stdout
        pickle.dump(packed, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def end(self) -> int:
        self._process.kill()
        status = self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()
        return status


def in_pool(tasks: Sequence[Task], size: int, cancelled: Cancelled) -> Iterator[Finished]:
    """A task whose worker dies gets one more try, in a new worker."""
    waiting = [(index, 1) for index in reversed(range(len(tasks)))]
    workers: list[_Worker] = []
    busy: dict[Future[Any], tuple[_Worker, int, int]] = {}
    with ThreadPoolExecutor(size) as threads:
        try:
            while (waiting or busy) and not cancelled():
                while waiting and len(busy) < size:
                    index, tries = waiting.pop()
                    if isinstance(packed := pack(tasks[index]), Failure):
                        yield index, packed
                        continue
                    if len(workers) == len(busy):
                        workers.append(_Worker())
                    taken = {worker for worker, _, _ in busy.values()}
                    worker = next(worker for worker in workers if worker not in taken)
                    busy[threads.submit(worker.ask, packed)] = worker, index, tries
                for future in wait(busy, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    worker, index, tries = busy.pop(future)
                    if future.exception() is None:
                        yield index, future.result()
                        continue
                    workers.remove(worker)
                    status = worker.end()
                    if tries < _ATTEMPTS:
                        waiting.append((index, tries + 1))
                    else:
                        yield index, Failure(f"its worker died twice (exit status {status})")
        finally:
            for worker in workers:
                worker.end()
