"""A real `ramsopt serve` on 127.0.0.1, for tests."""

import os
import subprocess
import sys
import time

import httpx
import psutil

# A search that goes on until it is stopped.
ENDLESS = {"study": "fyffe", "solver": {"name": "random", "evaluations": 10**15}}


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.03)
    return value


def run_program(command, line):
    """A call for a child process."""
    subprocess.run(command, check=True)


class Server:
    def __init__(self, folder, *flags, **popen):
        self.command = [
            sys.executable,
            "-m",
            "optimizer.cli",
            "serve",
            "--port",
            "0",
            "--data-dir",
            str(folder),
            *flags,
        ]
        self._popen = popen
        self.start()

    def start(self):
        env = {name: value for name, value in os.environ.items() if name != "RAMSOPT_TOKEN"}
        self.process = subprocess.Popen(self.command, stdout=subprocess.PIPE, text=True, env=env, **self._popen)
        self.url = self.process.stdout.readline().split()[2]
        self.http = httpx.Client(base_url=self.url, timeout=90, trust_env=False)

    def kill(self):
        self.http.close()
        self.process.kill()
        self.process.communicate()

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def submit(self, body, **more):
        answer = self.http.post("/v1/jobs", json=body, **more)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def job(self, id):
        return self.http.get(f"/v1/jobs/{id}").json()

    def ended(self, id):
        return wait_for(lambda: (job := self.job(id))["state"] not in ("queued", "running") and job)

    def under_way(self, id, attempt=1):
        return wait_for(lambda: (job := self.job(id))["attempts"] == attempt and job["progress"] and job)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
