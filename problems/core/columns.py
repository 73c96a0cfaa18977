"""What a table's column is called, declared on its field so that the reader, the workbook and the page all agree.

    pfd: Annotated[Probability, Headers("pfd_avg", reciprocals=("rrf",))] = Field(title="PFD", description="...")

The type gives the unit, `Headers` the other names that people use, and the field its label and description.
"""

from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from problems.core.released_headers import RELEASED_NAMES, RELEASED_RECIPROCALS

Mark = TypeVar("Mark")


class Headers:
    """The usual names of a column, best first. One is used only if the table has no column of the proper name.

    A column headed by one of `reciprocals` holds 1 over the value, as an MTBF does for a failure rate.
    The names of `exact` come last, and a header that only resembles one is not taken for a slip.
    """

    def __init__(self, *names: str, reciprocals: tuple[str, ...] = (), exact: tuple[str, ...] = ()) -> None:
        self.names, self.reciprocals, self.exact = (*names, *exact), reciprocals, exact

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return handler(schema) | {"usual_names": list(self.names)}


#: For the columns that most tables have.
NAME_HEADERS = Headers(
    "component", "component_name", "option", "scenario", "layer", "ipl", "subsystem", "block", "design", "item"
)
#: For a table whose rows are pieces of equipment. It may well have other columns such as "Equipment age".
EQUIPMENT_HEADERS = Headers(
    *NAME_HEADERS.names, exact=("equipment", "equipment_name", "equipment_tag", "equipment_id", "equipment_no")
)
COST_HEADERS = Headers("annual_cost", "yearly_cost", "cost_per_year", "unit_cost")


def mark_of(info: FieldInfo, kind: type[Mark]) -> Mark | None:
    """The mark of this kind that a field's type carries, also within an optional type or a list."""

    def marks(parts: Any) -> Iterator[Mark]:
        for part in parts:
            yield from [part] if isinstance(part, kind) else marks(get_args(part))

    return next(marks([*info.metadata, info.annotation]), None)


def headers_of(row_type: type[BaseModel], key: str, info: FieldInfo) -> Headers:
    """A plug-in's column that declares no names keeps those that release 0.1 gave to every column of its key."""
    if declared := mark_of(info, Headers):
        return declared
    is_built_in = row_type.__module__.startswith("problems.")
    if is_built_in:
        return Headers()
    return Headers(*RELEASED_NAMES.get(key, ()), reciprocals=RELEASED_RECIPROCALS.get(key, ()))
