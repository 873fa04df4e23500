"""The queue, the worker and the leases."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.connection import leases
from rpr_neo4j.database.connection.leases import Lease
from rpr_neo4j.database.fits import queue, selected
from rpr_neo4j.database.queries.templates import template
from rpr_neo4j.service import worker
from rpr_neo4j.service.worker import Worker
from tests.database.support import PAGES, assert_whole, put_figure1, snapshot, until, weights

EXPIRE = "MATCH (l:RprLease) SET l.expiresAt = datetime() - duration({seconds: 1})"


@pytest.fixture(autouse=True)
def _figure1(db, monkeypatch):
    monkeypatch.setattr(worker, "POLL_SECONDS", 0.05)
    put_figure1(db)


@pytest.fixture
def endless(monkeypatch):
    """Makes a fit go on reporting progress until the event is set."""
    enough, fit_graph = threading.Event(), selected.fit_graph

    def slow(*arguments, progress, **more):
        while not enough.wait(0.01):
            progress("fitting", 7, None)
        return fit_graph(*arguments, progress=progress, **more)

    monkeypatch.setattr(selected, "fit_graph", slow)
    monkeypatch.setattr(leases, "BEAT_SECONDS", 0.1)
    return enough


def enqueue(db, client, **config):
    return client.job(db.value(template("fit"), config=config))


def test_a_submitted_fit_is_run_by_a_worker(db, client):
    job = client.submit(**PAGES, where={"views": {">": 0.1}})
    with pytest.raises(TimeoutError, match="Is `rpr serve` running"):
        job.wait(timeout=0)
    with Worker(client):
        record = job.wait(timeout=60)
    assert (record["status"], record["nodes"], record["attempts"]) == ("done", 5, 1)
    assert not job.cancel()
    assert_whole(db)


def test_the_plain_twin_queues_a_fit_and_a_refit(db, client):
    first = enqueue(db, client, **PAGES, model="m", weightProperty="w", where='{"id": {"!=": "D"}}')
    second = enqueue(db, client, model="m", goal="match")
    while Worker(client).run_next():
        pass
    assert [job.wait(0)["nodes"] for job in (first, second)] == [5, 5]
    assert second.record()["options"]["goal"] == "match"
    assert weights(db, "w")["p"].notna().sum() == 8


def test_each_job_is_claimed_once_by_several_workers(db, client):
    submitted = [client.submit(**PAGES, smoothing=i) for i in range(1, 6)]
    with Worker(client), Worker(client), Worker(client):
        done = sorted((job.wait(60) for job in submitted), key=lambda r: r["started_at"])
    assert [record["attempts"] for record in done] == [1] * 5
    assert all(a["finished_at"] <= b["started_at"] for a, b in pairwise(done))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"where": "true WITH 1 AS x MATCH (n) DETACH DELETE n //"}, "data and never Cypher"),
        ({"where": "[" * 100_000}, "data and never Cypher"),
        ({"label": "Page`) DETACH DELETE n //"}, "No node has the label"),
        ({"scheduler": "tcp://scheduler.invalid:8786"}, "cannot choose its scheduler"),
        ({"start": "fit.pickle"}, "start must be true or false"),
        ({"progress": "print"}, "no option 'progress'"),
        ({"edges": "edges.csv"}, "no option 'edges'"),
        ({"visits": "view"}, "Did you mean 'views'"),
        ({"model": ""}, "model must be a name"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_queued_record_is_only_data(db, client, config, message):
    before = snapshot(db)
    job = enqueue(db, client, **PAGES | config)
    assert Worker(client).run_next()
    with pytest.raises(rpr.Error, match=message):
        job.wait(0)
    db.run("MATCH (f:RprFit) DELETE f")
    assert snapshot(db) == before


def test_malformed_and_newer_records_do_not_hold_up_the_queue(db, client):
    db.run(
        "CREATE (:RprFit {status: 'queued'}), "
        "(:RprFit {status: 'queued', id: 3, model: [1], attempts: 'x', "
        "createdAt: point({x: 1, y: 1})}), "
        "(:RprFit {format: 1, status: 'running', model: 'lost'}), "
        "(:RprFit {status: 'queued', id: 'newer', model: 'next', format: 2})"
    )
    job = client.submit(**PAGES)
    with Worker(client):
        job.wait(60)
        open_ones = "MATCH (f:RprFit) WHERE f.status IN ['queued', 'running'] RETURN collect(f.id)"
        until(lambda: db.value(open_ones) == ["newer"], seconds=10)


def test_only_the_worker_chooses_the_scheduler(db, client, monkeypatch):
    seen = []

    def refuse(database, config, progress):
        seen.append(config.options.scheduler)
        raise MemoryError

    monkeypatch.setattr("rpr_neo4j.distributed.from_neo4j.select", refuse)
    with pytest.raises(rpr.InputError, match="cannot choose its scheduler"):
        client.submit(**PAGES, scheduler="tcp://scheduler.invalid:1")
    job = client.submit(**PAGES)
    Worker(client, scheduler="tcp://scheduler.invalid:2").run_next()
    assert seen == ["tcp://scheduler.invalid:2"]
    assert "MemoryError" in job.record()["message"]
    assert "scheduler.invalid" not in str(snapshot(db))
    assert db.auth[1] not in str(snapshot(db))


def test_a_running_fit_shows_progress_and_can_be_cancelled(db, client, endless):
    running, queued = client.submit(**PAGES), client.submit(**PAGES)
    with Worker(client):
        until(lambda: running.record()["phase"] == "fitting")
        assert (running.status, running.record()["done"]) == ("running", 7)
        assert queued.cancel()
        assert running.cancel()
        until(lambda: not db.value("MATCH (l:RprLease) RETURN count(l)"))
    with pytest.raises(rpr.CancelledError):
        running.wait(0)
    assert queued.record()["attempts"] == 0
    assert weights(db)["p"].isna().all()


def test_a_stopping_worker_gives_its_job_back(client, endless):
    job = client.submit(**PAGES)
    with Worker(client):
        until(lambda: job.record()["phase"] == "fitting")
    assert job.status == "queued"
    endless.set()
    Worker(client).run_next()
    assert job.wait(0)["attempts"] == 2


def test_the_queue_has_a_limit(db, client):
    for _ in range(queue.MAX_QUEUED):
        db.run(template("fit"), config={})
    assert db.run(template("fit"), config={}) == []
    with pytest.raises(rpr.InputError, match="queue is full"):
        client.submit(**PAGES)


def test_a_model_refits_at_its_interval(db, client):
    client.fit(**PAGES, refit_every=3600)
    assert not Worker(client).run_next()
    db.run("MATCH (f:RprFit) SET f.finishedAt = f.finishedAt - duration({hours: 1})")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(queue.schedule_refits, [client._database] * 4))
    assert Worker(client).run_next()
    assert not Worker(client).run_next()
    assert client.fits()["status"].tolist() == ["done", "done"]


@pytest.mark.parametrize(
    ("submitted", "attempts", "status"),
    [(True, 1, "queued"), (True, 5, "failed"), (False, 1, "failed")],
)
def test_a_fit_without_a_lease_is_taken_back(db, client, submitted, attempts, status):
    job = client.submit(**PAGES)
    stored = {"status": "writing", "submitted": submitted, "attempts": attempts}
    db.run("MATCH (f:RprFit) SET f += $stored", stored=stored)
    assert job.status == status
    assert db.value("MATCH (f:RprFit) RETURN f.status") == "writing"
    queue.recover(client._database)
    assert db.value("MATCH (f:RprFit) RETURN f.status") == job.status == status


def test_rivals_never_hold_a_property_together(client):
    inside, overlaps = set(), []

    def hold(model):
        with Lease(client._database, model) as lease:
            lease.cover(["p_uv"], model, np.array([0, ord(model)]))
            inside.add(model)
            lease.write(lambda tx: overlaps.append(len(inside)))
            inside.remove(model)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(hold, "abcdefghijkl"))
    assert set(overlaps) == {1}


@pytest.mark.both_lines
def test_a_holder_whose_lease_ran_out_cannot_write(db, client, monkeypatch):
    monkeypatch.setattr(leases, "BEAT_SECONDS", 600)
    with Lease(client._database, "model default") as paused:
        with pytest.raises(rpr.ConflictError, match="Another fit is at work on the model default"):
            Lease(client._database, "model default", wait=0).__enter__()

        def overtaken(tx):
            tx.run("MATCH ()-[r]->() SET r.p_uv = 9").consume()
            if not len(client.fits()):
                db.run(EXPIRE)
                client.fit(**PAGES)  # It needs the locks that this transaction holds.

        with pytest.raises(rpr.ConflictError, match="lost the right to write"):
            paused.write(overtaken)
    assert_whole(db)
