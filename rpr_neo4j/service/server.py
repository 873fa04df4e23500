"""Run the application on a socket until the process is told to stop."""

import gc
import os
import secrets
import socket
from functools import partial
from typing import Any, cast

import uvicorn
from fastapi import FastAPI

from rpr_neo4j.errors import InputError
from rpr_neo4j.service.connections import Connection, Places, claim_capacity
from rpr_neo4j.service.logs import start_log

_GRACE_SECONDS = 5
_QUEUED_CONNECTIONS = 2048
_MAX_HEAD_BYTES = 64 * 1024


def find_token() -> tuple[str, bool]:
    """`RPR_TOKEN` or else a new token, and whether it is new."""
    token = os.environ.get("RPR_TOKEN", "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError("RPR_TOKEN must be printable ASCII, since it travels in a header.")
    return token or secrets.token_urlsafe(24), not token


def listen(host: str, port: int) -> socket.socket:
    """Take the port now, so that a clash shows before anything else is started."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP
        )[0]
        bound = socket.create_server(address, family=family, backlog=_QUEUED_CONNECTIONS)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot listen on {host}:{port}: {error}. Choose another --host or --port."
        ) from error
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    return socket.socket(family, kind, protocol, bound.detach())


def url_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(app: FastAPI, listener: socket.socket) -> None:
    """Serve until SIGINT or SIGTERM."""
    start_log()
    gc.freeze()  # Else each full collection holds up all callers while it visits the libraries.
    make_server(app).run([listener])


def make_server(app: FastAPI) -> uvicorn.Server:
    """uvicorn with our limits, to be run on a socket from `listen`."""
    capacity = claim_capacity()
    # Room is made a few turns of the event loop after an accept, so a turn takes in only a few.
    at_once = max(capacity // 16, 1)
    config = uvicorn.Config(
        app,
        http=cast(Any, partial(Connection, Places(capacity))),
        h11_max_incomplete_event_size=_MAX_HEAD_BYTES,
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        backlog=at_once,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    return _Server(config)


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        for listener in sockets or ():  # asyncio has made the system's queue `backlog` long too.
            listener.listen(_QUEUED_CONNECTIONS)
