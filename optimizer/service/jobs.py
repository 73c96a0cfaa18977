"""The routes of jobs."""

import hashlib
import json
import re
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Header, HTTPException, Query, Request, Response
from starlette.datastructures import UploadFile

from optimizer.parallel.child import Line
from optimizer.parallel.tasks import Failure
from optimizer.service import editing
from optimizer.service.config import MAX_BODY_BYTES, MAX_UPLOADS, Config
from optimizer.service.intake import add_intake_routes
from optimizer.service.schemas import Accepted, Errors, Job, JobPage, State
from optimizer.service.side_by_side import side_by_side
from optimizer.service.store import DISK_FULL, QueueFullError, Store
from optimizer.service.submissions import Parcel, Plan
from optimizer.service.work import attach, check, render
from optimizer.service.worker_pools import RequestPool, WorkerPool
from problems.core.errors import Fault, InputError

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_SUBMISSION = {"$ref": "#/components/schemas/Submission"}
_UPLOADS = {"files": {"type": "array", "items": {"type": "string", "format": "binary"}}, "request": _SUBMISSION}
_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {"schema": _SUBMISSION},
            "multipart/form-data": {"schema": {"type": "object", "properties": _UPLOADS}},
        },
    }
}


def as_json(data: Any, status: int = 200, **headers: str) -> Response:
    return Response(json.dumps(data), status, headers, "application/json")


def _refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Errors} for status in statuses}


