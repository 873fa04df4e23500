"""Workers that die or pause, connections that break, and apps that write meanwhile."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.writeback import whole_model
from rpr_neo4j.service.worker import Worker
from tests.database.support import (
    PAGES,
    assert_stored,
    assert_whole,
    once,
    put,
    random_graph,
    snapshot,
    until,
    weights,
)
from tests.faults.support import paused_worker
from tests.faults.wire import Wire


@pytest.fixture(autouse=True)
def _fitted_graph(db, client, monkeypatch):
    """With weights from another fit, so that a node with some of each would not sum to 1."""
    monkeypatch.setattr(whole_model, "EDGES_A_BATCH", 100)
    put(db, *random_graph(200, 2000))
    client.fit(**PAGES, goal="match")


@pytest.mark.parametrize(("phase", "done"), [("reading", 1), ("fitting", 2), ("writing", 5)])
def test_the_job_of_a_killed_worker_is_taken_over(db, client, phase, done):
    old, job = weights(db)["p"], client.submit(goal="predict", tolerance=1e-9, start=False)
    with paused_worker(phase, done) as process:
        process.send_signal(signal.SIGKILL)
    assert job.status == ("writing" if phase == "writing" else "running")
    changed = (weights(db)["p"] != old).mean()
    assert 0 < changed < 0.9 if phase == "writing" else changed == 0
    assert_whole(db)
    with Worker(client):
        assert job.wait(timeout=60)["attempts"] == 2
    assert_stored(db, client.fit(write=False, start=False))


def test_a_paused_worker_cannot_write_after_a_takeover(db, client):
    job = client.submit(goal="predict")
    with paused_worker("writing", 3) as process:
        with Worker(client):
            job.wait(timeout=60)
        fit = client.fit(goal="match")
        before = snapshot(db)
        process.send_signal(signal.SIGCONT)
        assert process.wait(60) == 0
    assert snapshot(db) == before
    assert_stored(db, fit)


@pytest.mark.with_and_without_plugin
def test_the_connection_is_cut_again_and_again(db):
    cuts = []

    def cut(phase, done, total):
        if phase != "fitting" and done % 4 == 0:
            cuts.append(wire.cut())

    with closing(Wire(db.uri)) as wire, rpr.connect(wire.uri, db.auth) as client:
        fit = client.fit(goal="predict", progress=cut)
        assert client.fits()["status"][0] == "done"
    assert len(cuts) > 4
    assert_stored(db, fit)


@pytest.mark.with_and_without_plugin
def test_deleted_ids_are_reused_during_the_fit(db, client):
    def churn():
        gone = db.value(
            "MATCH (a:Page)-[r]->(b) WHERE a.id ENDS WITH '7' OR b.id ENDS WITH '7' "
            "OR id(r) % 9 = 0 "
            "WITH r, id(r) AS id DELETE r RETURN collect(id)"
        )
        db.run("MATCH (n:Page) WHERE n.id ENDS WITH '7' DELETE n")

        def reused():
            made = db.value(
                "MATCH (a:Page) WHERE a.new IS NULL WITH a LIMIT 150 "
                "CREATE (a)-[r:LINK {new: true}]->(:Page {id: randomUUID(), views: 1, new: true}) "
                "RETURN collect(id(r))"
            )
            return set(made) & set(gone)

        until(reused)

    client.fit(goal="predict", progress=once("fitting", churn))
    assert (
        db.value("MATCH ()-[r]->() WHERE (r.new IS NULL) = (r.p_uv IS NULL) RETURN count(r)") == 0
    )
    assert db.value("MATCH (n {new: true}) RETURN count(n.pi)") == 0
    assert_whole(db)
    assert client.fits()["status"][0] == "done"


@pytest.mark.with_and_without_plugin
def test_an_app_writes_to_the_same_nodes_meanwhile(db, client):
    finished = threading.Event()

    def app(order):
        query = (
            f"MATCH (a:Page)-[r]->() WITH a, r ORDER BY id(r) {order} "
            "SET r.clicks = coalesce(r.clicks, 0) + 1, a.views = a.views + 1"
        )
        writes = 0
        while not finished.wait(0.02):
            client._database.change(query)
            writes += 1
        return writes

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(app, "DESC")
        try:
            fit = client.fit(goal="predict")
        finally:
            finished.set()
    assert writing.result() > 0
    assert db.value("MATCH ()-[r]->() RETURN collect(DISTINCT r.clicks)") == [writing.result()]
    assert_stored(db, fit)
