"""`ramsopt report`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from optimizer.cli.console import OK, tell

if TYPE_CHECKING:
    from optimizer.results.result import Result


def report(
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A saved result, fit, sweep or comparison, or the folder that holds it.")
    ],
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="Default: beside the result.")] = None,
) -> int:
    """Write the HTML report and the workbook of a saved result."""
    from optimizer.reports.documents import load_document
    from optimizer.reports.folder import WORKBOOK, write_report
    from optimizer.results.result import Result
    from problems.core.text import printable

    document = load_document(result)
    doubts = _doubts(document) if isinstance(document, Result) else []
    if isinstance(document, Result) and doubts:
        tell("warning", doubts)
        unproven = {"status": "feasible", "bound": None, "gap": None} if document.status == "optimal" else {}
        document = document.model_copy(update={"warnings": [*doubts, *document.warnings], **unproven})
    beside_result = result if result.is_dir() else result.parent
    page = write_report(document, out or beside_result)
    print(printable(f"Wrote {page} and {page.with_name(WORKBOOK)}."))
    return OK


def _doubts(result: "Result") -> list[str]:
    """A file can be edited, and a report must not vouch for figures that its own study does not give."""
    from optimizer.verification import verify
    from problems.core.errors import InputError

    try:
        differences = verify(result).differences
    except InputError as error:
        return [f"This result could not be checked against its study: {error.faults[0]}"]
    return [f"This result DIFFERS from a new assessment, so solve its study again: {text}" for text in differences[:1]]
