"""Where each value of a study came from, so that a fault can point there."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from optimizer.reading.tables import Table
from optimizer.results.ground_fields import LIFE, InputOrigin, RecordCount, Source
from problems.core.errors import Fault, InputError, KeyPath, path_text


@dataclass
class Places:
    """The study's file (empty if it has none), the tables read for it, and the overrides laid on top."""

    source: str = ""
    tables: dict[str, Table] = field(default_factory=dict)
    overrides: dict[KeyPath, str] = field(default_factory=dict)
    #: Where each key stands, in a study that is a workbook.
    cells: dict[KeyPath, str] = field(default_factory=dict)
    file: str | None = None
    warnings: list[str] = field(default_factory=list)
    #: The study's own file, and what an earlier check read for a study that has come back inline.
    origin: Source | None = None
    earlier_sources: list[Source] = field(default_factory=list)
    #: That study was edited in between.
    edited: bool = False
    #: The keys that the user set after reading, and the inputs that the user did not give, such as fitted lives.
    changed: list[str] = field(default_factory=list)
    origins: list[InputOrigin] = field(default_factory=list)
    records: RecordCount | None = None

    def copy(self) -> "Places":
        return replace(self, tables=dict(self.tables), overrides=dict(self.overrides), origins=list(self.origins))

    def sources(self) -> list[Source]:
        """All that was read, each once."""
        of_tables = [source for table in self.tables.values() for source in table.sources]
        read = [*self.earlier_sources, *filter(None, [self.origin]), *of_tables]
        return list({(source.role, source.name, source.sheet): source for source in read}.values())

    def override(self, path: KeyPath, label: str) -> None:
        self.overrides = {old: name for old, name in self.overrides.items() if old[: len(path)] != path}
        self.overrides[path] = label
        if path[0] != "solver":
            self.changed = list(dict.fromkeys([*self.changed, path_text(path)]))
        self.origins = [origin for origin in self.origins if not _may_change(path, origin)]
        if len(path) == 1:
            self.tables.pop(str(path[0]), None)

    def of(self, path: KeyPath) -> str:
        table = self.tables.get(str(path[0])) if path else None
        for end in range(len(path), 1 if table else 0, -1):
            label = self.overrides.get(path[:end])
            if label:
                return label if end == len(path) else f"{label}, key {path_text(path)}"
        if table:
            return table.place(path[1:])
        if not path:
            return self.source
        for cell_path, place in self.cells.items():
            # The cell holds the key, a part of it, or the group that it is in.
            if cell_path[: len(path)] == path[: len(cell_path)]:
                return place
        key = f"key {path_text(path)}"
        return f"{self.source}, {key}" if self.source else key

    def locate(self, faults: Iterable[Fault]) -> Iterator[Fault]:
        return (fault if fault.place else replace(fault, place=self._of_fault(fault)) for fault in faults)

    def _of_fault(self, fault: Fault) -> str:
        # `--set limts.weight=1` makes a fault of "limts", a key that only the override brought.
        if fault.code == "unknown_key":
            for path, label in self.overrides.items():
                if path[: len(fault.path)] == fault.path:
                    return label
        return self.of(fault.path)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give a place to every fault raised inside."""
        try:
            yield
        except InputError as error:
            raise InputError(*self.locate(error.faults)) from None


def _may_change(path: KeyPath, origin: InputOrigin) -> bool:
    """Whether setting this key may replace the input, which is then the user's own."""
    if origin.column == LIFE and path[0] in ("life_parts", "posteriors"):
        return True
    if origin.key != path[0] or len(path) == 1:
        return origin.key == path[0]
    is_its_row = origin.row is not None and path[1] == origin.row - 1
    return is_its_row and (len(path) == 2 or origin.column in (LIFE, path[2]))
