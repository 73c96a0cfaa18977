"""`ramsopt examples`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import optimizer
from optimizer.cli import flags
from optimizer.cli.console import OK


def examples(
    name: Annotated[str | None, Argument(metavar="NAME", help="The example to copy.")] = None,
    folder: Annotated[
        Path | None, Argument(metavar="DIR", help="A folder (default ./NAME), or FILE.xlsx for one workbook.")
    ] = None,
    xlsx: Annotated[bool, Option("--xlsx", help="Write one workbook, DIR/NAME.xlsx.")] = False,
    as_json: flags.AsJson = False,
) -> int:
    """List the examples, or copy one out to edit."""
    from optimizer import catalogue
    from optimizer.results.tables import table
    from problems.core.text import printable

    if name is None:
        rows = [{"name": found.name, "kind": found.kind, "title": found.title} for found in catalogue.examples()]
        print(json.dumps(rows, indent=2) if as_json else table(rows))
    else:
        if xlsx and (folder is None or folder.suffix.lower() != ".xlsx"):
            folder = (folder or Path()) / f"{name}.xlsx"
        path = str(optimizer.copy_example(name, folder))
        print(json.dumps({"study": path}) if as_json else printable(f'Copied. Edit it, then: ramsopt solve "{path}"'))
    return OK
