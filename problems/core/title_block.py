"""Whose report this is: the key `title_block` of a study. It never changes an answer."""

import datetime
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints


def _as_text(value: object) -> object:
    """TOML and spreadsheets make a date of 2026-03-01, and a number of revision 2."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.date):
        return str(value)
    # A decimal number is left to be refused, since revision 1.10 has become 1.1 by now.
    return str(value) if type(value) is int else value


Entry = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200), BeforeValidator(_as_text)]


class TitleBlock(BaseModel):
    """What a report prints at its head. Every key is optional, and is printed as it is written."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    plant: Entry = Field("", title="Plant", description="The plant, site or unit.")
    document_number: Entry = Field("", title="Document number", description="The number that it is filed under.")
    revision: Entry = Field("", title="Revision", description="The revision, such as B or 2.")
    date: Entry = Field("", title="Date", description="The date of this revision.")
    author: Entry = Field("", title="Author", description="Who prepared the study.")
    checked_by: Entry = Field("", title="Checked by", description="Who is to check it.")
    approved_by: Entry = Field("", title="Approved by", description="Who is to approve it.")
