"""The calls that a child process makes for the service."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from optimizer.parallel.child import Line
from optimizer.parallel.tasks import attempt
from optimizer.service.submissions import Parcel, Plan, prepare, unpacked
from problems.core.errors import InputError
from problems.core.registry import KINDS
from problems.core.topics import Topic
from solvers.registry import SOLVERS

_IN_DOUBT = (Topic.ALTERED.code, Topic.UNVERIFIED.code)


@dataclass(frozen=True)
class Product:
    document: str
    figures: dict[str, Any]
    interrupted: bool


def warm_up(_: Line) -> None:
    """Import what jobs need, so that the first is as quick as the rest, and leave the server first call on a core."""
    if hasattr(os, "nice"):
        os.nice(5)
    import solvers.milp.highs  # noqa: F401

    for registry in (KINDS, SOLVERS):
        for name in registry.names():
            with suppress(InputError):
                registry.get(name)


def check(parcel: Parcel, time_limit: float, _: Line) -> Any:
    """A `Plan`, or a `Failure`."""

    def checked(cancelled: object) -> Plan:
        with unpacked(parcel):
            return prepare(parcel, time_limit, rehearse=True)[0]

    return attempt(checked, lambda: False)


def perform(parcel: Parcel, time_limit: float, line: Line) -> Any:
    """A `Product`, or a `Failure`."""

    def performed(cancelled: Callable[[], bool]) -> Product:
        with unpacked(parcel):
            _, run_job = prepare(parcel, time_limit, rehearse=False)
            document = run_job(line.report, cancelled)
        data = document.to_dict()
        figures = {key: data[key] for key in ("status", "objective", "bound", "evaluations", "seconds") if key in data}
        if any(about["topic"] in _IN_DOUBT for about in data.get("warning_topics", ())):
            figures["in_doubt"] = True
        interrupted = data.get("stop_reason") == "interrupted" or bool(getattr(document, "interrupted", False))
        return Product(json.dumps(data, allow_nan=False), figures, interrupted)

    return attempt(performed, line.stop.is_set)


def render(document: str, form: str, _: Line) -> Any:
    """The bytes of a stored document's report or workbook, or a `Failure`."""

    def rendered(cancelled: object) -> bytes:
        from optimizer.reports.documents import document_of
        from optimizer.reports.page import report_html
        from optimizer.reports.workbook import report_workbook

        loaded = document_of(json.loads(document))
        return report_html(loaded).encode("utf-8", "replace") if form == "report" else report_workbook(loaded)

    return attempt(rendered, lambda: False)


def attach(document: str, _: Line) -> Any:
    """The files that go with a stored document, or a `Failure`."""

    def attached(cancelled: object) -> object:
        from optimizer.reports.attachments import attached_files
        from optimizer.reports.documents import document_of

        return attached_files(document_of(json.loads(document)))

    return attempt(attached, lambda: False)
