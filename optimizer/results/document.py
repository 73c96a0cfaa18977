"""What a result, a fit, a sweep and a comparison share: plain data that is saved as strict JSON."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from problems.core.errors import Fault, InputError, path_text
from problems.core.files import write_atomically

if TYPE_CHECKING:
    import pandas as pd

DOCUMENT_FORMAT = 1
MAX_DOCUMENT_BYTES = 1_000_000_000
_LONGEST_INDENTED = 2_000_000

Rows = list[dict[str, Any]]


class Document(ABC):
    #: What it is called, which is also the name of its JSON file, and a key that no other document has.
    noun: ClassVar[str]
    marker: ClassVar[str]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Strict JSON data."""

    @abstractmethod
    def to_text(self) -> str:
        """What the command prints for a person."""

    def text_parts(self) -> tuple[str, str]:
        """`to_text` as its opening and the rest. A command writes the gravest warnings between the two."""
        opening, _, rest = self.to_text().partition("\n\n")
        return opening, rest

    @abstractmethod
    def tables(self) -> dict[str, Rows]:
        """Its tables, as rows."""

    @classmethod
    @abstractmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        """The inverse of `to_dict`."""

    def to_json(self) -> str:
        """Indented, unless it is far too long to read: Python indents ten times slower than it writes."""
        data = self.to_dict()
        compact = json.dumps(data, allow_nan=False)
        return compact if len(compact) > _LONGEST_INDENTED else json.dumps(data, indent=2)

    def to_frames(self) -> dict[str, "pd.DataFrame"]:
        """`tables()` as DataFrames."""
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in self.tables().items()}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the JSON. An existing file is replaced whole or not at all."""
        write_atomically(Path(path), (self.to_json() + "\n").encode())

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Read what `to_dict` or `--json` gave."""
        version = data.get("format")
        if isinstance(version, int) and version > DOCUMENT_FORMAT:
            cause = f"the {cls.noun} is in format {version}, and this version reads up to {DOCUMENT_FORMAT}"
            raise InputError(Fault(("format",), cause, "Upgrade ramsopt."))
        return cls._parse(data)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a saved JSON file, or the one in a folder that `--out` wrote."""
        document: Self = load_one_of([cls], path)
        return document


def load_one_of(classes: Sequence[type[Document]], path: str | PathLike[str]) -> Any:
    """Read a JSON file, or the one in a folder, as whichever of the classes has its `marker` key there."""
    file = Path(path)
    nouns = " or ".join(kind.noun for kind in classes)
    file_names = [f"{kind.noun}.json" for kind in classes]
    fix = f"Give a {' or '.join(file_names)} that ramsopt saved."
    try:
        if file.is_dir():
            file = _only_file_in(file, file_names)
        if file.stat().st_size > MAX_DOCUMENT_BYTES:
            raise ValueError(f"it is larger than {MAX_DOCUMENT_BYTES:,} bytes")
        data = json.loads(file.read_bytes())
    except InputError:
        raise
    except OSError as error:
        raise InputError(Fault((), f"cannot be read ({error.strerror})", fix, str(file))) from None
    except (ValueError, RecursionError) as error:
        raise InputError(Fault((), f"is not a JSON {nouns} ({error})", fix, str(file))) from None
    matching = [kind for kind in classes if isinstance(data, dict) and kind.marker in data]
    if not matching:
        raise InputError(Fault((), f"is not a {nouns}", fix, str(file)))
    try:
        return matching[0].from_dict(data)
    except InputError as error:
        raise InputError(*(_placed_in(file, fault, fix) for fault in error.faults)) from None


def _only_file_in(folder: Path, names: Sequence[str]) -> Path:
    """The one of these files that the folder holds. If it holds none, the first, so that the error can name it."""
    found = [name for name in names if (folder / name).exists()]
    if len(found) > 1:
        raise InputError(Fault((), f"holds {' and '.join(found)}", "Name one.", str(folder)))
    return folder / (found[0] if found else names[0])


def _placed_in(file: Path, fault: Fault, default_fix: str) -> Fault:
    place = f"{file}, key {path_text(fault.path)}" if fault.path else str(file)
    return Fault(fault.path, fault.cause, fault.fix or default_fix, place, code=fault.code)
