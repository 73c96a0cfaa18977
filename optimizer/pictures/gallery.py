"""The pictures of any document."""

from collections.abc import Iterator
from importlib import import_module

from matplotlib.figure import Figure

from optimizer.pictures.convergence import convergence
from optimizer.pictures.picture import Picture
from problems.registry import KINDS
from solvers.document import Document
from solvers.result import Result


def pictures_of(document: Document) -> Iterator[Picture]:
    """Each built-in kind, and each other document, has a module of its name here."""
    if not isinstance(document, Result):
        yield from import_module(f"optimizer.pictures.{document.noun}s").pictures(document)
        return
    if document.kind in KINDS.built_in:
        yield from import_module(f"optimizer.pictures.{document.kind.replace('-', '_')}").pictures(document)
    yield from convergence(document)


def figures(document: Document) -> dict[str, Figure]:
    """The pictures of a result, fit, sweep or comparison, as Matplotlib figures by name."""
    return {picture.name: picture.figure for picture in pictures_of(document)}
