"""Timing, and writing a page of results/."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from problems.core.files import write_atomically

RESULTS = Path(__file__).parent.parent / "results"

Value = TypeVar("Value")


@dataclass(frozen=True)
class Figure:
    """One line of a page. `met` is None where there is no target."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def timed(work: Callable[[], Value], repeats: int = 1) -> tuple[float, Value]:
    """The median wall time in seconds, and the last value."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), value


def in_child(command: Sequence[str], statuses: Sequence[int] = (0,)) -> tuple[float, float, str]:
    """Run a command (on Linux or macOS). Returns its wall time, its peak memory in MB and its output."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in statuses:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024), output


def write_page(
    name: str, title: str, method: str, figures: Sequence[Figure], packages: Sequence[str] = (), module: str = ""
) -> None:
    """Write results/NAME.md, and print it."""
    verdicts = {True: "met", False: "**missed**", None: ""}
    versions = ", ".join(f"{package} {version(package)}" for package in ("ramsopt", "numpy", "scipy", *packages))
    lines = [
        f"# {title}",
        "",
        "| What | Measured | Target | |",
        "| --- | --- | --- | --- |",
        *(f"| {f.what} | {f.measured} | {f.target} | {verdicts[f.met]} |" for f in figures),
        "",
        method.strip(),
        "",
        f"Rebuilt by `python -m benchmarks.{module or name}`. Machine: {_processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}. Python {platform.python_version()}, {versions}.",
        "",
    ]
    write_atomically(RESULTS / f"{name}.md", "\n".join(lines).encode())
    print("\n".join(lines))


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine())
