"""What a document rests on, as it is stored: the files, the records and where each input came from."""

from typing import Any, Literal

from pydantic import Field

from problems.core.schema import Keys

Origin = Literal["fitted", "fitted-with-stated", "counted", "derived", "range", "stated", "default"]

#: The `column` that stands for all the columns of a life.
LIFE = "life"


class Source(Keys):
    """One file, sheet or DataFrame that was read."""

    name: str = Field(description="The file's name without its folder, or words such as DataFrame records.")
    role: str = Field(default="study", description="What it gave: study, or the key that names it.")
    sheet: str | None = Field(default=None, description="The sheet, in a workbook.")
    sha256: str | None = Field(default=None, description="Of the whole file as it was read. Null if it is no file.")
    rows: int | None = Field(default=None, description="The rows that were read, if it is a table.")
    left_out: dict[str, int] = Field(default_factory=dict, description="How many of those were not used, by reason.")


class RecordCount(Keys):
    """What the records in use hold."""

    failures: int = Field(description="The lives that end in failure, or the failures of repair histories.")
    suspensions: int | None = Field(description="The lives that do not. Null for repair histories.")


class InputOrigin(Keys):
    """Where one key, one column or one row's figure came from."""

    key: str = Field(description="The key of the study, dotted if it is in a group.")
    origin: Origin = Field(description="docs/formats.md says what each means.")
    column: str | None = Field(default=None, description="In a table, the column. All those of a life are life.")
    rows: int | None = Field(default=None, description="In a table, how many rows this holds for.")
    row: int | None = Field(default=None, description="If it is of one row, its place in the stored study, from 1.")
    name: str | None = Field(default=None, description="That row's name.")
    value: Any = Field(default=None, description="The value of a default.")
    failures: int | None = Field(default=None, description="The failures that it rests on.")
    suspensions: int | None = Field(default=None, description="The lives without a failure that it rests on.")
    detail: str = Field(default="", description="What else a reader should know of it.")


class Grounds(Keys):
    """What a document rests on."""

    sources: list[Source] = Field(default_factory=list, description="Each file, sheet or DataFrame that was read.")
    records: RecordCount | None = Field(default=None, description="If lives were fitted, what the records hold.")
    inputs: list[InputOrigin] = Field(default_factory=list, description="Where the study's inputs came from.")
    overrides: list[str] = Field(default_factory=list, description="The keys that were set after the files were read.")
    edited: bool = Field(default=False, description="The study was read from the sources earlier, and edited since.")
