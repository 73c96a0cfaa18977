"""The pictures of any document."""

from collections.abc import Iterator
from importlib import import_module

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
    yield from range_pictures(document)
    yield from convergence(document)


def figures(document: Document) -> dict[str, Figure]:
    """The pictures of a result, fit, sweep or comparison, as Matplotlib figures by name.

    Args:
        document: A result, fit, sweep or comparison.
    """
    return {picture.name: picture.figure for picture in pictures_of(document)}
