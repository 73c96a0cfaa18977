"""The progress line on standard error."""

import os
import shutil
import time
from contextlib import suppress
from typing import Self

from problems.core.text import number
from solvers.run import Progress

_QUIET_SECONDS = 1.5
_TERMINAL_EVERY, _LOG_EVERY = 0.2, 10.0


class ProgressLine:
    """One line that is rewritten on a terminal, and an occasional plain line anywhere else."""

    def __enter__(self) -> Self:
        # Pyomo redirects sys.stderr and descriptor 2 while HiGHS runs, but not a copy made beforehand.
        try:
            self._descriptor = os.dup(2)
        except OSError:
            self._descriptor = os.open(os.devnull, os.O_WRONLY)
        self._terminal = os.isatty(self._descriptor)
        self._start = time.monotonic()
        self._due, self._width = self._start + _QUIET_SECONDS, 0
        return self

    def show(self, progress: Progress, stage: str = "solving") -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + (_TERMINAL_EVERY if self._terminal else _LOG_EVERY)
        parts = [f"{stage}: {now - self._start:.0f} s"]
        if progress.evaluations:
            parts.append(f"{progress.evaluations:,} evaluations")
        if progress.objective is not None:
            parts.append(f"best {number(progress.objective)}")
        if progress.bound is not None:
            parts.append(f"bound {number(progress.bound)}")
        line = ", ".join(parts)
        if self._terminal:
            line = line[: shutil.get_terminal_size().columns - 1].ljust(self._width)
            self._width = len(line)
        self._write(f"\r{line}" if self._terminal else f"{line}\n")

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._write(f"\r{' ' * self._width}\r")
        os.close(self._descriptor)

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a closed pipe must not cost the run
            os.write(self._descriptor, text.encode("ascii", "replace"))
