"""Tasks on an existing Dask cluster."""

import queue
import time
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from optimizer.parallel.tasks import Cancelled, Failure, Finished, Task, pack, run_packed
from optimizer.reading.text import refusal

CONNECT_SECONDS = 5.0
SECONDS_WITHOUT_WORKERS = 60.0
_PLACE = "argument scheduler"


def on_cluster(tasks: Sequence[Task], address: str, cancelled: Cancelled) -> Iterator[Finished]:
    """Dask itself gives the tasks of a lost worker to the others."""
    client = connect(address)
    batch = uuid.uuid4().hex
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: dict[Any, int] = {}
    sent = threads = 0
    staffed, asked = time.monotonic(), -1.0
    try:
        while (sent < len(tasks) or running) and not cancelled():
            if (now := time.monotonic()) - asked > 1:
                asked, threads = now, _threads(client, address)
                if threads:
                    staffed = now
                elif now - staffed > SECONDS_WITHOUT_WORKERS:
                    cause = f"the cluster has had no worker for {SECONDS_WITHOUT_WORKERS:.0f} s"
                    raise refusal(_PLACE, cause, f"Start one with: dask worker {address}")
            # Enough to keep every worker busy, without holding every study in the scheduler's memory.
            while sent < len(tasks) and len(running) < 4 * threads:
                if isinstance(packed := pack(tasks[sent]), Failure):
                    yield sent, packed
                else:
                    future = client.submit(run_packed, packed, key=f"ramsopt-{batch}-{sent}")
                    running[future] = sent
                    future.add_done_callback(finished.put)
                sent += 1
            try:
                future = finished.get(timeout=0.1)
            except queue.Empty:
                continue
            try:
                # A worker may die with the only copy of a value, which is then computed again.
                value = future.result(timeout=1)
            except TimeoutError:
                finished.put(future)
                continue
            except Exception as error:
                _threads(client, address)
                value = Failure(f"the cluster could not run it ({type(error).__name__}: {error})")
            yield running.pop(future), value
            future.release()
    finally:
        client.close()


def connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise refusal(_PLACE, "Dask is not installed", 'Install it with: pip install "dask[distributed]"') from None
    fix = "Start one with `dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise refusal(_PLACE, "the address is empty", fix)
    client: Any = distributed.Client
    try:
        return client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise refusal(_PLACE, f"no Dask scheduler answers at {address!r} ({error})", fix) from None


def _threads(client: Any, address: str) -> int:
    try:
        if client.status == "running":
            return int(sum(client.nthreads().values()))
    except Exception:
        pass
    raise refusal(_PLACE, f"the scheduler at {address!r} no longer answers", "Start it again, and repeat the command.")
