"""`ramsopt serve`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from optimizer.cli.console import OK


def serve(
    host: Annotated[str, Option("--host", metavar="ADDRESS", help="Any but 127.0.0.1 needs a token.")] = "127.0.0.1",
    port: Annotated[int, Option("--port", metavar="N", help="0 picks a free one.")] = 8000,
    data_dir: Annotated[Path, Option("--data-dir", metavar="DIR", help="Where the jobs are kept.")] = Path(
        "ramsopt-data"
    ),
    workers: Annotated[int, Option("--workers", metavar="N", help="The jobs that run at once.")] = 2,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    token: Annotated[
        str | None,
        Option("--token", metavar="TEXT", envvar="RAMSOPT_TOKEN", help="Require it. Default: RAMSOPT_TOKEN."),
    ] = None,
    allow_hosts: Annotated[
        list[str] | None, Option("--allow-host", metavar="NAME", help="A further name to answer to. May repeat.")
    ] = None,
    time_limit: Annotated[float, Option("--time-limit", metavar="SECONDS", help="The longest that a job runs.")] = 600,
    memory_limit: Annotated[int, Option("--memory-limit", metavar="MB", help="The most memory for a job.")] = 4000,
    queue_limit: Annotated[int, Option("--queue-limit", metavar="N", help="The most jobs that may wait.")] = 1000,
) -> int:
    """Run the HTTP service and its page."""
    given = locals() | {"allow_hosts": allow_hosts or []}
    from dataclasses import replace

    from optimizer.service import app
    from optimizer.service.config import Config
    from problems.core.errors import InputError
    from problems.core.schema import validate

    try:
        config = validate(Config, given)
    except InputError as error:
        raise InputError(*(replace(f, place=f"--{f.path[0]}".replace("_", "-")) for f in error.faults)) from None
    app.serve(config, lambda address: print(f"Serving on {address} until Ctrl-C.", flush=True))
    return OK
