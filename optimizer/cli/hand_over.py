"""`ramsopt hand-over`"""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument

import optimizer
from optimizer.cli import flags
from optimizer.cli.console import OK, tell


def hand_over(
    result: Annotated[Path, Argument(metavar="RESULT", help="A layer-selection result.json, or its folder.")],
    scenario: Annotated[str, Argument(metavar="SCENARIO", help="The scenario's name.")],
    file: Annotated[Path, Argument(metavar="FILE", help="The layer-order study to write.")],
    assignments: flags.Assignments = None,
) -> int:
    """Write a study that orders the layers chosen for a scenario."""
    from optimizer.reading.overrides import parse_assignments
    from optimizer.reading.text import refusal
    from problems.core.text import printable

    if file.exists():
        raise refusal(file, "the file exists", "Name a new one, or remove it.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        study = optimizer.hand_over(result, scenario)
    study.with_values(parse_assignments(assignments, "--set")).save(file)
    tell("warning", (str(warning.message) for warning in caught))
    print(f"Wrote {printable(str(file))}. Check its delay_cost, labour_rate and consequence_cost, then solve it.")
    return OK
