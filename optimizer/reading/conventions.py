"""The keys that settle what a file alone leaves open."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from problems.core.schema import Keys


def _text_encoding(name: str) -> str:
    try:
        b" ".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not a known encoding. Use one such as utf-8, cp1252 or cp1256.") from None
    return codecs.lookup(name).name


class Conventions(Keys):
    ignore_columns: list[str] = Field(default_factory=list, description="Columns to leave unread, in any table.")
    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = Field(
        None, description="The code page of CSV files that are not Unicode, such as cp1256."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, where the numbers leave it open.")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="Day or month first, where dates leave it open.")


class CellError(Exception):
    """A cell that cannot be read. The arguments are the cause and the fix."""
