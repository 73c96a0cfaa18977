"""The service on loopback: latency, and a thousand jobs through two kills of the server."""

import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx

from benchmarks.record import Figure, timed, write_page
from optimizer import load_study

JOBS, CLIENTS = 1000, 20

METHOD = """
Two workers, with the clients on the same machine. A small job is the boiler example with its table inline, polled every
10 ms (the slowest of 30). Status requests are 500 in a row while both workers run an endless GA. For the thousand
jobs, each client retries with its Idempotency-Key while the server is down; the server gets `kill -9` after a third and
after two thirds of them. A job counts as right if it is listed once, is done, and has the known optimum.
"""


class Server:
    def __init__(self, folder: str) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.command = [sys.executable, "-m", "optimizer.cli", "serve", "--port", str(port), "--data-dir", folder]
        self.url, self.statuses, self._own = f"http://127.0.0.1:{port}", Counter[int](), threading.local()
        self.process = subprocess.Popen(self.command, stdout=subprocess.DEVNULL)

    def restart(self) -> None:
        self.process.kill()
        self.process.wait()
        self.process = subprocess.Popen(self.command, stdout=subprocess.DEVNULL)

    def ask(self, method: str, path: str, **more: Any) -> Any:
        if not hasattr(self._own, "http"):
            self._own.http = httpx.Client(base_url=self.url, timeout=30, trust_env=False)
        for _ in range(300):
            try:
                answer = self._own.http.request(method, path, **more)
                self.statuses[answer.status_code] += 1
                if answer.is_success:
                    return answer.json()
            except httpx.TransportError:
                pass
            time.sleep(0.2)
        raise RuntimeError(f"no answer to {method} {path}")


def until(condition: Callable[[], Any]) -> None:
    deadline = time.monotonic() + 300
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)


def latencies(server: Server, study: dict[str, Any]) -> list[Figure]:
    def small_job() -> None:
        job = server.ask("POST", "/v1/jobs", json={"study": study})["id"]
        until(lambda: server.ask("GET", f"/v1/jobs/{job}")["result"])

    endless = {"study": "fyffe", "solver": {"name": "ga", "evaluations": 10**12}}
    busy = [server.ask("POST", "/v1/jobs", json=endless)["id"] for _ in range(2)]
    until(lambda: all(server.ask("GET", f"/v1/jobs/{job}")["progress"] for job in busy))
    waits = [timed(lambda: server.ask("GET", f"/v1/jobs/{busy[0]}"))[0] for _ in range(500)]
    usual = 1000 * statistics.quantiles(waits, n=20)[-1]

    def cancel() -> None:
        for job in busy:
            server.ask("POST", f"/v1/jobs/{job}/cancel")
        until(lambda: not server.ask("GET", "/v1/health")["running"])

    stopping, slowest = timed(cancel)[0], max(timed(small_job)[0] for _ in range(30))
    return [
        Figure("Status while both workers solve, 95th percentile", f"{usual:.1f} ms", "50 ms", usual <= 50),
        Figure("Cancelling both", f"{stopping:.2f} s", "2 s", stopping <= 2),
        Figure("A small job, submission to result", f"{slowest:.2f} s", "0.5 s", slowest <= 0.5),
    ]


def endurance(server: Server, study: dict[str, Any]) -> list[Figure]:
    def submit(number: int) -> str:
        body, key = {"study": study | {"name": f"job {number}"}}, {"Idempotency-Key": str(number)}
        return str(server.ask("POST", "/v1/jobs", json=body, headers=key)["id"])

    before, start = server.ask("GET", "/v1/jobs")["total"], time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as clients:
        futures = [clients.submit(submit, number) for number in range(JOBS)]
        for third in (1, 2):
            futures[third * JOBS // 3].result()
            server.restart()
    until(lambda: not any(server.ask("GET", "/v1/health")[state] for state in ("queued", "running")))
    seconds, page = time.perf_counter() - start, server.ask("GET", "/v1/jobs", params={"limit": JOBS})
    names = Counter(job["name"] for job in page["jobs"])
    jobs = [server.ask("GET", f"/v1/jobs/{future.result()}") for future in futures]
    right = sum(
        names[f"job {number}"] == 1 and job["state"] == "done" and abs(job["result"]["objective"] - 1511.2107970) < 1e-6
        for number, job in enumerate(jobs)
    )
    stored, failures = page["total"] - before, sum(count for status, count in server.statuses.items() if status >= 500)
    measured = f"{right:,} right, {stored:,} stored, in {seconds:.0f} s"
    return [
        Figure("1,000 jobs from 20 clients, two kills", measured, "none lost or doubled", right == stored == JOBS),
        Figure("Answers with a 5xx status", str(failures), "0", not failures),
    ]


def main() -> None:
    study = load_study("boiler-layers").to_dict()
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder)
        try:
            figures = [*latencies(server, study), *endurance(server, study)]
        finally:
            server.process.kill()
            server.process.wait()
    write_page("service", "The service", METHOD, figures, ("fastapi", "uvicorn"))


if __name__ == "__main__":
    main()
