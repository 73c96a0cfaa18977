"""What the two kinds of comparison share: their runs are stored, and every statistic is worked out from them."""

import json
from typing import Any, ClassVar, Self

from optimizer.results.document import Document
from optimizer.results.fields import plain
from problems.core.schema import Keys, validate


class ComparisonDocument(Keys, Document):
    #: The tables that are saved for other programs, and are not read back.
    _derived: ClassVar[tuple[str, ...]]

    def to_dict(self) -> dict[str, Any]:
        """The data and its statistics. A figure that is infinite is null."""
        tables = self.tables()
        return self.model_dump(mode="json") | {name: plain(tables[name]) for name in self._derived}

    def to_json(self) -> str:
        """On one line: indented, the runs would take several times the room."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        return validate(cls, {key: value for key, value in data.items() if key not in cls._derived})

    def __str__(self) -> str:
        return self.to_text()
