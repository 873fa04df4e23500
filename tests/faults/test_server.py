"""A server that crashes, has tight limits, or is read-only. The tests start it."""

import threading
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest
from neo4j.exceptions import TransientError

import rpr_neo4j as rpr
from rpr_neo4j.database.connection import batches
from rpr_neo4j.database.writeback import whole_model
from rpr_neo4j.local.server import LocalServer
from tests.database.support import PAGES, assert_stored, once, random_graph, weights
from tests.faults.support import held_open
from tests.servers import SMALL, Neo4j

LITTLE_MEMORY = {
    "db.memory.transaction.max": "2500k",
    "dbms.memory.transaction.total.max": "30m",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("faults"), port=0, settings=SMALL | LITTLE_MEMORY)
    server.start()
    try:
        with opened(server) as (_, client):
            edges, visits = random_graph(2000, 30_000)
            nodes = visits.rename_axis("id").to_frame("views")
            client.load(edges, nodes, label="Page", relationship="LINK")
        yield server
    finally:
        server.stop(force=True)


@contextmanager
def opened(server):
    db = Neo4j(server.uri, server.auth)
    with db.driver, rpr.connect(server.uri, server.auth) as client:
        yield db, client


@pytest.mark.with_and_without_plugin
def test_batches_shrink_to_the_memory_limit(server, use_plugin, monkeypatch):
    tried, halving = [], batches.halving

    def counting(work, start, stop):
        tried.append(stop - start)
        return halving(work, start, stop)

    monkeypatch.setattr(batches, "halving", counting)
    with opened(server) as (db, client):
        fit = client.fit(**PAGES, smoothing=1 + use_plugin)
        assert tried
        assert_stored(db, fit)
        with pytest.raises(rpr.DatabaseError, match="more memory than Neo4j allows"):
            client.fit(atomic=True, goal="match")
        assert_stored(db, fit)


def test_fits_and_queries_wait_while_another_client_holds_the_memory(server):
    with opened(server) as (db, client), ExitStack() as hoard:
        client.fit(**PAGES)
        seed = weights(db)["source"][0]
        for ask in (client.fit, partial(client.next_steps, seed)):
            with pytest.raises(TransientError, match=r"total\.max"):  # noqa: PT012
                for _ in range(100):
                    hoard.enter_context(held_open(db, "CREATE (:Hoard)"))
            release = threading.Timer(1, hoard.close)
            release.start()
            ask()
            release.join()


def test_neo4j_crashes_during_a_write_and_later_is_read_only(server, monkeypatch):
    monkeypatch.setattr(whole_model, "EDGES_A_BATCH", 1000)
    restart = threading.Thread(target=server.start)

    def crash():
        server.stop(force=True)
        restart.start()

    with opened(server) as (db, client):
        fit = client.fit(**PAGES, goal="match", progress=once("writing", crash, after=5))
        restart.join()
        assert client.fits()["status"][0] == "done"
    server.stop(force=True)
    settings = SMALL | {"server.databases.default_to_read_only": "true"}
    LocalServer(server.home, settings=settings).start()
    with opened(server) as (db, client):
        with pytest.raises(rpr.DatabaseError, match=r"read-only.*write=False"):
            client.fit(**PAGES)
        assert client.fit(write=False).divergence == pytest.approx(fit.divergence, abs=1e-3)
        assert len(client.next_steps(weights(db)["source"][0]))
        assert_stored(db, fit)
