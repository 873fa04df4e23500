"""What stands before every route: the token, the limits on size, and headers for browsers."""

import secrets
from collections.abc import Mapping
from typing import Any

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rpr_neo4j.service.responses import problem

MAX_BODY_BYTES = 1_000_000
MAX_URL_BYTES = 32_000

_HAS_TOKEN = "has_token"
_TOO_LARGE = f"The body is larger than the limit of {MAX_BODY_BYTES:,} bytes."
_NO_TOKEN = (
    "Send the service's token in the header `Authorization: Bearer TOKEN`. It is RPR_TOKEN, or "
    "else the one that `rpr serve` showed at its start."
)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class Guard:
    """Middleware, so that a new route is closed by default and no body is read without a token."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app = app
        self._token = token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._refusal(scope) or self._app
        await answer(scope, _limited(receive), with_headers)

    def _refusal(self, scope: Scope) -> ASGIApp | None:
        headers = Headers(scope=scope)
        scheme, _, token = headers.get("authorization", "").partition(" ")
        known = secrets.compare_digest(token.strip().encode("latin-1"), self._token)
        scope.setdefault("state", {})[_HAS_TOKEN] = known and scheme.lower() == "bearer"
        if not (_is_open(scope["path"]) or has_token(scope)):
            return problem(401, _NO_TOKEN, {"WWW-Authenticate": "Bearer"})
        if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return problem(413, _TOO_LARGE)
        if len(scope["path"]) + len(scope["query_string"]) > MAX_URL_BYTES:
            return problem(414, f"The URL is longer than the limit of {MAX_URL_BYTES:,} bytes.")
        return None


def has_token(scope: Mapping[str, Any]) -> bool:
    """Whether the guard has seen the service's token on this request."""
    return bool(scope.get("state", {}).get(_HAS_TOKEN))


def _is_open(path: str) -> bool:
    return path in ("/", "/health") or path.startswith("/static/")


def _limited(receive: Receive) -> Receive:
    """A body that comes in chunks does not state its length."""
    size = 0

    async def counted() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > MAX_BODY_BYTES:
            raise HTTPException(413, _TOO_LARGE)
        return message

    return counted
