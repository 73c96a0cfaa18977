"""Opening a saved document of any sort."""

from os import PathLike
from typing import Any

from optimizer.comparison.fronts.result import FrontComparison
from optimizer.comparison.result import Comparison
from optimizer.fitting.result import Fit
from optimizer.fronts.result import Front
from optimizer.results.document import Document, load_one_of
from optimizer.results.result import Result
from optimizer.sweeps.result import Sweep

_CLASSES: tuple[type[Document], ...] = (Result, Fit, Sweep, Comparison, Front, FrontComparison)


def load_document(path: str | PathLike[str]) -> Document:
    document: Document = load_one_of(_CLASSES, path)
    return document


def is_document(data: dict[str, Any]) -> bool:
    return any(kind.marker in data for kind in _CLASSES)


def document_of(data: dict[str, Any]) -> Document:
    return next(kind for kind in _CLASSES if kind.marker in data).from_dict(data)
