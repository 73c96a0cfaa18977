import json
import socket
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from functools import partial

import psutil
import pytest

from optimizer import InputError
from optimizer.parallel.child import Child
from optimizer.service.app import _unsaved
from optimizer.service.store import Store
from tests.serving import ENDLESS, Server, run_program, wait_for


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_jobs_survive_a_killed_server_and_no_worker_does(tmp_path):
    with Server(tmp_path, "--workers", "1", "--queue-limit", "2") as server:
        running = server.submit(ENDLESS)
        server.under_way(running)
        waiting, dropped = (server.submit({"study": "boiler-layers"}) for _ in range(2))
        full = server.http.post("/v1/jobs", json={"study": "fyffe"})
        assert (full.status_code, full.headers["Retry-After"]) == (429, "5")
        assert server.http.post(f"/v1/jobs/{dropped}/cancel").json()["state"] == "cancelled"
        with pytest.raises(InputError, match="another server is using it"):
            Store(tmp_path)

        children = server.children()
        server.kill()
        wait_for(lambda: all(map(gone, children)))
        server.start()
        server.under_way(running, attempt=2)
        server.http.post(f"/v1/jobs/{running}/cancel")
        assert [server.ended(id)["state"] for id in (running, waiting, dropped)] == ["cancelled", "done", "cancelled"]
        assert server.http.get("/v1/jobs").json()["total"] == 3


def test_a_job_that_keeps_losing_its_worker_fails_with_the_cause(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with Server(tmp_path, "--workers", "1") as server:
        upload = {"files": {"files": ("secret.csv", b"a")}, "data": {"request": json.dumps(ENDLESS)}}
        id = server.http.post("/v1/jobs", **upload).json()["id"]
        for attempt in (1, 2, 3):
            server.under_way(id, attempt)
            assert len(list(scratch.rglob("secret.csv"))) == 1
            for child in server.children():
                child.kill()
        job = server.ended(id)
        assert (job["state"], job["result"], list(scratch.iterdir())) == ("failed", None, [])
        assert "after 3 tries: each time its worker died" in job["error"]
        assert server.ended(server.submit({"study": "boiler-layers"}))["state"] == "done"


def test_every_job_has_a_time_and_a_memory_limit(tmp_path):
    with Server(tmp_path, "--workers", "1", "--time-limit", "1", "--memory-limit", "300") as server:
        assert server.ended(server.submit(ENDLESS))["result"]["stop_reason"] == "time_limit"
        sweep = server.ended(server.submit(ENDLESS | {"sweep": {"key": "limits.weight", "values": "159:191"}}))
        assert (sweep["state"], sweep["result"]["interrupted"]) == ("done", True)
        assert "time limit" in sweep["error"]
    with Server(tmp_path, "--workers", "1", "--memory-limit", "300") as server:
        swarm = {"name": "pso", "evaluations": 10**9, "options": {"swarm_size": 5000}}
        rows = [{"name": f"C{k}", "distribution": "exponential", "scale": 1} for k in range(3000)]
        job = server.ended(
            server.submit(
                {"study": {"kind": "pm-interval", "target_reliability": 0.9, "components": rows}, "solver": swarm}
            )
        )
        assert (job["state"], "memory limit of 300 MB" in job["error"]) == ("failed", True)


def test_a_full_disk_is_said_and_damages_nothing(tmp_path):
    """A limit on the size of the server's files stands in for the disk."""
    with Server(tmp_path, "--workers", "1") as server:
        earlier, running = (
            server.submit({"study": "boiler-layers"}),
            server.submit(ENDLESS | {"study": "boiler-layers"}),
        )
        server.under_way(running)
        server.http.post(f"/v1/jobs/{running}/cancel")
        own = psutil.Process(server.process.pid)
        own.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
        answer = server.http.post("/v1/jobs", json={"study": "fyffe"})
        assert (answer.status_code, "disk" in answer.text) == (507, True)
        assert server.job(earlier)["state"] == "done"
        own.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
        assert server.ended(running)["result"]["status"] == "feasible"
        assert server.ended(server.submit({"study": "fyffe"}))["state"] == "done"
        assert server.http.get("/v1/jobs").json()["total"] == 3
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as db:
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)


def test_a_database_of_a_later_format_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="Upgrade ramsopt"):
        Store(tmp_path)


def test_jobs_run_and_stop_on_a_dask_cluster(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))
            stack.callback(process.kill)

        def listening():
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True

        start("scheduler", "--port", str(port))
        wait_for(listening)
        server = stack.enter_context(Server(tmp_path / "data", "--workers", "1", "--scheduler", address))
        first = server.submit({"study": "fyffe"})
        assert "waiting for a worker of the Dask cluster: it has none" in wait_for(lambda: server.job(first)["error"])
        health = server.http.get("/v1/health").json()
        assert (health["status"], health["waiting"]) == ("degraded", 1)
        start("worker", address, "--no-nanny", "--nthreads", "1")
        assert server.ended(first)["result"]["status"] == "optimal"
        assert server.http.get("/v1/health").json()["status"] == "ok"
        id = server.submit(ENDLESS | {"study": "boiler-layers"})
        server.under_way(id)
        server.http.post(f"/v1/jobs/{id}/cancel")
        job = server.ended(id)
        assert job["state"] == "cancelled"
        assert (job["result"] or job["progress"])["objective"] > 1511


def test_a_locked_database_is_not_a_full_disk(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a")) as holder, closing(sqlite3.connect(tmp_path / "a", timeout=0)) as db:
        holder.execute("BEGIN EXCLUSIVE")
        with pytest.raises(sqlite3.OperationalError) as caught:
            db.execute("BEGIN IMMEDIATE")
    answer = _unsaved(None, caught.value)
    assert (answer.status_code, b"locked" in answer.body, b"disk" in answer.body) == (503, True, False)


def test_a_workers_own_children_count_against_its_memory_and_end_with_it():
    child = Child()
    try:
        grandchild = [sys.executable, "-c", "import time; held = b'x' * 200_000_000; time.sleep(60)"]
        child.send(partial(run_program, grandchild))
        wait_for(lambda: child.megabytes() > 200)
        (process,) = psutil.Process(child.pid).children()
    finally:
        child.end()
    wait_for(lambda: gone(process))
