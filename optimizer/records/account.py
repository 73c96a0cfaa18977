"""The account of a fit: what became of each row, and what the rows in use cover."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from optimizer.records.log import Log


class FileAccount(BaseModel):
    """What became of the rows of one file."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    role: str = Field(description="records, failures or assets.")
    source: str
    file: str | None = None
    rows_read: int
    rows_used: int
    left_out: dict[str, int] = Field(description="How many rows were left out, by reason.")

    def line(self) -> str:
        read = f"{self.source}: {_counted(self.rows_read, 'row')} read"
        if not self.left_out:
            return f"{read}, all used."
        reasons = "; ".join(f"{why}: {rows:,}" for why, rows in self.left_out.items())
        return f"{read}, {self.rows_used:,} used and {self.rows_read - self.rows_used:,} left out ({reasons})."


class Account(BaseModel):
    """What a fit rests on."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    files: list[FileAccount]
    machines: int | None = Field(description="How many machines the rows in use name; null if they name none.")
    components: int
    first_date: str | None = None
    last_date: str | None = None

    def rows(self) -> list[dict[str, Any]]:
        """As a table: for each file, its rows by what became of them."""
        return [
            {"file": file.source, "outcome": outcome, "rows": rows}
            for file in self.files
            for outcome, rows in [
                ("used", file.rows_used),
                *((f"left out: {why}", n) for why, n in file.left_out.items()),
            ]
        ]

    def lines(self) -> list[str]:
        """In words: a line for each file, and one for what they cover."""
        covered = [_counted(self.components, "component")]
        if self.machines:
            covered.append(f"on {_counted(self.machines, 'machine')}")
        if self.first_date:
            covered.append(f"from {self.first_date} to {self.last_date}")
        return [*(file.line() for file in self.files), f"They cover {' '.join(covered)}."]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def file_account(log: Log) -> FileAccount:
    return FileAccount(
        role=log.role,
        source=log.source,
        file=log.file,
        rows_read=log.size,
        rows_used=int(log.kept.sum()),
        left_out=log.left_out,
    )
