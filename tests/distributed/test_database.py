"""Workers that read their edges from Neo4j and write their weights to it."""

import logging
import os
import signal
import urllib.request

import numpy as np
import pytest
from distributed import Client

import rpr_neo4j as rpr
from rpr_neo4j.distributed import from_neo4j, placement
from rpr_neo4j.service.worker import Worker
from tests.distributed.checks import assert_same_fit
from tests.distributed.test_faults import at

MODEL = {"label": "Page", "relationship": "LINK", "visits": "views"}
STORED = "MATCH ()-[r:LINK]->() RETURN r.p_uv AS p, r.p_vu AS back, r.cost AS cost ORDER BY id(r)"


@pytest.fixture
def client(db, graph):
    edges, visits = graph
    with rpr.connect() as client:
        nodes = visits.rename("views").rename_axis("id").to_frame()
        client.load(edges, nodes, label="Page", relationship="LINK")
        yield client


def stored(db, name="p"):
    return np.array([row[name] for row in db.run(STORED)], float)


@pytest.mark.with_and_without_plugin
def test_the_workers_write_what_one_machine_writes(db, client, scheduler, monkeypatch):
    def forbidden(*arguments, **settings):
        raise AssertionError("The coordinator read edges.")

    with monkeypatch.context() as patch:
        patch.setattr("rpr_neo4j.database.transfer.by_cypher.edges_from", forbidden)
        spread = client.fit(**MODEL, undirected=True, scheduler=scheduler)
    weights, edges = [stored(db), stored(db, "back")], spread.edges
    ranks = db.run("MATCH (n:Page) RETURN n.pi AS pi ORDER BY id(n)")
    np.testing.assert_array_equal([row["pi"] for row in ranks], spread.nodes["pi"])
    assert client.fits()["status"].tolist() == ["done"]

    alone = client.fit(start=False)
    np.testing.assert_allclose(weights, [stored(db), stored(db, "back")], atol=1e-5)
    np.testing.assert_allclose(edges["p_uv"], alone.edges["p_uv"], atol=1e-5)


def test_a_fit_that_writes_nothing_returns_its_edges(db, client, scheduler):
    given = MODEL | {"prior": "cost", "write": False}
    assert_same_fit(client.fit(**given, scheduler=scheduler), client.fit(**given))
    assert np.isnan(stored(db)).all()


def test_weights_that_left_the_selection_are_removed(db, client, scheduler):
    client.fit(**MODEL, prior="uniform")
    client.fit(where={"r.cost": {">=": 2}}, scheduler=scheduler)
    np.testing.assert_array_equal(np.isnan(stored(db)), stored(db, "cost") < 2)
    sums = db.run("MATCH (n)-[r:LINK]->() WHERE r.cost >= 2 RETURN id(n), sum(r.p_uv) AS total")
    np.testing.assert_allclose([row["total"] for row in sums], 1)


def test_the_workers_write_only_what_has_moved(db, client, scheduler):
    client.fit(**MODEL, prior="uniform", scheduler=scheduler)
    before = stored(db)
    db.run("MATCH (n:Page) WITH n ORDER BY n.views DESC LIMIT 1 SET n.views = 1.2 * n.views")
    alone = client.fit(write=False)
    for _ in range(2):
        spread = client.fit(scheduler=scheduler)
    again, refit, first = client.fits()["weights_written"]
    assert again == 0 < (stored(db) != before).sum() <= refit < first
    np.testing.assert_allclose(spread.edges["p_uv"], alone.edges["p_uv"], atol=0.01)


def test_a_worker_killed_while_writing(db, client, cluster, scheduler, monkeypatch):
    monkeypatch.setattr(placement, "RESTART_SECONDS", 0)
    kill = at("writing", 0, lambda: os.kill(cluster.workers[1].pid, signal.SIGKILL))
    client.fit(**MODEL, prior="uniform", scheduler=scheduler, progress=kill)
    weights = stored(db)
    client.fit(start=False)
    assert kill.acted
    np.testing.assert_allclose(weights, stored(db), atol=1e-5)


def test_workers_cannot_write_once_the_lease_is_lost(db, client, scheduler, monkeypatch):
    def write_late(*arguments):
        db.run("MATCH (l:RprLease) DELETE l")
        return sift(*arguments)

    sift = from_neo4j._sift
    monkeypatch.setattr(from_neo4j, "_sift", write_late)
    with pytest.raises(rpr.ConflictError, match="lost the right to write"):
        client.fit(**MODEL, prior="uniform", scheduler=scheduler)
    assert np.isnan(stored(db)).all()


def test_refusals(db, client, scheduler):
    with pytest.raises(rpr.InputError, match="atomic=True cannot use a scheduler"):
        client.fit(**MODEL, atomic=True, scheduler=scheduler)
    with pytest.raises(rpr.InputError, match=r"rpr\.connect"):
        rpr.Client(db.driver, db.database).fit(**MODEL, scheduler=scheduler)
    with pytest.raises(rpr.InputError, match="no relationship"):
        client.fit(**MODEL, where={"r.cost": 9}, scheduler=scheduler)
    with pytest.raises(rpr.ConflictError, match="'cost' is already on 2,500 relationships"):
        client.fit(**MODEL, prior="uniform", weight_property="cost", scheduler=scheduler)
    assert client.fits().empty


def test_a_queued_fit_runs_on_the_services_cluster(client, cluster, scheduler):
    before = cluster.scheduler.n_tasks
    with Worker(client, scheduler):
        record = client.submit(**MODEL, prior="uniform").wait(timeout=120)
    assert record["status"] == "done"
    assert cluster.scheduler.n_tasks > before


def test_the_password_is_in_no_task_name_log_or_page(db, client, cluster, scheduler, caplog):
    seen = []

    def look():
        tasks = list(cluster.scheduler.tasks.values())
        seen.extend(f"{task.key} {task.run_spec!r}" for task in tasks)
        port = cluster.scheduler.http_server.port
        for key in [task.key for task in tasks if task.key.startswith("rpr-write-piece")]:
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/info/task/{key}.html") as page:
                seen.append(page.read().decode())

    with caplog.at_level(logging.DEBUG, "distributed"):
        client.fit(**MODEL, prior="uniform", scheduler=scheduler, progress=at("writing", 1, look))
    with Client(scheduler, set_as_default=False) as dask:
        seen += map(repr, [dask.get_scheduler_logs(), dask.get_worker_logs(), dask.get_events()])
    everything = "\n".join([*seen, caplog.text])
    assert "rpr-read-part" in everything
    assert "<html" in everything
    assert db.auth[1] not in everything
