"""Writing a file whole or not at all."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from problems.errors import Fault, InputError


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside the file, then rename, so that a crash or a full disk leaves the old one intact."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        fix = "Choose a place that you may write to and that has room, and close the file if it is open."
        raise InputError(Fault((), f"cannot be written ({error.strerror})", fix, str(path))) from None
    finally:
        with suppress(OSError):
            draft.unlink()
