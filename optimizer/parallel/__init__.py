"""Independent tasks, run in this process, in a pool of processes or on a Dask cluster."""

import os
from collections.abc import Generator, Sequence

from optimizer.parallel.tasks import Cancelled, Finished, Task, attempt
from optimizer.reading.text import refusal

MAX_WORKERS = 256


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_placement(workers: int | None, scheduler: str | None, confined: bool = False) -> None:
    if workers is not None and (type(workers) is not int or not 0 <= workers <= MAX_WORKERS):
        fix = f"Give from 1 to {MAX_WORKERS}, or 0 to run in this process."
        raise refusal("argument workers", f"{workers!r} is not a number of workers", fix)
    if scheduler is not None and workers is not None:
        raise refusal("argument workers", "a cluster has its own workers", "Give either workers or a scheduler.")
    if confined and (workers or scheduler is not None):
        raise refusal("argument confined", "confined work stays in this process", "Give no workers or scheduler.")


def run_tasks(
    tasks: Sequence[Task], workers: int | None, scheduler: str | None, cancelled: Cancelled
) -> Generator[Finished, None, None]:
    """Yield each task's index and its value or Failure, as they finish. Close the generator to end the workers.

    `cancelled` is asked several times a second, in the caller's thread.
    """
    if not tasks:
        return
    if scheduler is not None:
        from optimizer.parallel.cluster import on_cluster

        yield from on_cluster(tasks, scheduler, cancelled)
    elif workers == 0:
        for index, task in enumerate(tasks):
            if cancelled():
                return
            yield index, attempt(task, cancelled)
    else:
        from optimizer.parallel.pool import in_pool

        yield from in_pool(tasks, min(workers or cores(), len(tasks)), cancelled)
