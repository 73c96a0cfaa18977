"""`ramsopt examples`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from optimizer.cli import flags
from optimizer.cli.console import OK


def examples(
    name: Annotated[str | None, Argument(metavar="NAME", help="The example to copy.")] = None,
    folder: Annotated[Path | None, Argument(metavar="DIR", help="Where to copy it. Default: ./NAME.")] = None,
    as_json: flags.AsJson = False,
) -> int:
    """List the examples, or copy one out to edit."""
    from optimizer import catalogue
    from solvers.text import printable, table

    if name is None:
        rows = [{"name": found.name, "kind": found.kind, "title": found.title} for found in catalogue.examples()]
        print(json.dumps(rows, indent=2) if as_json else table(rows))
    else:
        path = str(catalogue.copy_example(name, folder))
        print(json.dumps({"study": path}) if as_json else printable(f'Copied. Edit it, then: ramsopt solve "{path}"'))
    return OK
