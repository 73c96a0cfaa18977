"""`ramsopt fit`"""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import optimizer
from optimizer.cli import flags
from optimizer.cli.console import NO_DESIGN, OK, present

_MODELS = "exponential, exponential-2p, weibull, weibull-3p, normal, lognormal, gamma, power-law, pas or par."


def fit(
    records: Annotated[
        Path, Argument(metavar="FILE", help="A CSV or xlsx file of lives, repair histories or work orders.")
    ],
    model: Annotated[str | None, Option("--model", metavar="NAME", help=f"Fit only this: {_MODELS}")] = None,
    time_unit: Annotated[
        str | None, Option("--time-unit", metavar="UNIT", help="The unit of the fitted times. Work orders: hour.")
    ] = None,
    start: Annotated[
        str | None, Option("--start", metavar="DATE", help="Work orders: when every component was new.")
    ] = None,
    end: Annotated[
        str | None, Option("--end", metavar="DATE", help="Work orders: when observation ended. Default: the last date.")
    ] = None,
    ignore_columns: Annotated[
        list[str] | None, Option("--ignore-column", metavar="NAME", help="A column to leave unread. May repeat.")
    ] = None,
    encoding: Annotated[
        str | None, Option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode.")
    ] = None,
    decimal: Annotated[
        str | None, Option("--decimal", metavar="MARK", help=". or , where the numbers leave it open.")
    ] = None,
    date_order: Annotated[
        str | None, Option("--date-order", metavar="ORDER", help="dmy or mdy, where the dates leave it open.")
    ] = None,
    as_json: flags.AsJson = False,
    out: flags.OutFolder = None,
) -> int:
    """Fit life distributions or repair models to failure records."""
    from dataclasses import replace

    from problems.errors import InputError

    try:
        result = optimizer.fit(
            records,
            model,
            time_unit=time_unit,
            start=start,
            end=end,
            ignore_columns=ignore_columns or (),
            encoding=encoding,
            decimal=decimal,
            date_order=date_order,
        )
    except InputError as error:
        faults = (replace(f, fix=_as_flags(f.fix)) for f in error.faults)
        raise InputError(*faults) from None
    present(result, as_json, out, [records, Path(result.file or records)])
    return OK if result.best or result.components else NO_DESIGN


def _as_flags(fix: str) -> str:
    """A fix that names keys of a study, as one that names this command's flags."""
    fix = re.sub(r"(decimal|date_order) = ", lambda key: f"--{key[1].replace('_', '-')} ", fix)
    return fix.replace("in ignore_columns", "with --ignore-column")
