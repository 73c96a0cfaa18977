"""Build the source distribution and from it the wheel, install that outside the checkout, and use it.

With --git, install from the checkout's git URL instead.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def check(folder: Path) -> None:
    def run(*command: object) -> str:
        return subprocess.run(list(map(str, command)), cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    source = f"git+{ROOT.as_uri()}"
    if "--git" not in sys.argv:
        run(sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT)
        source = str(next((folder / "dist").glob("*.whl")))
    venv.create(folder / "venv", with_pip=True)
    tools = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(tools / "python", "-m", "pip", "install", "--quiet", source)

    result = json.loads(run(tools / "ramsopt", "solve", "boiler-lopa", "--solver", "milp", "--json", "--out", "answer"))
    assert result["status"] == "optimal"
    assert "Steam boiler LOPA" in (folder / "answer/report.html").read_text(encoding="utf-8")
    for package in ("problems", "solvers", "optimizer"):
        assert list((folder / "venv").rglob(f"site-packages/{package}/py.typed"))

    with subprocess.Popen([tools / "ramsopt", "serve", "--port", "0"], cwd=folder, stdout=subprocess.PIPE) as server:
        try:
            url, http = (
                server.stdout.readline().split()[2].decode(),
                urllib.request.build_opener(urllib.request.ProxyHandler({})),
            )
            assert b"<script" in http.open(url, timeout=60).read()
            job = json.load(http.open(f"{url}/v1/jobs", b'{"study": "fyffe"}', timeout=60))["id"]
            for _ in range(600):
                if (state := json.load(http.open(f"{url}/v1/jobs/{job}"))["state"]) not in ("queued", "running"):
                    break
                time.sleep(0.1)
            assert state == "done"
        finally:
            server.kill()
    print(f"Installed from {Path(source).name}, it solves, reports and serves.")


with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
    check(Path(scratch))
