"""Running the service on loopback, and a small site to run it on."""

import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import httpx
import pandas as pd

import rpr_neo4j as rpr
from rpr_neo4j.service.app import create_app
from rpr_neo4j.service.server import listen, make_server, url_of
from rpr_neo4j.service.worker import Worker
from tests.datasets import figure1

TOKEN = "the-tests-token"
RPR = [sys.executable, "-c", "from rpr_neo4j.cli.main import main; main()"]
SELECTION = {"label": "Page", "relationship": "LINK", "visits": "views"}
MARKUP = """<img src=x onerror="document.title='ran'"> & ü/#?"""


def site():
    """Figure 1 as the core, with a way in, a dead end, and a trap of two that few visit."""
    edges, shares = figure1()
    more = [("Door", "A"), ("A", MARKUP), ("F", "Trap"), ("Trap", "Pit"), ("Pit", "Trap")]
    views = pd.concat([1000 * shares, pd.Series({"Door": 50, MARKUP: 40, "Trap": 1, "Pit": 1})])
    edges = pd.concat([edges, pd.DataFrame(more, columns=edges.columns)], ignore_index=True)
    return edges, views.rename_axis("id").to_frame("views")


def load_site(client):
    client.load(*site(), label="Page", relationship="LINK")


def eventually(condition, seconds=120):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "The condition did not come true."
        time.sleep(0.05)
    return value


def caller(url, token=TOKEN):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False)


def ended(api, response):
    """The record of a fit that was just posted, once it has ended."""
    assert response.status_code == 202, response.text

    def record():
        fit = api.get(response.headers["Location"]).json()
        return fit["finished_at"] and fit

    return eventually(record)


@contextmanager
def serving(db, *, worker=True, uri=None):
    """The application on a thread and a free port. Gives a caller that has the token."""
    with (
        rpr.connect(uri or db.uri, db.auth, database=db.database) as client,
        listen("127.0.0.1", 0) as listener,
        caller(url_of(listener)) as api,
    ):
        app = create_app(client, TOKEN, Worker(client) if worker else None)
        server = make_server(app)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            eventually(lambda: server.started)
            yield api
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def started(command, **settings):
    """A server process and the URL that ends its first line."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **settings) as process:
        try:
            yield process, process.stdout.readline().split()[-1]
        finally:
            process.kill()
