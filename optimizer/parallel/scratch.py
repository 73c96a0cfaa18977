"""The temporary folders of a child process, which must not outlive it however it ends.

Each child is told a prefix for their names. Whichever of the child and its parent is left removes them, and if both
were killed, the next server does.
"""

import os
import re
import shutil
import tempfile
import uuid
from pathlib import Path

PREFIX_VARIABLE = "RAMSOPT_SCRATCH_PREFIX"


def new_prefix() -> str:
    return f"ramsopt-{os.getpid()}-{uuid.uuid4().hex[:12]}-"


def scratch_prefix() -> str:
    """How this process should begin the names of its temporary folders."""
    return os.environ.get(PREFIX_VARIABLE) or new_prefix()


def remove_scratch(prefix: str) -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        shutil.rmtree(folder, ignore_errors=True)


def remove_orphaned_scratch() -> None:
    """Remove the folders whose parent process is gone."""
    import psutil

    for folder in Path(tempfile.gettempdir()).glob("ramsopt-*"):
        parts = re.match(r"ramsopt-([0-9]{1,9})-[0-9a-f]{12}-", folder.name)
        if parts and not psutil.pid_exists(int(parts[1])):
            shutil.rmtree(folder, ignore_errors=True)
