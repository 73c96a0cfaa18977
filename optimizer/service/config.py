"""How a server is set up."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from optimizer.parallel import MAX_WORKERS
from problems.core.schema import Keys, Positive, PositiveCount

MAX_BODY_BYTES = 20_000_000
MAX_UPLOADS = 50
#: A job whose worker has died this often has failed.
MAX_DEATHS = 3


class Config(Keys):
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Path("ramsopt-data")
    workers: Annotated[PositiveCount, Field(le=MAX_WORKERS)] = 2
    scheduler: str | None = None
    token: str | None = Field(None, min_length=1, repr=False)
    allow_hosts: list[str] = Field(default_factory=list)
    time_limit: Positive = 600.0
    memory_limit: PositiveCount = 4_000
    queue_limit: PositiveCount = 1_000
