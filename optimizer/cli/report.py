"""`ramsopt report`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from optimizer.cli import flags
from optimizer.cli.console import OK, tell


def report(
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A saved result, fit, sweep, front or comparison, or its folder.")
    ],
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="Default: beside the result.")] = None,
    point: flags.Point = None,
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="title_block.KEY=TEXT", help="Fill in the title block. May repeat.")
    ] = None,
) -> int:
    """Write the HTML report and the workbook of a saved result."""
    from optimizer.fronts.result import Front
    from optimizer.reading.text import refusal
    from optimizer.reports.documents import load_document
    from optimizer.reports.doubts import with_doubts
    from optimizer.reports.folder import WORKBOOK, write_folder, write_report
    from problems.core.text import printable

    title_block = _title_block(assignments)
    document = load_document(result)
    beside_result = result if result.is_dir() else result.parent
    if point is not None:
        if not isinstance(document, Front):
            raise refusal("--point", f"only a front has points, and this is a {document.noun}", "Leave it out.")
        number = document.point(point).point
        folder = out or beside_result / f"point-{number}"
        chosen = document.result(number)
        write_folder(chosen, folder, (), lambda message: tell("warning", [message]))
        if title_block:
            write_report(chosen, folder, title_block=title_block)
        print(printable(f"Wrote the result and the reports of point {number} in {folder}."))
        return OK
    document, doubts = with_doubts(document)
    if doubts:
        tell("warning", doubts)
    page = write_report(document, out or beside_result, title_block=title_block)
    print(printable(f"Wrote {page} and {page.with_name(WORKBOOK)}."))
    return OK


def _title_block(assignments: list[str] | None) -> dict[str, Any]:
    from optimizer.reading.overrides import parse_assignments
    from optimizer.reading.text import refusal

    entries = {}
    for key, text in parse_assignments(assignments, "--set").items():
        if not key.startswith("title_block."):
            fix = "Give a key such as title_block.revision. To change the study, solve it again."
            raise refusal(f"--set {key}", "only the title block of a saved result can be set", fix)
        entries[key.removeprefix("title_block.")] = text
    return entries
