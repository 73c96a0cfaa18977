"""What every request passes first: its host, its origin, its token and its size."""

import hashlib
import hmac
import ipaddress
import json
import socket
from collections.abc import Mapping
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from optimizer.service.config import MAX_BODY_BYTES, Config
from optimizer.service.schemas import error_item
from problems.core.errors import Fault

COOKIE = "ramsopt_session"
OPEN_PATHS = ("/health", "/v1/health", "/sign-in")
_LOOPBACK = {"127.0.0.1", "localhost", "::1"}
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)
_HEADERS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin", "Cache-Control": "no-store"}


def errors(status: int, *faults: Fault, headers: Mapping[str, str] | None = None) -> Response:
    detail = [error_item(fault) for fault in faults[:1000]]
    return Response(json.dumps({"detail": detail}), status, headers, "application/json")


def session_value(token: str) -> str:
    """What a signed-in browser holds in place of the token."""
    return hmac.new(token.encode(errors="replace"), b"session", hashlib.sha256).hexdigest()


def same_secret(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode(errors="replace"))


class Guard:
    def __init__(self, app: ASGIApp, config: Config, sign_in_page: str) -> None:
        self._app, self._token, self._sign_in_page = app, config.token, sign_in_page
        self._local = config.host in _LOOPBACK
        machine_names = [] if self._local else [config.host, socket.gethostname()]
        self._hosts = _LOOPBACK | {name.lower() for name in (*machine_names, *config.allow_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE.cause)
            return message

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in {**_HEADERS, "Content-Security-Policy": _POLICY}.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._refusal(Request(scope)) or self._app)(scope, counting, sending)

    def _refusal(self, request: Request) -> Response | None:
        headers, path = request.headers, request.scope["path"]
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._is_ours(host):
            return errors(
                403,
                Fault(
                    (),
                    "this server does not answer to that Host",
                    "Use the address that it printed, or have this name added to its allowed hosts.",
                ),
            )
        embedded = (
            headers.get("sec-fetch-site") in ("cross-site", "same-site") and headers.get("sec-fetch-dest") != "document"
        )
        if embedded or (origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")):
            return errors(403, Fault((), "a page from another origin may not use this server"))
        if self._token and path not in OPEN_PATHS:
            scheme, _, given = headers.get("authorization", "").partition(" ")
            given = given.strip().encode("latin-1").decode(errors="replace")
            by_header = scheme.lower() == "bearer" and same_secret(given, self._token)
            if not (by_header or same_secret(request.cookies.get(COOKIE, ""), session_value(self._token))):
                challenge = {"WWW-Authenticate": "Bearer"}
                if path == "/":
                    return Response(self._sign_in_page, 401, challenge, "text/html")
                return errors(
                    401, Fault((), "a token is needed", "Send Authorization: Bearer TOKEN."), headers=challenge
                )
        length = headers.get("content-length", "")
        return errors(413, _TOO_LARGE) if length.isdecimal() and int(length[:20]) > MAX_BODY_BYTES else None

    def _is_ours(self, host: str) -> bool:
        """A page can point a name of its own at this machine, but not a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return "@" not in host and (name in self._hosts or (not self._local and bool(ipaddress.ip_address(name))))
        except ValueError:
            return False


_TOO_LARGE = Fault(
    (), f"the body is larger than {MAX_BODY_BYTES:,} bytes", "Remove the rows or columns that are not needed."
)
