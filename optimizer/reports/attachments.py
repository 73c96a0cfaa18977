"""The files that a kind hands on with its result, such as a job list or a calendar."""

import re
from dataclasses import dataclass

from optimizer.reports.csv_files import csv_bytes
from optimizer.results.document import Document
from optimizer.results.result import Result
from problems.core.errors import Fault, InputError
from problems.core.registry import KINDS

# A name goes into a folder, an address and a header. The result and its reports have names of their own.
_PLAIN_NAME = re.compile(r"(?!(?:result|report)\.)[A-Za-z0-9][A-Za-z0-9_-]{0,60}\.[a-z0-9]{1,8}")


@dataclass(frozen=True)
class AttachedFile:
    name: str
    title: str
    media_type: str
    content: bytes


def attached_files(document: Document) -> list[AttachedFile]:
    # A result may be of a plug-in that is not installed here.
    if not isinstance(document, Result) or document.kind not in KINDS.names():
        return []
    try:
        offered = list(KINDS.get(document.kind).attachments(document))
    except Exception as error:  # An edited result, or a fault in a plug-in, must not cost the rest of the output.
        cause = f"the attachments could not be made ({type(error).__name__}: {error})"
        fix = "The result may have been edited, so solve its study again."
        raise InputError(Fault((), cause, fix, command="Or check it with ramsopt verify.")) from None
    files = []
    for given in offered:
        if not _PLAIN_NAME.fullmatch(given.name):
            cause = f"the kind {document.kind} names an attachment {given.name!r}"
            raise InputError(Fault((), cause, "Use a plain file name such as jobs.csv, other than result or report."))
        content = given.content if isinstance(given.content, bytes) else csv_bytes(given.content)
        files.append(AttachedFile(given.name, given.title, given.media_type, content))
    return files


def attachments(document: Document) -> dict[str, bytes]:
    """The files that go with a result, by name: for a `pm-plan`, `jobs.csv` and `shutdowns.ics`. Most kinds have none.

    Args:
        document: A result, fit, sweep or comparison.
    """
    return {file.name: file.content for file in attached_files(document)}
