"""Keeping room for callers, however many connections sit idle or send slowly.

A connection shows its token only once it has sent a whole request, so the guard cannot do this.
One that keeps the service waiting is closed after a while. When all places are taken, a newcomer
gets that of an old connection which has no request with the token under way.
"""

import asyncio
import sys
from contextlib import suppress
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from rpr_neo4j.service.guard import has_token

MAX_CONNECTIONS = 1000
REQUEST_SECONDS = 10.0

# A connection may hold a file of the page open too. The rest are for Neo4j and for fits.
_FILES_A_CONNECTION = 3


def claim_capacity() -> int:
    """Raise the limit on open files if need be and allowed. Returns the connections that fit."""
    files = MAX_CONNECTIONS * _FILES_A_CONNECTION
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < files:  # No limit is -1.
            with suppress(ValueError, OSError):
                raised = hard if 0 <= hard < files else files
                resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
            files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return files // _FILES_A_CONNECTION


class Places:
    """The open connections, in the order of their arrival or of their last use of the token."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._taken: dict[Connection, None] = {}

    def take(self, connection: "Connection") -> bool:
        """Put a connection last. False if there is no room, and none can be made."""
        self.leave(connection)
        has_room = len(self._taken) < self._capacity or self._make_room()
        self._taken[connection] = None
        return has_room

    def leave(self, connection: "Connection") -> None:
        self._taken.pop(connection, None)

    def _make_room(self) -> bool:
        strangers = [other for other in self._taken if not other.is_trusted()]
        # The newest look idle only because their requests have not been read yet.
        idle = [other for other in strangers[: len(strangers) // 2] if not other.is_answering()]
        for oldest in (idle or strangers)[:1]:
            self.leave(oldest)
            oldest.transport.abort()
        return len(self._taken) < self._capacity


class Connection(H11Protocol):
    """uvicorn's HTTP on h11, which bounds the URL and the headers as httptools does not."""

    def __init__(self, places: Places, **settings: Any) -> None:
        super().__init__(**settings)
        self._places = places
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_request()
        if not self._places.take(self):
            self.limit_concurrency = 0  # uvicorn then answers 503.

    def on_response_complete(self) -> None:
        if not self.transport.is_closing():
            self._await_request()
            if has_token(self.scope):
                self._places.take(self)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._places.leave(self)
        if self._timer:
            self._timer.cancel()
        super().connection_lost(exc)

    def is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def is_trusted(self) -> bool:
        """Whether a request with the token is under way."""
        return self.is_answering() and has_token(self.scope)

    def _await_request(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self.loop.call_later(REQUEST_SECONDS, self._close_if_idle)

    def _close_if_idle(self) -> None:
        if not self.is_answering():
            self.transport.close()
