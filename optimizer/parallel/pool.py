"""Tasks in a pool of child processes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from optimizer.parallel.child import Child, Line
from optimizer.parallel.tasks import Cancelled, Failure, Finished, Task, pack, run_packed

_ATTEMPTS = 2


def _run(packed: bytes, _: Line) -> Any:
    return run_packed(packed)


def _ask(worker: Child, packed: bytes) -> Any:
    worker.send(partial(_run, packed))
    return worker.receive()


def in_pool(tasks: Sequence[Task], size: int, cancelled: Cancelled) -> Iterator[Finished]:
    """A task whose worker dies gets one more try, in a new worker."""
    waiting = [(index, 1) for index in reversed(range(len(tasks)))]
    workers: list[Child] = []
    busy: dict[Future[Any], tuple[Child, int, int]] = {}
    with ThreadPoolExecutor(size) as threads:
        try:
            while (waiting or busy) and not cancelled():
                while waiting and len(busy) < size:
                    index, tries = waiting.pop()
                    packed = pack(tasks[index])
                    if isinstance(packed, Failure):
                        yield index, packed
                        continue
                    if len(workers) == len(busy):
                        workers.append(Child())
                    taken = {worker for worker, _, _ in busy.values()}
                    worker = next(worker for worker in workers if worker not in taken)
                    busy[threads.submit(_ask, worker, packed)] = worker, index, tries
                for future in wait(busy, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    worker, index, tries = busy.pop(future)
                    outcome, value = future.result()
                    if outcome == "value":
                        yield index, value
                        continue
                    workers.remove(worker)
                    worker.end()
                    if tries < _ATTEMPTS:
                        waiting.append((index, tries + 1))
                    else:
                        yield index, Failure(f"its worker died twice (exit status {value})")
        finally:
            for worker in workers:
                worker.end()
