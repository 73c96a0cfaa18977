"""The application, and running it."""

import socket
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import uvicorn
from fastapi import FastAPI, Form, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from optimizer.parallel.scratch import remove_orphaned_scratch
from optimizer.reading.text import refusal
from optimizer.service import listings
from optimizer.service.config import Config
from optimizer.service.guard import COOKIE, Guard, errors, same_secret, session_value
from optimizer.service.jobs import job_routes
from optimizer.service.schemas import Submission
from optimizer.service.store import KeyReusedError, QueueFullError, Store, is_disk_full, is_locked
from optimizer.service.worker_pools import WorkerPool
from problems.core.errors import Fault, InputError

_PAGE = Path(__file__).parent / "page"
# Not left to the system: the registry on Windows often calls JavaScript plain text.
_MEDIA = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def create_app(store: Store, pool: WorkerPool, config: Config) -> FastAPI:
    # The interactive documentation would load its scripts from outside.
    app = FastAPI(title="ramsopt", version=version("ramsopt"), docs_url=None, redoc_url=None, redirect_slashes=False)
    files = {file.name: file for file in _PAGE.iterdir() if file.suffix in _MEDIA}
    sign_in_page = files["sign-in.html"].read_text(encoding="utf-8")
    app.add_middleware(Guard, config=config, sign_in_page=sign_in_page)
    app.include_router(job_routes(store, pool, config))
    app.include_router(listings.router)
    for kind in (InputError, HTTPException, RequestValidationError, QueueFullError, KeyReusedError, ClientDisconnect):
        app.add_exception_handler(kind, _refused)
    app.add_exception_handler(sqlite3.OperationalError, _unsaved)
    app.add_exception_handler(OSError, _unsaved)

    @app.get("/health", include_in_schema=False)
    @app.get("/v1/health", tags=["listings"])
    def health() -> dict[str, Any]:
        """`waiting` counts the running jobs that no worker of the cluster has taken up yet."""
        state = {"status": "degraded" if pool.waiting else "ok", "version": app.version, "workers": config.workers}
        return {**state, **store.counts(), **({"waiting": len(pool.waiting)} if config.scheduler else {})}

    @app.get("/", include_in_schema=False)
    @app.get("/page/{name}", include_in_schema=False)
    def page(name: str = "index.html") -> Response:
        if name not in files:
            raise HTTPException(404, "there is no such file")
        return Response(files[name].read_bytes(), media_type=_MEDIA[files[name].suffix])

    @app.get("/sign-in", include_in_schema=False)
    def sign_in_form() -> Response:
        return HTMLResponse(sign_in_page) if config.token else RedirectResponse("/", 303)

    @app.post("/sign-in", include_in_schema=False)
    def sign_in(request: Request, token: Annotated[str, Form()] = "") -> Response:
        if config.token and not same_secret(token, config.token):
            return HTMLResponse(sign_in_page.replace(" hidden>", ">"), 401)
        answer = RedirectResponse("/", 303)
        secure = request.headers.get("origin", "").startswith("https:")
        answer.set_cookie(COOKIE, session_value(config.token or ""), httponly=True, samesite="strict", secure=secure)
        return answer

    # The job routes read their bodies themselves, so their schema is added by hand.
    submission, described = Submission.model_json_schema(ref_template="#/components/schemas/{model}"), app.openapi()
    described["components"]["schemas"] |= {**submission.pop("$defs"), "Submission": submission}
    if config.token:
        described["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        described["security"] = [{"token": []}]
    return app


def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, InputError):
        return errors(422, *error.faults)
    if isinstance(error, RequestValidationError):
        return errors(422, *(Fault(tuple(item["loc"]), item["msg"]) for item in error.errors()))
    if isinstance(error, HTTPException):
        return errors(error.status_code, Fault((), error.detail.removesuffix(".")), headers=error.headers)
    if isinstance(error, QueueFullError):
        return errors(429, Fault((), "the queue is full", "Try again later."), headers={"Retry-After": "5"})
    if isinstance(error, KeyReusedError):
        return errors(409, Fault((), "this Idempotency-Key was used for another submission", "Use a new one."))
    return errors(400, Fault((), "the request was cut short"))


def _unsaved(_: Request, error: Exception) -> Response:
    if is_locked(error):
        cause = "another program has locked the job database, so nothing was changed"
        return errors(503, Fault((), cause, "Close that program, and try again."), headers={"Retry-After": "5"})
    if is_disk_full(error):
        cause = f"the server cannot write to its disk, which may be full ({error}), so nothing was changed"
        return errors(507, Fault((), cause, "Make room there, and try again."))
    return errors(500, Fault((), f"the server cannot use its files ({error})", "Check its data folder."))


def serve(config: Config, announce: Callable[[str], None]) -> None:
    """Run until Ctrl-C or a request to terminate. `announce` is given the address once it is listened on."""
    if config.host not in ("127.0.0.1", "localhost") and not config.token:
        raise refusal("--host", "any address but 127.0.0.1 needs a token", "Set RAMSOPT_TOKEN, or give --token.")
    host = "127.0.0.1" if config.host == "localhost" else config.host
    try:
        listener = socket.create_server((host, config.port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        cause = f"{host}:{config.port} cannot be listened on ({getattr(error, 'strerror', error)})"
        raise refusal("--port", cause, "Choose another --host or --port.") from None
    # Each connection inherits this. Without it an answer waits 40 ms between its head and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    remove_orphaned_scratch()
    with listener, closing(Store(config.data_dir)) as store, closing(WorkerPool(store, config)) as pool:
        app = create_app(store, pool, config)
        settings = uvicorn.Config(app, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2)
        announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        with suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])
