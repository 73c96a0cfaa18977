"""A saved file can be edited, and a report must not vouch for figures that its own study does not give."""

from dataclasses import replace

from optimizer.fronts.result import Front
from optimizer.results.document import Document
from optimizer.results.result import Result
from optimizer.sweeps.result import Sweep
from optimizer.verification import verify
from problems.core.errors import InputError
from problems.core.topics import Topic


def with_doubts(document: Document) -> tuple[Document, list[str]]:
    """The document as it may be shown, and the warnings that it gained. One that does not verify loses its proof.

    A fit and a comparison cannot be verified, and stay as they are.
    """
    if isinstance(document, Result):
        return _result_with_doubts(document)
    if isinstance(document, Front) and (doubts := _doubts(document)):
        withdrawn = {"warnings": [*doubts, *document.warnings], "complete": False, "proven": False}
        return document.model_copy(update=withdrawn), doubts
    if isinstance(document, Sweep):
        checked = [_result_with_doubts(result) for result in document.results]
        doubts = [doubt for _, found in checked for doubt in found]
        return replace(document, results=[result for result, _ in checked]), doubts
    return document, []


def _result_with_doubts(result: Result) -> tuple[Result, list[str]]:
    doubts = _doubts(result)
    if not doubts:
        return result, []
    unproven = {"status": "feasible", "bound": None, "gap": None} if result.status == "optimal" else {}
    return result.model_copy(update={"warnings": [*doubts, *result.warnings], **unproven}), doubts


def _doubts(result: Result | Front) -> list[str]:
    try:
        differences = verify(result).differences
    except InputError as error:
        return [Topic.ALTERED.warning(f"This result could not be checked against its study: {error.faults[0]}")]
    return [
        Topic.ALTERED.warning(f"This result DIFFERS from a new assessment, so solve its study again: {text}")
        for text in differences[:1]
    ]
