"""A fit beside an application that keeps a transaction open."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import neo4j
import pytest
from fastapi.testclient import TestClient

import rpr_neo4j as rpr
from rpr_neo4j.database.connection import lock_watch
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.loading import loader
from rpr_neo4j.service import worker
from rpr_neo4j.service.app import create_app
from rpr_neo4j.service.worker import Worker
from tests.database.support import PAGES, assert_whole, put_figure1, until
from tests.datasets import figure1
from tests.faults.support import application_id, held_open
from tests.faults.wire import COMMIT, Wire

HIT = "MATCH (n:Page {id: 'C'}) SET n.hit = 1"
STOPS = PAGES | {"label": "Stop", "relationship": "RIDE", "model": "stops"}


@pytest.fixture(autouse=True)
def _two_graphs(db, client):
    put_figure1(db)
    put_figure1(db, label="Stop", relationship="RIDE")
    client.fit(**PAGES)


def is_blocked(client):
    return (client.fits("default")["phase"] == "blocked").any()


@pytest.mark.both_lines
@pytest.mark.with_and_without_plugin
def test_a_blocked_fit_holds_nothing_says_so_and_goes_on_afterwards(db, client):
    with ThreadPoolExecutor(1) as pool, held_open(db, HIT) as tx:
        refit = pool.submit(client.fit, goal="match")
        until(lambda: is_blocked(client))
        assert application_id(db) in client.fits()["message"][0]
        others = "MATCH (n:Page)-[r]->(m) WHERE NOT 'C' IN [n.id, m.id] SET n.x = 1, r.x = 1"
        db.run(neo4j.Query(others, timeout=10))
        client.fit(**STOPS)
        client.remove("stops")
        assert not refit.done()
        tx.commit()
        refit.result()
    assert client.fits()[["status", "message"]].iloc[0].tolist() == ["done", None]
    assert_whole(db)


@pytest.mark.parametrize(
    ("held", "call"),
    [
        (HIT, lambda client: client.fit(goal="match")),
        (HIT, lambda client: client.fit(goal="match", atomic=True)),
        ("MATCH (n) SET n.hit = 1", lambda client: client.fit()),
        ("MATCH (:Page {id: 'A'})-[r]->() DELETE r", lambda client: client.remove()),
        (HIT, lambda client: client.load(figure1()[0], label="Page", relationship="MORE")),
    ],
    ids=["fit", "atomic", "everything", "remove", "load"],
)
def test_the_wait_ends_with_the_blocker_named(db, client, monkeypatch, held, call):
    monkeypatch.setattr(Database, "lock_wait", 0.3)
    with held_open(db, held), pytest.raises(rpr.ConflictError, match=application_id(db)):
        call(client)
    assert db.value("MATCH (l:RprLease) RETURN count(l)") == 0
    assert_whole(db)
    call(client)


def test_the_worker_serves_other_models_meanwhile_and_health_tells(db, client, monkeypatch):
    monkeypatch.setattr(worker, "STEP_ASIDE_SECONDS", 0.2)
    with Worker(client), TestClient(create_app(client, "token")) as api:
        with held_open(db, HIT):
            first = client.submit(goal="match")
            until(lambda: api.get("/health").json()["status"] == "blocked")
            client.submit(**STOPS).wait(60)
            assert first.status != "done"
        first.wait(60)
        assert api.get("/health").json()["status"] == "ok"


_FIT = """
import rpr_neo4j as rpr, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
with rpr.connect(sys.argv[1]) as client:
    client.fit(goal="match", progress=lambda phase, *_: print(phase, flush=True))
"""


@pytest.mark.parametrize("obstacle", ["lock", "silence"])
def test_ctrl_c_ends_a_fit_that_waits(db, client, obstacle):
    stuck = threading.Event()

    def fall_silent(piece, sent):
        if obstacle == "silence" and b"s.first" in piece:
            wire.flowing.clear()
            stuck.set()

    with closing(Wire(db.uri, fall_silent)) as wire, held_open(db, HIT):
        command = [sys.executable, "-c", _FIT, wire.uri]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as fit:
            try:
                until(lambda: stuck.is_set() or is_blocked(client), seconds=120)
                fit.send_signal(signal.SIGINT)
                assert b"KeyboardInterrupt" in fit.communicate(timeout=60)[1]
            finally:
                fit.kill()
    if obstacle == "lock":
        assert client.fits()["status"][0] == "failed"
        assert db.value("MATCH (l:RprLease) RETURN count(l)") == 0


def test_a_load_whose_constraint_is_blocked_lets_the_application_write_and_goes_on(db, client):
    phases = []
    with ThreadPoolExecutor(1) as pool, held_open(db, HIT) as tx:
        names = {"label": "Page", "relationship": "MORE"}
        load = pool.submit(
            client.load, figure1()[0], **names, progress=lambda *p: phases.append(p[0])
        )
        until(lambda: "blocked" in phases)
        db.run(neo4j.Query("CREATE (:Page {id: 'new'})", timeout=10))
        tx.commit()
        assert load.result().relationships_created == len(figure1()[0])


def test_slow_batches_of_one_load_wait_for_each_other_without_a_limit(db, monkeypatch):
    monkeypatch.setattr(Database, "lock_wait", 0)
    monkeypatch.setattr(lock_watch, "_GRACE_AMONG_OURS_SECONDS", 0.1)
    monkeypatch.setattr(loader, "BATCH", 6)

    def commit_slowly(piece, sent):
        if COMMIT in piece and b"CREATE (a)-" in sent:
            threading.Event().wait(1)

    with closing(Wire(db.uri, commit_slowly)) as wire, rpr.connect(wire.uri, db.auth) as client:
        loaded = client.load(figure1()[0], label="Slow", relationship="SLOW")
    assert loaded.relationships_created == 12
