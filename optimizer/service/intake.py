"""The routes that look at dropped files. They keep nothing: each call brings the files and the corrections so far."""

from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import APIRouter, Request, Response

from optimizer.parallel.child import Line
from optimizer.parallel.tasks import attempt
from optimizer.service.submissions import Parcel, body_keys, unpacked

#: Makes a call in a worker with the request's parcel, and answers with its value as JSON.
Answer = Callable[[Request, Callable[[Parcel, Line], Any]], Awaitable[Response]]

_UPLOADS = {"files": {"type": "array", "items": {"type": "string", "format": "binary"}}, "request": {"type": "object"}}
_FORM = {"multipart/form-data": {"schema": {"type": "object", "properties": _UPLOADS}}}
_BODY = {"requestBody": {"required": True, "content": _FORM}}


def add_intake_routes(router: APIRouter, answer: Answer) -> None:
    @router.post("/intake/files", openapi_extra=_BODY)
    async def sort_uploads(request: Request) -> Response:
        """What sort of file each upload is, or could be."""
        return await answer(request, _files)

    @router.post("/intake/records", openapi_extra=_BODY)
    async def preview_records(request: Request) -> Response:
        """How failure records are understood, even if they are refused. Takes a job's `fit` keys, and `fitted`."""
        return await answer(request, _records)

    @router.post("/intake/study", openapi_extra=_BODY)
    async def preview_study(request: Request) -> Response:
        """How a study and its tables are understood, and the study to edit, even if it is faulty."""
        return await answer(request, _study)


# These run in a worker, and import there what the server itself does not need.


def _files(parcel: Parcel, _: Line) -> Any:
    from optimizer.service.intake_files import sorted_files

    return attempt(lambda cancelled: sorted_files(parcel.files), lambda: False)


def _records(parcel: Parcel, _: Line) -> Any:
    from optimizer.service.intake_records import records_preview

    return _among_uploads(records_preview, parcel)


def _study(parcel: Parcel, _: Line) -> Any:
    from optimizer.service.intake_studies import study_preview

    return _among_uploads(study_preview, parcel)


def _among_uploads(preview: Callable[[Any, dict[str, bytes]], dict[str, Any]], parcel: Parcel) -> Any:
    def previewed(cancelled: object) -> dict[str, Any]:
        with unpacked(parcel):
            return preview(body_keys(parcel), parcel.files)

    return attempt(previewed, lambda: False)
