"""`ramsopt front`"""

from typing import Annotated

from typer import Option

import optimizer
from optimizer.cli import flags
from optimizer.cli.console import INTERRUPTED, NO_DESIGN, OK, input_files, open_study, present, tell


def front(
    source: flags.StudySource,
    objectives: Annotated[
        str, Option("--objectives", metavar="A,B[,C]", help="Two or three figures to trade. Leave out to list them.")
    ] = "",
    points: Annotated[
        int | None, Option("--points", metavar="N", help="Points to prove where the whole front cannot be. Default 50.")
    ] = None,
    point: flags.Point = None,
    solver: Annotated[
        str | None,
        Option("--solver", metavar="NAME", help="auto (the default), exact, or a search: nsga2, a plug-in or FILE.py."),
    ] = None,
    seed: flags.Seed = None,
    evaluations: flags.Evaluations = None,
    time_limit: flags.TimeLimit = None,
    options: flags.Options = None,
    assignments: flags.Assignments = None,
    as_json: flags.AsJson = False,
    out: flags.OutFolder = None,
) -> int:
    """Find the Pareto front of two or three objectives."""
    from optimizer.cli.progress import ProgressLine
    from optimizer.reading.overrides import parse_assignments
    from optimizer.reading.text import refusal
    from optimizer.reports.folder import write_folder

    if point is not None and not (point.isdecimal() or point.casefold() == "knee"):
        raise refusal("--point", f"there is no point {point[:40]!r}", "Give a point's number, or knee.")
    study = open_study(source, assignments, out)
    with ProgressLine() as line:
        found = optimizer.front(
            study,
            objectives,
            solver,
            points=points,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
            options=parse_assignments(options, "--option"),
            progress=lambda state: line.show(state, "finding the front"),
        )
    if point is None or found.interrupted or not found.points:
        present(found, as_json, out, input_files(study))
        if out and found.assessed < found.size:
            tell("note", [f'To assess every point again: ramsopt verify "{out}"'])
    else:
        # The front is saved first, so that a wrong number does not cost the run.
        if out:
            write_folder(found, out, input_files(study), lambda message: tell("warning", [message]))
        number = found.point(point).point
        result = found.result(number)
        present(result, as_json, out and out / f"point-{number}", input_files(study))
        tell("warning", [warning for warning in found.warnings if warning not in result.warnings])
        if not found.proven:
            tell("warning", [f"Point {number} comes from {found.method}, so a better design may exist."])
    if found.interrupted:
        return INTERRUPTED
    return OK if found.points else NO_DESIGN
