"""Build the source distribution and from it the wheel, install that outside the checkout, and use it.

It is installed with the newest dependencies, with the lowest that pyproject.toml allows, and on each newer Python
that is found. The last two also run a quick subset of the tests. With --git, install from the checkout's git URL.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
QUICK_TESTS = [
    "tests/test_package.py",
    "tests/problems/kinds/test_result_types.py",
    "tests/solvers/test_milp.py",
    "tests/optimizer/service/test_routes.py",
]


def lowest_versions() -> list[str]:
    """`numpy>=2.1.0,<3` as `numpy==2.1.0`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [requirement.partition(",")[0].replace(">=", "==") for requirement in project["dependencies"]]


def newer_pythons() -> list[str]:
    """One interpreter for each minor version above this one, from the PATH or from pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [shutil.which(f"python3.{minor}") for minor in range(sys.version_info.minor + 1, 30)]
    candidates += map(str, sorted(pyenv.glob("versions/3.*/bin/python")))
    found = {}
    for python in filter(None, candidates):
        # A pyenv shim is on the PATH even where it cannot run, and then prints no version.
        answer = subprocess.run([python, "--version"], capture_output=True, text=True).stdout
        if (version := re.match(r"Python 3\.(\d+)", answer)) and int(version[1]) > sys.version_info.minor:
            found[version[1]] = python
    return list(found.values())


def build(folder: Path) -> str:
    if "--git" in sys.argv:
        return f"git+{ROOT.as_uri()}"
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, stdout=subprocess.DEVNULL)
    return str(next(folder.glob("*.whl")))


def check(folder: Path, source: str, python: str, pins: list[str], with_tests: bool) -> None:
    def run(*command: object) -> str:
        return subprocess.run(list(map(str, command)), cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    run(python, "-m", "venv", folder / "venv")
    tools = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    test_tools = ["pytest", "hypothesis", "httpx"] if with_tests else []
    run(tools / "python", "-m", "pip", "install", "--quiet", "--no-compile", source, *pins, *test_tools)

    result = json.loads(run(tools / "ramsopt", "solve", "boiler-lopa", "--solver", "milp", "--json", "--out", "answer"))
    assert result["status"] == "optimal"
    assert "Steam boiler LOPA" in (folder / "answer/report.html").read_text(encoding="utf-8")
    for package in ("problems", "solvers", "optimizer", "ramsopt"):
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
    if with_tests:
        subprocess.run(
            [tools / "python", "-m", "pytest", "-q", "-m", "not programs", *QUICK_TESTS], cwd=ROOT, check=True
        )
    versions = "lowest" if pins else "newest"
    print(f"On {run(python, '--version').strip()} with the {versions} dependencies, it solves, reports and serves.")


with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as built:
    wheel = build(Path(built))
    settings = [(sys.executable, [], False), (sys.executable, lowest_versions(), True)]
    settings += [(python, [], True) for python in newer_pythons()]
    for setting in settings:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            check(Path(scratch), wheel, *setting)
