"""Connections that sit idle or send slowly, on a service that may open few files."""

import socket
import sys
from contextlib import ExitStack

import pytest

from rpr_neo4j.service import connections
from tests.service.support import RPR, TOKEN, caller, eventually, started

FILE_LIMIT = 128
BEGINNINGS = {
    "nothing": b"",
    "half a head": b"GET /health HTTP/1.1\r\nHost: h\r\nX-Slow: ",
    "half a body": b"POST /fits HTTP/1.1\r\nHost: h\r\nContent-Length: 999\r\n\r\n{",
    "answers left unread": b"GET /static/page.css HTTP/1.1\r\nHost: h\r\n\r\n" * 4,
}


@pytest.fixture(scope="module")
def cramped(module_db, fitted):
    """The URL of `rpr serve` under a limit that it cannot raise."""
    if sys.platform == "win32":
        pytest.skip("Windows has no limit on open files")
    limited = ["sh", "-c", f'ulimit -n {FILE_LIMIT} && exec "$@"', "sh"]
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (module_db.environment | {"RPR_TOKEN": TOKEN}).items():
            patch.setenv(name, value)
        with started([*limited, *RPR, "serve", "--port", "0"]) as (_, url), caller(url) as api:
            assert api.get("/health").status_code == 200
            yield url


def connect(url, beginning):
    host, port = str(url).removeprefix("http://").rstrip("/").split(":")
    connection = socket.create_connection((host, int(port)), timeout=60)
    connection.sendall(beginning)
    return connection


def start_upload(url):
    """A request with the token, whose body of two bytes the service is waiting for."""
    head = f"POST /fits HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: 2"
    connection = connect(url, f"{head}\r\nExpect: 100-continue\r\n\r\n".encode())
    assert connection.recv(100).startswith(b"HTTP/1.1 100")
    return connection


@pytest.mark.parametrize("beginning", BEGINNINGS.values(), ids=list(BEGINNINGS))
def test_callers_are_served_among_more_idle_connections_than_files(cramped, beginning):
    with ExitStack() as stack:
        upload = stack.enter_context(start_upload(cramped))
        for _ in range(3 * FILE_LIMIT):
            stack.enter_context(connect(cramped, beginning))
        for path in ("/health", "/static/main.js", "/models/default/next-steps?seed=A"):
            with caller(cramped) as api:
                assert api.get(path).status_code == 200
        upload.sendall(b"[]")
        assert upload.recv(12) == b"HTTP/1.1 422"


def test_it_says_503_while_requests_with_the_token_take_every_place(cramped):
    with caller(cramped) as api:
        with ExitStack() as stack:
            for _ in range(FILE_LIMIT // 3):
                stack.enter_context(start_upload(cramped))
            assert api.get("/health").status_code == 503
        assert eventually(lambda: api.get("/health").status_code == 200)


@pytest.mark.parametrize("kind", ["nothing", "half a head", "half a body"])
def test_a_connection_that_never_ends_its_request_is_closed(api, monkeypatch, kind):
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 0.2)
    with connect(api.base_url, BEGINNINGS[kind]) as connection:
        assert eventually(lambda: connection.recv(4096) == b"")
