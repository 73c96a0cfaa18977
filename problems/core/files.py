"""Writing files whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from problems.core.errors import Fault, InputError


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside the file, then rename, so that a crash or a full disk leaves the old one intact."""
    write_together({path: content})


def write_together(files: Mapping[Path, bytes]) -> None:
    """Replace all the files or none. They are renamed only once all are written, and a failure there is undone."""
    drafts: dict[Path, Path] = {}
    copies: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = _beside(path)
            with drafts[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if len(files) > 1 and path.is_file():
                copies[path] = _beside(path)
                shutil.copy2(path, copies[path])
        for path, draft in drafts.items():
            draft.replace(path)
            replaced.append(path)
    except BaseException as error:
        for done in replaced if len(files) > 1 else ():
            with suppress(OSError):
                copies.pop(done).replace(done) if done in copies else done.unlink()
        if not isinstance(error, OSError):
            raise
        fix = "Choose a place that you may write to and that has room, and close the file if it is open."
        raise InputError(Fault((), f"cannot be written ({error.strerror})", fix, str(path))) from None
    finally:
        for spare in (*drafts.values(), *copies.values()):
            with suppress(OSError):
                spare.unlink()


def _beside(path: Path) -> Path:
    return path.parent / f".{uuid.uuid4().hex}.part"
