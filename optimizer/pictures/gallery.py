"""The pictures of any document."""

from collections.abc import Iterator
from importlib import import_module
from itertools import islice

from matplotlib.figure import Figure

from optimizer.pictures.convergence import convergence
from optimizer.pictures.ranges import range_pictures
from optimizer.results.document import Document
from optimizer.results.result import Result
from problems.core.editions import rules_of, since
from problems.core.ranges.building import plain_keys
from problems.core.registry import KINDS
from problems.core.showing import Picture


def pictures_of(document: Document) -> Iterator[Picture]:
    """A result's are drawn by its kind. Each other document has a module of its name here."""
    if not isinstance(document, Result):
        yield from import_module(f"optimizer.pictures.{document.noun}s").pictures(document)
        return
    # A result may be of a plug-in that is not installed here.
    if document.kind in KINDS.names():
        kind = KINDS.get(document.kind)
        with rules_of(document.provenance.get("ramsopt", "")):
            study = plain_keys(kind, document.study) if since(0, 2) else document.study
        yield from kind.pictures(document.model_copy(update={"study": study}))
    of_kind = _kind_pictures(document)
    # A kind's first picture shows the decision. How sure that is comes next.
    yield from islice(of_kind, 1)
    yield from range_pictures(document)
    yield from of_kind
    yield from convergence(document)


def _kind_pictures(result: Result) -> Iterator[Picture]:
    # A result may be of a plug-in that is not installed here.
    if result.kind in KINDS.names():
        kind = KINDS.get(result.kind)
        with rules_of(result.provenance.get("ramsopt", "")):
            study = plain_keys(kind, result.study) if since(0, 2) else result.study
        yield from kind.pictures(result.model_copy(update={"study": study}))


def figures(document: Document) -> dict[str, Figure]:
    """The pictures of a result, fit, sweep or comparison, as Matplotlib figures by name.

    Args:
        document: A result, fit, sweep or comparison.
    """
    return {picture.name: picture.figure for picture in pictures_of(document)}