async def _parcel(request: Request) -> Parcel:
    """A form's `request` field holds the JSON, or else each of its other fields holds one key of it."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return Parcel(await request.body())
    files, fields = {}, {}
    async with request.form(max_files=MAX_UPLOADS, max_fields=10, max_part_size=MAX_BODY_BYTES) as form:
        for key, part in form.multi_items():
            if not isinstance(part, UploadFile):
                fields[key] = part
                continue
            name = part.filename or ""
            if name in files:
                raise InputError(Fault(("files",), f"two uploads are named {name[:80]!r}", "Rename one."))
            files[name] = await part.read()
    if fields.keys() == {"request"}:
        return Parcel(fields["request"].encode(errors="replace"), files)
    members = []
    for key, text in fields.items():
        is_object = text.lstrip().startswith("{")
        members.append(f"{json.dumps(key)}: {text if is_object else json.dumps(text)}")
    body = "{" + ", ".join(members) + "}"
    return Parcel(body.encode(errors="replace"), files)


def _fingerprint(parcel: Parcel) -> str:
    parts = [parcel.body]
    for name in sorted(parcel.files):
        parts += [ascii(name).encode(), parcel.files[name]]
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def job_routes(store: Store, pool: WorkerPool, config: Config) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["jobs"], responses=_refusals(401, 403, 422))
    # Calls that wait for a worker or the disk have threads of their own, so they cannot starve the others.
    turns = {workers: CapacityLimiter(workers.size) for workers in (pool.checkers, pool.renderers)}
    disk = CapacityLimiter(4)

    async def ask(workers: RequestPool, call: Callable[[Line], Any]) -> Any:
        ending = await to_thread.run_sync(workers.call, call, limiter=turns[workers])
        if ending.how != "value":
            raise InputError(
                Fault((), f"this could not be handled, since {ending.detail}", "Make the study or the file smaller.")
            )
        if isinstance(ending.detail, Failure):
            failure = ending.detail
            if failure.errno in DISK_FULL:
                raise OSError(failure.errno, failure.message)
            if failure.faults:
                raise InputError(*failure.faults)
            raise HTTPException(500, f"a fault in ramsopt kept it from answering ({failure.message})")
        return ending.detail

    async def answer_intake(request: Request, call: Callable[[Parcel, Line], Any]) -> Response:
        found = await ask(pool.checkers, partial(call, await _parcel(request)))
        return Response(json.dumps(found, default=str), media_type="application/json")

    add_intake_routes(router, answer_intake)

    def live(summary: dict[str, Any]) -> dict[str, Any]:
        if summary["state"] not in ("queued", "running"):
            return summary
        return summary | {"progress": pool.progress.get(summary["id"]), "error": pool.held_up.get(summary["id"])}

    def found(job: str) -> dict[str, Any]:
        summary = store.summary(job)
        if summary is None:
            raise HTTPException(404, "there is no such job")
        return live(summary)

    def document(job: str) -> str:
        state = found(job)["state"]
        text = store.document(job)
        if text is None:
            raise HTTPException(409, f"the job is {state}, and has no result")
        return text

    @router.post(
        "/jobs", status_code=202, response_model=Accepted, responses=_refusals(409, 413, 429, 507), openapi_extra=_BODY
    )
    async def submit(
        request: Request,
        idempotency_key: Annotated[str | None, Header(max_length=255, description="Makes a retry safe.")] = None,
    ) -> Response:
        """Check a job and queue it. Once this has answered, the job is on the disk."""
        parcel, key = await _parcel(request), idempotency_key or None
        fingerprint = _fingerprint(parcel)
        job = store.earlier(key, fingerprint)
        if not job:
            if store.counts()["queued"] >= config.queue_limit:
                raise QueueFullError
            plan = await ask(pool.checkers, partial(check, parcel, config.time_limit))
            job = await to_thread.run_sync(store.add, parcel, plan, key, fingerprint, config.queue_limit, limiter=disk)
            pool.wake()
        return as_json({"id": job, "state": found(job)["state"]}, 202, Location=f"/v1/jobs/{job}")

    @router.post("/check", responses=_refusals(413), openapi_extra=_BODY)
    async def check_only(request: Request) -> Response:
        """Check a job without queueing it. Gives its `type`, its `request` with the study inline, and `warnings`."""
        plan: Plan = await ask(pool.checkers, partial(check, await _parcel(request), config.time_limit))
        return as_json(vars(plan))

    @router.post("/study/choices", responses=_refusals(413), openapi_extra=_BODY)
    async def get_choices(request: Request) -> Response:
        """What a submission's study offers: the tables of a `design`, the design of `today`, and `objectives`."""
        return as_json(await ask(pool.checkers, partial(editing.choices, await _parcel(request))))

    @router.post("/study/workbook", response_class=Response, responses=_refusals(413), openapi_extra=_BODY)
    async def get_study_workbook(request: Request) -> Response:
        """A submission's study as one workbook, which can be uploaded again."""
        name, content = await ask(pool.renderers, partial(editing.workbook, await _parcel(request)))
        return download(content, f"{name[:50]} study")

    @router.get("/jobs", response_model=JobPage)
    def list_jobs(
        state: State | None = None,
        limit: Annotated[int, Query(ge=1, le=1000)] = 50,
        offset: Annotated[int, Query(ge=0, le=10**12)] = 0,
    ) -> Response:
        """The jobs, the newest first, without their results."""
        jobs, total = store.page(state, limit, offset)
        return as_json({"jobs": list(map(live, jobs)), "total": total, "limit": limit, "offset": offset})

    @router.get("/jobs/{id}", response_model=Job, responses=_refusals(404))
    def get_job(id: str) -> Response:
        summary = found(id)
        # The stored JSON goes out as it is: parsing a large result would hold every other request up.
        result = None if summary["state"] in ("queued", "running") else store.document(id)
        return Response(f'{json.dumps(summary)[:-1]}, "result": {result or "null"}}}', media_type="application/json")

    @router.post("/jobs/{id}/cancel", status_code=202, response_model=Accepted, responses=_refusals(404))
    def cancel_job(id: str) -> Response:
        """A running job stops within 2 s, and keeps its best design. One that has ended is left as it is."""
        store.cancel(id)
        return as_json({"id": id, "state": found(id)["state"]}, 202)

    @router.delete("/jobs/{id}", status_code=204, responses=_refusals(404))
    def delete_job(id: str) -> Response:
        """Stop a job if it runs, and remove it with its result."""
        store.delete(found(id)["id"])
        return Response(status_code=204)

    @router.get("/jobs/{id}/request", responses=_refusals(404))
    def get_request(id: str) -> Response:
        """The submission with its study inline, to change and submit again."""
        return Response(store.request(found(id)["id"]), media_type="application/json")

    @router.get("/jobs/{id}/result", responses=_refusals(404, 409))
    def get_result(id: str) -> Response:
        """The result alone, as `ramsopt verify` and `ramsopt report` take it."""
        return Response(document(id), media_type="application/json")

    @router.get("/jobs/{id}/report", response_class=Response, responses=_refusals(404, 409))
    async def get_report(id: str) -> Response:
        """The self-contained HTML report."""
        policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
        page = await ask(pool.renderers, partial(render, document(id), "report"))
        return Response(page, headers={"Content-Security-Policy": policy}, media_type="text/html")

    @router.get("/jobs/{id}/workbook", response_class=Response, responses=_refusals(404, 409))
    async def get_workbook(id: str) -> Response:
        """The result as an xlsx workbook."""
        return download(await ask(pool.renderers, partial(render, document(id), "workbook")), found(id)["name"])

    @router.get("/jobs/{id}/beside/{other}", responses=_refusals(404, 409))
    async def get_beside(id: str, other: str) -> Response:
        """Two results side by side: what each report opens with (`runs`), and their `tables` matched row by row."""
        return as_json(await ask(pool.renderers, partial(side_by_side, document(id), document(other))))

    @router.get("/jobs/{id}/attachments", responses=_refusals(404, 409))
    async def list_attachments(id: str) -> Response:
        """The `name`, `title` and `media_type` of each file that goes with the result, such as a plan's job list."""
        files = await ask(pool.renderers, partial(attach, document(id)))
        return as_json([{"name": file.name, "title": file.title, "media_type": file.media_type} for file in files])

    @router.get("/jobs/{id}/attachments/{name}", response_class=Response, responses=_refusals(404, 409))
    async def get_attachment(id: str, name: str) -> Response:
        """One of those files."""
        for file in await ask(pool.renderers, partial(attach, document(id))):
            if file.name == name:
                headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
                return Response(file.content, headers=headers, media_type=file.media_type)
        raise HTTPException(404, "This result has no such attachment.")

    return router


def download(workbook: bytes, name: str) -> Response:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "result"
    return Response(workbook, headers={"Content-Disposition": f'attachment; filename="{stem}.xlsx"'}, media_type=XLSX)
